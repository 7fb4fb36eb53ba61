"""A grid's values and a scenario's figures as the cells of a table."""

import csv
import io
import numbers
from collections.abc import Iterable
from typing import Any

from .._model.problems import ERROR_RATES
from .._show.decisions import as_text
from .grid import Grid
from .scenario import Outcome, figure_types, one_line

_LONGEST_CELL = 2000


def columns_of(grid: Grid) -> tuple[str, ...]:
    varied = (f"{name}_bound" if name in ERROR_RATES else name for name in grid.names)
    return ("scenario", *varied, *figure_types(grid.problem))


def row_of(grid: Grid, scenario: int, outcome: Outcome) -> list[Any]:
    figures = map(outcome.get, figure_types(grid.problem))
    return [scenario, *grid.changes(scenario).values(), *figures]


def plain_cell(value: Any) -> Any:
    """Convert any value of a grid to a number, a flag, text or `None`."""
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    return getattr(value, "__name__", None) or str(value)


def csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_csv_cell, values))
    return line.getvalue()


def _csv_cell(value: Any) -> Any:
    cell = plain_cell(value)
    return as_text(one_line(cell[:_LONGEST_CELL])) if isinstance(cell, str) else cell
