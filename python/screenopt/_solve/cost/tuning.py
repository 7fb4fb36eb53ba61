"""Every tuned setting of the search for cost problems, with the reason for its value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """None of these can make a design invalid or a gap untrue. Tests change them."""

    # Shortcuts, which docs/explanation/architecture.md explains. None is the fastest instruction
    # set, or no jumps.
    instruction_set: str | None = None
    windows: bool = True
    crossings: bool = True
    prune: bool = True
    splitting: bool = True
    # A shorter jump takes longer than its steps.
    least_jump: int | None = 64
    # Python takes as long to make a row as Rust takes to derive this many from it.
    anchor_spacing: int = 256
    # For a lot that is seen through an assay, it takes this many times longer.
    dear_anchors: int = 32
    # Starting threads costs more than it saves in a smaller pass.
    threaded_operations: float = 3e6

    # The first horizon. A cap of up to four times this is quicker to solve at once.
    first_rows: int = 64
    # The first grid's cells, as a share of their rows. Its design is within a few per cent.
    rough_share: float = 0.08
    # The rare long paths need at least this many times the rows that a single stage does.
    first_growth: int = 8
    # Cells widen faster past the last horizon that raised the bound by this share.
    usual_rise: float = 0.1
    # The gap is about this many times the share, and a grid aims this far inside the gap that is
    # wanted, since a near miss costs another pass. The second of any pair is for many stages.
    gap_per_share: tuple[float, float] = (0.57, 0.72)
    margin: float = 0.75
    # One grid is at most this much finer than the last, so that a limit leaves a close design.
    boldest_step: float = 8
    # On the way to a proof for fixed sizes, each round costs more than its cells do.
    proof_step: float = 32
    # A design loses with the square of its cells' width, and a bound with the width itself, so its
    # cells are this much wider, up to a limit. Many stages lose more, being shorter than a cell.
    design_widening: tuple[float, float] = (6, 2.4)
    widest_design: tuple[float, float] = (0.048, 0.022)
    # On a finer grid, a stage may go this many times as far as on the last.
    reach_spare: float = 1.3
    # With more stages, a rough policy has some to waste, and does not show how far each goes.
    thinned_stages: int = 20
    # The share of the wanted gap that a bound may lose by leaving out states in little doubt.
    for_windows: float = 0.02
    # No rough grid has so many cells, so a limit on stages as high as this can be left out there.
    spare_stages: int = 250
    # With cells this narrow at the horizon, exact rows cost little more.
    narrowest: int = 4

    # The gap that stands in for a proof. The second is for a longest path that is above `long_path`
    # when it is multiplied by the layers, where the first would take many seconds. A time limit, or
    # a forecast of the proof's work, first asks for `in_hand`.
    settled_gap: float = 1e-3
    settled_gap_long: float = 2.45e-3
    long_path: int = 200_000
    in_hand: float = 1e-2
    # A slow way to those gaps is taken only up to passes of this size, which last some seconds.
    unasked_operations: float = 2e11
    # With many stages, a proof that visits more states than this takes many minutes.
    proved_states: float = 2e11

    # With more stages, the optimum goes very far with a very small probability, so a proof ends
    # when design and bound meet, and not when the relaxed policy is a real one.
    few_stages: int = 40
    # With more, relaxed cells for each stage cost more than the exact rows that they save.
    many_stages: int = 60
    # With more, a design can spare a stage to use a wide cell, so none may be very wide.
    fewest_stages: int = 5
    # The share of a survey before a proof. With few stages the rough grid will do, unless the proof
    # takes more operations than `worth_a_survey`.
    survey_share: float = 0.02
    worth_a_survey: float = 1.5e9
    # Exact rows are given this much beyond those of a survey, or of a pass that fell short.
    surveyed_spare: float = 1.03
    spare: float = 1.1

    # Each pass of a proof has at least this many times the exact rows of the last.
    least_growth: float = 1.25

    # Fixed sizes: up to this many possible looks are all searched at once, and more than three
    # stages may roll back `schedule_states` there. On a grid they have `grid_states` in each round.
    listed_looks: int = 4096
    schedule_states: float = 1e10
    grid_states: float = 4e9
    # Boxes bound more looks than this no better than adaptive sizes do, unless the rows are few.
    bounded_looks: int = 5
    bounded_rows: int = 1024
    # More looks than this may lie closer than the rough grid's rows, so theirs is a finer one.
    close_looks: int = 12
    close_share: float = 0.025
    # Without boxes, the looks are moved on finer grids until a round gains less than this share.
    polished: float = 2e-4
    # Up to three are proved if the band up to their last look has no more states than this.
    proved_band: float = 5e7
