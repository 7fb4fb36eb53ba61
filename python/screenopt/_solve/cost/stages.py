"""The sampling costs and limits, in the engine's terms."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Floats
from ..._core import PROVED_LOOKS
from ..._errors import InvalidInputError, mention
from ..._model.limits import (
    Waiting,
    first_free_look,
    first_look,
    given_sizes,
    largest_stage,
    observation_cap,
    reachable_stage_limit,
    smallest_stage,
    waiting,
)
from ..._model.losses import StateLoss
from ..._model.problems import CostProblem
from .resumed import ResumedProblem
from .tuning import Tuning

# Beyond this many sizes, `by_size` is not searched for its least value.
_MOST_TABULATED = 1_000_000


@dataclass(frozen=True)
class Study:
    """The stages as far as a horizon. `rust/dp/study.rs` explains the fields."""

    by_size: Floats
    per_observation: float
    smallest: int
    largest: int
    oversize: float
    per_success: float
    per_failure: float
    setups: list[float]
    sizes: list[int]
    repeats: bool
    compulsory_start: bool
    waiting: Waiting
    multiple: int
    horizon: int
    open_ended: bool
    instruction_set: str | None


class Stages:
    """What stages one problem allows, and what they cost."""

    def __init__(self, problem: CostProblem, tuning: Tuning) -> None:
        self._limits = limits = problem.limits
        self._sampling = sampling = problem.sampling
        self._tuning = tuning
        self._size_costs = np.zeros(1)
        self.cap = observation_cap(limits, problem.lot_size)
        self.most = reachable_stage_limit(limits, problem.lot_size)
        self.multiple = limits.stage_size_multiple
        self.smallest = smallest_stage(limits)
        self.largest = largest_stage(limits)
        self._size_limit = min(self.largest or math.inf, self.cap or math.inf)
        self.first, self.given = first_look(limits), given_sizes(limits)
        if limits.looks is not None:
            self._size_limit = max(self.given)
        self.waiting = waiting(limits, problem.lot_size)
        self.stops_freely = limits.early_accept and limits.early_reject
        # With no early decision at all, a shorter horizon holds no design.
        can_stop = limits.early_accept or limits.early_reject
        self._shortest = self.first if can_stop else first_free_look(limits, problem.lot_size)
        self._must_start = bool(self.given) and not isinstance(problem, ResumedProblem)
        listed = len(sampling.per_stage) if isinstance(sampling.per_stage, tuple) else 1
        self._setups = [sampling._stage_cost(done) for done in range(listed)]
        self._least_outcome = min(sampling.per_success, sampling.per_failure)
        self._rate = sampling.per_observation + self._least_outcome
        if self.cap is None:
            self._check_that_a_horizon_can_be_proved(problem)

    def _check_that_a_horizon_can_be_proved(self, problem: CostProblem) -> None:
        if isinstance(problem.loss, StateLoss):
            reason = "a StateLoss could fall by any amount at a later state"
        elif self._rate > 0 or (self.largest and self._least_size_cost() + self._setups[-1] > 0):
            return
        else:
            reason = "an observation may cost nothing"
        raise InvalidInputError(
            "set "
            + mention("max_observations")
            + f": {reason}, so sampling could go on without end",
            argument="max_observations",
        )

    def _least_size_cost(self) -> float:
        if self._size_limit > _MOST_TABULATED or self._sampling.by_size is None:
            return self._sampling.per_observation * self.smallest
        return float(self._by_size(int(self._size_limit)).min())

    @property
    def cheapest(self) -> float:
        """A lower bound on the cost of any stage."""
        free = self._rate == 0 or self.largest == 1
        size = self._least_size_cost() if free else self._sampling.per_observation * self.smallest
        return size + min(self._setups) + self._least_outcome * self.smallest

    @property
    def one_by_one(self) -> bool:
        """Whether only stages of one observation need to be considered."""
        splits = self.splitting_is_free and self.most is None and self.first == 1
        return self.largest == 1 or splits

    @property
    def splitting_is_free(self) -> bool:
        """Whether any stage can be taken as several of the smallest, at the same cost."""
        flat = self._sampling.by_size is None and not any(self._setups)
        return (
            self._tuning.prune
            and self._tuning.splitting
            and flat
            and self.smallest == self.multiple
        )

    def rounded(self, rows: float) -> int:
        """A horizon of about `rows` that the limits allow."""
        rows = -(-max(math.ceil(rows), self._shortest) // self.multiple) * self.multiple
        return min(rows, self.cap or rows)

    def repeat_within(self, horizon: int) -> bool:
        """Whether the number of stages is as good as unlimited up to `horizon`."""
        if self.most is None:
            return True
        fit = 1 + (horizon - self.first) // self.smallest
        return self.stops_freely and self.most >= fit and self.most > 1 and len(self.given) < 2

    def layers(self, horizon: int) -> int:
        """The number of layers that the dynamic programme solves separately."""
        if self.most is not None and not self.repeat_within(horizon):
            return self.most
        return max(len(self._setups), 1 + len(self.given))

    def widest(self, horizon: int) -> int:
        """The largest stage that needs to be considered, apart from a given first stage."""
        if self.splitting_is_free and self.repeat_within(horizon):
            return self.smallest
        return min(horizon, self.largest or horizon)

    def cost_to_pass(self, horizon: int) -> float:
        """An upper bound on the least cost of taking more than `horizon` observations."""
        size = min(horizon + self.multiple, self.largest or horizon + self.multiple)
        stage = self._sampling.per_observation * size + max(self._setups)
        if self._sampling.by_size is not None:
            stage = float(self._by_size(size)[size]) + max(self._setups)
        outcome = max(self._sampling.per_success, self._sampling.per_failure)
        return (horizon // size + 2) * (stage + size * outcome)

    def _by_size(self, largest: int) -> Floats:
        """Costs for sizes 0 to `largest`, infinite where the limits forbid the size."""
        known = int(min(largest, self._size_limit))
        if len(self._size_costs) <= known:
            self._size_costs = self._sampling._size_costs(known)
        costs = np.full(largest + 1, np.inf)
        allowed = slice(self.smallest, known + 1, self.multiple)
        costs[allowed] = self._size_costs[allowed]
        return costs

    def _least_above(self, size: int) -> float:
        """A lower bound on the cost by size of any stage larger than `size`."""
        least, searched = math.inf, size
        while searched < self._size_limit:
            rest = self._sampling.per_observation * (searched + self.multiple)
            if self._sampling.by_size is None or rest >= least or searched >= _MOST_TABULATED:
                return min(least, rest)
            searched *= 2
            least = float(self._by_size(searched)[size + 1 :].min())
        return least

    def adaptive(self, horizon: int) -> Study:
        """The study up to `horizon`, with every size that could be best."""
        study = self._study(horizon, self.layers(horizon), self.repeat_within(horizon))
        if self.splitting_is_free and study.repeats:
            return replace(study, largest=self.first, oversize=math.inf)
        return study

    def unscheduled(self, horizon: int) -> Study:
        """The study up to `horizon`, for a search over sizes set in advance."""
        if self.most is not None and self.most <= PROVED_LOOKS:
            return self._study(horizon, self.most, repeats=False)
        return self._study(horizon, self.layers(horizon), self.repeat_within(horizon))

    def scheduled(self, sizes: list[int], horizon: int) -> Study:
        """The study with stages of these sizes and no others."""
        study = self._study(horizon, len(sizes), repeats=False)
        if sum(sizes) < self.waiting.observations:
            # The schedule ends before both decisions are allowed. Adding a stage that can never fit
            # keeps its last look from counting as the final one.
            sizes = [*sizes, horizon]
            study = self._study(horizon, len(sizes), repeats=False)
        return replace(study, sizes=sizes)

    def _study(self, horizon: int, layers: int, repeats: bool) -> Study:
        return Study(
            by_size=np.zeros(0) if self._sampling.by_size is None else self._by_size(horizon),
            per_observation=self._sampling.per_observation,
            smallest=self.smallest,
            largest=int(min(horizon, self._size_limit)),
            oversize=self._least_above(horizon),
            per_success=self._sampling.per_success,
            per_failure=self._sampling.per_failure,
            setups=[self._sampling._stage_cost(done) for done in range(layers)],
            sizes=self.given,
            repeats=repeats,
            compulsory_start=self._must_start,
            waiting=self.waiting,
            multiple=self.multiple,
            horizon=horizon,
            open_ended=horizon != self.cap,
            instruction_set=self._tuning.instruction_set,
        )
