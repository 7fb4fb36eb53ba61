"""Passes of the dynamic programme over one problem, each checked against the resources first."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Ints
from ..._errors import TooLargeError
from ..._model.losses import StateLoss
from ..._model.problems import CostProblem
from ..._resources import ensure_within, too_large
from ..settings import Progress, Settings
from .rows import ROUNDING, RowSource
from .stages import Stages, Study
from .tuning import Tuning

_ADVICE = (
    "Lower the losses against the sampling costs, or set a smaller max_observations, "
    "max_stages or max_stage_size"
)
# Rolling back the relaxed cells of one layer costs about this many visits to each state.
_RELAXED_VISITS = 14
# With more stages left than this, few sizes above `_UNDOMINATED_SIZES` are weighed.
_HURRIED_STAGES = 10
_UNDOMINATED_SIZES = 2000
# Of the sizes of a last stage, about this share is not ruled out by a bound.
_WALKED_SHARE = 0.15
# An error of this share of the result is as small as its rounding.
_SLACK = 1e-14
# The engine counts rows in 32 bits.
_MOST_ROWS = 2**31 - 1


@dataclass(frozen=True)
class Solution:
    """The result of one pass.

    Attributes:
        cost: its expected cost, which is a lower bound if the pass was relaxed.
        segments: its rule, which is a real design only if `is_real`.
        relaxed_rows: for each stage, the furthest relaxed row that it ends on, or 0.
        beyond: whether it takes a stage that ends past the horizon.
    """

    cost: float
    segments: Ints
    repeats: bool
    relaxed_rows: list[int]
    beyond: bool

    @property
    def longest_path(self) -> int:
        return int(self.segments[:, 1].max())

    def furthest_rows(self, stages: int) -> list[int]:
        """For each stage, the furthest row that it ends on, or 0."""
        rows = np.zeros(stages + 1, dtype=np.int64)
        np.maximum.at(rows, self.segments[:, 0], self.segments[:, 1])
        return list(map(int, rows[1:]))

    @property
    def is_real(self) -> bool:
        return not any(self.relaxed_rows) and not self.beyond


class Bracket(NamedTuple):
    """A real design, a lower bound on any design, and the horizon that gave the bound."""

    solution: Solution
    bound: float
    horizon: int


class _OutOfTimeError(Exception):
    """A pass was given up at the deadline."""


class Cover(NamedTuple):
    """The rows of a pass. `Scope` in `rust/dp/study.rs` explains the fields."""

    exact: list[int]
    horizon: int
    longest_path: int | None = None
    exact_from: int = 0


class Spacing(NamedTuple):
    """The widths of a coarse grid's cells. `rust/dp/grid.rs` explains the fields."""

    share: float
    usual_rows: float


@dataclass(frozen=True)
class Scope:
    """How much one pass covers. `rust/dp/study.rs` explains the fields."""

    exact_rows: list[int]
    longest_path: int | None
    by_crossings: bool
    prune: bool
    memory_bytes: int
    exact_from: int = 0
    spacing: Spacing | None = None
    slack: float = 0.0


class Engine:
    def __init__(self, problem: CostProblem, settings: Settings, tuning: Tuning) -> None:
        self.problem, self.settings, self.tuning = problem, settings, tuning
        self._deadline = settings.time_limit and time.monotonic() + settings.time_limit
        self._done = self._least_regret = 0.0
        self._gives_up = False
        self.stages = stages = Stages(problem, tuning)
        self.rows = RowSource(problem, stages.cheapest, stages.one_by_one, tuning)

    @property
    def seconds_left(self) -> float | None:
        return self._deadline and self._deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline

    @contextmanager
    def while_affordable(self) -> Iterator[None]:
        """Leave the block at a pass that is too large, or at the deadline, even within a pass."""
        self._gives_up = True
        try:
            with suppress(_OutOfTimeError, TooLargeError):
                yield
        finally:
            self._gives_up = False

    @property
    def by_crossings(self) -> bool:
        monotone = self.rows.accept_high is not None
        return self.tuning.crossings and monotone and not self.stages.one_by_one

    def gap(self, cost: float, bound: float) -> float:
        """How far above the optimum `cost` can be, relatively, given a lower bound."""
        distance = max(cost - bound, 0.0) + self.rows.tail
        if distance <= max(4 * ROUNDING * max(abs(cost), abs(self.rows.offset)), self.rows.trace):
            return 0.0
        sizes = (abs(cost), abs(bound))
        return distance / (min(sizes) if cost * bound > 0 else max(*sizes, distance))

    def check_size(self, exact_rows: int, horizon: int, extra_bytes: float = 0.0) -> float:
        """Estimate the operations of a pass, and refuse one that is too large."""
        resources = self.settings.resources
        ensure_within(resources, "horizon", horizon, _ADVICE)
        if horizon > _MOST_ROWS:
            raise TooLargeError(f"no search can pass {_MOST_ROWS:,} observations. {_ADVICE}")
        layers, repeats = self.stages.layers(horizon), self.stages.repeat_within(horizon)
        ensure_within(resources, "stages", layers, "Leave out max_stages, or set it lower")

        widest = self.stages.widest(horizon)
        sizes = min(widest, exact_rows / 2) / self.stages.multiple
        # While many stages remain, large ones are dominated and soon dropped.
        unhurried = layers if repeats else max(layers - _HURRIED_STAGES, 0)
        if self.rows.negligible < 0:
            unhurried = 0
        all_sizes = (layers - unhurried) * sizes + unhurried * min(sizes, _UNDOMINATED_SIZES)
        width, exact_width = self.rows.width(horizon), self.rows.width(exact_rows)
        visits = _RELAXED_VISITS * (1 if repeats else layers)
        operations = 0.6 * (visits * horizon * width + all_sizes * exact_rows * exact_width)
        if self.by_crossings and not repeats and layers > 1:
            operations += _WALKED_SHARE * widest * exact_rows * exact_width / 4
        ensure_within(resources, "operations", operations, _ADVICE)
        ensure_within(resources, "memory_bytes", self._row_bytes(horizon) + extra_bytes, _ADVICE)
        return operations

    def _row_bytes(self, horizon: int) -> int:
        """The memory for the rows. The engine keeps count of the rest as it goes."""
        # Each group of layers has a block in hand, and one more is being made.
        in_hand = min(self.stages.layers(horizon), _core.MOST_GROUPS) + 1
        blocks = (
            1000 * in_hand * min(self.rows.width(horizon) + self.tuning.anchor_spacing, horizon)
        )
        tables = 32 * horizon**2 if isinstance(self.problem.loss, StateLoss) else 0
        return int(400 * horizon + blocks + tables)

    def solve(self, cover: Cover, relaxed: tuple[bool, ...]) -> list[Solution]:
        """One pass, with a solution for each of `relaxed`."""
        exact, horizon, longest_path, exact_from = cover
        # A last stage by crossings costs little, however far it goes.
        rows = exact[-2] if self.by_crossings and len(exact) > 1 else exact[-1]
        operations = self.check_size(rows, horizon)
        threads = self.settings.threads if operations >= self.tuning.threaded_operations else 1
        spare = self.settings.resources.memory_bytes - self._row_bytes(horizon)
        scope = Scope(exact, longest_path, self.by_crossings, self.tuning.prune, spare, exact_from)
        return self._pass(self.stages.adaptive(horizon), scope, relaxed, threads)

    def solve_coarsely(self, spacing: Spacing, horizon: int, *, relaxed: bool) -> Solution:
        """One pass in which stages end on a coarse grid."""
        resources, exact_rows = self.settings.resources, self.stages.rounded(1)
        self.check_size(1, horizon)
        # Cells widen with their rows, so most of those that are rolled far lie near the usual ones.
        usual = min(spacing.usual_rows, horizon)
        rows = min(horizon, usual * (1 + math.log(1 + horizon / usual)))
        states = rows * self.rows.width(int(rows) + 1) / spacing.share
        ensure_within(resources, "operations", states * self.stages.layers(horizon), _ADVICE)
        spare = resources.memory_bytes - self._row_bytes(horizon)
        scope = Scope([exact_rows], None, False, self.tuning.prune, spare, spacing=spacing)
        study = self.stages.adaptive(horizon)
        return self._pass(study, scope, (relaxed,), self.settings.threads)[0]

    def solve_schedule(self, sizes: list[int], horizon: int) -> Solution:
        """The best rule for stages of these sizes."""
        self.check_size(1, horizon)
        memory = self.settings.resources.memory_bytes
        scope = Scope([sum(sizes)], None, False, self.tuning.prune, memory)
        return self._pass(self.stages.scheduled(sizes, horizon), scope, (False,), threads=1)[0]

    def _pass(
        self, study: Study, scope: Scope, relaxed: tuple[bool, ...], threads: int
    ) -> list[Solution]:
        progress = self._next_progress()
        rows = self.rows.up_to(study.horizon, progress)
        scope = replace(scope, slack=_SLACK * self._least_regret)
        solved = _core.solve_stages(rows, study, scope, relaxed, threads, progress)
        if solved is None:
            raise too_large(self.settings.resources, "memory_bytes", "more", _ADVICE)
        bounds = (each[0] for each, is_bound in zip(solved, relaxed, strict=True) if is_bound)
        self._least_regret = max([self._least_regret, *bounds])
        return [
            Solution(self.rows.cost(value), segments, study.repeats, relaxed_rows, beyond)
            for value, segments, relaxed_rows, beyond in solved
        ]

    def check_schedules(self, horizon: int) -> float:
        """Estimate the bytes of a search over schedules, and refuse one that is too large."""
        table = 24 * horizon * (self.rows.width(horizon) + self.tuning.anchor_spacing / 2)
        self.check_size(1, horizon, extra_bytes=table)
        if isinstance(self.problem.loss, StateLoss):
            # No bound holds for such a loss, so every schedule of up to three stages is tried.
            schedules = (horizon / self.stages.multiple) ** min(self.stages.most or 3, 3) / 6
            ensure_within(self.settings.resources, "operations", schedules * horizon**2, _ADVICE)
        return table

    def search_schedules(self, horizon: int, slack: float) -> tuple[list[int], float, bool]:
        """The best looks fixed in advance, a lower bound, and whether the horizon holds it down.

        Looks within `slack` of the bound are good enough.
        """
        spare = int(self.settings.resources.memory_bytes - self.check_schedules(horizon))
        progress = self._next_progress()
        looks, bound, beyond = _core.search_schedules(
            self.rows.up_to(horizon, progress),
            self.stages.unscheduled(horizon),
            (self.tuning.schedule_cells, spare, self.seconds_left, slack),
            self.settings.threads,
            progress,
        )
        return looks, self.rows.cost(bound), beyond

    def _next_progress(self) -> Progress | None:
        """The number of passes is not known in advance, so each takes half of what is left."""
        progress, start = self.settings.progress, self._done
        if progress is None and not self._gives_up:
            return None
        self._give_up_if_late()

        def report(fraction: float) -> None:
            self._give_up_if_late()
            self._done = max(self._done, start + (1 - start) * fraction / 2)
            if progress is not None:
                progress(self._done)

        return report

    def _give_up_if_late(self) -> None:
        if self._gives_up and self.out_of_time:
            raise _OutOfTimeError
