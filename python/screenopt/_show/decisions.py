"""The decision table for programs and spreadsheets: one row for each run of states."""

from typing import Any

import numpy as np
import numpy.typing as npt

from .._checks import one_line
from .._design.rule import ACCEPT, ESTIMATE, REJECT, Rule, widths

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = (
    "=+-@\t\r\n"
    "\N{FULLWIDTH EQUALS SIGN}\N{FULLWIDTH PLUS SIGN}"
    "\N{FULLWIDTH HYPHEN-MINUS}\N{FULLWIDTH COMMERCIAL AT}"
)


def columns(rule: Rule) -> dict[str, npt.NDArray[Any]]:
    """The columns by name. `size` and `estimate` are NaN in rows whose action has none."""
    estimating = rule.actions == ESTIMATE
    # Each ending has an estimate of its own, and so a row of its own.
    copies = np.where(estimating, widths(rule.segments), 1)
    _, observations, first, last, code = np.repeat(rule.segments, copies, axis=0).T
    fewest, most = np.repeat(rule.stage_spans, copies, axis=0).T
    first = first + np.arange(len(code)) - np.repeat(copies.cumsum() - copies, copies)
    estimates = np.full(len(code), np.nan)
    if rule.estimates is not None:
        estimates[code == ESTIMATE] = rule.estimates
    endings = [code == REJECT, code == ACCEPT, code == ESTIMATE]
    return {
        "stages_done_from": fewest,
        "stages_done_to": most,
        "observations": observations,
        "successes_from": first,
        "successes_to": np.where(code == ESTIMATE, first, last),
        "action": np.select(endings, ["reject", "accept", "estimate"], "sample"),
        "size": np.where(code > 0, code, np.nan),
        "estimate": estimates,
    }


def as_text(cell: str) -> str:
    """The user's words in a form that a spreadsheet will not run as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(tuple(_FORMULA_STARTS)) else cell


def as_csv(rule: Rule, title: str | None) -> bytes:
    """The table as CSV, with a first column for the title if there is one."""
    table = {name: values.tolist() for name, values in columns(rule).items()}
    table["size"] = [f"{size:.0f}" if size > 0 else "" for size in table["size"]]
    table["estimate"] = ["" if value != value else value for value in table["estimate"]]
    header, lead = ",".join(table), ""
    if title is not None:
        # Always quoted and first, so that it stays one cell where the separator is a semicolon.
        quoted = as_text(one_line("title", title)).replace('"', '""')
        header, lead = f"title,{header}", f'"{quoted}",'
    rows = (lead + ",".join(map(str, row)) for row in zip(*table.values(), strict=True))
    text = "\r\n".join((header, *rows, ""))
    # Without a byte-order mark, Excel misreads anything beyond ASCII.
    return text.encode("utf-8" if lead.isascii() else "utf-8-sig")
