"""Learning a beta prior from earlier candidates."""

import math
from collections.abc import Iterable

import numpy as np

from .. import _checks as checks
from .._checks import Floats, Whole
from .._errors import InvalidInputError
from .binomial import log_binomial
from .conjugate import log_beta_binomial
from .priors import Beta


def fit_prior(successes: Iterable[Whole], observations: Iterable[Whole]) -> Beta:
    """The beta prior under which the results of earlier candidates are most likely.

    The likelihood does not depend on why sampling stopped, so candidates that were stopped early
    count as they are. Include the rejected ones: leaving them out biases the prior.

    Where the likelihood has no peak, the prior claims no more than the history can show:

    - With no more spread than chance gives, it is Beta(successes, failures) of the totals.
    - With no successes, or no failures, it is Beta(successes + 1/2, failures + 1/2) of the totals.
    - If each candidate had only successes or only failures, a + b is 1 / the number of candidates.

    The first two are confident priors: widen them if the next candidates may differ. One
    observation of each candidate, with both outcomes, shows no spread and is refused.

    Args:
        successes: each candidate's successes.
        observations: each candidate's observations.
    """
    return fit_with_caveat(successes, observations)[0]


def fit_caveat(successes: Iterable[Whole], observations: Iterable[Whole]) -> str:
    """A sentence to show with the result of `fit_prior` if the likelihood had no peak, or ""."""
    return fit_with_caveat(successes, observations)[1]


def fit_with_caveat(successes: Iterable[Whole], observations: Iterable[Whole]) -> tuple[Beta, str]:
    """The fitted prior, and a sentence for the user if the likelihood had no peak (else "")."""
    s, n = _history(successes, observations)
    total, won = float(n.sum()), float(s.sum())
    if won in (0, total):
        caveat = f"The history has no {'failures' if won else 'successes'}"
        return Beta(won + 0.5, total - won + 0.5), caveat + ", so half of each was added."
    if n.max() == 1:
        raise InvalidInputError(
            "observations must be 2 or more for some candidate: single observations show the mean "
            "of p but nothing of its spread, so choose the prior's mean and variance yourself",
            argument="observations",
        )
    likelihood = _Likelihood(s, n - s)
    if np.all((s == 0) | (s == n)):
        caveat = "Each candidate had only successes or only failures, so the spread is a guess."
        return likelihood.best_prior(1 / len(n)), caveat
    strength = likelihood.best_strength(1e-3 / len(n), total)
    if strength < total:
        return likelihood.best_prior(strength), ""
    caveat = "The candidates differ no more than chance explains, so their results were pooled."
    return Beta(won, total - won), caveat


def _history(successes: Iterable[Whole], observations: Iterable[Whole]) -> tuple[Floats, Floats]:
    """The checked counts of the candidates that have observations."""
    s = np.array(checks.each("successes", successes, checks.count), dtype=np.float64)
    n = np.array(checks.each("observations", observations, checks.count), dtype=np.float64)
    if len(s) != len(n):
        raise InvalidInputError(
            "successes and observations must have one entry for each candidate; "
            f"got {len(s)} and {len(n)}"
        )
    for index in np.flatnonzero(s > n):
        allowed = f"at most observations[{index}], which is {n[index]:.0f}"
        raise checks.invalid(f"successes[{index}]", int(s[index]), allowed)
    if not 0 < n.sum() <= 1e14:
        raise checks.invalid("the sum of observations", int(n.sum()), "from 1 to 1e14")
    return s[n > 0], n[n > 0]


class _Likelihood:
    """The beta-binomial likelihood, by the prior's mean and its strength a + b."""

    def __init__(self, successes: Floats, failures: Floats) -> None:
        results, self._repeats = np.unique([successes, failures], axis=1, return_counts=True)
        self._successes, self._failures = results

    def _score(self, shape: float, counts: Floats) -> float:
        from scipy.special import digamma

        return float(np.sum(self._repeats * (digamma(shape + counts) - digamma(shape))))

    def best_prior(self, strength: float) -> Beta:
        """At one strength the log likelihood is concave in the mean."""
        from scipy.optimize import brentq

        def prior(log_odds: float) -> Beta:
            return Beta(strength / (1 + math.exp(-log_odds)), strength / (1 + math.exp(log_odds)))

        def slope(log_odds: float) -> float:
            beta = prior(log_odds)
            return self._score(beta.a, self._successes) - self._score(beta.b, self._failures)

        return prior(brentq(slope, -40, 40, xtol=1e-14))

    def best_strength(self, least: float, most: float) -> float:
        """The likelihood may have several peaks in the strength, so a grid picks one first."""
        from scipy.optimize import brentq

        def height(strength: float) -> float:
            beta = self.best_prior(strength)
            logs = log_beta_binomial(beta.a, beta.b, self._successes, self._failures, log_binomial)
            return float(np.sum(self._repeats * logs))

        def slope(strength: float) -> float:
            own = self._score(self.best_prior(strength).a, self._successes)
            return own - self._score(strength, self._successes + self._failures)

        grid = np.geomspace(least, most, math.ceil(3 * math.log(most / least))).tolist()
        best = int(np.argmax([height(strength) for strength in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        if slope(low) > 0 > slope(high):
            return float(brentq(slope, low, high, xtol=1e-300, rtol=1e-13))
        return float(grid[best])
