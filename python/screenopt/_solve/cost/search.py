"""The search that fits a cost problem's limits."""

from dataclasses import dataclass

from . import fixed, horizon
from .engine import Engine, Solution


@dataclass(frozen=True)
class Result:
    """The best design found, a lower bound, and whether that bound may rest on the cap."""

    solution: Solution
    bound: float
    rests_on_cap: bool


def search(engine: Engine) -> Result:
    stages = engine.stages
    if engine.problem.limits.looks is not None:
        solution = engine.solve_schedule(stages.given, sum(stages.given))
        return Result(solution, solution.cost, rests_on_cap=False)
    solution, bound, proved_at = horizon.search(engine)
    if engine.problem.limits.stage_sizes == "fixed":
        return Result(*fixed.search(engine, solution, bound), rests_on_cap=True)
    return Result(solution, bound, rests_on_cap=proved_at == stages.cap)
