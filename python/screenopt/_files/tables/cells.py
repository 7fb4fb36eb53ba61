"""The cells of a table, and the words, labels and counts that they hold."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ..._errors import InvalidInputError

# Stands for a formula whose value the workbook does not hold.
UNCALCULATED = "=(a formula that was never calculated)"

_LARGEST_COUNT = 2**53
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LONGEST_SHOWN = 60


class Number(str):
    """A workbook's number as text. Unlike in typed text, its point never marks thousands."""


class Line(NamedTuple):
    """A row that is not blank, with the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[str]
    hidden: bool = False

    def at(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Sheet(NamedTuple):
    """A worksheet by its name, or one way of splitting a text file, which has no name."""

    name: str | None
    lines: Iterator[Line]
    hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()


def words(text: str) -> list[str]:
    """The words of a cell, whatever their case, width and punctuation."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def label(cell: str) -> str:
    """What two spellings of one value share, such as "Arm A" and "arm_a", or 1 and "01.0"."""
    text = unicodedata.normalize("NFKC", cell).casefold()
    text = "".join(c for c in " ".join(text.split()) if unicodedata.category(c) != "Cf")
    text = text.strip("' ")
    # Without its sign, an exponent may be part of a name, such as the well 1E2.
    if re.fullmatch(r"-?\d([.,]\d{1,30})?e[-+]\d\d?", text):
        text = format(Decimal(text.replace(",", ".")), "f")
        text = text.rstrip("0") if "." in text else text
    number = re.fullmatch(r"(?:\+|(-))?0*(\d{1,30})(?:[.,](\d{0,30}))?", text)
    if number is None or (_THOUSANDS_OR_DECIMALS.fullmatch(text) and text.endswith("000")):
        return re.sub(r"(?<=\w)[_-](?=\w)", " ", text)
    return f"{number[1] or ''}{number[2]}.{number[3] or ''}".rstrip("0").rstrip(".")


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"'?[-+]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?", cell))


def is_error(cell: str) -> bool:
    """Whether a cell is a spreadsheet's error, such as #N/A or #DIV/0!."""
    return bool(re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cell))


def shown(cell: str) -> str:
    """A cell in quotation marks, on one short line."""
    text = " ".join(cell.split())
    return repr(text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "...")


def quoted(cells: Iterable[str], room: int = 300) -> str:
    """The different cells, as many as fit in about `room` characters."""
    different, parts = dict.fromkeys(cells), []
    for cell in different:
        parts.append(shown(cell))
        room -= len(parts[-1]) + 2
        if room < 0:
            break
    rest = len(different) - len(parts)
    return ", ".join(parts) + (f" and {rest} more" if rest else "")


def calculated(cell: str, name: str) -> str:
    """The cell, unless it is a formula without a value."""
    if cell == UNCALCULATED:
        raise InvalidInputError(
            f"{name} is a formula that was never calculated, or not since the workbook changed; "
            "open the workbook in a spreadsheet, recalculate it, and save it"
        )
    return cell


def whole_number(cell: str, name: str) -> int:
    """A count as a spreadsheet may show it, such as 16, 16.0, 16,0 or 1 200."""
    text = unicodedata.normalize("NFKC", calculated(cell, name))
    text = text.strip().removeprefix("'").removeprefix("+")
    if not text:
        raise InvalidInputError(f"{name} is empty; fill it in, or remove the row")
    if not isinstance(cell, Number):
        text = _without_thousands_marks(text, name)
    if re.fullmatch(r"\d{1,30}([.,]\d{0,30})?([eE][-+]?\d{1,2})?", text):
        numerator, denominator = Decimal(text.replace(",", ".")).as_integer_ratio()
        nearest = (2 * numerator + denominator) // (2 * denominator)
        # A count worked out from a rate, as 0.55 * 20 is, errs in its last digits.
        error = abs(numerator - nearest * denominator) / denominator
        if nearest <= _LARGEST_COUNT and error <= min(1e-13 * nearest, 1e-6):
            return nearest
    raise InvalidInputError(f"{name} must be a whole number of at least 0; got {shown(cell)}")


def _without_thousands_marks(text: str, name: str) -> str:
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise InvalidInputError(
            f"{name} is {text!r}, where {text[-4]!r} may mark thousands or decimals; write a plain "
            "whole number"
        )
    if re.fullmatch(r"[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*", text):
        return re.sub(r"\D", "", text)
    grouped = re.fullmatch(r"([1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?!\2)[.,]0+", text)
    return re.sub(r"\D", "", grouped[1]) if grouped else text


def refuse_like_numbers(heading: str, cells: Iterable[str]) -> None:
    """As doses 1.1 and 1.10 are one, and as versions they are two."""
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if is_number(cell) and "." in label(cell):
            other = spellings.setdefault(label(cell), cell)
            if other.replace(",", ".") != cell.replace(",", "."):
                raise InvalidInputError(
                    f"{shown(heading)} holds both {shown(other)} and {shown(cell)}. Write them "
                    "alike if they are one, or add a letter if they are not"
                )
