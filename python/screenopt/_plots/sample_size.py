"""The distribution of the number of observations."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy.typing as npt

from .._api.design import Design, checked_record
from .._model.arguments import Flag
from .._model.priors import Prior
from .._show.arguments import named
from .._show.pictures.sample_size import distributions
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def observations(
    designs: Design | Iterable[Design] | Mapping[str, Design],
    ax: "Axes | None" = None,
    *,
    prior: Prior | None = None,
    p: npt.ArrayLike | None = None,
    cumulative: Flag | None = None,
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
    shown = distributions(named("designs", designs, checked_record, "design"), prior, p, cumulative)
    ax = style.axes(ax)
    palette = style.palette(ax)
    for index, (label, totals, heights) in enumerate(shown.series, len(style.series(ax))):
        look = palette.line(index, marker=not shown.cumulative)
        look.update(label=label, gid=style.SERIES)
        if shown.cumulative:
            ax.step(totals, heights, where="post", **look)
        else:
            # Stems in several colours would lie on each other and read as stacked bars.
            ax.vlines(totals, 0, heights, color=palette.faint, linewidth=0.9)
            look.update(linestyle="none", fillstyle="none" if index % 2 else "full")
            ax.plot(totals, heights, clip_on=False, **look)
    style.count_axis(ax, log=shown.log)
    if not shown.log:
        ax.update_datalim([(0, 0), (1, 0)])
    ax.autoscale()
    ax.set_ylim(0, 1.02 if shown.cumulative else None)
    style.finish(ax, *shown.labels)
    # Among the stems, a legend's marker would pass for one more point.
    style.name_series(ax, **{"loc": "lower right"} if shown.cumulative else {"above": True})
    return ax
