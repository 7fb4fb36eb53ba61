"""A problem and the values to try in it, as numbered scenarios."""

import math
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .. import _checks as checks
from .._errors import InvalidInputError
from .._files.reading import blaming
from .._model.problems import Problem
from .._pickles import Value
from .._resources import Resources, ensure_within
from .._solve.questions import Question
from .fields import full_name, names_in

_BYTES_PER_SCENARIO = 1500


@dataclass(frozen=True)
class Axis(Value):
    """Fields that change together. Each step has one value for each of them."""

    names: tuple[str, ...]
    steps: tuple[tuple[Any, ...], ...]


@dataclass(frozen=True)
class Grid(Value):
    """Every combination of the axes' steps, numbered from 0 with the last changing fastest."""

    problem: Problem | Question
    axes: tuple[Axis, ...]

    @property
    def names(self) -> list[str]:
        return [name for axis in self.axes for name in axis.names]

    def __len__(self) -> int:
        return math.prod(len(axis.steps) for axis in self.axes)

    def changes(self, scenario: int) -> dict[str, Any]:
        values: tuple[Any, ...] = ()
        for axis in reversed(self.axes):
            scenario, step = divmod(scenario, len(axis.steps))
            values = axis.steps[step] + values
        return dict(zip(self.names, values, strict=True))


def split_names(key: object) -> list[str]:
    names = key.split(",") if isinstance(key, str) else key
    if not isinstance(names, list | tuple) or {isinstance(name, str) for name in names} != {True}:
        allowed = 'the name of a field, such as "loss.cut", or a tuple of names'
        raise checks.invalid("each key of grid", key, allowed)
    return [name.strip() for name in names]


@blaming("grid")
def checked_grid(problem: Problem | Question, given: object, resources: Resources) -> Grid:
    """Check the names and the shape. A value that a field refuses fails only its own scenarios."""
    if not isinstance(given, Mapping) or not given:
        raise checks.invalid("grid", given, 'a dict such as {"loss.cut": [0.6, 0.7]}')
    axes, count = [], 1
    for key, values in given.items():
        names = tuple(split_names(key))
        listed = _listed(", ".join(names), values, count, resources)
        count *= len(listed)
        axes.append(Axis(names, tuple(_step(names, value) for value in listed)))
    known = list(dict.fromkeys(_known_names(problem, axes)))
    axes = [Axis(tuple(full_name(n, known) for n in axis.names), axis.steps) for axis in axes]
    grid = Grid(problem, tuple(axes))
    for name in grid.names:
        if grid.names.count(name) > 1:
            raise InvalidInputError(f"the grid varies {name} twice")
    return grid


def ensure_room(scenarios: float, resources: Resources) -> None:
    advice = f"Sweep fewer than these {scenarios:.3g} scenarios"
    ensure_within(resources, "memory_bytes", scenarios * _BYTES_PER_SCENARIO, advice)


def _listed(name: str, values: Any, others: int, resources: Resources) -> list[Any]:
    """An axis's values. There may be endlessly many, so only as many as fit in memory are read."""
    if getattr(values, "ndim", 1) == 2:
        values = np.asarray(values, dtype=object).tolist()
    listed = []
    if checks.is_sequence(values):
        room = resources.memory_bytes // (_BYTES_PER_SCENARIO * others)
        listed = list(islice(values, room + 1))
        if len(listed) > room:
            ensure_room(others * _length(values, len(listed)), resources)
    if not listed:
        raise checks.invalid(f"the grid's {name}", values, "a sequence of one or more values")
    return listed


def _length(values: Iterable[Any], least: int) -> int:
    try:
        return len(values) if isinstance(values, Sized) else least
    except OverflowError:
        return least


def _step(names: tuple[str, ...], given: Any) -> tuple[Any, ...]:
    value = _plain(given)
    if len(names) == 1 or not isinstance(value, tuple):
        return (value,) * len(names)
    if len(value) != len(names):
        allowed = f"one value for all of them, or {len(names)} values"
        raise checks.invalid(f"each step of {', '.join(names)}", given, allowed)
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return tuple(map(_plain, value)) if checks.is_sequence(value) else value


def _known_names(problem: Problem | Question, axes: list[Axis]) -> Iterable[str]:
    """The problem's own fields, and those of any parts that the grid puts in their place."""
    own = list(names_in(problem))
    yield from own
    for axis in axes:
        for step in axis.steps:
            for name, value in zip(axis.names, step, strict=True):
                if name in own:
                    yield from names_in(value, f"{name}.")
