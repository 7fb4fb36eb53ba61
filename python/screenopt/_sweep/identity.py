"""A digest of a sweep's inputs, which is the same in every process and on every machine."""

import hashlib
import numbers
from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

from .._model.priors import SCALED_WITHIN, Discrete, Mixture
from .._resources import Resources
from .._solve.questions import Safety
from .fields import changed
from .grid import Grid
from .scenario import Outcome

_PROBABILITIES = np.concatenate(([1e-6, 1e-4, 1 - 1e-4], (np.arange(997) + 0.5) / 997))
_SIZES = [*range(1, 513), *(2**power + 1 for power in range(9, 15))]
_STATES = np.array([(s, n) for n in (*range(1, 25), 50, 101, 400) for s in range(n + 1)]).T

Adder = Callable[[Sequence[float]], float]


def digests(grid: Grid, time_limit: float | None, tolerance: float | None) -> list[str]:
    """This sweep's digest, followed by the two that files from release 0.1.0 may hold.

    That release scaled a prior's weights with `sum`, whose rounding changed in Python 3.12.
    """
    options = (time_limit,) if tolerance is None else (time_limit, tolerance)
    return [_digest(grid, options, add) for add in (None, _sum_in_3_11, _sum_in_3_12)]


def is_outdated(grid: Grid, scenario: int, outcome: Outcome, resources: Resources) -> bool:
    """Whether a stored safety rule has less probability of detection than is required.

    Release 0.1.0 set no minimum by default. A stored rule that meets today's minimum is still
    optimal, and so is kept.
    """
    if not isinstance(grid.problem, Safety) or "error" in outcome:
        return False
    problem = changed(grid.problem, grid.changes(scenario)).posed(resources)
    return bool(outcome["attained_alpha"] > problem.alpha * (1 + 1e-9))


def _sum_in_3_11(weights: Sequence[float]) -> float:
    total = 0.0
    for weight in weights:
        total += weight
    return total


def _sum_in_3_12(weights: Sequence[float]) -> float:
    """Neumaier's compensated sum, which is nearly always the exact one."""
    total = lost = 0.0
    for weight in weights:
        lost += max(total, weight) - (total + weight) + min(total, weight)
        total += weight
    return total + lost


def _rescaled(weights: Sequence[float], add: Adder) -> tuple[float, ...]:
    given = getattr(weights, "given", weights)
    total = add(given)
    return tuple(weight if abs(total - 1) < SCALED_WITHIN else weight / total for weight in given)


def _digest(grid: Grid, options: Sequence[float | None], add: Adder | None) -> str:
    steps = [
        [_described(value, name.rpartition(".")[2], add) for value in values] + [name]
        for axis in grid.axes
        for name, values in zip(axis.names, zip(*axis.steps, strict=True), strict=True)
    ]
    shape = [len(axis.names) for axis in grid.axes]
    described = ascii((_described(grid.problem, "", add), steps, shape, *options))
    return hashlib.sha256(described.encode()).hexdigest()


def _described(value: Any, field: str, add: Adder | None) -> object:
    if isinstance(value, tuple):
        return [_described(item, field, add) for item in value]
    if callable(value) or hasattr(value, "cdf"):
        return _behaviour(getattr(value, "pdf", value), field)
    if is_dataclass(value):
        # A field at its default is left out, so that a release may add fields.
        given = {each.name: (getattr(value, each.name), each.default) for each in fields(value)}
        # A test's question changes none of its figures, and stored sweeps did not record it.
        given.pop("question", None)
        if add is not None and isinstance(value, Discrete | Mixture):
            given["weights"] = _rescaled(value.weights, add), MISSING
        return type(value).__name__, [
            (name, _described(now, name, add))
            for name, (now, default) in sorted(given.items())
            if not (type(now) is type(default) and now == default)
        ]
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return hex(int(value))
    if isinstance(value, float) and value.is_integer():
        return hex(int(value))
    return str(value)


def _behaviour(function: Callable[..., Any], field: str) -> list[object]:
    """Identify a function by its results, since its code may move and its globals may change."""
    if field == "by_size":
        return [_result(function, size) for size in _SIZES]
    return [_result(function, _PROBABILITIES.copy()), _result(function, *_STATES.copy())]


def _result(function: Callable[..., Any], *arguments: object) -> object:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(*arguments), dtype=np.float64).ravel()
    except Exception:
        return None
    # The last digits differ between maths libraries.
    return [f"{value:.8g}" for value in values.tolist()]
