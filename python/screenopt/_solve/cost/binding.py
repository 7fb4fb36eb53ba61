"""Finds the binding constraints: those of the user's limits that make the design cost more.

Good stage sizes lie some way apart, so a limit can hold back a design that stops short of it. Such
a limit is loosened a little, to see whether the design then gets cheaper.
"""

import math
from dataclasses import replace

from ..._design.record import PROVED
from ..._design.rule import Rule
from ..._model.limits import Limits
from ..._model.losses import StateLoss
from .engine import Engine
from .found import Found
from .search import search

# For a limit up to this value, a second solve is quick enough to be always worth making.
_SMALL = 512


def binding_limits(found: Found, rule: Rule) -> tuple[str, ...]:
    engine = found.engine
    limits, stages = engine.problem.limits, engine.stages
    if limits.looks is not None:
        return ()
    sizes = rule.actions[rule.actions > 0]
    names = []
    if limits.max_stages is not None and rule.max_stages == limits.max_stages:
        names.append("max_stages")

    cap = limits.max_observations
    if cap is not None:
        spare = cap - cap % stages.multiple - rule.max_observations
        may_matter = found.rests_on_cap and cap < (engine.problem.lot_size or math.inf)
        if spare == 0 or (may_matter and _holds_back(found, cap, spare, _longer(engine))):
            names.append("max_observations")
    if sizes.size and stages.largest is not None:
        spare = stages.largest - int(sizes.max())
        if _holds_back(found, stages.largest, spare, _wider(engine)):
            names.append("max_stage_size")
    if sizes.size and stages.smallest > stages.multiple:
        spare, looser = int(sizes.min()) - stages.smallest, replace(limits, min_stage_size=1)
        if _holds_back(found, stages.smallest, spare, looser):
            names.append("min_stage_size")
    return tuple(names)


def _holds_back(found: Found, limit: int, spare: int, looser: Limits | None) -> bool:
    """Whether a limit matters to a design that stays `spare` observations from it."""
    if spare == 0 or (limit > _SMALL and spare <= limit / 100):
        return True
    if limit > _SMALL and spare > limit / 4:
        return False
    engine, cost = found.engine, found.design.cost
    # A cheaper second design shows that the limit binds only if the first was proved optimal.
    if looser is not None and found.gap <= PROVED and not engine.budget.settings.tolerance:
        with engine.budget.optional():
            freer = Engine(replace(engine.problem, limits=looser), engine.budget, engine.tuning)
            return search(freer).design.cost < cost - 2 * PROVED * abs(cost)
    return spare <= limit / 10


def _more(engine: Engine, limit: int) -> int:
    return limit + max(limit // 4, 2 * engine.stages.smallest, 16)


def _longer(engine: Engine) -> Limits | None:
    """The limits with a larger maximum sample size.

    The result is None if a search with them would call the user's functions at sizes that the
    original limits rule out.
    """
    problem, limits = engine.problem, engine.problem.limits
    cap, by_size = limits.max_observations, problem.sampling.by_size
    assert cap is not None
    if isinstance(problem.loss, StateLoss) or (by_size is not None and limits.max_stages == 1):
        return None
    if by_size is not None:
        listed = len(by_size) if isinstance(by_size, tuple) else cap
        limits = replace(limits, max_stage_size=min(listed, limits.max_stage_size or listed))
    return replace(limits, max_observations=_more(engine, cap))


def _wider(engine: Engine) -> Limits | None:
    """The limits with a larger `max_stage_size`, or None for the same reason as in `_longer`."""
    problem, largest = engine.problem, engine.stages.largest
    assert largest is not None
    if isinstance(problem.loss, StateLoss) or problem.sampling.by_size is not None:
        return None
    return replace(problem.limits, max_stage_size=_more(engine, largest))
