"""Reading a grid from a problem file or a command line."""

import math
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from .. import _checks as checks
from .._errors import InvalidInputError
from .._files.keys import table
from .._files.plain import asked_from_plain, loss_from_plain, part_from_plain, prior_from_plain
from .._files.reading import PathLike, blaming, within
from .._files.toml import read_toml
from .._model.problems import Problem
from .._resources import Resources
from .._solve.questions import Question, posed
from .grid import ensure_room, split_names

_NUMBER = r"[-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(f"({_NUMBER}):({_NUMBER})(?::({_NUMBER}))?")
_WORDS = {"none": None, "true": True, "false": False}
_PARTS = ("sampling", "limits", "assay")


def load_sweep(
    path: PathLike, resources: Resources
) -> tuple[Problem | Question, dict[str, list[Any]]]:
    """A problem file's problem, and the values under its [grid], if it has one."""
    data = read_toml(path, resources)
    with within(str(path)):
        given = table("grid", data.pop("grid", {}))
        problem = asked_from_plain(data)
        posed(problem, resources)
        with within("grid"):
            grid: dict[str, list[Any]] = {}
            for key, values in _flattened(given):
                add_axis(grid, key, values if isinstance(values, list) else [values], resources)
            return problem, grid


@blaming("grid")
def add_axis(grid: dict[str, list[Any]], key: str, values: list[Any], resources: Resources) -> None:
    """Add a key to the grid. Text may be a number, a range such as 1:9:2, none, true or false."""
    if key in grid:
        raise InvalidInputError(f"the grid varies {key} twice")
    names = split_names(key)
    grid[key] = []
    with within(key):
        for value in values:
            if isinstance(value, str) and (found := _RANGE.fullmatch(value.strip())):
                grid[key] += _range(found, len(grid[key]), resources)
            elif isinstance(value, list) and len(value) == len(names) > 1:
                grid[key].append(list(map(_value, names, value)))
            else:
                grid[key].append(_value(names[0], value))


def _flattened(given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Rejoin dotted keys: TOML reads `loss.cut = [...]` as a table within a table."""
    waiting = list(given.items())[::-1]
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, Mapping):
            waiting += [(f"{key}.{name}", item) for name, item in value.items()][::-1]
        else:
            yield key, value


def _range(found: re.Match[str], before: int, resources: Resources) -> list[Any]:
    """The values of a range, with both ends. Decimal arithmetic keeps 0.1:0.3:0.1 exact."""
    first, last, step = (Decimal(part or 1) for part in found.groups())
    if step <= 0 or last < first or (not found[3] and "." in found[0]):
        raise checks.invalid("a range", found[0], "FIRST:LAST:STEP, rising by a step above 0")
    count = math.floor((last - first) / step) + 1
    ensure_room(before + count, resources)
    return [_number(first + index * step) for index in range(count)]


def _number(exact: Decimal) -> float:
    value = float(exact)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _value(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        if name == "loss":
            return loss_from_plain(value)
        return part_from_plain(name, value) if name in _PARTS else prior_from_plain(value, name)
    if not isinstance(value, str):
        return value
    text = value.strip()
    if re.fullmatch(_NUMBER, text):
        return _number(Decimal(text))
    if re.match(r"[-+.]?\d", text):
        allowed = "a number with a decimal point and no comma, or a range; put spaces between them"
        raise checks.invalid("each value", value, allowed)
    return _WORDS.get(text.lower(), text)
