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
    """Fit a beta prior to the results of earlier candidates, by maximum likelihood.

    The likelihood does not depend on why sampling stopped, so candidates that were stopped early
    need no adjustment. Include the rejected candidates, because leaving them out biases the prior.

    Where the likelihood has no maximum, the result is as follows, and `fit_caveat` explains it:

    - If the candidates vary no more than binomial sampling explains, the prior is Beta(successes,
      failures) of the pooled totals.
    - If there are no successes or no failures, it is Beta(successes + 1/2, failures + 1/2) of the
      pooled totals.
    - If each candidate had only successes or only failures, a + b is 1 divided by the number of
      candidates.

    The first two priors are narrow, so widen them if the next candidates may differ. A history with
    both outcomes but only one observation of each candidate says nothing about the variance, and is
    refused.

    Args:
        successes: the number of successes of each candidate.
        observations: the number of observations of each candidate.
    """
    return fit_with_caveat(successes, observations)[0]


def fit_caveat(successes: Iterable[Whole], observations: Iterable[Whole]) -> str:
    """Return a warning to show beside the result of `fit_prior`, for the same arguments.

    It is one sentence if the likelihood had no maximum, and otherwise it is empty.
    """
    return fit_with_caveat(successes, observations)[1]


def fit_with_caveat(successes: Iterable[Whole], observations: Iterable[Whole]) -> tuple[Beta, str]:
    """Return the results of `fit_prior` and `fit_caveat` together."""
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
    caveat = "The candidates differ no more than random variation explains, so they were pooled."
    return Beta(won, total - won), caveat


def _history(successes: Iterable[Whole], observations: Iterable[Whole]) -> tuple[Floats, Floats]:
    """The checked counts of the candidates that have observations."""
    s = np.array(checks.each("successes", successes, checks.count), dtype=np.float64)
    n = np.array(checks.each("observations", observations, checks.count), dtype=np.float64)
    if len(s) != len(n):
        raise InvalidInputError(
            "successes and observations must have one entry for each candidate; "
            f"got {len(s)} and {len(n)}",
            argument="observations",
        )
    for index in np.flatnonzero(s > n):
        allowed = f"at most observations[{index}], which is {n[index]:.0f}"
        raise checks.invalid(f"successes[{index}]", int(s[index]), allowed)
    if not 0 < n.sum() <= 1e14:
        name, total = "the sum of observations", int(n.sum())
        raise checks.invalid(name, total, "from 1 to 1e14", argument="observations")
    return s[n > 0], n[n > 0]


class _Likelihood:
    """The beta-binomial likelihood, in terms of the prior's mean and its strength a + b."""

    def __init__(self, successes: Floats, failures: Floats) -> None:
        results, self._repeats = np.unique([successes, failures], axis=1, return_counts=True)
        self._successes, self._failures = results

    def _score(self, shape: float, counts: Floats) -> float:
        from scipy.special import digamma

        return float(np.sum(self._repeats * (digamma(shape + counts) - digamma(shape))))

    def best_prior(self, strength: float) -> Beta:
        """The most likely prior of this strength. The log likelihood is concave in the mean."""
        from scipy.optimize import brentq

        def prior(log_odds: float) -> Beta:
            return Beta(strength / (1 + math.exp(-log_odds)), strength / (1 + math.exp(log_odds)))

        def slope(log_odds: float) -> float:
            beta = prior(log_odds)
            return self._score(beta.a, self._successes) - self._score(beta.b, self._failures)

        return prior(brentq(slope, -40, 40, xtol=1e-14))

    def best_strength(self, least: float, most: float) -> float:
        """The most likely strength. There may be several maxima, so a grid first picks one."""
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
