"""Switches that change how a cost problem is solved, and never its answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Tests turn each shortcut off, or bring it into play on small problems.

    Attributes:
        instruction_set: one of `_core.instruction_sets()`, or None for the fastest.
        windows: visit only the states whose decision is still in doubt.
        crossings: find last stages from where the two losses cross.
        prune: skip dominated stage sizes, and states that are too cheap to continue from.
        first_rows: how far the first pass looks. A cap of up to four times this is solved at once.
        anchor_spacing: the least distance between rows that the model computes itself.
        least_jump: the fewest rows that are passed in one step, or None to visit every row.
        schedule_cells: the work allowed for fixed sizes with more than three stages.
        threaded_operations: smaller passes stay on one thread.
        negligible: leave out states that are this cheap to stop at, which only a bound may do.
    """

    instruction_set: str | None = None
    windows: bool = True
    crossings: bool = True
    prune: bool = True
    first_rows: int = 64
    anchor_spacing: int = 256
    least_jump: int | None = 64
    schedule_cells: float = 1e10
    threaded_operations: float = 3e6
    negligible: float = 0.0
