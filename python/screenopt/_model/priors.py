"""What is believed about p before any observation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .. import _checks as checks


class Prior:
    """A distribution of p."""


def check_prior(name: str, value: object) -> Prior:
    if not isinstance(value, Prior):
        allowed = "a Beta, Discrete, Mixture or Density (wrap a scipy distribution in Density)"
        raise checks.invalid(name, value, allowed)
    return value


def _shares(weights: Any, count: int, of: str) -> tuple[float, ...]:
    """Weights scaled to add up to 1. Scaling them again changes nothing."""
    checked = checks.each("weights", weights, checks.non_negative)
    if len(checked) != count:
        raise checks.invalid("weights", checked, f"one number for each of the {count} {of}")
    total = sum(checked)
    if not 0 < total < math.inf:
        raise checks.invalid("weights", checked, "numbers with a finite sum above 0")
    return checked if abs(total - 1) < 1e-12 else tuple(weight / total for weight in checked)


@dataclass(frozen=True)
class Beta(Prior):
    """The beta distribution: as if `a` successes and `b` failures had been seen."""

    a: float
    b: float

    def __post_init__(self) -> None:
        checks.store(self, a=checks.positive("a", self.a), b=checks.positive("b", self.b))

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> "Beta":
        """The beta distribution with this mean and variance."""
        mean = checks.open_probability("mean", mean)
        variance = checks.positive("variance", variance)
        widest = mean * (1 - mean)
        if variance >= widest:
            raise checks.invalid("variance", variance, f"below mean * (1 - mean) = {widest:.6g}")
        strength = (widest - variance) / variance
        return cls(mean * strength, (1 - mean) * strength)


@dataclass(frozen=True)
class Discrete(Prior):
    """p is one of `points`, with chances in proportion to `weights`."""

    points: Sequence[float]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        points = checks.each("points", self.points, checks.probability)
        checks.store(self, points=points, weights=_shares(self.weights, len(points), "points"))


@dataclass(frozen=True)
class Mixture(Prior):
    """p comes from one of the priors in `components`, with chances in proportion to `weights`."""

    components: Sequence[Prior]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        components = checks.each("components", self.components, check_prior)
        weights = _shares(self.weights, len(components), "components")
        checks.store(self, components=components, weights=weights)
