"""Grows the rows that are searched until the design is proved optimal."""

import itertools
import math

from ..._design.summary import PROVED
from ..._model.losses import StateLoss
from . import coarse
from .engine import Engine, Solution

# With more stages than this, the optimum goes on very far with a very small chance, so the search
# ends when the two bounds meet, and not when the relaxed policy is a real one.
_FEW_STAGES = 5
# With more stages than this, relaxed cells for each cost more than the exact rows that they save.
_MANY_STAGES = 60
# The passes after which even a few stages are given the second bound.
_PATIENCE = 8
_SPARE = 1.1
# Before a pass of this many operations, the work of the whole proof is foreseen.
_WORTH_A_FORECAST = 1e9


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
            if may_settle and engine.check_size(horizon, horizon) > _WORTH_A_FORECAST:
                may_settle = False
                if found := coarse.in_place_of_proof(engine, horizon):
                    return found
        few = not all_exact and stages.layers(horizon) <= _FEW_STAGES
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
            horizon = stages.rounded(_extrapolate(gaps))
        elif few and lower.beyond and passes <= _PATIENCE:
            # Stages that pass the horizon hide how far the exact rows must go.
            horizon = stages.rounded(2 * horizon)
        else:
            most = math.inf if few else 2 * _extrapolate(gaps)
            exact_rows = _extend(engine, exact_rows, lower.relaxed_rows, most)
            longest_path = lower.longest_path if few else None
            horizon = max(stages.rounded(2 * horizon) if lower.beyond else horizon, exact_rows[-1])
    raise AssertionError("the loop has no end")


def _all_rows_are_exact(engine: Engine, horizon: int) -> bool:
    return engine.stages.repeat_within(horizon) or engine.stages.layers(horizon) > _MANY_STAGES


def _extend(engine: Engine, exact_rows: list[int], reached: list[int], most: float) -> list[int]:
    """Exact rows for each stage that hold the relaxed rows `reached`, with some to spare."""
    grown, rows = [], 0
    for stage, row in enumerate(reached):
        known = exact_rows[min(stage, len(exact_rows) - 1)]
        wanted = min(max(_SPARE * row, 1.25 * known), most) if row else known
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


def _extrapolate(gaps: list[tuple[int, float]]) -> float:
    """The rows to try next. The log of the gap tends to fall with the square of the rows."""
    rows, gap = gaps[-1]
    if len(gaps) > 1:
        earlier_rows, earlier_gap = gaps[-2]
        if gap < earlier_gap and earlier_rows < rows:
            slope = math.log(earlier_gap / gap) / (rows**2 - earlier_rows**2)
            enough = _SPARE * math.sqrt(rows**2 + math.log(gap / PROVED) / slope)
            if enough <= 3 * rows:
                return max(enough, 1.25 * rows)
    return 2 * rows
