"""The decision table for programs and spreadsheets: one row for each range of successes."""

import re
from typing import Any

import numpy as np
import numpy.typing as npt

from .._checks import Ints, one_line
from .._design.actions import Sample
from .._design.record import DesignRecord
from .._design.rule import ACCEPT, ESTIMATE, REJECT, UNDECIDED, decision, widths
from .._design.wording import action_text, first_stage_text
from .._model.words import PLAIN, Words

# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = (
    "=+-@\t\r\n"
    "\N{FULLWIDTH EQUALS SIGN}\N{FULLWIDTH PLUS SIGN}"
    "\N{FULLWIDTH HYPHEN-MINUS}\N{FULLWIDTH COMMERCIAL AT}"
)
# A spreadsheet that splits at semicolons starts a new cell at one inside our text, even in quotes.
_INNER_FORMULA = re.compile(f';(?=[ "]*[{re.escape(_FORMULA_STARTS)}])')
_ENDINGS = {REJECT: "reject", ACCEPT: "accept", UNDECIDED: "undecided", ESTIMATE: "estimate"}


def columns(design: DesignRecord) -> dict[str, npt.NDArray[Any]]:
    """The columns by name. `size` and `estimate` are NaN in rows whose action has none."""
    rule, words = design.table_rule, design.setting.words
    estimating = rule.actions == ESTIMATE
    # Each ending has an estimate of its own, and so a row of its own.
    copies = np.where(estimating, widths(rule.segments), 1)
    observations, first, last, code, fewest, most = (
        np.repeat(column, copies)
        for column in (rule.observations, rule.first, rule.last, rule.actions, *rule.stage_spans.T)
    )
    first = first + np.arange(len(code)) - np.repeat(copies.cumsum() - copies, copies)
    estimates = np.full(len(code), np.nan)
    if rule.estimates is not None:
        estimates[code == ESTIMATE] = rule.estimates
    table = {
        "stages_done_from": fewest,
        "stages_done_to": most,
        "observations": observations,
        "successes_from": first,
        "successes_to": np.where(code == ESTIMATE, first, last),
        "action": np.select([code == each for each in _ENDINGS], list(_ENDINGS.values()), "sample"),
        "size": np.where(code > 0, code, np.nan),
        "estimate": estimates,
    }
    return table if words == PLAIN else table | {"action_words": _orders(code, words)}


def _orders(codes: Ints, words: Words) -> npt.NDArray[Any]:
    """Each row's action in the design's words."""
    kinds, places = np.unique(codes, return_inverse=True)
    texts = [
        "estimate p" if x == ESTIMATE else action_text(Sample(x) if x > 0 else decision(x), words)
        for x in kinds.tolist()
    ]
    orders = np.array(texts, dtype=object)[places]
    if codes[0] > 0:
        orders[0] = first_stage_text(int(codes[0]), words)
    return orders


def as_text(cell: str) -> str:
    """The user's words in a form that a spreadsheet will not run as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(tuple(_FORMULA_STARTS)) else cell


def _quoted(cell: str) -> str:
    return '"' + as_text(cell).replace('"', '""') + '"'


def as_csv(design: DesignRecord, title: str | None) -> bytes:
    """The table as CSV, with a first column for the title if there is one."""
    table = {name: values.tolist() for name, values in columns(design).items()}
    table["size"] = [int(size) if size > 0 else "" for size in table["size"]]
    table["estimate"] = ["" if value != value else value for value in table["estimate"]]
    if orders := table.get("action_words"):
        cells = {order: _quoted(_INNER_FORMULA.sub(";'", order)) for order in set(orders)}
        table["action_words"] = [cells[order] for order in orders]
    header, lead = ",".join(table), ""
    if title is not None:
        # The title is quoted and comes first, so it stays one cell in any spreadsheet.
        header, lead = f"title,{header}", _quoted(one_line("title", title)) + ","
    rows = map(",".join(["%s"] * len(table)).__mod__, zip(*table.values(), strict=True))
    text = f"\r\n{lead}".join((header, *rows)) + "\r\n"
    # Without a byte-order mark, Excel misreads anything beyond ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
