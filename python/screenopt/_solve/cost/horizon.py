"""Grows the rows that are searched until the design is proved optimal."""

import itertools
import math

from ..._design.record import PROVED
from ..._model.losses import StateLoss
from . import coarse
from .engine import Engine, Solution, Spacing

# With more stages than this, the optimum goes on very far with a very small chance, so the search
# ends when the two bounds meet, and not when the relaxed policy is a real one.
_FEW_STAGES = 40
# With more stages than this, one is easily spared for a wide cell, so none may be very wide. The
# first exact rows then come from a coarse grid with this spacing.
_FEWEST_STAGES, _SURVEY = 5, 0.015
# With more stages than this, relaxed cells for each cost more than the exact rows that they save.
_MANY_STAGES = 60
# The passes after which even a few stages are given the second bound.
_PATIENCE = 8
_SPARE = 1.1
# A last stage by crossings is cheap, so it starts with this many times the exact rows.
_WALKED = 16
# The most that the rows grow by in one step, if the log of the gap falls in proportion to them.
_BOLDEST = 7
# Before a pass of this many operations, the work of the whole proof is foreseen.
_WORTH_A_FORECAST = 1.5e9


def search(engine: Engine) -> tuple[Solution, float, int]:
    """The best adaptive design, a lower bound on any design, and the horizon that proved it."""
    stages = engine.stages
    first_rows, horizon = _start(engine)
    tolerance = engine.settings.tolerance
    if (
        tolerance
        and coarse.applies(engine)
        and (found := coarse.search(engine, horizon, tolerance))
    ):
        return found
    exact_rows, longest_path = [first_rows], None
    may_settle = coarse.applies(engine) and not (tolerance or engine.settings.must_prove)
    gaps: list[tuple[int, float]] = []
    for passes in itertools.count(1):
        all_exact = _all_rows_are_exact(engine, horizon)
        if all_exact:
            exact_rows = [horizon]
        layers = stages.layers(horizon)
        few = layers <= _FEW_STAGES and not all_exact and not stages.repeat_within(horizon)
        if few and passes == 1 and engine.by_crossings and layers > 1:
            walked = max(first_rows, stages.rounded(min(horizon, _WALKED * first_rows)))
            exact_rows = [first_rows] * (layers - 1) + [walked]
        if (
            may_settle
            and not few
            and engine.check_size(exact_rows[-1], horizon) > _WORTH_A_FORECAST
        ):
            may_settle = False
            if found := coarse.in_place_of_proof(engine, horizon):
                return found
        hurry = engine.out_of_time
        both = exact_rows[0] != stages.cap and (hurry or not few or passes > _PATIENCE)
        sides = (True, False) if both else (True,)
        lower, *upper = engine.solve(exact_rows, horizon, longest_path, sides)
        if lower.is_real:
            return lower, lower.cost, horizon
        if both:
            gap = engine.gap(upper[0].cost, lower.cost)
            if gap <= max(tolerance, PROVED) or hurry:
                return upper[0], lower.cost, horizon
            gaps.append((exact_rows[-1], gap))

        if all_exact:
            horizon = stages.rounded(_extrapolate(gaps, power=2))
        elif not few:
            rows = _extrapolate(gaps, power=1.2)
            exact_rows = _extend(engine, exact_rows, lower.relaxed_rows, 2 * rows)
            if stages.repeat_within(horizon):
                exact_rows = [stages.rounded(rows)]
            horizon = stages.rounded(max((1 + lower.beyond) * horizon, 3 * exact_rows[-1]))
        elif lower.beyond and passes <= _PATIENCE:
            # Stages that pass the horizon hide how far the exact rows must go.
            horizon = stages.rounded(3 * horizon)
        else:
            reached = lower.relaxed_rows
            if layers <= _FEWEST_STAGES:
                longest_path = lower.longest_path
            elif max(exact_rows[:-1], default=first_rows) == first_rows and coarse.applies(engine):
                rough = engine.solve_coarsely(Spacing(_SURVEY, math.inf), horizon, relaxed=True)
                reached = [row + 2 * math.isqrt(row) for row in rough.furthest_rows(layers)]
            exact_rows = _extend(engine, exact_rows, reached)
            horizon = max(stages.rounded(2 * horizon) if lower.beyond else horizon, exact_rows[-1])
    raise AssertionError("the loop has no end")


def _all_rows_are_exact(engine: Engine, horizon: int) -> bool:
    stages = engine.stages
    is_sequential = stages.repeat_within(horizon) and stages.widest(horizon) == stages.smallest
    return is_sequential or stages.layers(horizon) > _MANY_STAGES


def _extend(
    engine: Engine, exact_rows: list[int], reached: list[int], most: float = math.inf
) -> list[int]:
    """Exact rows for each stage that hold the relaxed rows `reached`, with some to spare."""
    grown, rows = [], 0
    for stage, row in enumerate(reached):
        known = exact_rows[min(stage, len(exact_rows) - 1)]
        wanted = min(max(_SPARE * row, 1.25 * known), most) if _SPARE * row > known else known
        rows = max(rows, known, engine.stages.rounded(wanted))
        grown.append(rows)
    return grown


def _start(engine: Engine) -> tuple[int, int]:
    """The exact rows and the horizon of the first pass.

    No horizon can be proved while the regret that is left there exceeds the price of passing it.
    Single rows show that, so a hopeless problem is refused before any pass is made.
    """
    stages, first_rows = engine.stages, engine.tuning.first_rows
    cap = stages.cap
    if cap is not None and (cap <= 4 * first_rows or isinstance(engine.problem.loss, StateLoss)):
        return cap, cap
    exact_rows = horizon = stages.rounded(first_rows)
    first, last = 0, horizon
    while horizon != cap:
        # Without crossings, the exact rows must hold the last stage too.
        engine.check_size(exact_rows if engine.by_crossings else horizon // 2, horizon)
        regret, first, last = engine.rows.regret_after(horizon, first, last)
        if regret <= stages.price_to_pass(horizon):
            break
        grown = stages.rounded(2 * horizon)
        first, last = first * grown // horizon, min(grown, (last + 1) * grown // horizon)
        horizon = grown
    if not _all_rows_are_exact(engine, horizon):
        # The rare long paths of a few stages need several times what the start does.
        horizon = stages.rounded(min(2 ** stages.layers(horizon), 16) * horizon)
    return exact_rows, horizon


def _extrapolate(gaps: list[tuple[int, float]], power: float) -> float:
    """The rows to try next. The log of the gap tends to fall with a `power` of the rows."""
    rows, gap = gaps[-1]
    if len(gaps) > 1:
        earlier_rows, earlier_gap = gaps[-2]
        if gap < earlier_gap and earlier_rows < rows:
            slope = math.log(earlier_gap / gap) / (rows**power - earlier_rows**power)
            enough = _SPARE * (rows**power + math.log(gap / PROVED) / slope) ** (1 / power)
            if enough <= _BOLDEST / power * rows:
                return float(max(enough, 1.25 * rows))
    return 2 * rows
