"""From a cost problem to its design."""

from itertools import groupby

import numpy as np

from ..._design.record import DesignRecord
from ..._design.rule import ESTIMATE, Rule
from ..._model.losses import SquaredError
from ..._model.problems import CostProblem
from ..settings import Settings
from .binding import binding_limits
from .budget import Budget
from .engine import Engine, Solution
from .search import search
from .tuning import Tuning


def solve(problem: CostProblem, settings: Settings, tuning: Tuning | None = None) -> DesignRecord:
    engine = Engine(problem, Budget(settings), tuning or Tuning())
    found = search(engine)
    rule = _rule(engine, found.design)
    return DesignRecord.solved(
        problem,
        rule,
        expected_cost=found.design.cost,
        optimality_gap=found.gap,
        binding_limits=binding_limits(found, rule),
    )


def _rule(engine: Engine, solution: Solution) -> Rule:
    rule = Rule(solution.segments, solution.repeats)
    if solution.piece and rule.largest_stage > solution.piece:
        rule = _in_pieces(rule, solution.piece)
    if not isinstance(engine.problem.loss, SquaredError):
        return rule
    endings = rule.segments[rule.actions == ESTIMATE, 1:4].tolist()
    estimates = np.concatenate([engine.rows.belief.moments(*ending)[0] for ending in endings])
    return Rule(rule.segments, rule.repeats, estimates)


def _in_pieces(rule: Rule, piece: int) -> Rule:
    """Cut the stages of the last layer. Looks are free there, so each stage ends at the next."""
    segments, is_cut = rule.segments.copy(), rule.segments[:, 0] == rule.last_layer
    going = np.flatnonzero(is_cut & (rule.actions > 0))
    segments[going, 4] = np.minimum(segments[going, 4], piece)
    parts, done = [], 0
    for look, alike in groupby(rule.segments[going].tolist(), key=lambda segment: segment[1]):
        (layer, _, first, last, size), *others = alike
        taken = np.arange(piece, size, piece)
        last = max([last, *(other[3] for other in others)])
        between = (layer, look + taken, first, last + taken, np.minimum(size - taken, piece))
        end = rule.row(layer, look).stop
        parts += [segments[done:end], np.column_stack(np.broadcast_arrays(*between))]
        done = end
    cut = Rule(np.concatenate([*parts, segments[done:]]), repeats=True)
    # Where a look has several bands, the states between them are reached only gradually.
    return cut.trimmed() if len(parts) < 2 * len(going) else cut
