"""One call of the search for fixed stage sizes, and the rule for what it finds."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._design.building import Run, rule_from_runs
from ..._design.rule import ACCEPT, REJECT, Rule
from ..._model.limits import (
    Waiting,
    first_free_look,
    given_sizes,
    largest_stage,
    observation_cap,
    reachable_stage_limit,
    smallest_stage,
    waiting,
)
from ..._resources import ensure_within
from ..settings import Settings
from .form import Form, Packed

# (observations so far, go on from this many successes, accept from this many)
Look = tuple[int, int, int]

ADVICE = "Loosen the error rates, allow fewer stages or lower max_observations"


class Request(NamedTuple):
    """What `rust/bindings/fixed.rs` reads. `rust/fixed/search.rs` explains the fields."""

    form: Packed
    last_row: Floats
    stages: int | None
    smallest: int
    largest: int | None
    unit: int
    first: int | None
    cap: int | None
    waiting: Waiting
    shortest: int
    to_beat: float
    is_open: bool
    may_grow: bool
    seconds: float | None
    tolerance: float


class Outcome(NamedTuple):
    looks: list[Look] | None
    objective: float
    bound: float
    is_complete: bool
    needs_longer_horizon: bool


class Search:
    """Searches one problem to any horizon, on one clock and with one run of progress."""

    def __init__(self, form: Form, settings: Settings) -> None:
        self.form = form
        self.settings = settings
        problem = form.problem
        self.limits = problem.limits
        self.cap = observation_cap(self.limits, problem.lot_size)
        self.stages = reachable_stage_limit(self.limits, problem.lot_size)
        self.first_free_look = first_free_look(self.limits, problem.lot_size)
        self._deadline = time.monotonic() + (
            math.inf if settings.time_limit is None else settings.time_limit
        )
        self._left = 1.0

    @property
    def is_late(self) -> bool:
        return time.monotonic() >= self._deadline

    def fit(self, observations: float) -> int:
        """The first horizon from `observations` on which a look can fall, up to the cap."""
        unit = self.limits.stage_size_multiple
        horizon = max(1, math.ceil(observations / unit)) * unit
        return min(horizon, self.cap or horizon)

    def run(
        self, shortest: int, horizon: int, *, to_beat: float = math.inf, may_grow: bool = False
    ) -> Outcome:
        """Search the designs whose last look is from `shortest` to `horizon`.

        If it `may_grow`, the search ends as soon as it finds that a longer design could win.
        """
        limits, resources = self.limits, self.settings.resources
        ensure_within(resources, "horizon", horizon, ADVICE)
        ensure_within(resources, "memory_bytes", 150 * horizon, ADVICE)
        last_row = self.form.masses(horizon)
        self._check_size(last_row, shortest)
        request = Request(
            self.form.packed(0, resources),
            last_row,
            self.stages,
            smallest_stage(limits),
            largest_stage(limits),
            limits.stage_size_multiple,
            next(iter(given_sizes(limits)), None),
            self.cap,
            waiting(limits, self.form.problem.lot_size),
            shortest,
            to_beat,
            not self.form.minimax or self.stages == 1,
            may_grow,
            self._deadline - time.monotonic(),
            self.settings.tolerance,
        )
        progress = None if self.settings.progress is None else self._report
        outcome = Outcome(*_core.search_fixed(request, progress))
        self._left *= 0.3
        return outcome

    def _report(self, fraction: float) -> None:
        # The number of searches is not known beforehand, so each covers most of what is left.
        if self.settings.progress is not None:
            self.settings.progress(1 - self._left * (1 - 0.7 * fraction))

    def _check_size(self, last_row: Floats, shortest: int) -> None:
        resources, horizon = self.settings.resources, last_row.shape[1] - 1
        (kept,) = np.nonzero(last_row.max(axis=0) >= _core.FIXED_NEGLIGIBLE)
        width = int(kept[-1] - kept[0]) + 1
        if self.stages == 1:
            ensure_within(resources, "operations", 50 * width * (horizon - shortest), ADVICE)
            return
        stages = min(self.stages or horizon, max(1, horizon // smallest_stage(self.limits)))
        ensure_within(resources, "stages", stages, ADVICE)
        # The masses and costs of every state, and the shares and endings of each stage.
        states = (horizon + 1) * width * 2 / 3
        shares = width * min(width * stages, horizon + stages)
        ensure_within(resources, "memory_bytes", 80 * states + 16 * shares, ADVICE)
        if self.settings.time_limit is None and stages <= _core.FIXED_PROVED_STAGES:
            # Probes leave about a tenth of the places for each look.
            patterns = (horizon / self.limits.stage_size_multiple / 10) ** stages
            advice = "Set a time_limit, a larger stage_size_multiple or fewer stages"
            ensure_within(resources, "operations", patterns * (1e5 + 2 * width**2), advice)


def rule_of(looks: Sequence[Look]) -> Rule:
    """The rule with these looks, of which a first at 0 observations decides with no data."""
    if looks[0][0] > 0:
        looks = [(0, 0, 1), *looks]

    def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
        _, go_on_from, accept_from = looks[layer]
        yield first, go_on_from - 1, REJECT
        if go_on_from < accept_from:
            yield go_on_from, accept_from - 1, looks[layer + 1][0] - observations
        yield accept_from, last, ACCEPT

    return rule_from_runs(runs)


def relative_gap(value: float, bound: float) -> float:
    return 0.0 if bound >= value else (value - bound) / bound
