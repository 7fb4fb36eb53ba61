"""Cost problems whose stage sizes are set in advance.

Looks are searched on a coarse grid, whose cells are split wherever their bound is below the design.
"""

import math
from itertools import accumulate, chain

import numpy as np

from ..._core import PROVED_LOOKS
from ..._design.record import PROVED
from .coarse import Coarse
from .engine import Engine, Schedules
from .found import Found


def search(adaptive: Found, coarse: Coarse | None) -> Found:
    """The best design with fixed sizes. A lower bound on `adaptive` designs holds for it too."""
    engine, found = adaptive.engine, Found(adaptive.engine)
    stages, tuning, settings = engine.stages, engine.tuning, engine.budget.settings
    found.bound, found.rests_on_cap = adaptive.bound, True
    horizon, most = _horizon(adaptive, coarse), stages.most or math.inf
    looks = _even_looks(engine, min(coarse.first_horizon, horizon) if coarse else horizon)
    found.offer(engine.solve_schedule(looks, max(horizon, looks[-1])))
    is_few, goal = most <= PROVED_LOOKS, settings.tolerance
    is_listed = horizon <= tuning.listed_looks * stages.multiple
    # Unlimited stages with no cap have more schedules than any search can cover.
    is_short = horizon <= tuning.bounded_rows * stages.multiple and bool(stages.most or stages.cap)
    with engine.budget.optional():
        share = tuning.rough_share if most <= tuning.close_looks else tuning.close_share
        grid = _grid(engine, horizon, 0.0 if is_short or not coarse else share)
        # An infinite slack asks for no proof, so this only improves the looks by local moves.
        looks = _search(found, grid, Schedules([]), math.inf).looks or looks
        is_provable = is_few and looks[-1] * engine.rows.width(looks[-1]) <= tuning.proved_band
        if not (goal or settings.must_prove or is_provable or is_listed):
            goal = tuning.settled_gap_long
        by_boxes = most <= tuning.bounded_looks or is_short
        if is_listed and by_boxes and not is_few:
            grid = _grid(engine, horizon, 0.0)
        _refine(found, grid, looks, goal, by_boxes=by_boxes)
    if coarse is not None and not is_few and found.gap > max(goal, PROVED):
        # Most of this gap is what adaptive sizes gain, so a rough bound on them is enough.
        with engine.budget.optional():
            share = min(max(found.gap / 12, goal), tuning.rough_share)
            found.bound = max(found.bound, coarse.bound(coarse.spaced(share)).cost)
    return found


def _even_looks(engine: Engine, rows: int) -> list[int]:
    """A schedule of equal stages that the limits allow, ending near `rows` if possible."""
    stages, given = engine.stages, engine.stages.given
    count = max(stages.waiting.stages, min(stages.most or 2, 2)) - len(given)
    size = (rows - sum(given)) // max(count, 1) // stages.multiple * stages.multiple
    size = max(min(size, stages.largest or size), stages.smallest)
    looks = [look for look in accumulate([*given, *[size] * count]) if look <= (stages.cap or look)]
    while stages.cap and looks[-1] < stages.waiting.observations:
        looks.append(min(looks[-1] + (stages.largest or stages.cap), stages.cap))
    return looks


def _horizon(adaptive: Found, coarse: Coarse | None) -> int:
    """A generous horizon: a short one wastes a search, and on a grid a long one is cheap."""
    stages = adaptive.engine.stages
    if coarse is None or stages.waiting.observations > 0:
        return stages.cap or 0
    # If one decision must wait for the last look, many studies run to that look.
    rows = 3 * coarse.survey.longest_path if stages.stops_freely else 4 * coarse.first_horizon
    if (stages.most or math.inf) > adaptive.engine.tuning.close_looks:
        rows //= 2
    rows = min(rows, adaptive.engine.budget.settings.resources.horizon)
    return stages.rounded(max(rows, stages.first + stages.waiting.stages * stages.smallest))


def _refine(
    found: Found, grid: list[int], looks: list[int], goal: float, *, by_boxes: bool
) -> None:
    """Split cells until the gap is within `goal`, or no cell is worth splitting."""
    engine, result = found.engine, Schedules(looks)
    tuning, unit = engine.tuning, engine.stages.multiple
    slack = 0.98 * goal / (1 + goal) * abs(found.design.cost) if by_boxes else math.inf
    if not by_boxes:
        grid = _finer(grid, result, 4, unit)
    while found.gap > goal:
        before, result = found.design.cost, _search(found, grid, result, slack)
        if result.beyond:
            horizon = engine.stages.rounded(2 * grid[-1])
            is_listed = _is_whole(grid, unit) and horizon <= tuning.listed_looks * unit
            longer = _grid(engine, horizon, 0.0 if is_listed else tuning.rough_share)
            grid = grid + [row for row in longer if row > grid[-1]]
            result = Schedules(result.looks)
            continue
        if slack == math.inf and before - found.design.cost <= tuning.polished * abs(before):
            return
        parts = tuning.proof_step
        if goal:
            parts = min(found.gap / goal / tuning.margin, tuning.boldest_step)
        finer = _finer(grid, result, max(math.ceil(parts), 2), unit)
        if finer == grid or (result.left == [] and slack < math.inf):
            return
        grid, slack = finer, math.inf if result.left is None else slack


def _search(found: Found, grid: list[int], start: Schedules, slack: float) -> Schedules:
    engine = found.engine
    is_whole = slack < math.inf and _is_whole(grid, engine.stages.multiple)
    states = engine.tuning.schedule_states if is_whole else engine.tuning.grid_states
    result = engine.search_schedules(grid, start, slack, states)
    if result.looks and result.looks != start.looks:
        found.offer(engine.solve_schedule(result.looks, grid[-1]))
    found.bound = max(found.bound, result.bound)
    return result


def _is_whole(grid: list[int], unit: int) -> bool:
    """Whether the grid has over a quarter of the possible rows, and so counts as complete."""
    return len(grid) > grid[-1] // unit // 4


def _finer(grid: list[int], result: Schedules, parts: int, unit: int) -> list[int]:
    """The grid, with each cell that is still unresolved or is beside a look cut into `parts`."""
    ranges = {*chain(*result.left or ()), *((look, look + 1) for look in result.looks)}
    rows, is_cut = np.array(grid), np.zeros(len(grid) + 1, dtype=bool)
    for low, high in rows.searchsorted(list(ranges)):
        is_cut[low : high + 1] = True
    cells = np.flatnonzero(is_cut[1:-1])
    cuts = (np.linspace(rows[cells], rows[cells + 1], parts + 1) / unit).round() * unit
    return list(map(int, np.union1d(rows, cuts)))


def _grid(engine: Engine, horizon: int, share: float) -> list[int]:
    """Rows whose spacing is this `share` of the sample size.

    The rows at which stages of the largest size end are added, because those are often the best.
    """
    stages, unit = engine.stages, engine.stages.multiple
    rows, row = {0, horizon}, stages.first
    while row < horizon:
        rows.add(row)
        row += unit * (1 + int(share * row / unit))
    if stages.largest is not None:
        rows.update(range(sum(stages.given), horizon, stages.largest))
    return sorted(rows)
