"""Functions of the true p whose posterior means are wanted."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from .._checks import Floats


class Integrand(ABC):
    """A function on [0, 1] that also says where quadrature needs extra nodes."""

    @abstractmethod
    def __call__(self, p: npt.ArrayLike) -> Floats:
        """The values at `p`."""

    def on(self, p: Floats, q: Floats) -> Floats:
        """The values at `p`, given also 1 - p with its full accuracy."""
        return self(p)

    @property
    def breaks(self) -> tuple[float, ...]:
        """Where the function jumps or has a kink."""
        return ()

    @property
    def joints(self) -> tuple[float, ...]:
        """Further points, between which the function is close to a polynomial."""
        return ()


@dataclass(frozen=True)
class Features:
    """The breaks and joints of some functions: all that quadrature nodes depend on."""

    breaks: tuple[float, ...] = ()
    joints: tuple[float, ...] = ()

    @classmethod
    def of(cls, functions: Sequence[Integrand]) -> "Features":
        breaks = {point for function in functions for point in function.breaks}
        joints = {point for function in functions for point in function.joints}
        return cls(tuple(sorted(breaks)), tuple(sorted(joints)))


@dataclass(frozen=True)
class OneSided(Integrand):
    """Zero on one side of `cut`, and `scale` times a shape `above` or below it."""

    cut: float
    above: bool
    scale: float = 1.0

    @property
    def breaks(self) -> tuple[float, ...]:
        return (self.cut,)

    def _distance(self, p: npt.ArrayLike) -> Floats:
        """How far `p` is into the side that counts. 1 - 0.7 is on a cut of 0.3."""
        distance = np.asarray(p, dtype=np.float64) - self.cut
        rounding = min(2.0**-52, 1e-9 * self.cut, 1e-9 * (1 - self.cut))
        return np.where(np.abs(distance) <= rounding, 0.0, distance if self.above else -distance)


@dataclass(frozen=True)
class Step(OneSided):
    """A constant on one side of the cut, and on the cut itself if `closed`."""

    closed: bool = False

    def __call__(self, p: npt.ArrayLike) -> Floats:
        distance = self._distance(p)
        return np.where(distance >= 0 if self.closed else distance > 0, self.scale, 0.0)


@dataclass(frozen=True)
class Ramp(OneSided):
    """Proportional to the distance from the cut, on one side of it."""

    def __call__(self, p: npt.ArrayLike) -> Floats:
        return self.scale * np.maximum(self._distance(p), 0.0)


@dataclass(frozen=True)
class Power(Integrand):
    """p ** of_p * (1 - p) ** of_q."""

    of_p: int
    of_q: int

    def __call__(self, p: npt.ArrayLike) -> Floats:
        p = np.asarray(p, dtype=np.float64)
        return self.on(p, 1 - p)

    def on(self, p: Floats, q: Floats) -> Floats:
        return p**self.of_p * q**self.of_q


@dataclass(frozen=True, eq=False)
class Curve(Integrand):
    """Any function, with the breaks and joints that were found in it."""

    function: Callable[[Floats], Floats]
    breaks: tuple[float, ...] = ()
    joints: tuple[float, ...] = ()

    def __call__(self, p: npt.ArrayLike) -> Floats:
        return self.function(np.asarray(p, dtype=np.float64))


def good(cut: float, higher_is_better: bool, scale: float = 1.0) -> Step:
    """`scale` where a candidate is good, which includes the cut, and 0 elsewhere."""
    return Step(cut, higher_is_better, scale, closed=True)


def bad(cut: float, higher_is_better: bool, scale: float = 1.0) -> Step:
    """`scale` where a candidate is bad, and 0 elsewhere."""
    return Step(cut, not higher_is_better, scale)
