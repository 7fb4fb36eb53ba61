"""From a cost problem to its design."""

import numpy as np

from ..._design.record import DesignRecord
from ..._design.rule import ESTIMATE, FIRST, LAST, OBSERVATIONS, Rule
from ..._model.losses import SquaredError
from ..._model.problems import CostProblem
from ..budget import Budget
from ..settings import Settings
from .binding import binding_limits
from .engine import Engine, Solution
from .search import search
from .stand_ins import in_pieces
from .tuning import Tuning

_ADVICE = (
    "Lower the losses relative to the sampling costs, or set a smaller max_observations, "
    "max_stages or max_stage_size"
)


def solve(problem: CostProblem, settings: Settings, tuning: Tuning | None = None) -> DesignRecord:
    engine = Engine(problem, Budget(settings, _ADVICE), tuning or Tuning())
    found = search(engine)
    rule = _rule(engine, found.design)
    return DesignRecord.solved(
        problem,
        rule,
        expected_cost=found.design.cost,
        optimality_gap=found.proved_gap,
        binding_limits=binding_limits(found, rule),
    )


def _rule(engine: Engine, solution: Solution) -> Rule:
    rule = solution.rule
    if solution.piece and rule.largest_stage > solution.piece:
        rule = in_pieces(rule, solution.piece)
    if not isinstance(engine.problem.loss, SquaredError):
        return rule
    endings = rule.segments[rule.actions == ESTIMATE][:, [OBSERVATIONS, FIRST, LAST]].tolist()
    estimates = np.concatenate([engine.rows.belief.moments(*ending)[0] for ending in endings])
    return Rule(rule.segments, rule.repeats, estimates)
