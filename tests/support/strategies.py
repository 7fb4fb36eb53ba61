"""Hypothesis strategies for every part of a cost problem.

Values come from short lists of round numbers, so that exact ties and points on the cut are common.
Functions are frozen dataclasses: they print in a failure, and tell the reference their `breaks`.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import screenopt as so
from hypothesis import strategies as st
from scipy import stats


@dataclass(frozen=True)
class Pieces:
    """`level + slope * p`, with a new pair of them from each of `breaks` on."""

    breaks: tuple
    levels: tuple
    slopes: tuple

    def __call__(self, p):
        piece = np.searchsorted(self.breaks, p, side="right")
        return np.array(self.levels)[piece] + np.array(self.slopes)[piece] * p


@dataclass(frozen=True)
class Wave:
    height: float
    frequency: float

    def __call__(self, p):
        return self.height * np.sin(self.frequency * p)


@dataclass(frozen=True)
class ByState:
    level: float
    per_lead: float
    per_odd_success: float
    fading: float

    def __call__(self, s, n):
        lead = (2 * s - n) / (n + 1)
        return (
            self.level
            + self.per_lead * lead
            + self.per_odd_success * (s % 2)
            + self.fading / (n + 1)
        )


@dataclass(frozen=True)
class Plates:
    wells: int
    price: float

    def __call__(self, size):
        return self.price * math.ceil(size / self.wells)


@dataclass(frozen=True)
class Discount:
    price: float

    def __call__(self, size):
        return self.price * math.sqrt(size)


@cache
def among(*values):
    return st.sampled_from(values)


def exactly(count, elements):
    return st.lists(elements, min_size=count, max_size=count).map(tuple)


cuts = among(0.5, 0.3, 0.7, 0.25, 0.6, 0.1, 0.9)
error_costs = among(100, 300, 1000, 40, 5000, 100, 300, 1000, 0)
shapes = among(1, 2, 0.5, 3.5, 1, 0.3, 9)
betas = st.builds(so.Beta, shapes, shapes)


@st.composite
def discretes(draw):
    points = among(0.2, 0.8, 0.4, 0.6, 0.5, 0.3, 0.7, 0.05, 0.95, 0.0, 1.0)
    count = draw(among(2, 3, 4, 1))
    chosen = draw(st.lists(points, min_size=count, max_size=count, unique=True))
    return so.Discrete(chosen, draw(exactly(count, among(1, 2, 5))))


@cache
def _density(index):
    pdfs = [
        stats.beta(2, 3),
        stats.beta(0.5, 1),
        stats.truncnorm(-2, 3, loc=0.4, scale=0.2),
        Pieces((0.35,), (0.0, 1.0), (2.0, -1.0)),
        Pieces((0.15, 0.45, 0.55, 0.85), (0, 1, 0, 2, 0), (0,) * 5),
        Wave(1, 3),
    ]
    return so.Density(pdfs[index])


densities = st.integers(0, 5).map(_density)


@st.composite
def mixtures(draw, components):
    count = draw(among(2, 3))
    return so.Mixture(draw(exactly(count, components)), draw(exactly(count, among(1, 3, 0.2))))


@cache
def priors():
    plain = st.one_of(betas, discretes(), densities)
    return st.one_of(betas, plain, mixtures(plain), mixtures(st.one_of(plain, mixtures(plain))))


@cache
def error_losses():
    def of(kind, scale):
        costs = error_costs.map(lambda cost: scale * cost)
        return st.builds(kind, cuts, costs, costs, st.booleans())

    return st.one_of(of(so.StepLoss, 1), of(so.LinearLoss, 4))


@st.composite
def pieces(draw):
    breaks = sorted(draw(st.sets(among(0.5, 0.2, 1 / 3, 0.62, 0.8), max_size=2)))
    values = exactly(len(breaks) + 1, among(0, 200, -200, 500, -700, 60))
    return Pieces(tuple(breaks), draw(values), draw(values))


@cache
def _custom_loss(accept, reject, cut):
    return so.CustomLoss(accept, reject, cut)


@cache
def custom_losses():
    functions = st.one_of(pieces(), st.builds(Wave, among(300, -1000), among(5, 9, 14)))
    return st.builds(_custom_loss, functions, functions, st.none() | cuts)


@cache
def state_losses():
    functions = st.builds(
        ByState, among(0, 20, -15), among(80, -80, 0, 300), among(0, 7), among(0, 150)
    )
    return st.builds(so.StateLoss, functions, functions, st.none() | cuts)


@cache
def losses():
    squared = st.builds(so.SquaredError, among(1000, 100, 20_000))
    return st.one_of(error_losses(), error_losses(), custom_losses(), state_losses(), squared)


@cache
def sampling_costs(largest):
    """Costs that cover stages of up to `largest` observations."""
    listed = st.lists(among(0, 1, 4, 9), min_size=1, max_size=5).map(
        lambda cycle: (cycle * largest)[:largest]
    )
    functions = st.builds(Plates, among(3, 4), among(2, 6)) | st.builds(Discount, among(1, 5))
    return st.builds(
        so.SamplingCost,
        per_observation=among(1, 0.25, 3, 0),
        per_stage=among(0, 2, 0, 10) | st.lists(among(0, 1, 5, 20), min_size=1, max_size=3),
        per_success=among(0, 0, 1.5),
        per_failure=among(0, 0, 2),
        by_size=st.one_of(st.none(), st.none(), functions, listed),
    )


@st.composite
def limits(draw, largest, stage_sizes="adaptive", estimating=False):
    """Limits whose `max_observations` is at most `largest`."""
    cap = largest - draw(st.integers(0, largest - 1))
    early = {
        "early_accept": estimating or draw(among(True, True, False)),
        "early_reject": estimating or draw(among(True, True, True, False)),
    }
    if draw(among(0, 0, 0, 0, 0, 1)):
        looks = sorted(draw(st.sets(st.integers(1, cap), max_size=4)) | {cap})
        return so.Limits(max_observations=cap, stage_sizes=stage_sizes, looks=looks, **early)
    multiple = min(draw(among(1, 1, 1, 2, 3)), cap)
    least = min(draw(among(1, 1, 1, 2, 4)), cap - cap % multiple)
    smallest = math.ceil(least / multiple) * multiple
    most = draw(st.none() | st.just(smallest) | st.integers(smallest, cap))
    firsts = range(smallest, (most or cap) + 1, multiple)
    return so.Limits(
        max_stages=draw(among(2, 3, 1, 4, 6, None)),
        max_observations=cap,
        max_stage_size=most,
        min_stage_size=least,
        stage_size_multiple=multiple,
        first_stage_size=draw(st.sampled_from(firsts)) if draw(among(0, 0, 0, 1)) else None,
        stage_sizes=stage_sizes,
        **early,
    )


assays = st.builds(so.Assay, among(0.9, 1, 0.7), among(0.95, 1, 0.8))


@st.composite
def cost_problems(draw, largest=12, *, prior=None, loss=None, stage_sizes="adaptive"):
    """Any cost problem of at most `largest` observations. `prior` and `loss` are strategies."""
    chosen_loss = draw(losses() if loss is None else loss)
    estimating = isinstance(chosen_loss, so.SquaredError)
    chosen_limits = draw(limits(largest, stage_sizes, estimating))
    needed = chosen_limits.first_stage_size or min(6, chosen_limits.max_observations)
    needed = max([needed, *(chosen_limits.looks or ())])
    lot = draw(among(None, None, None, None, None, 10, 20, largest // 2, 2 * largest))
    return so.CostProblem(
        prior=draw(priors() if prior is None else prior),
        loss=chosen_loss,
        sampling=draw(sampling_costs(largest)),
        limits=chosen_limits,
        assay=draw(assays) if draw(among(0, 0, 1)) else None,
        lot_size=None if lot is None else max(lot, needed),
    )
