"""A design within a tolerance, from stages that end on a coarse grid of rows.

Ending only on the grid's rows gives a real design. Relaxed cells between them give a lower bound,
whose distance from the optimum is about in proportion to their width.
"""

import math
from dataclasses import replace

from ..._model.losses import StateLoss
from .engine import Bracket, Engine, Solution, Spacing

# The share of its row that a cell starts with as its width. Such a pass takes next to no time.
ROUGH = 0.08
# A design loses far less by wide cells than a bound does.
_DESIGN_WIDENING = 4
# With cells no wider than this at the horizon, exact rows cost little more.
_NARROWEST = 4
# The share of the tolerance that the states left out of a bound may use up.
_FOR_WINDOWS = 0.02
# Paths longer than this many times the rows that the whole cost would pay for are rare.
_USUAL = 4
# With unlimited stages, a proof that would visit more states than this takes many minutes. It gives
# way to the first tolerance. The second is enough to foresee the work.
_TOO_MANY_STATES = 2e11
_IN_PLACE_OF_PROOF, _FOR_FORECAST = 1e-3, 1e-2


def applies(engine: Engine) -> bool:
    """More data may raise a `StateLoss`, and a study of small stages needs every row."""
    stages = engine.stages
    is_sequential = stages.one_by_one or (stages.splitting_is_free and stages.most is None)
    return not is_sequential and not isinstance(engine.problem.loss, StateLoss)


def search(engine: Engine, horizon: int, tolerance: float) -> Bracket | None:
    """A design whose gap is at most `tolerance`, unless that needs nearly every row."""
    stages = engine.stages
    design = engine.solve_coarsely(Spacing(ROUGH, horizon), horizon, relaxed=False)
    usual = _USUAL * stages.rows_bought_by(design.cost - engine.rows.offset)
    spacing, bounds = Spacing(ROUGH, max(usual, 1)), _for_bounds(engine, tolerance * design.cost)
    horizon, lower = _long_enough(bounds, spacing, horizon, tolerance)
    bound, earlier_gap = lower.cost, math.inf
    while True:
        if engine.gap(design.cost, bound) > tolerance:
            reach = stages.rounded(min(horizon, 1.2 * lower.longest_path))
            wider = spacing._replace(share=min(_DESIGN_WIDENING * spacing.share, ROUGH))
            found = engine.solve_coarsely(wider, horizon if lower.beyond else reach, relaxed=False)
            design = min(design, found, key=lambda each: each.cost)
        gap = engine.gap(design.cost, bound)
        if gap <= tolerance or engine.out_of_time:
            return Bracket(design, bound, horizon)
        if lower.beyond and gap > 0.7 * earlier_gap:
            horizon = stages.rounded(2 * horizon)
        # The gap falls a little more slowly than the cells narrow.
        share = spacing.share * max(0.7 * (tolerance / gap) ** 1.2, 0.002)
        if share * horizon < _NARROWEST * stages.multiple:
            return None
        spacing, earlier_gap = spacing._replace(share=share), gap
        lower = bounds.solve_coarsely(spacing, horizon, relaxed=True)
        bound = max(bound, lower.cost)


def in_place_of_proof(engine: Engine, horizon: int, in_hand: list[Bracket]) -> Bracket | None:
    """A design with a small gap, if a proof with unlimited stages would take too long."""
    if in_hand and engine.gap(in_hand[-1].solution.cost, in_hand[-1].bound) <= _FOR_FORECAST:
        rough: Bracket | None = in_hand[-1]._replace(horizon=horizon)
    else:
        rough = search(engine, horizon, _FOR_FORECAST)
    if rough is None:
        return None
    largest_stage = int(rough.solution.segments[:, 4].max())
    if rough.horizon * largest_stage * engine.rows.width(rough.horizon) <= _TOO_MANY_STATES:
        return None
    return search(engine, horizon, _IN_PLACE_OF_PROOF)


def _for_bounds(engine: Engine, slack: float) -> Engine:
    """An engine with narrower windows, which only lower its values."""
    if engine.rows.anchors_are_dear:
        return engine
    negligible = min(_FOR_WINDOWS * abs(slack), engine.stages.cheapest)
    settings = replace(engine.settings, progress=None, time_limit=engine.seconds_left)
    return Engine(engine.problem, settings, replace(engine.tuning, negligible=negligible))


def _long_enough(
    bounds: Engine, spacing: Spacing, horizon: int, tolerance: float
) -> tuple[int, Solution]:
    """Double the horizon until the bound no longer passes it, or has all but stopped rising."""
    lower, rise = bounds.solve_coarsely(spacing, horizon, relaxed=True), 0.0
    while lower.beyond and not bounds.out_of_time:
        horizon, before, earlier_rise = bounds.stages.rounded(2 * horizon), lower.cost, rise
        lower = bounds.solve_coarsely(spacing, horizon, relaxed=True)
        rise = lower.cost - before
        # Once they fall, each rise is a far smaller share of the one before than that was.
        next_rise = rise * (rise / earlier_rise) ** 2 if 0 < rise < earlier_rise else rise
        if next_rise <= tolerance * abs(lower.cost) / 4:
            break
    return horizon, lower
