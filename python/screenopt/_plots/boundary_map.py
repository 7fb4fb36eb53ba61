"""A design of any length as a map of its actions over observations and successes."""

from typing import TYPE_CHECKING

from .. import _checks as checks
from .._api.design import Design, record_of
from .._design.wording import start_text
from .._model.arguments import Flag, Whole
from .._model.words import Words
from .._show.pictures.action_map import ActionMap, action_map
from .._show.pictures.labels import action_name, breadth, shortened
from . import style
from .fonts import set_verbatim

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def boundaries(
    design: Design,
    ax: "Axes | None" = None,
    *,
    stages_done: Whole | None = None,
    share: Flag | None = None,
    events: str = "successes",
) -> "Axes":
    """Map where a design rejects, tests more and accepts, over the results so far.

    Results that cannot be reached are blank, except that a fully sequential design is drawn as
    whole regions. At most 1,500 totals of observations are shown.

    Args:
        design: a design of any length.
        ax: the axes to draw on. By default, a new figure.
        stages_done: show only the looks after this many stages.
        share: whether to show successes as a share of the observations rather than as a count. By
            default, shares are used where counts would make the band that continues too thin.
        events: what is counted, in the plural, such as "responses". By default, the design's word.
    """
    rule, words = record_of(design).table_rule, design.words._counting(events)
    stages_done = checks.optional_count("stages_done", stages_done)
    if stages_done is not None and stages_done > rule.max_stages:
        raise checks.invalid("stages_done", stages_done, f"at most {rule.max_stages}")
    share = None if share is None else checks.flag("share", share)
    ax = style.axes(ax)
    if rule.max_observations:
        _draw(ax, action_map(rule, words, stages_done, share), words)
    else:
        place = {"ha": "center", "va": "center", "transform": ax.transAxes}
        ax.set_axis_off()
        text = ax.text(0.5, 0.5, "", place, color=style.palette(ax).ink)
        set_verbatim(text, shortened(start_text(rule, words), 60))
    return ax


def _draw(ax: "Axes", shown: ActionMap, words: Words) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    fills, key = style.palette(ax).fills, []
    for kind, shapes in shown.areas.items():
        ax.add_collection(PolyCollection(shapes, **style.painted(fills[kind])))
        key.append(Patch(label=action_name(kind, words), **style.painted(fills[kind])))
    style.count_axis(ax, log=shown.x.log)
    if shown.y.counts:
        style.count_axis(ax, "y")
    ax.set(xlim=(shown.x.low, shown.x.high), ylim=(shown.y.low, shown.y.high))
    style.finish(ax, shown.x.label, shown.y.label, grid=False)
    fits_a_line = breadth("".join(str(patch.get_label()) for patch in key)) < 60
    columns = len(key) if fits_a_line else 2
    style.legend(ax, key, above=True, ncols=columns, handlelength=1, columnspacing=0.8)
