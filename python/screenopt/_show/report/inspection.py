"""What inspectors read off a plan: the p for a chance of acceptance, and the outgoing quality."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._design.inspection import acceptance_on_grid, p_at, rectified
from ..._errors import InvalidInputError
from ..._html import Row, Table
from ..._text import capital, number
from ..lots import inspects_lots
from ..pictures.rectifying import rectified_curves
from ..summary import items
from . import pictures
from .figures import listed_points
from .subject import Subject

_CHANCES = (0.95, 0.5, 0.1)


class Rectifying(NamedTuple):
    """The parts of the section on outgoing quality."""

    premise: str
    limit: dict[str, str]
    pictures: list[pictures.Picture]
    table: Table


def points_by_chance(subject: Subject) -> dict[str, str]:
    """The p at each of the usual chances of acceptance, where there is exactly one."""
    found, curve = {}, acceptance_on_grid(subject.design)
    for chance in _CHANCES:
        with suppress(InvalidInputError):
            found[f"Chance {chance:.2f}"] = f"p = {number(p_at(subject.design, chance, curve))}"
    return found


def rectifying(subject: Subject) -> Rectifying | None:
    """The section, if a lot's size was given or the design inspects a lot of its own."""
    if subject.lot_size is None and not inspects_lots(subject.design):
        return None
    curves = rectified_curves(subject.design, subject.lot_size)
    limit = (
        f"{number(curves.outgoing_quality_limit)}, at p = {number(curves.worst_p)}: the worst "
        "average outgoing quality at any p."
    )
    return Rectifying(
        _premise(subject, curves.lot_size),
        {"Limit (AOQL)": limit},
        pictures.of_rectifying(subject, curves),
        _table(subject),
    )


def _premise(subject: Subject, lot_size: int) -> str:
    words, setting, units = subject.words, subject.setting, items(subject.words)
    is_named = not (words._keeps("successes") or setting.higher_is_better)
    bad = words.successes if is_named else "defectives"
    text = (
        f"Suppose that, on {words._rejection}, the whole lot of {lot_size} is inspected, and that "
        f"any {bad} found at any time are replaced. The average outgoing quality (AOQ) is then the "
        f"mean share of {bad} in the lots that go out, and the average total inspection (ATI) is "
        "the mean number inspected in a lot."
    )
    if setting.higher_is_better:
        text += f" The defectives are the {units} not counted among the {words.successes}."
    if setting.lot_size is None:
        text += f" {capital(units)} are taken to be independent."
    return text


def _table(subject: Subject) -> Table:
    points = listed_points(subject)
    figures = rectified(subject.design, np.array([x.p for x in points]), subject.lot_size)
    # In a lot, the outgoing quality is a difference, whose last digits are rounding.
    rows = [
        Row([point.text, "<1e-09" if 0 < aoq < 1e-9 else number(aoq), f"{ati:.1f}"], point.classes)
        for point, aoq, ati in zip(
            points, figures.outgoing_quality, figures.total_inspection, strict=True
        )
    ]
    return Table(["True p", "AOQ", "ATI"], rows, "<>>")
