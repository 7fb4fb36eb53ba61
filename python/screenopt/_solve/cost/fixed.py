"""Cost problems whose stage sizes are set in advance."""

from itertools import pairwise

from ..._design.rule import Rule
from ..._model.losses import StateLoss
from .engine import Engine, Solution


def search(engine: Engine, adaptive: Solution, bound: float) -> tuple[Solution, float]:
    """The best design with fixed sizes, and a lower bound. `bound` holds for adaptive designs."""
    if Rule(adaptive.segments).has_fixed_sizes:
        return adaptive, bound
    stages = engine.stages
    horizon = _first_horizon(engine, adaptive.longest_path)
    slack = engine.settings.tolerance * max(bound, 0.0)
    while True:
        looks, fixed_bound, beyond = engine.search_schedules(horizon, slack)
        if not beyond or engine.out_of_time:
            break
        horizon = stages.rounded(1.5 * horizon)
    sizes = [end - start for start, end in pairwise([0, *looks])]
    return engine.solve_schedule(sizes, horizon), max(bound, fixed_bound)


def _first_horizon(engine: Engine, adaptive_rows: int) -> int:
    stages, problem = engine.stages, engine.problem
    # A stage is ruled out only once it costs as much as the dearest state: about three times its
    # best size.
    rows = 3 * adaptive_rows
    if stages.waiting.stages:
        rows = max(rows, stages.first + stages.waiting.stages * stages.smallest)
    if stages.cap is not None and (
        stages.cap <= max(1.5 * rows, 4 * engine.tuning.first_rows)
        or stages.waiting.observations
        or isinstance(problem.loss, StateLoss)
    ):
        return stages.cap
    return stages.rounded(rows)
