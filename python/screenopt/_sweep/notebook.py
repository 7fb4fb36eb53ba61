"""Tables of figures as HTML for notebooks."""

from .._show.markup import Row, Table
from .._show.notebook import _display


def of_rows(above: list[str], rows: list[list[str]], below: list[str]) -> str:
    header, *body = rows
    return _display(above, Table(header, list(map(Row, body)), ">" * len(header)), below)
