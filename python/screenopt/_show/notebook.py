"""Results as HTML for notebooks. It needs no extra, and takes its look from the notebook."""

from html import escape

from .._design.comparison import Comparison
from .._design.curve import OperatingCurve
from .._design.design import Design
from .._design.evaluation import DEFINITIONS, Evaluation
from .._design.summary import summary_lines
from .._design.text import abridged, label, number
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


def of_evaluation(evaluation: Evaluation) -> str:
    rows = [
        Row((label(name), number(value), DEFINITIONS.get(name, "")))
        for name, value in evaluation._shown_figures().items()
    ]
    table = Table(("figure", "value", "definition"), rows, "<><")
    return _display([evaluation._title()], table, evaluation._notes())


def of_curve(curve: OperatingCurve) -> str:
    columns = curve._columns()
    rows = [
        Row(["..." if index is None else number(values[index]) for values in columns.values()])
        for index in abridged(curve.p.size, 30, head=10, tail=10)
    ]
    return _display([], Table(list(map(label, columns)), rows, ">" * len(columns)), [])


def of_comparison(comparison: Comparison) -> str:
    rows = [Row([label(name), *map(number, values)]) for name, values in comparison._rows().items()]
    table = Table(("", *comparison.names), rows, "<" + ">" * len(comparison.names))
    return _display([each._title() for each in comparison.evaluations[:1]], table, [])
