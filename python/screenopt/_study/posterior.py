"""What the results so far say about p, given a prior."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from .._design.setting import Setting
from .._model.belief import Belief
from .._model.words import PLAIN, Words
from .._pickles import Value
from .._text import percent, public_fields
from .intervals import TWO_SIDED, Options, interval_text


@dataclass(frozen=True, kw_only=True)
class Posterior(Value):
    """A summary of the posterior distribution of the true p.

    It does not depend on the stopping rule.

    Attributes:
        mean: the posterior mean.
        standard_deviation: the posterior standard deviation.
        credible_interval: a credible interval for p. It has equal tails, unless `alternative` asked
            for a one-sided interval.
        level: the posterior probability that the interval contains p.
        good_probability: the posterior probability that the candidate is good, or `None` if there
            is no cut.
    """

    mean: float
    standard_deviation: float
    credible_interval: tuple[float, float]
    level: float
    good_probability: float | None
    _alternative: str = field(default=TWO_SIDED, repr=False)
    _words: Words = field(default=PLAIN, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as plain data for JSON."""
        return public_fields(self) | {"credible_interval": list(self.credible_interval)}

    def __str__(self) -> str:
        interval = interval_text("credible", self.level, self._alternative, self.credible_interval)
        lines = [f"Posterior mean of p: {percent(self.mean)}", interval]
        if self.good_probability is not None:
            good = percent(self.good_probability)
            lines.append(f"Posterior probability that the {self._words.candidate} is good: {good}")
        return "\n".join(lines)


def belief_at(
    setting: Setting, prior: object, successes: int, observations: int
) -> tuple[Belief | None, list[str]]:
    """The belief under `prior` or the design's own prior, or a note that says why there is none."""
    chosen = setting.prior_or_own(prior)
    if chosen is None:
        return None, []
    if replace(setting, prior=chosen).lost_its_prior():
        return None, [
            "There is no posterior: the prior's density is a Python callable that was not saved "
            "with the design. Give the prior again to see it."
        ]
    belief = setting.belief(chosen)
    if belief.row(observations, successes, successes).log_mass[0] == -math.inf:
        return None, ["There is no posterior: the prior makes these results impossible."]
    return belief, []


def posterior_at(
    belief: Belief, setting: Setting, successes: int, observations: int, options: Options
) -> Posterior:
    level, alternative = options.level, options.alternative
    mean, variance = belief.moments(observations, successes, successes)
    quantile = partial(belief.quantile, successes, observations)
    if alternative == TWO_SIDED:
        low, high = quantile((1 - level) / 2), quantile((1 + level) / 2)
    else:
        low, high = (0.0, quantile(level)) if alternative == "less" else (quantile(1 - level), 1.0)
    is_good = options.applied_to(setting).indicators()[:1]
    good = belief.row(observations, successes, successes, is_good).means
    return Posterior(
        mean=float(mean[0]),
        standard_deviation=math.sqrt(variance[0]),
        credible_interval=(float(low), float(high)),
        level=level,
        good_probability=min(float(good[0, 0]), 1.0) if len(good) else None,
        _alternative=alternative,
        _words=setting.words,
    )
