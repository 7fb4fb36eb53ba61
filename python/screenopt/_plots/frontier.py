"""The trade-off between the maximum sample size and the objective."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from .. import _checks as checks
from .._api.design import record_of
from .._show.arguments import named
from .._show.pictures.chart import Scale
from .._show.pictures.labels import shared_words
from .._sweep.frontier import Frontier, figure_title, is_proved
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTITIES = ("expected_cost", "expected_observations")
_MOST_MARKERS = 30


def frontier(
    frontiers: Frontier | Sequence[Frontier] | Mapping[str, Frontier],
    ax: "Axes | None" = None,
    *,
    quantity: str = "expected_cost",
) -> "Axes":
    """Draw the best value of the objective for each maximum sample size.

    The line is flat between designs, since a cap between two of them allows only the shorter.

    Args:
        frontiers: a result of `screenopt.frontier`, a list of them, or a dict of them by name.
        ax: the axes to draw on; by default those of a new figure.
        quantity: "expected_cost", which is what the problem minimises, or "expected_observations".
    """
    series = named("frontiers", frontiers, _check_frontier, "frontier")
    quantity = checks.choice("quantity", quantity, _QUANTITIES)
    ax = style.axes(ax)
    for index, (name, each) in enumerate(series.items()):
        ax.plot(
            each.max_observations,
            getattr(each, quantity),
            gid=style.SERIES,
            drawstyle="steps-post",
            label=name if is_proved(each) else f"{name} (best found, not proved)".strip(),
            **style.palette(ax).line(index, marker=len(each.designs) <= _MOST_MARKERS),
        )
    titles = {figure_title(each, quantity) for each in series.values()}
    words = shared_words(record_of(each.designs[0]) for each in series.values())
    x = Scale(f"Maximum number of {words.observations}", unit="count")
    style.set_scales(ax, x, Scale(", or\n".join(sorted(titles))), from_zero=False)
    style.name_series(ax)
    return ax


def _check_frontier(name: str, value: object) -> Frontier:
    if not isinstance(value, Frontier):
        raise checks.invalid(name, value, "a Frontier, from screenopt.frontier(problem)")
    return value
