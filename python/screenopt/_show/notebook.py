"""A design as HTML for notebooks."""

from .._design.record import DesignRecord
from .._html import for_notebook
from .rule_table import rule_table
from .summary import summary_lines

_MOST_ROWS = 70


def design_html(design: DesignRecord) -> str:
    table, whole = rule_table(design.rule, _MOST_ROWS, design.setting.words)
    rest = "" if whole else "This is the start of the table; to_frame() gives every row."
    return for_notebook([*summary_lines(design), table.note], table, [rest])
