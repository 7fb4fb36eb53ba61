"""The distribution of the number of observations."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from ... import _checks as checks
from ..._design.curve import chances
from ..._design.distributions import law_at, of_observations
from ..._design.record import DesignRecord
from ..._errors import InvalidInputError
from ..._model.priors import Prior
from ..._model.words import Words
from ..._text import percent_given
from .labels import shared_words, shortened

Law = dict[int, float]
# More stems than this are a thicket.
_MOST_STEMS = 40


class Distributions(NamedTuple):
    """Series of (label, totals, chances), as steps if `cumulative` and otherwise as stems."""

    series: list[tuple[str, checks.Floats, checks.Floats]]
    cumulative: bool
    log: bool
    words: Words

    @property
    def labels(self) -> tuple[str, str]:
        when = "by N" if self.cumulative else "at N"
        # Not "stopping", which a field may call one of its decisions.
        return (
            f"Number of {shortened(self.words.observations, 40)}, N",
            f"Probability of ending {when}",
        )


def distributions(
    designs: Mapping[str, DesignRecord],
    prior: Prior | None = None,
    p: npt.ArrayLike | None = None,
    cumulative: object = None,
) -> Distributions:
    """A series for each design, under the prior or at each p."""
    if prior is not None and p is not None:
        raise InvalidInputError("give a prior or values of p, but not both")
    laws = [
        ([part for part in (name, condition) if part], law)
        for name, design in designs.items()
        for condition, law in _laws(design, prior, p)
    ]
    if cumulative is None:
        cumulative = max(len(law) for _, law in laws) > _MOST_STEMS
    cumulative = checks.flag("cumulative", cumulative)
    least, most = min(min(law) for _, law in laws), max(max(law) for _, law in laws)
    series = []
    for names, law in laws:
        totals, heights = np.array([list(law), list(law.values())])
        label = ", ".join([*names, f"mean {totals @ heights:,.1f}"])
        if cumulative:
            totals = np.concatenate(([least], totals, [most]))
            heights = np.concatenate(([0], heights.cumsum(), [1]))
        series.append((label, totals, heights))
    log = cumulative and most > 100 * least > 0
    return Distributions(series, cumulative, log, shared_words(designs.values()))


def _laws(
    design: DesignRecord, prior: Prior | None, p: npt.ArrayLike | None
) -> list[tuple[str, Law]]:
    """Each distribution to draw, after the words for its condition."""
    if p is None and prior is None and design.setting.prior is None:
        if design.test is None:
            raise InvalidInputError("this design has no prior of its own: give a prior or p")
        p = design.test._points
    if p is None:
        return [("", design.evaluate(prior).observations_distribution)]
    points = chances("p", p).ravel().tolist()
    if not points:
        raise checks.invalid("p", p, "one or more values")
    laws = (of_observations(design.rule, law_at(design.setting, x)) for x in points)
    return [(f"p = {percent_given(x)}", law) for x, law in zip(points, laws, strict=True)]
