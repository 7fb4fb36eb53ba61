"""Path induction: the prior-free weights of a rule's states, and sums over them.

A state's weight is P(the study visits it | its successes, in that many observations). Times
P(S_n = s) under any prior or p, it is the chance of the visit. See rust/paths for the recursions.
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
from .._resources import Resources, ensure_within, given_or_default
from .rule import ACCEPT, REJECT, UNDECIDED, Rule, widths

_BYTES_PER_LISTED_ENDING = 64


class Start(NamedTuple):
    """A study with `remaining` observations to go until it has `stages_done`.

    Weights from a start also require passing through its counts, so a chance given the start is
    weight * P(S_n = s) / P(the start's counts).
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
            row = belief.row(observations, first, first + len(coefficients) - 1, functions)
            with np.errstate(under="ignore"):
                # The cap guards against overflow where a coefficient has underflowed anyway.
                terms = coefficients * np.exp(np.minimum(row.log_mass - given, 700.0))
                totals += [terms.sum(), *((means * terms).sum() for means in row.means)]
        return [float(total) for total in totals]


class Tally(NamedTuple):
    """What a study gathers: an amount at each segment it visits, and more by its final counts."""

    by_segment: npt.ArrayLike
    per_success: float = 0.0
    per_failure: float = 0.0


def expectations(rule: Rule, tallies: Sequence[Tally], start: Start = BEGINNING) -> list[Series]:
    """The series of each tally, from one pass that lists no endings."""
    native = [(np.asarray(amounts, dtype=np.float64), s, f) for amounts, s, f in tallies]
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
    amounts = [action == ACCEPT, action == REJECT, np.maximum(action, 0), action > 0]
    amounts += [action == UNDECIDED] if rule.may_end_undecided else []
    found = expectations(rule, [Tally(each) for each in amounts], start)
    accepted, rejected, observations, stages, *undecided = found
    return Totals(accepted, rejected, next(iter(undecided), Series([])), observations, stages)


@dataclass(frozen=True, eq=False)
class Endings:
    """Every state where a rule stops, in the rule's order, which is that of its estimates.

    Attributes:
        segments: the rule's segments that stop.
        weights: one for each ending; 0 where it cannot be reached from the start, or underflows.
    """

    segments: Ints
    weights: Floats

    def _column(self, index: int) -> Ints:
        return np.repeat(self.segments[:, index], widths(self.segments))

    @cached_property
    def layers(self) -> Ints:
        return self._column(0)

    @cached_property
    def observations(self) -> Ints:
        return self._column(1)

    @cached_property
    def actions(self) -> Ints:
        return self._column(4)

    @cached_property
    def successes(self) -> Ints:
        counts = widths(self.segments)
        shifts = self.segments[:, 2] - (np.cumsum(counts) - counts)
        return np.asarray(np.arange(len(self.weights)) + np.repeat(shifts, counts))

    def runs(self) -> Iterator[tuple[int, int, int, slice]]:
        """Each segment's (observations, first, last) and its place among the endings."""
        edges = [0, *np.cumsum(widths(self.segments)).tolist()]
        for (n, first, last), place in zip(
            self.segments[:, 1:4].tolist(), pairwise(edges), strict=True
        ):
            yield n, first, last, slice(*place)

    def series(self, values: npt.ArrayLike) -> Series:
        """The series for the expectation of one value for each ending."""
        with np.errstate(under="ignore"):
            terms = self.weights * np.asarray(values, dtype=np.float64)
        return Series(_core.fold_rows([(n, first, terms[at]) for n, first, _, at in self.runs()]))


def endings(rule: Rule, start: Start = BEGINNING, resources: Resources | None = None) -> Endings:
    """List the endings with their weights. Prefer `expectations` where it serves."""
    segments = rule.segments[rule.actions <= 0]
    needed = _BYTES_PER_LISTED_ENDING * float(widths(segments).sum())
    advice = "The design has too many endings to list; use a smaller one"
    ensure_within(given_or_default(resources), "memory_bytes", needed, advice)
    return Endings(segments, _core.path_weights(rule.native, start, False))
