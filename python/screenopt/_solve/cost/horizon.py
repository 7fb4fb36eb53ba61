"""Grows the rows that are searched until the design is proved optimal."""

import math

from ..._model.losses import StateLoss
from .engine import Engine, Solution

# A design within this relative distance of a lower bound counts as optimal.
PROVED = 1e-9
# With more stages than this, the optimum goes on very far with a very small chance, so the search
# ends when the two bounds meet, and not when the relaxed policy is a real one.
_FEW_STAGES = 5


def search(engine: Engine) -> tuple[Solution, float, int]:
    """The best adaptive design, a lower bound on any design, and the horizon that proved it."""
    stages = engine.stages
    exact_rows, horizon = _start(engine)
    gaps: list[tuple[int, float]] = []
    passes = 0
    while True:
        passes += 1
        if stages.repeat_within(horizon):
            exact_rows = horizon
        few = not stages.repeat_within(horizon) and stages.layers(horizon) <= _FEW_STAGES
        hurry = engine.out_of_time
        both = exact_rows != stages.cap and (hurry or not few or passes > 8)
        lower, *upper = engine.solve(exact_rows, horizon, (True, False) if both else (True,))
        if lower.is_real:
            return lower, lower.cost, horizon
        if both:
            gap = engine.gap(upper[0].cost, lower.cost)
            if gap <= PROVED or hurry:
                return upper[0], lower.cost, horizon
            gaps.append((exact_rows, gap))

        if stages.repeat_within(horizon):
            horizon = stages.rounded(_extrapolate(gaps))
            continue
        if lower.beyond:
            horizon = stages.rounded(2 * horizon)
        # Stages that pass the horizon hide how far the exact rows must go, so it is settled first.
        if lower.relaxed_row is not None and not (few and lower.beyond):
            wanted = max(lower.relaxed_row, 1.25 * exact_rows)
            exact_rows = stages.rounded(wanted if few else min(wanted, _extrapolate(gaps)))
            horizon = max(horizon, exact_rows)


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
    if not stages.repeat_within(horizon):
        # The rare long paths of a few stages need several times what the start does.
        horizon = stages.rounded(4 * horizon)
    return exact_rows, horizon


def _extrapolate(gaps: list[tuple[int, float]]) -> float:
    """The rows to try next. The log of the gap falls ever faster, so a straight line is ample."""
    rows, gap = gaps[-1]
    if len(gaps) > 1:
        earlier_rows, earlier_gap = gaps[-2]
        if gap < earlier_gap and earlier_rows < rows:
            more = (rows - earlier_rows) * math.log(gap / PROVED) / math.log(earlier_gap / gap)
            return rows + min(max(more, rows / 8), rows)
    return 2 * rows
