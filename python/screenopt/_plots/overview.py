"""The picture that suits a design."""

from typing import TYPE_CHECKING

from .._api.design import Design, record_of
from .._show.pictures.stage_diagram import PAGE, layout_within
from .boundary_map import boundaries
from .stage_diagram import stages

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def design(design: Design, ax: "Axes | None" = None, *, events: str = "successes") -> "Axes":
    """Draw a design with `stages` if its boxes fit on a page, and otherwise with `boundaries`."""
    record = record_of(design)
    fits = layout_within(record.table_rule, record.setting.words, PAGE)
    return (stages if fits else boundaries)(design, ax, events=events)
