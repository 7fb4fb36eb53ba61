"""From a cost problem to its design."""

from dataclasses import fields, replace

import numpy as np

from ..._design.design import Design
from ..._design.rule import ESTIMATE, Rule
from ..._errors import TooLargeError
from ..._model.limits import Limits, largest_stage, observation_cap, smallest_stage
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
    design = Design._of(
        problem,
        _rule(engine, solution),
        expected_cost=solution.cost,
        optimality_gap=engine.gap(solution.cost, bound),
    )
    binds = {
        "max_stages": limits.max_stages is not None and design.max_stages == limits.max_stages,
        "max_observations": _cap_binds(engine, design, cap_was_used),
        "max_stage_size": largest_stage(limits) in sizes,
        "min_stage_size": limits.min_stage_size > 1 and smallest_stage(limits) in sizes,
    }
    return Design._of(
        problem,
        design._rule,
        expected_cost=design.expected_cost,
        optimality_gap=design.optimality_gap,
        binding_limits=tuple(field.name for field in fields(Limits) if binds.get(field.name)),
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


def _cap_binds(engine: Engine, design: Design, cap_was_used: bool) -> bool:
    """Whether the design reaches `max_observations`, or would be cheaper with a little more.

    Good stage sizes lie some way apart, so a design can be held back by a cap that it stops short of.
    """
    problem, limits = engine.problem, engine.problem.limits
    cap = limits.max_observations
    if cap is None:
        return False
    spare = cap - design.max_observations
    if spare < limits.stage_size_multiple:
        return True
    if not cap_was_used or (cap > _SMALL_CAP and spare > cap / 4):
        return False
    # A user's table of costs or function of the state need not hold past the cap.
    if isinstance(problem.loss, StateLoss) or isinstance(problem.sampling.by_size, tuple):
        return spare <= cap / 10
    looser = replace(limits, max_observations=cap + max(cap // 4, 2 * engine.stages.smallest, 16))
    if observation_cap(looser, problem.lot_size) == engine.stages.cap:
        return False
    if cap > _SMALL_CAP and spare <= cap / 100 or engine.out_of_time:
        return spare <= cap / 10
    try:
        settings = replace(engine.settings, progress=None)
        freer = _search(Engine(replace(problem, limits=looser), settings, engine.tuning))[0]
    except TooLargeError:
        return True
    return freer.cost < design.expected_cost - horizon.PROVED * abs(design.expected_cost)
