"""Designs and bounds from stages that end on a coarse grid, whose work hardly grows with the rows.

Ending only on the grid's rows gives a real design. Relaxed cells between them give a lower bound,
whose distance from the optimum is about in proportion to their width.
"""

import math
import sys
from dataclasses import replace
from itertools import accumulate

from ..._design.record import DesignRecord
from ..._design.rule import Rule
from ..._model.limits import Limits
from .engine import Engine, Solution, Spacing
from .found import Found
from .resumed import ResumedProblem

# The memory that it takes to add a row to a rule.
_PIECE_BYTES = 200


class Coarse:
    """A rough design and bound, on a horizon that is long enough, and the way to finer ones.

    Attributes:
        first_horizon: a single stage needs about this many rows.
        survey: the last relaxed policy, which shows where stages end.
    """

    def __init__(self, found: Found) -> None:
        self.found, self.engine = found, found.engine
        self.horizon = self.first_horizon = self._usual_rows = _first_horizon(self.engine)
        self._designs, self._bounds, self._piece = _stand_ins(self.engine, self.horizon)
        self.spacing = Spacing(self.engine.tuning.rough_share, 4 * self.horizon)
        self._goal = self.engine.budget.settings.tolerance or self.engine.tuning.settled_gap
        self._design(self.spacing, self.horizon, 0.0)
        self.survey = self.bound(self.spacing)
        with self.engine.budget.optional():
            self._lengthen()
        if self.horizon > self.first_horizon:
            with self.engine.budget.optional():
                self._improve(self.spacing)

    def _lengthen(self) -> None:
        """Grow the horizon until the bound no longer passes it, or has all but stopped rising."""
        rise = math.inf
        while self.survey.beyond and rise > self._goal * abs(self.survey.cost) / 4:
            most = max(self.engine.budget.settings.resources.horizon, self.horizon + 1)
            before, rows = self.survey.cost, self.horizon
            growth = 8 if rows == self.first_horizon and self._bounds.rows.negligible >= 0 else 2
            self.bound(self.spacing, min(growth * rows, most))
            rise = self.survey.cost - before
            if rise > 0.1 * (before - self.engine.rows.offset):
                self._usual_rows = self.horizon // 2

    def refine(self, goal: float) -> None:
        """Narrow the cells until the gap is within `goal`, unless that needs nearly every row."""
        engine, self._goal = self.engine, goal
        stages, tuning = engine.stages, engine.tuning
        with engine.budget.optional():
            has_stalled = self._narrow()
            if (
                has_stalled
                and self._designs is not engine
                and stages.widest(self.horizon) > stages.smallest
            ):
                # The stand-ins differ too much from the problem, whose own passes may be long.
                self._designs, self._bounds, self._piece = engine, engine, 0
                self.spacing = self.spacing._replace(share=tuning.rough_share)
                is_asked = engine.budget.settings.tolerance
                with engine.budget.optional(math.inf if is_asked else tuning.unasked_operations):
                    self._narrow()

    def _narrow(self) -> bool:
        """Says whether it ended because finer cells did not help."""
        found, tuning, stages = self.found, self.engine.tuning, self.engine.stages
        narrowest = tuning.narrowest_sequential if stages.one_by_one else tuning.narrowest
        regret = found.design.cost - self.engine.rows.offset
        slope = tuning.gap_per_share * regret / (abs(found.design.cost) or 1.0)
        if self.spacing.share < tuning.rough_share:
            slope = found.gap / self.spacing.share
        while found.gap > self._goal:
            before, wanted = found.gap, tuning.margin * min(self._goal / slope, self.spacing.share)
            if wanted * self.horizon < narrowest * stages.multiple:
                return False
            steps = math.ceil(math.log(self.spacing.share / wanted, tuning.boldest_step))
            finer = (wanted / self.spacing.share) ** (1 / steps)
            spacing = self.spaced(finer * self.spacing.share)
            widening = (
                tuning.design_widening_unlimited if self.survey.repeats else tuning.design_widening
            )
            wider = min(widening * spacing.share, 0.6 * tuning.rough_share)
            self._improve(spacing._replace(share=wider))
            self.bound(spacing)
            slope = found.gap / spacing.share
            if found.gap > max(self._goal, before * (1 + finer) / 2):
                return True
        return False

    def spaced(self, share: float) -> Spacing:
        """Cells that widen faster past the rows where most of the cost arises."""
        return Spacing(share, min(self._usual_rows, self.survey.longest_path / 2 + 1))

    def bound(self, spacing: Spacing, rows: int | None = None, *, thins: bool = True) -> Solution:
        """A relaxed pass, which may first lengthen the horizon to so many `rows`."""
        found, horizon = self.found, self.engine.stages.rounded(rows or self.horizon)
        small = self.engine.tuning.for_windows * self._goal * abs(found.design.cost)
        self.survey = self._bounds.solve_coarsely(
            spacing,
            horizon,
            relaxed=True,
            negligible=small,
            reach=self._reach(spacing) if thins else (),
        )
        self.horizon, self.spacing = horizon, spacing
        found.raise_bound(self.survey.cost, horizon)
        return self.survey

    def _reach(self, spacing: Spacing) -> list[int]:
        """On a fine grid, the rows past which each stage but the last needs only wide cells."""
        stages, tuning = self._bounds.stages, self.engine.tuning
        is_plain = stages.stops_freely and self.engine.problem.sampling.by_size is None
        if spacing.share >= tuning.rough_share or self.survey.repeats or not is_plain:
            return []
        ends = accumulate(self.survey.furthest_rows(len(self.survey.relaxed_rows))[:-1], max)
        return [int(tuning.reach_spare * row) + 4 * stages.smallest + 16 for row in ends]

    def _improve(self, spacing: Spacing) -> None:
        """What this design's value leaves out is lost in its rounding."""
        rows = min(self.horizon, 1.2 * self.survey.longest_path)
        self._design(spacing, rows, 1e-13 * min(abs(self.survey.cost), abs(self.found.design.cost)))

    def _design(self, spacing: Spacing, rows: float, small: float) -> None:
        engine, designs, waiting = self.engine, self._designs, self.engine.stages.waiting
        # Each stage must have a layer of its own if they are to be counted.
        rows = max(rows, engine.stages.first + waiting.stages * engine.stages.smallest)
        if self._piece:
            rows = min(
                rows, self._piece * engine.budget.settings.resources.memory_bytes / _PIECE_BYTES
            )
        horizon = designs.stages.rounded(rows)
        design = designs.solve_coarsely(
            spacing,
            horizon,
            relaxed=False,
            negligible=small,
            put_off=waiting,
            reach=self._reach(spacing),
        )
        if designs.stages.waiting != waiting:
            rule = Rule(design.segments)
            record = DesignRecord.solved(engine.problem, rule, expected_cost=0, optimality_gap=0)
            design = replace(design, cost=record.evaluate().expected_cost)
        self.found.offer(replace(design, piece=self._piece))


def _stand_ins(engine: Engine, horizon: int) -> tuple[Engine, Engine, int]:
    """Problems that suit a grid: one whose designs can be made valid, one whose optimum is no
    higher, and the size of the pieces into which the first's stages must be cut, or 0.
    """
    problem, stages = engine.problem, engine.stages
    limits, sampling, piece = problem.limits, problem.sampling, 0
    for_designs = limits
    padding = stages.waiting.stages * stages.smallest
    has_room = stages.cap is None or stages.cap > stages.first + 2 * padding
    pads = padding and has_room and not isinstance(problem, ResumedProblem)
    if pads:
        # A decision that must wait is taken early, and then put off by the smallest stages.
        limits = replace(limits, early_accept=True, early_reject=True)
        for_designs = replace(limits, max_observations=stages.cap and stages.cap - padding)
    elif stages.stops_freely and stages.repeat_within(stages.cap or sys.maxsize):
        # A long stage is a run of short ones, between which the study goes on regardless.
        limits = for_designs = replace(limits, max_stages=None, max_observations=stages.cap)
        setup, largest = sampling.per_stage, stages.largest
        if stages.splitting_is_free:
            piece = stages.smallest if limits.stage_sizes == "fixed" else largest or 0
            limits = for_designs = replace(limits, max_stage_size=None)
        elif largest and isinstance(setup, float) and not (sampling.by_size or stages.given):
            rate = sampling.per_observation + setup / largest
            piece, sampling = largest, replace(sampling, per_observation=rate, per_stage=0.0)
            limits = replace(limits, max_stage_size=None, min_stage_size=1)
            for_designs = replace(limits, stage_size_multiple=largest)

    if not (piece or pads or (stages.splitting_is_free and stages.repeat_within(horizon))):
        return engine, engine, 0

    def engine_for(limits: Limits) -> Engine:
        other = replace(problem, sampling=sampling, limits=limits)
        return Engine(other, engine.budget, replace(engine.tuning, splitting=False))

    bounds = engine_for(limits)
    return bounds if for_designs == limits else engine_for(for_designs), bounds, piece


def _first_horizon(engine: Engine) -> int:
    """About where the regret that is left falls to the cost of getting there.

    No good design is shorter. Single rows show that, so a hopeless problem is refused at once.
    """
    stages = engine.stages
    horizon = stages.rounded(engine.tuning.first_rows)
    first, last = 0, horizon
    while horizon != stages.cap:
        engine.budget.need("horizon", horizon)
        regret, first, last = engine.rows.regret_after(horizon, first, last)
        if regret <= stages.cost_to_pass(horizon):
            break
        grown = stages.rounded(2 * horizon)
        first, last = first * grown // horizon, min(grown, (last + 1) * grown // horizon)
        horizon = grown
    return horizon
