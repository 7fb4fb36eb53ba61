"""Cost problems whose stage sizes are set in advance."""

from contextlib import suppress
from itertools import pairwise

from ..._design.rule import Rule
from ..._errors import TooLargeError
from ..._model.losses import StateLoss
from .engine import Engine, Solution

# A horizon that is too short wastes a whole search, so it is given the first of these that fits.
_ROOM = (1.5, 1.25)
_LEAST_GROWTH = 1.3


def search(engine: Engine, adaptive: Solution, bound: float) -> tuple[Solution, float]:
    """The best design with fixed sizes, and a lower bound. `bound` holds for adaptive designs."""
    if Rule(adaptive.segments).has_fixed_sizes:
        return adaptive, bound
    horizon = _with_room(engine, _least_horizon(engine, adaptive.longest_path))
    slack = engine.settings.tolerance * max(bound, 0.0)
    while True:
        looks, fixed_bound, beyond = engine.search_schedules(horizon, slack)
        if not beyond or engine.out_of_time:
            break
        horizon = _with_room(engine, engine.stages.rounded(_LEAST_GROWTH * horizon))
    sizes = [end - start for start, end in pairwise([0, *looks])]
    return engine.solve_schedule(sizes, horizon), max(bound, fixed_bound)


def _least_horizon(engine: Engine, adaptive_rows: int) -> int:
    stages, problem = engine.stages, engine.problem
    rows = 2 * adaptive_rows
    if stages.waiting.stages:
        rows = max(rows, stages.first + stages.waiting.stages * stages.smallest)
    if stages.cap is not None and (
        stages.cap <= max(2 * rows, 4 * engine.tuning.first_rows)
        or stages.waiting.observations
        or isinstance(problem.loss, StateLoss)
    ):
        return stages.cap
    return stages.rounded(rows)


def _with_room(engine: Engine, least: int) -> int:
    for horizon in (engine.stages.rounded(room * least) for room in _ROOM):
        with suppress(TooLargeError):
            engine.check_schedules(horizon)
            return horizon
    return least
