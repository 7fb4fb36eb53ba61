"""From a cost problem to its design."""

import numpy as np

from ..._design.record import DesignRecord
from ..._design.rule import ESTIMATE, Rule
from ..._model.losses import SquaredError
from ..._model.problems import CostProblem
from ..settings import Settings
from .binding import binding_limits
from .engine import Engine, Solution
from .search import search
from .tuning import Tuning


def solve(problem: CostProblem, settings: Settings, tuning: Tuning | None = None) -> DesignRecord:
    engine = Engine(problem, settings, tuning or Tuning())
    result = search(engine)
    rule, cost = _rule(engine, result.solution), result.solution.cost
    return DesignRecord.solved(
        problem,
        rule,
        expected_cost=cost,
        optimality_gap=engine.gap(cost, result.bound),
        binding_limits=binding_limits(engine, result, rule),
    )


def _rule(engine: Engine, solution: Solution) -> Rule:
    segments, estimates = solution.segments, None
    if isinstance(engine.problem.loss, SquaredError):
        endings = segments[segments[:, 4] == ESTIMATE, 1:4].tolist()
        estimates = np.concatenate([engine.rows.belief.moments(*ending)[0] for ending in endings])
    return Rule(segments, solution.repeats, estimates)
