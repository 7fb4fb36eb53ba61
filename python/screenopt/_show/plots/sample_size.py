"""The distribution of the number of observations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from ... import _checks as checks
from ..._design.curve import chances, values_at
from ..._design.design import Design
from ..._design.paths import Series, endings
from ..._errors import InvalidInputError
from ..._model.priors import Discrete, Prior
from ..._model.problems import HypothesisProblem
from ..arguments import check_design, named
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Law = dict[int, float]
# More stems than this are a thicket.
_MOST_STEMS = 40


def observations(
    designs: Design | Iterable[Design] | Mapping[str, Design],
    ax: "Axes | None" = None,
    *,
    prior: Prior | None = None,
    p: npt.ArrayLike | None = None,
    cumulative: bool | None = None,
) -> "Axes":
    """Draw the distribution of N, the number of observations that a study ends with.

    Args:
        designs: one design, a list of them, or a dict of them by name.
        ax: the axes to draw on. By default, a new figure.
        prior: the prior to draw it under. By default each design's own, or else its p0 and p1.
        p: one or more true values of p to draw it at, instead of a prior.
        cumulative: whether to show the chance of having stopped by each total rather than at it.
            By default, that is done where a design can stop at many totals.
    """
    if prior is not None and p is not None:
        raise InvalidInputError("give a prior or values of p, but not both")
    laws = [
        ([part for part in (name, condition) if part], law)
        for name, design in named("designs", designs, check_design, "design").items()
        for condition, law in _laws(design, prior, p)
    ]
    if cumulative is None:
        cumulative = max(len(law) for _, law in laws) > _MOST_STEMS
    cumulative = checks.flag("cumulative", cumulative)

    ax = style.axes(ax)
    least, most = min(min(law) for _, law in laws), max(max(law) for _, law in laws)
    log = cumulative and most > 100 * least > 0
    for index, (names, law) in enumerate(laws, len(style.series(ax))):
        totals, masses = np.array(list(law.items())).T
        label = ", ".join([*names, f"mean {totals @ masses:,.1f}"])
        look = style.line(index, marker=not cumulative)
        look.update(label=label, gid=style.SERIES)
        if cumulative:
            steps = np.concatenate(([least], totals, [most]))
            ax.step(steps, np.concatenate(([0], masses.cumsum(), [1])), where="post", **look)
        else:
            # Stems in several colours would lie on each other and read as stacked bars.
            ax.vlines(totals, 0, masses, color=style.FAINT, linewidth=0.9)
            look.update(linestyle="none", fillstyle="none" if index % 2 else "full")
            ax.plot(totals, masses, clip_on=False, **look)
    style.count_axis(ax, log=log)
    if not log:
        ax.update_datalim([(0, 0), (1, 0)])
    ax.autoscale()
    ax.set_ylim(0, 1.02 if cumulative else None)
    height = "Chance of stopping by then" if cumulative else "Chance of stopping there"
    style.finish(ax, "Observations, N", height)
    # Among the stems, a legend's marker would pass for one more point.
    style.name_series(ax, **{"loc": "lower right"} if cumulative else {"above": True})
    return ax


def _laws(design: Design, prior: Prior | None, p: npt.ArrayLike | None) -> list[tuple[str, Law]]:
    """Each distribution to draw, after the words for its condition."""
    problem = design.problem
    if p is None and prior is None and design._setting.prior is None:
        if not isinstance(problem, HypothesisProblem):
            raise InvalidInputError("this design has no prior of its own: give a prior or p")
        p = [problem.p0, problem.p1]
    if p is None:
        return [("", design.evaluate(prior).observations_distribution)]
    points = chances("p", p).ravel().tolist()
    if not points:
        raise checks.invalid("p", p, "one or more values")
    return [(f"p = {point:g}", _law_at(design, point)) for point in points]


def _law_at(design: Design, p: float) -> Law:
    setting, lot = design._setting, design._setting.lot_size
    if lot is None:
        return design.evaluate(Discrete([p], [1])).observations_distribution
    # A prior at p would make the lot's share random. Here p is that share itself, and between two
    # whole counts it mixes them, as in the operating curve.
    below = min(int(p * lot), lot - 1)
    shares, mix = np.array([below, below + 1]) / lot, [below + 1 - p * lot, p * lot - below]
    ends, law = endings(design._rule), defaultdict[int, float](float)
    for total, first, _, at in ends.runs():
        series = Series([(total, first, ends.weights[at])])
        law[total] += float(values_at(series, setting, shares) @ mix)
    return dict(sorted(law.items()))
