"""A prior given by any density."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks as checks
from .._checks import Floats
from .._errors import InvalidInputError
from . import callables, mesh
from .priors import Continuous
from .survey import NEAR_ONE, NEAR_ONE_BITS, Survey, TooRoughError, scan_points

# The largest error that is allowed in the prior's total probability.
_ACCURACY = 1e-9
# A function whose integral is not 1 may have a peak that the first scan missed.
_CLOSE_SCAN = 2**19


@dataclass(frozen=True, eq=False, repr=False)
class Density(Continuous):
    """A prior given by any density on the interval from 0 to 1.

    A function is scanned for features at steps of about 1e-4, and again at steps of 2e-6 unless its
    integral came to 1. A peak that is too narrow to show in that scan is missed, so give such a
    peak as a component of a `Mixture`. A density that underflows is taken to be 0, which matters
    only after results whose probability is below about 1e-250. With scipy before 1.17, a scipy beta
    distribution with shape parameters near 1e9 is refused; use `Beta` instead.

    Attributes:
        pdf: a frozen scipy distribution, or a vectorised function of p, which is scaled to
            integrate to 1. It may have jumps and narrow peaks, and it may be unbounded at 0 or 1.

    Raises:
        InvalidInputError: if the density cannot be integrated to about nine digits. That happens if
            it is noisy, if it is unbounded strictly between 0 and 1, or if it does not follow a
            single power law within 1e-13 of 1.
    """

    pdf: Any

    def __post_init__(self) -> None:
        if not isinstance(self.pdf, callables.Unsaved):
            _ = self._surveyed

    @cached_property
    def _surveyed(self) -> "_Surveyed":
        if _is_distribution(self.pdf):
            return _survey_distribution(self.pdf)
        if not callable(self.pdf):
            allowed = "a function of p or a frozen continuous scipy distribution"
            raise checks.invalid("pdf", self.pdf, allowed)
        surveyed = _Surveyed(self.pdf, scan_points())
        if abs(surveyed.total - 1) > _ACCURACY:
            surveyed = _Surveyed(self.pdf, scan_points(_CLOSE_SCAN))
        if surveyed.total == 0:
            raise _inaccurate("it is 0 wherever it was tried (for a single point, use Discrete)")
        return surveyed

    def _edges(self, observations: int) -> Floats:
        cliffs = mesh.graded_edges(self._surveyed.cliffs, observations + self._steepness())
        edges = np.append(self._surveyed.edges, mesh.FAR)
        return np.union1d(mesh.subdivide(edges, mesh.likelihood_edges(observations)), cliffs)

    def _log_density(self, t: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._surveyed.density(t)) - math.log(self._surveyed.total)

    def _end_slopes(self) -> tuple[float, float]:
        return self._surveyed.slopes

    def _steepness(self) -> float:
        # A panel spans at most four standard deviations of a normal curve, which underflows at
        # forty.
        return 160 / max(float(np.diff(self._surveyed.edges).min()), 1e-9)

    @property
    def _scipy(self) -> tuple[str, dict[str, float]] | None:
        """The name and parameters of a frozen distribution from scipy."""
        family: Any = getattr(self.pdf, "dist", None)
        kind = type(family)
        if not (kind.__module__.startswith("scipy.") and kind.__name__.endswith("_gen")):
            return None
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, self.pdf.args, strict=False)) | self.pdf.kwds
        return family.name, {name: float(given[name]) for name in names if name in given}

    @property
    def _identity(self) -> object:
        """The function, or the text that makes a frozen distribution, which has no equality."""
        if self._scipy is None:
            return self.pdf
        family, parameters = self._scipy
        return f"scipy.stats.{family}({', '.join(f'{k}={x!r}' for k, x in parameters.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Density) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"Density(pdf={self._identity})"


def _inaccurate(reason: str) -> InvalidInputError:
    return InvalidInputError(f"pdf cannot be integrated accurately: {reason}", argument="pdf")


def _is_distribution(pdf: object) -> bool:
    return hasattr(pdf, "pdf") and hasattr(pdf, "cdf")


def _survey_distribution(distribution: Any) -> "_Surveyed":
    """Survey a scipy distribution, with help from its quantiles and its known integral of 1."""
    if getattr(distribution, "numargs", 0):
        allowed = "frozen, with its parameters given, as in scipy.stats.beta(2, 5)"
        raise checks.invalid("pdf", distribution, allowed)
    if np.ndim(distribution.cdf(0.5)):
        raise checks.invalid("pdf", distribution, "one distribution, not an array of them")
    ends = np.array([0.0, 1.0])
    below, within = callables.call("pdf", "the cdf of pdf", distribution.cdf, p=ends)
    outside = below + (1 - within)
    if outside > _ACCURACY:
        raise InvalidInputError(
            f"pdf must be a distribution on [0, 1], but {outside:.3g} of its weight is outside; "
            "to cut that off, pass its method .pdf instead",
            argument="pdf",
        )
    scan = scan_points()
    quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    if quantile is not None:
        scan = np.append(scan, mesh.logit(quantile(np.linspace(0.02, 0.98, 25))))
    surveyed = _Surveyed(distribution.pdf, scan)
    if abs(surveyed.total - 1) > 10 * _ACCURACY:
        raise _inaccurate(f"its integral comes to {surveyed.total:.10g}, not 1")
    return surveyed


class _Surveyed:
    """A density with its quadrature panels, its power laws at 0 and 1, and its integral."""

    def __init__(self, pdf: callables.Function, scan: Floats) -> None:
        self._pdf = pdf
        # Three points at each end, from the outermost panel's edge outwards. Those near 1 are
        # exact as floats.
        steps = 16.0 ** np.arange(3)
        near_zero, near_one = math.exp(-mesh.FAR) / steps, 2.0**-NEAR_ONE_BITS / steps
        low = _End(self._at(near_zero) * near_zero)
        high = _End(self._at(1 - near_one) * near_one)
        self.slopes = (low.slope, high.slope)
        try:
            shape = Survey(lambda t: self.density(t)[None], scan, density=True).shape()
        except TooRoughError:
            _check_ends(
                low, high, float(self._at(np.linspace(0.001, 0.999, 999)).mean()) or math.inf
            )
            raise _inaccurate("it is too rough or too noisy, or has too narrow a peak") from None
        self.edges, self.cliffs = shape.edges, shape.cliffs
        t, weights = mesh.gauss_nodes(self.edges)
        self.total = float(np.sum(self.density(t) * weights)) + low.weight + high.weight
        if not math.isfinite(self.total):
            raise _inaccurate("its integral overflows")
        _check_ends(low, high, self.total)
        if shape.unresolved > _ACCURACY:
            raise _inaccurate("it is unbounded, or has too narrow a peak, between 0 and 1")

    def _at(self, p: Floats) -> Floats:
        values = callables.call("pdf", "pdf", self._pdf, p=p)
        lowest = values.argmin()
        if values.flat[lowest] < 0:
            place = f"pdf at p={p.flat[lowest]}"
            raise checks.invalid(place, values.flat[lowest], "at least 0", argument="pdf")
        return values

    def density(self, t: Floats) -> Floats:
        """The density of the logit, before scaling. Past the panels it follows the end's power."""
        low, high = self.slopes
        inside = np.clip(t, -mesh.FAR, NEAR_ONE)
        p, q = mesh.p_and_q(inside)
        values = self._at(p) * p * q
        if high < 1:
            # The function saw p rounded, which matters where it is unbounded.
            values *= (q / (1 - p)) ** (high - 1)
        return values * np.exp(np.where(t < inside, low, -high) * (t - inside))


class _End:
    """The power law at an end, from the density of the logit at 1, 1/16 and 1/256 of the way in."""

    def __init__(self, values: Floats) -> None:
        edge, middle, far = values.tolist()
        if edge > middle > far > 0:
            inner, outer = (math.log(ratio, 16) for ratio in (edge / middle, middle / far))
            self.slope = (inner + outer) / 2
            self.weight = edge / self.slope
            self.doubt = abs(edge / inner - edge / outer)
        else:
            self.slope, self.weight, self.doubt = 1.0, edge, 1e3 * max(edge, middle, far)


def _check_ends(low: _End, high: _End, total: float) -> None:
    for name, end in (("0", low), ("1", high)):
        if end.doubt > _ACCURACY * total:
            raise _inaccurate(
                f"near {name} its integral is infinite, or it has weight too close to {name} for "
                "floats and does not follow one power law there (Beta priors and a Mixture of "
                "them have no such limit)"
            )
