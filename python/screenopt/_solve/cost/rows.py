"""The rows that the engine starts from.

The engine works with regrets: each loss less what someone who knew p would pay. They are at least
0, and they vanish where the decision is no longer in doubt.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._errors import InvalidInputError
from ..._model.belief import Belief
from ..._model.limits import observation_cap
from ..._model.losses import DecisionLoss, SquaredError, StateLoss
from ..._model.problems import CostProblem
from ..settings import Progress
from .resumed import ResumedProblem, belief_of
from .tuning import Tuning

# The first and the last row of each run, in rising order.
Runs = list[tuple[int, int]]

# Regrets are kept above this share of their scale, because subnormal numbers are slow.
_FLOOR = 1e-150
# A regret below this share of the scale stands for 0. It comes from the floor above, or from the
# tiny mass that the belief gives to impossible states.
_TRACE = 1e-90
_SLOW_ANCHOR_SECONDS = 0.01
# An expected cost below this share of the offset is only rounding, and is reported as 0.
_CANCELLED = 1e-13
# A cost below this share of another is lost when the two are added.
ROUNDING = 2.0**-54
# Sums of larger costs could overflow.
_LARGEST_LOSS = 1e250


@dataclass(frozen=True)
class Anchor:
    """Part of one row, from `first` successes up. Rust derives the rows down to `lowest` from it.

    It leaves out only states whose regret is at most `negligible`.
    """

    negligible: float
    observations: int
    lowest: int
    first: int
    log_mass: Floats
    success: Floats
    failure: Floats
    accept_or_mean: Floats
    reject_or_variance: Floats


@dataclass(frozen=True)
class Rows:
    """What Rust needs to make rows. It calls `anchors` with the runs of rows that it will visit."""

    anchors: Callable[[Runs], tuple[list[Anchor], int]]
    accept_high: bool | None
    variance_weight: float | None
    tables: tuple[Floats, Floats] | None
    negligible: float
    least_jump: int | None


class RowSource:
    """Makes the anchors of one problem, and keeps those of one pass for the next.

    Attributes:
        offset: the expected cost minus the expected regret.
        accept_high: if the regrets are monotone, whether more successes favour accepting.
        negligible: states whose regret is at most this are left out. A negative value keeps all.
        trace: a regret up to this stands for 0.
        tail: the most by which leaving out the negligible states can change a value.
    """

    def __init__(
        self, problem: CostProblem, cheapest_stage: float, one_by_one: bool, tuning: Tuning
    ) -> None:
        self.belief = belief_of(problem)
        self._loss = loss = problem.loss
        self._cap = observation_cap(problem.limits, problem.lot_size)
        self._is_dear = problem.lot_size is not None and problem.assay is not None
        self._spacing = tuning.anchor_spacing * (tuning.dear_anchors if self._is_dear else 1)
        # With any finite lot, a row that keeps all of its states is slow to compute.
        self._whole_spacing = tuning.anchor_spacing * (
            tuning.dear_anchors if problem.lot_size else 1
        )
        self._probed = self.belief
        if self._is_dear and not isinstance(problem, ResumedProblem):
            self._probed = Belief(problem.prior)
        self._anchors: dict[tuple[int, int], Anchor] = {}
        # The highest row so far, and how many of its states are in doubt.
        self._widest = (0, 0)
        # The regret that the current pass treats as negligible.
        self._level = -1.0
        # A jump needs the probability of every state.
        self._least_jump = tuning.least_jump if self.belief.allows_any_counts else None
        self._tables: tuple[Floats, Floats] | None = None
        self._tabulated = -1
        self.accept_high: bool | None = None
        self.offset = self.tail = self.trace = self._floor = 0.0
        self.negligible = -1.0
        if not isinstance(loss, DecisionLoss):
            return
        functions = (loss._accept_regret, loss._reject_regret, loss._least_loss)
        accept, reject, self.offset = map(float, self.belief.row(0, 0, 0, functions).means[:, 0])
        self._floor = max(_FLOOR * max(accept, reject), 1e-290)
        self.trace = max(_TRACE * max(accept, reject), 2 * self._floor)
        if self.belief.regrets_are_monotone(loss):
            ends = np.array([0.0, 1.0])
            low, high = loss._accept_regret(ends) - loss._reject_regret(ends)
            self.accept_high = bool(high <= low)
            # No design costs less than the smaller of stopping at once and one stage.
            tail = ROUNDING * min(accept, reject, cheapest_stage)
            stops_freely = problem.limits.early_accept and problem.limits.early_reject
            if tuning.windows and stops_freely and tail > 2 * self._floor:
                # A single observation only ever lands beside a state that may continue.
                self.negligible, self.tail = (cheapest_stage, 0.0) if one_by_one else (tail, tail)

    def cost(self, regret: float) -> float:
        """The expected cost that goes with a value from the engine."""
        cost = self.offset + (regret if regret > self.trace else 0.0)
        return cost if abs(cost) > _CANCELLED * abs(self.offset) else 0.0

    @property
    def jumps(self) -> bool:
        """Whether a pass can leave out the rows on which no stage starts or ends."""
        return self._least_jump is not None

    def width(self, horizon: int) -> float:
        """About how many states of a row are in its window, near `horizon`."""
        if self.negligible < 0:
            return horizon + 1
        known, states = self._widest
        if not known:
            return min(horizon + 1, 8 * math.sqrt(horizon))
        return min(horizon + 1, 16 + states * math.sqrt(horizon / known))

    def up_to(
        self, horizon: int, anchors: Callable[[Runs], tuple[list[Anchor], int]], negligible: float
    ) -> Rows:
        if isinstance(self._loss, StateLoss) and horizon > self._tabulated:
            self._tabulate(self._loss, horizon)
        weight = self._loss.weight if isinstance(self._loss, SquaredError) else None
        self._level = max(self.negligible, negligible) if self.negligible >= 0 else -1.0
        return Rows(anchors, self.accept_high, weight, self._tables, self._level, self._least_jump)

    def cover(self, runs: Runs, progress: Progress) -> list[Anchor]:
        """Anchors that cover the `runs` of rows. The first run starts at row 0."""
        self._anchors = {
            k: each for k, each in self._anchors.items() if each.negligible <= self._level
        }
        anchors: list[Anchor] = []
        if self.negligible >= 0:
            # Make the first anchor long enough for the next few passes, if that is cheap.
            top = min(self._spacing, 8 << runs[-1][1].bit_length(), self._cap or self._spacing)
            anchors.append(self._anchors.get((0, top)) or self._anchor(top, 0, 0, top))
        for first, last in runs:
            while not anchors or anchors[-1].observations < last:
                started = time.monotonic()
                before = anchors[-1] if anchors else None
                anchors.append(self._next_anchor(before, first, last, runs[-1][1]))
                if time.monotonic() - started > _SLOW_ANCHOR_SECONDS:
                    progress(0.0)
        self._anchors = {(anchor.lowest, anchor.observations): anchor for anchor in anchors}
        if self._level == self.negligible:
            low, high = self._in_doubt(anchors[-1])
            self._widest = max(self._widest, (anchors[-1].observations, high - low))
        return anchors

    def regret_after(self, observations: int, first: int, last: int) -> tuple[float, int, int]:
        """The expected regret of stopping on part of a row, and the states that it comes from.

        A lot with an assay is treated as an infinite population, which is far quicker. The regrets
        differ much only near the lot's size, where the horizon ends anyway.
        """
        belief = self._probed
        if isinstance(self._loss, DecisionLoss):
            regrets = (self._loss._accept_regret, self._loss._reject_regret)
            row = belief.row(observations, first, last, regrets)
            terms = np.exp(row.log_mass) * row.means.min(axis=0)
        else:
            assert isinstance(self._loss, SquaredError)
            mass = np.exp(belief.row(observations, first, last).log_mass)
            terms = mass * self._loss.weight * belief.moments(observations, first, last)[1]
        notable = np.flatnonzero(terms >= 1e-4 * terms.max())
        return float(terms.sum()), first + int(notable[0]), first + int(notable[-1])

    def _next_anchor(self, before: Anchor | None, first: int, last: int, end: int) -> Anchor:
        """The anchor after `before` on the way through the rows from `first` to `last`.

        An anchor that keeps every state also serves the next few runs, up to the row `end`. With
        monotone regrets, more failures only confirm the decision below the states in doubt, and
        more successes confirm it above them. So an anchor need only cover the states that those in
        doubt can lead to.
        """
        if self.negligible < 0 or before is None:
            top = max(last, min(first + self._whole_spacing, end))
            return self._anchors.get((first, top)) or self._anchor(top, first, 0, top)
        below = before.observations
        if below < first - 1:
            return self._anchors.get((first, first)) or self._single(first, before)
        low, high = self._in_doubt(before)
        steps = min((high - low) // (2 * self._spacing), -(-(last - below) // self._spacing))
        top = below + max(steps, 1) * self._spacing
        top = min(top, self._cap or top)
        return self._anchors.get((below, top)) or self._anchor(top, below, low, high + top - below)

    def _single(self, observations: int, before: Anchor) -> Anchor:
        """An anchor for one row's states in doubt, located by extrapolating from `before`."""
        low, high = self._in_doubt(before)
        growth = observations / before.observations
        middle, spread = growth * (low + high) / 2, math.sqrt(growth) * 0.52 * (high - low + 16)
        most = high + observations - before.observations
        while True:
            first = min(max(int(middle - spread), low), most)
            last = max(min(int(middle + spread), most), first)
            anchor = self._anchor(observations, observations, first, last)
            start, end = self._in_doubt(anchor)
            if (first < start or first == low) and (end < last or last == most):
                return anchor
            spread *= 2

    def _in_doubt(self, anchor: Anchor) -> tuple[int, int]:
        """The last state that is settled on the low side, and the first on the high side."""
        rising, falling = anchor.reject_or_variance, anchor.accept_or_mean
        if not self.accept_high:
            rising, falling = falling, rising
        # The crossing stays inside, so that each side of the range has one decision.
        settled_low = np.count_nonzero((rising <= self._level) & (rising < falling))
        settled_high = np.count_nonzero((falling <= self._level) & (falling < rising))
        last = anchor.first + len(rising) - 1
        return anchor.first + max(int(settled_low) - 1, 0), last - max(int(settled_high) - 1, 0)

    def _anchor(self, observations: int, lowest: int, first: int, last: int) -> Anchor:
        if isinstance(self._loss, DecisionLoss):
            regrets = (self._loss._accept_regret, self._loss._reject_regret)
            row = self.belief.row(observations, first, last, regrets)
            _check_size(row.means)
            one, other = np.maximum(row.means, self._floor)
        else:
            row = self.belief.row(observations, first, last)
            one = other = np.zeros(last + 1 - first)
            if isinstance(self._loss, SquaredError):
                one, other = self.belief.moments(observations, first, last)
        parts = map(np.ascontiguousarray, (row.log_mass, row.success, row.failure, one, other))
        level = self._level if last - first < observations else -1.0
        return Anchor(level, observations, lowest, first, *parts)

    def _tabulate(self, loss: StateLoss, horizon: int) -> None:
        observations, successes = np.tril_indices(horizon + 1)
        accept, reject = loss._at(successes, observations)
        _check_size(accept)
        _check_size(reject)
        self.offset = min(0.0, float(accept.min()), float(reject.min()))
        self._tables, self._tabulated = (accept - self.offset, reject - self.offset), horizon


def _check_size(losses: Floats) -> None:
    if not np.abs(losses).max() <= _LARGEST_LOSS:
        raise InvalidInputError(f"losses must be at most {_LARGEST_LOSS:g}; use a larger unit")
