"""Simulated studies, which are an independent check on the exact evaluation."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._checks import Floats, Ints, Mask
from .._design.arrays import ArrayValue
from .._design.labels import figure_label, figure_text
from .._design.rule import ACCEPT, ACTION, OBSERVATIONS, UNDECIDED, Rule
from .._design.setting import Setting
from .._errors import InvalidInputError, mention
from .._model.integrands import Features
from .._model.losses import DecisionLoss, SquaredError, StateLoss
from .._model.priors import Beta, Prior
from .._model.words import PLAIN, Words
from .._resources import Resources, ensure_within
from .._text import aligned

_BYTES_PER_STUDY = 200
# Ctrl-C takes effect only between calls to numpy, so each call is kept short.
_BATCH = 250_000
# numpy draws without replacement only from fewer items than this.
_LARGEST_LOT = 10**9 - 1
# A density is drawn from the nodes that would integrate this many observations, or more.
_FINENESS = 100_000
# A rule with no more stages than this is simulated one stage at a time.
_FEW_STAGES = 500
_MEANS = {
    "accept_probability": "accepted",
    "undecided_probability": "undecided",
    "expected_observations": "observations",
    "expected_stages": "stages",
    "expected_cost": "cost",
}


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(ArrayValue):
    """The results of simulated studies. Each array has one entry for each study.

    Attributes:
        p: the true probability of success. With a lot, it is the proportion of successes in the
            lot.
        successes: the total number of recorded successes.
        observations: the total number of observations.
        stages: the number of stages taken.
        accepted: whether the study ended in acceptance.
        cost: the sampling cost plus the loss, or the number of observations if the problem has no
            costs. It is `None` if it needs a function that was not saved with the design.
    """

    p: Floats
    successes: Ints
    observations: Ints
    stages: Ints
    accepted: npt.NDArray[np.bool_]
    cost: Floats | None
    _undecided: Mask | None = None
    _words: Words = field(default=PLAIN, compare=False)

    @property
    def accept_probability(self) -> float:
        """The proportion of studies that ended in acceptance."""
        return float(self.accepted.mean())

    @property
    def undecided(self) -> npt.NDArray[np.bool_]:
        """Whether each study ended undecided, with neither an acceptance nor a rejection."""
        return np.broadcast_to(False, self.p.shape) if self._undecided is None else self._undecided

    @property
    def undecided_probability(self) -> float:
        """The proportion of studies that ended undecided."""
        return float(self.undecided.mean())

    @property
    def expected_observations(self) -> float:
        """The mean number of observations."""
        return float(self.observations.mean())

    @property
    def expected_stages(self) -> float:
        """The mean number of stages."""
        return float(self.stages.mean())

    @property
    def expected_cost(self) -> float | None:
        """The mean of `cost`."""
        return None if self.cost is None else float(self.cost.mean())

    def standard_error(self, name: str) -> float | None:
        """Return the standard error of a simulated mean, such as "expected_observations".

        It is `None` if that mean is `None`, or if only one study was simulated.
        """
        values = getattr(self, _MEANS[checks.choice("name", name, list(_MEANS))])
        if values is None or len(values) < 2:
            return None
        return float(values.std(ddof=1) / math.sqrt(len(values)))

    def _means(self) -> list[str]:
        """The names of the means that are shown."""
        absent = "undecided_probability" if self._undecided is None else None
        return [name for name in _MEANS if name != absent]

    def __repr__(self) -> str:
        means = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._means())
        return f"<Simulation studies={len(self.p)}, {means}>"

    def __str__(self) -> str:
        rows = [
            [
                figure_label(name, self._words),
                figure_text(name, getattr(self, name)),
                figure_text(name, self.standard_error(name)),
            ]
            for name in self._means()
        ]
        table = aligned([["", "mean", "standard error"], *rows], "<>>")
        return "\n".join([f"Simulated studies: {len(self.p)}", *table])


def simulate(
    rule: Rule,
    setting: Setting,
    studies: object,
    p: object,
    prior: object,
    seed: object,
    resources: Resources,
) -> Simulation:
    """Check the arguments of `Design.simulate`, and simulate the studies in batches."""
    count = checks.count("studies", studies, least=1)
    ensure_within(resources, "memory_bytes", count * _BYTES_PER_STUDY, "Simulate fewer studies")
    if setting.lot_size is not None and setting.lot_size > _LARGEST_LOT:
        raise checks.invalid("lot_size", setting.lot_size, f"at most {_LARGEST_LOT:,} to simulate")
    random = _generator(seed)
    sizes = (min(_BATCH, count - start) for start in range(0, count, _BATCH))
    batches = [
        _run(rule, setting, _true_p(rule, setting, size, p, prior, random), random)
        for size in sizes
    ]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(batch, name) for batch in batches])
        for name in batches[0]._arrays()
    }
    return replace(batches[0], **joined)


def _generator(seed: object) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    if seed is None or (type(seed) is int and seed >= 0):
        return np.random.default_rng(seed)
    return np.random.default_rng(checks.count("seed", seed))


def _true_p(
    rule: Rule, setting: Setting, count: int, p: object, prior: object, random: np.random.Generator
) -> Floats:
    lot = setting.lot_size
    if p is not None:
        if prior is not None:
            raise InvalidInputError(
                "give " + mention("p") + " or " + mention("prior") + ", but not both",
                argument="prior",
            )
        true_p = np.full(count, checks.probability("p", p))
        # A proportion between two whole counts is a mixture of them, as in `operating_curve`.
        return true_p if lot is None else np.floor(true_p * lot + random.random(count)) / lot
    chosen = setting.prior_or_own(prior)
    if chosen is None:
        raise InvalidInputError(
            "this design has no prior of its own: give " + mention("p") + ", or a prior",
            argument="p",
        )
    true_p = _draw(chosen, rule, setting, count, random)
    return true_p if lot is None else np.asarray(random.binomial(lot, true_p) / lot)


def _draw(
    prior: Prior, rule: Rule, setting: Setting, count: int, random: np.random.Generator
) -> Floats:
    def pick(log_weights: npt.ArrayLike, size: int) -> Ints:
        weights = np.exp(np.asarray(log_weights) - np.max(log_weights))
        return np.asarray(random.choice(len(weights), size, p=weights / weights.sum()))

    log_weights, parts = zip(*prior._parts(), strict=True)
    picks, true_p = pick(log_weights, count), np.empty(count)
    for index, part in enumerate(parts):
        places = np.flatnonzero(picks == index)
        if isinstance(part, Beta):
            true_p[places] = random.beta(part.a, part.b, len(places))
        else:
            features = Features.of(setting.indicators())
            nodes = part._nodes(max(_FINENESS, rule.max_observations), features)
            true_p[places] = nodes.p[pick(nodes.log_weight, len(places))]
    return true_p


class _Leaps:
    """A shortcut for a long rule with fixed looks.

    At each look, a study continues if it has enough successes and enough failures. Neither count
    can fall, so all its results up to the first look that needs more can be drawn at once.
    """

    def __init__(self, going: Ints) -> None:
        _, observations, first, last, sizes = going.T
        self.totals = np.append(observations, observations[-1] + sizes[-1])
        counts = np.arange(self.totals[-1] + 1)
        self._by_successes = first.searchsorted(counts, "right")
        self._by_failures = (observations - last).searchsorted(counts, "right")

    @classmethod
    def of(cls, rule: Rule) -> Self | None:
        going = rule.segments[rule.actions > 0]
        totals, sizes = going[:, OBSERVATIONS], going[:, ACTION]
        is_chain = np.array_equal(totals[1:], (totals + sizes)[:-1])
        return cls(going) if is_chain and rule.max_stages == len(going) > _FEW_STAGES else None

    def next_stop(self, successes: Ints, observations: Ints) -> Ints:
        """The first look that needs more of either count. A study that is already there stops."""
        failures = observations - successes
        return np.asarray(np.minimum(self._by_successes[successes], self._by_failures[failures]))


def _run(rule: Rule, setting: Setting, p: Floats, random: np.random.Generator) -> Simulation:
    """Simulate one study at each p, taking a stage of all that continue until none does."""
    successes, observations, stages, segment, true = np.zeros((5, len(p)), dtype=np.int64)
    sizes, sampling = rule.actions, setting.sampling
    size_costs = None if setting.unsaved_cost() else sampling._size_costs(rule.largest_stage)
    cost, leaps = np.zeros(len(p)), _Leaps.of(rule)
    going = np.flatnonzero(sizes[segment] > 0)
    while going.size:
        if leaps is None:
            size, done = sizes[segment[going]], stages[going] + 1
        else:
            done = leaps.next_stop(successes[going], observations[going])
            size = leaps.totals[done] - observations[going]
        if setting.lot_size is None:
            found = random.binomial(size, p[going])
        else:
            left = np.round(p[going] * setting.lot_size).astype(np.int64) - true[going]
            found = random.hypergeometric(left, setting.lot_size - observations[going] - left, size)
            true[going] += found
        if setting.assay is not None:
            false_alarms = random.binomial(size - found, 1 - setting.assay.specificity)
            found = random.binomial(found, setting.assay.sensitivity) + false_alarms
        if size_costs is not None and leaps is None:
            cost[going] += size_costs[size]
        s, n = successes[going] + found, observations[going] + size
        successes[going], observations[going], stages[going] = s, n, done
        if leaps is None:
            segment[going] = rule.find_all(s, n, done)
            going = going[sizes[segment[going]] > 0]
        else:
            going = going[leaps.next_stop(s, n) > done]
    segment = rule.find_all(successes, observations, stages)

    accepted = sizes[segment] == ACCEPT
    undecided = sizes[segment] == UNDECIDED if rule.may_end_undecided else None
    runs = Simulation(p, successes, observations, stages, accepted, None, undecided, setting.words)
    if size_costs is None:
        return runs
    by_stage = np.take(np.atleast_1d(sampling.per_stage), np.arange(rule.max_stages), mode="clip")
    if leaps is not None:
        by_stage = by_stage + size_costs[np.diff(leaps.totals)]
    cost += np.append(0.0, by_stage.cumsum())[stages]
    cost += sampling.per_success * successes + sampling.per_failure * (observations - successes)
    return replace(runs, cost=cost + _losses(rule, setting, runs, segment))


def _losses(rule: Rule, setting: Setting, runs: Simulation, segment: Ints) -> Floats:
    """The loss of each study's decision or estimate, given the segment in which it ended."""
    loss, p = setting.loss, runs.p
    if isinstance(loss, DecisionLoss):
        return np.where(runs.accepted, loss._accept_loss(p), loss._reject_loss(p))
    if isinstance(loss, StateLoss):
        return np.where(runs.accepted, *loss._at(runs.successes, runs.observations))
    if isinstance(loss, SquaredError) and rule.estimates is not None:
        places = rule.estimate_starts[segment] + runs.successes - rule.first[segment]
        return np.asarray(loss.weight * (rule.estimates[places] - p) ** 2)
    return np.zeros_like(p)
