"""Path induction: the weights of a rule's states, which do not depend on p, and sums over them.

The weight of a state with s successes in n observations is P(the study visits it | S_n = s).
Multiplying it by P(S_n = s), under any prior or at any p, gives the probability of the visit. The
recursions are in rust/paths.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import _core
from .._checks import Floats, Ints
from .._model.belief import Belief
from .._model.integrands import Integrand
from .._resources import Resources, ensure_within
from .rule import (
    ACCEPT,
    ACTION,
    FIRST,
    LAST,
    OBSERVATIONS,
    REJECT,
    STATES,
    UNDECIDED,
    Rule,
    widths,
)

_BYTES_PER_LISTED_ENDING = 64


class Start(NamedTuple):
    """A study that needs `remaining` more observations to complete stage number `stages_done`.

    Weights from a start also require the path to pass through its counts, so a probability
    conditional on the start is weight * P(S_n = s) / P(the start's counts).
    """

    successes: int = 0
    observations: int = 0
    stages_done: int = 0
    remaining: int = 0


BEGINNING = Start()


@dataclass(frozen=True, eq=False)
class Series:
    """A sum over states of a coefficient times P(S_n = s), held on a few rows.

    Attributes:
        rows: each is (observations, first successes, coefficients).
    """

    rows: list[tuple[int, int, Floats]]

    def means(
        self, belief: Belief, functions: Sequence[Integrand] = (), start: Start = BEGINNING
    ) -> list[float]:
        """The sum's expectation, then that of its product with each function of the true p."""
        totals = np.zeros(1 + len(functions))
        s, n = start.successes, start.observations
        given = belief.row(n, s, s).log_mass[0] if n else 0.0
        for observations, first, coefficients in self.rows:
            if functions and belief.lot_size:
                first, coefficients = _bulk(belief, observations, first, coefficients)
            row = belief.row(observations, first, first + len(coefficients) - 1, functions)
            with np.errstate(under="ignore"):
                # The cap guards against overflow where a coefficient has underflowed anyway.
                terms = coefficients * np.exp(np.minimum(row.log_mass - given, 700.0))
                totals += [terms.sum(), *((means * terms).sum() for means in row.means)]
        return [float(total) for total in totals]


def _bulk(belief: Belief, observations: int, first: int, values: Floats) -> tuple[int, Floats]:
    """Drop the negligible ends of a row, because posterior means in a lot are slow to compute."""
    with np.errstate(divide="ignore"):
        logs = np.log(values) + belief.row(observations, first, first + len(values) - 1).log_mass
    kept = np.flatnonzero(logs >= logs.max() - 70)
    return first + int(kept[0]), values[kept[0] : kept[-1] + 1]


class Tally(NamedTuple):
    """A total that a study accumulates: an amount for each segment visited, success and failure.

    `among` may restrict each segment to the counts of successes from a first to a last.
    """

    by_segment: npt.ArrayLike
    per_success: float = 0.0
    per_failure: float = 0.0
    among: Ints | None = None


def expectations(rule: Rule, tallies: Sequence[Tally], start: Start = BEGINNING) -> list[Series]:
    """The series of each tally, from one pass that lists no endings."""
    native = [(np.asarray(tally[0], dtype=np.float64), *tally[1:]) for tally in tallies]
    return [Series(rows) for rows in _core.path_series(rule.native, start, native)]


class Totals(NamedTuple):
    """The series that every evaluation needs. The last two count what is still to be started."""

    accepted: Series
    rejected: Series
    undecided: Series
    observations: Series
    stages: Series


def totals(rule: Rule, start: Start = BEGINNING) -> Totals:
    action = rule.actions
    amounts = [action == ACCEPT, action == REJECT, action == UNDECIDED, action > 0]
    # In a fully sequential rule, the number of observations is the number of stages.
    amounts += [np.maximum(action, 0)] if rule.largest_stage > 1 else []
    found = expectations(rule, [Tally(each) for each in amounts], start)
    accepted, rejected, undecided, stages = found[:4]
    return Totals(accepted, rejected, undecided, Series(found[-1].rows), stages)


@dataclass(frozen=True, eq=False)
class Endings:
    """Every state where a rule stops, in the rule's order, which is that of its estimates.

    Attributes:
        segments: the rule's segments that stop.
        weights: one for each ending; 0 where it cannot be reached from the start, or underflows.
    """

    segments: Ints
    weights: Floats

    def _each(self, by_segment: Ints) -> Ints:
        return np.repeat(by_segment, widths(self.segments))

    @cached_property
    def observations(self) -> Ints:
        return self._each(self.segments[:, OBSERVATIONS])

    @cached_property
    def actions(self) -> Ints:
        return self._each(self.segments[:, ACTION])

    @cached_property
    def successes(self) -> Ints:
        shifts = self._each(self.segments[:, FIRST] - self.places)
        return np.asarray(np.arange(len(self.weights)) + shifts)

    @cached_property
    def places(self) -> Ints:
        """For each segment, the place of its first state among the endings."""
        counts = widths(self.segments)
        return np.asarray(np.cumsum(counts) - counts)

    def runs(self) -> Iterator[tuple[int, int, int, slice]]:
        """Each segment's (observations, first, last) and its place among the endings."""
        edges = [*self.places.tolist(), len(self.weights)]
        states = self.segments[:, STATES].tolist()
        for (n, first, last), place in zip(states, pairwise(edges), strict=True):
            yield n, first, last, slice(*place)

    def with_actions(self, actions: Ints) -> Ints:
        """The segments, split so that each ending has the action given for it."""
        starts = np.diff(actions, prepend=0) != 0
        starts[self.places] = True
        at = np.flatnonzero(starts)
        pieces = self.segments[self.places.searchsorted(at, "right") - 1]
        pieces[:, FIRST], pieces[:, ACTION] = self.successes[at], actions[at]
        pieces[:, LAST] = pieces[:, FIRST] + np.diff(at, append=len(actions)) - 1
        return pieces

    def series(self, values: npt.ArrayLike) -> Series:
        """The series for the expectation of one value for each ending."""
        with np.errstate(under="ignore"):
            terms = self.weights * np.asarray(values, dtype=np.float64)
        return Series(_core.fold_runs(self.segments[:, STATES], terms))


def endings(rule: Rule, start: Start = BEGINNING) -> Endings:
    """List the endings with their weights. `expectations` needs less memory, so prefer it."""
    segments = rule.segments[rule.actions <= 0]
    needed = _BYTES_PER_LISTED_ENDING * float(widths(segments).sum())
    advice = "The design has too many endings to list; use a smaller one"
    ensure_within(Resources(), "memory_bytes", needed, advice)
    return Endings(segments, _core.path_weights(rule.native, start, False))


def weight_at(rule: Rule, start: Start, ending: Start) -> float:
    holds = np.arange(len(rule.segments)) == rule.find(*ending[:3])
    alone = Tally(holds, among=np.full((len(holds), 2), ending.successes))
    (series,) = expectations(rule, [alone], start)
    return float(series.rows[0][2][0]) if series.rows else 0.0
