"""From a cost problem to its design."""

import math
from dataclasses import replace

import numpy as np

from ..._design.design import Design
from ..._design.rule import ESTIMATE, Rule
from ..._errors import TooLargeError
from ..._model.limits import largest_stage, smallest_stage
from ..._model.losses import SquaredError, StateLoss
from ..._model.problems import CostProblem
from ..settings import Settings
from . import fixed, horizon
from .engine import Engine, Solution
from .tuning import Tuning

# Up to this cap, a second solve to see whether the cap matters takes no time to speak of.
_SMALL_CAP = 512


def solve(problem: CostProblem, settings: Settings, tuning: Tuning | None = None) -> Design:
    engine = Engine(problem, settings, tuning or Tuning())
    solution, bound, cap_was_used = _search(engine)
    limits, sizes = problem.limits, solution.segments[:, 4]
    rule = _rule(engine, solution)
    binds = {
        "max_stages": limits.max_stages is not None and rule.max_stages == limits.max_stages,
        "max_observations": _cap_binds(engine, solution, cap_was_used),
        "max_stage_size": largest_stage(limits) in sizes,
        "min_stage_size": limits.min_stage_size > 1 and smallest_stage(limits) in sizes,
    }
    return Design._of(
        problem,
        rule,
        expected_cost=solution.cost,
        optimality_gap=engine.gap(solution.cost, bound),
        binding_limits=tuple(name for name, holds in binds.items() if holds),
    )


def _search(engine: Engine) -> tuple[Solution, float, bool]:
    """The best design, a lower bound, and whether that bound may rest on the cap."""
    solution, bound, proved_at = horizon.search(engine)
    if engine.problem.limits.stage_sizes == "fixed":
        return *fixed.search(engine, solution, bound), True
    return solution, bound, proved_at == engine.stages.cap


def _rule(engine: Engine, solution: Solution) -> Rule:
    segments, estimates = solution.segments, None
    if isinstance(engine.problem.loss, SquaredError):
        endings = segments[segments[:, 4] == ESTIMATE, 1:4].tolist()
        estimates = np.concatenate([engine.rows.belief.moments(*ending)[0] for ending in endings])
    return Rule(segments, solution.repeats, estimates)


def _cap_binds(engine: Engine, solution: Solution, cap_was_used: bool) -> bool:
    """Whether the design reaches `max_observations`, or would be cheaper with a little more.

    Good sizes lie some way apart, so a cap can hold back a design that stops short of it.
    """
    problem, limits = engine.problem, engine.problem.limits
    cap = limits.max_observations
    if cap is None:
        return False
    cost, spare = solution.cost, cap - solution.longest_path
    if spare < limits.stage_size_multiple:
        return True
    if not cap_was_used or (cap > _SMALL_CAP and spare > cap / 4):
        return False
    looser = _with_larger_cap(engine, cap)
    if looser is None or (cap > _SMALL_CAP and spare <= cap / 100) or engine.out_of_time:
        return spare <= cap / 10 and cap < (problem.lot_size or math.inf)
    try:
        freer = _search(Engine(looser, replace(engine.settings, progress=None), engine.tuning))[0]
    except TooLargeError:
        return True
    return freer.cost < cost - horizon.PROVED * abs(cost)


def _with_larger_cap(engine: Engine, cap: int) -> CostProblem | None:
    """The problem with some more observations, unless the user's functions would need them too."""
    problem, limits = engine.problem, engine.problem.limits
    looser = replace(limits, max_observations=cap + max(cap // 4, 2 * engine.stages.smallest, 16))
    by_size = problem.sampling.by_size
    if isinstance(problem.loss, StateLoss) or (by_size is not None and limits.max_stages == 1):
        return None
    if by_size is not None:
        priced = len(by_size) if isinstance(by_size, tuple) else cap
        looser = replace(looser, max_stage_size=min(priced, limits.max_stage_size or priced))
    return replace(problem, limits=looser)
