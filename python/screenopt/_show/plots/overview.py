"""The picture that suits a design."""

from typing import TYPE_CHECKING

from ..._design.design import Design
from ..arguments import check_design
from .boundary_map import boundaries
from .stage_diagram import layout_on_a_page, stages

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def design(design: Design, ax: "Axes | None" = None, *, events: str = "successes") -> "Axes":
    """Draw a design with `stages` if its boxes fit on a page, and otherwise with `boundaries`."""
    fits = layout_on_a_page(check_design("design", design)._rule)
    return (stages if fits else boundaries)(design, ax, events=events)
