"""Results as HTML for notebooks. It needs no extra, and takes its look from the notebook."""

from html import escape

from .._design.comparison import Comparison
from .._design.curve import OperatingCurve
from .._design.design import Design
from .._design.evaluation import Evaluation
from .._design.summary import summary_lines
from .markup import Row, Table
from .rule_table import rule_table

_MOST_ROWS = 70


def _display(above: list[str], table: Table, below: list[str]) -> str:
    def paragraph(lines: list[str]) -> str:
        text = "<br>".join(map(escape, filter(None, lines)))
        return f"<p>{text}</p>" if text else ""

    # These classes keep MathJax from reading the dollar signs in users' names.
    inside = paragraph(above) + table.__html__() + paragraph(below)
    return f'<div class="tex2jax_ignore mathjax_ignore">{inside}</div>'


def of_design(design: Design) -> str:
    table, whole = rule_table(design._rule, _MOST_ROWS)
    rest = "" if whole else "This is the start of the table; to_frame() gives every row."
    return _display([*summary_lines(design), table.note], table, [rest])


def of_cells(above: list[str], cells: list[list[str]], sides: str, below: list[str]) -> str:
    """A table whose first row is its header, between lines of text."""
    return _display(above, Table(cells[0], list(map(Row, cells[1:])), sides), below)


def of_evaluation(evaluation: Evaluation) -> str:
    cells = [["figure", "value", "definition"], *evaluation._cells()]
    return of_cells([evaluation._title()], cells, "<><", evaluation._notes())


def of_curve(curve: OperatingCurve) -> str:
    return of_cells([], curve._cells(most=30), ">" * len(curve._columns()), [])


def of_comparison(comparison: Comparison) -> str:
    sides = "<" + ">" * len(comparison.names)
    return of_cells(comparison._titles(), comparison._cells(), sides, [])
