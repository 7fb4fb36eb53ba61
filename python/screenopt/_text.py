"""Numbers, words and columns as plain text."""

import json
import math
from collections.abc import Sequence
from decimal import ROUND_UP, Context, Decimal
from typing import Any

import numpy as np
import numpy.typing as npt


def number(value: float | None) -> str:
    """A figure for people: four significant digits below 1, and a few more above."""
    if value is None:
        return "undefined"
    if math.isinf(value):
        return "infinite"
    if 1e6 <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value:.{4 if abs(value) < 1 else 5 if abs(value) < 100 else 6}g}"


def plain(value: float | None) -> float | None:
    """A figure for JSON, which has no infinity."""
    return value if value is not None and math.isfinite(value) else None


def public_fields(value: object) -> dict[str, Any]:
    """A result's fields for JSON, without those that only serve its text."""
    return {name: field for name, field in vars(value).items() if not name.startswith("_")}


def label(name: str) -> str:
    return name.replace("_", " ")


def as_key(name: str, value: Any) -> str | None:
    """How a problem file gives an argument a value, for `ScreenoptError.worded`."""
    return None if value is ... else f"{name} = {json.dumps(value, ensure_ascii=False)}"


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Indented lines with a column for each of `sides`: "<" is flush left and ">" flush right."""
    sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
    template = "".join(f"  {{:{side}{size}}}" for side, size in zip(sides, sizes, strict=True))
    return [template.format(*row).rstrip() for row in rows]


def abridged(count: int, most: int, head: int, tail: int) -> list[int | None]:
    """The indices of the items to show, with `None` for those left out if there are over `most`."""
    if count <= most:
        return list(range(count))
    return [*range(head), None, *range(count - tail, count)]


def counted(count: int, noun: str) -> str:
    """Such as "1 stage" or "3 successes"."""
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def counts_text(successes: int, observations: int) -> str:
    return f"{counted(successes, 'success')} in {counted(observations, 'observation')}"


def capital(text: str) -> str:
    """`text` as the start of a sentence. Unlike `str.capitalize`, it leaves the rest alone."""
    return text[:1].upper() + text[1:]


def as_given(value: float) -> str:
    """A number that the user chose, with all its digits but none from rounding."""
    return f"{value:.12g}"


def percent_left(share: float) -> str:
    """1 less the share. If that was computed it is rounded down, so that a claim stays true."""
    digits = Decimal(f"{share:.9g}")
    if digits != Decimal(as_given(share)):
        digits = Context(4, ROUND_UP).create_decimal(digits)
    return f"{(100 - 100 * digits).normalize():f}%"


def listed(items: Sequence[str], last_word: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {last_word} ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _runs(numbers: npt.ArrayLike) -> npt.NDArray[np.int64]:
    rising = np.asarray(numbers, np.int64)
    ends = np.flatnonzero(np.diff(rising) > 1)
    return np.stack([np.r_[rising[:1], rising[ends + 1]], np.r_[rising[ends], rising[-1:]]], axis=1)


def runs_of(numbers: npt.ArrayLike) -> list[list[int]]:
    """The first and last of each run of neighbours among rising numbers."""
    runs: list[list[int]] = _runs(numbers).tolist()
    return runs


def rows_text(numbers: npt.ArrayLike) -> str:
    """Such as "row 2", or "rows 2 to 5, 8"."""
    runs = _runs(numbers)

    def text(first: int, last: int) -> str:
        return str(first) if first == last else f"{first} to {last}"

    parts = ("..." if at is None else text(*runs[at]) for at in abridged(len(runs), 6, 5, 1))
    return f"{'row' if np.size(numbers) == 1 else 'rows'} {', '.join(parts)}"


def some(items: list[str]) -> str:
    """The items, or the first and last few of very many."""
    shown = abridged(len(items), 24, head=10, tail=2)
    text = listed(["..." if index is None else items[index] for index in shown])
    return f"{text} ({len(items)} in all)" if None in shown else text
