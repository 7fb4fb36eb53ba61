"""Grows the rows that are searched until the design is proved optimal."""

import contextlib
import itertools
import math

from ..._design.record import PROVED
from ..._model.losses import StateLoss
from . import coarse
from .engine import Bracket, Cover, Engine, Solution, Spacing

# With more stages than this, the optimum goes on very far with a very small chance, so the search
# ends when the two bounds meet, and not when the relaxed policy is a real one.
_FEW_STAGES = 40
# With more stages than this, one is easily spared for a wide cell, so none may be very wide.
_FEWEST_STAGES = 5
# With more stages than this, relaxed cells for each cost more than the exact rows that they save.
_MANY_STAGES = 60
# A closer survey's cells are this share of a row over the stages, and no finer than the second.
_SURVEY, _FINEST_SURVEY = 0.15, 0.02
# What the exact rows and the horizon are given beyond those of the survey.
_SURVEYED_SPARE, _HORIZON_SPARE = 1.03, 1.15
# A first survey's cells are twice as wide, for their row, at this many times the first horizon.
_SURVEY_USUAL = 4
# The share of its surveyed size below which a first stage is only bounded.
_SHORTEST_FIRST = 0.92
# What is added to rows that a pass has shown to be needed.
_SPARE = 1.1
# The passes after which even a few stages are given the second bound.
_PATIENCE = 8
# The most that the rows grow by in one step, if the log of the gap falls in proportion to them.
_BOLDEST = 7
# With a time limit, a design within this is found before the proof is begun.
_IN_HAND = 0.01
# Before a pass of this many operations, a closer look at what it needs is worth its time.
_WORTH_A_FORECAST = 1.5e9


def search(engine: Engine) -> Bracket:
    """The best adaptive design, or the best that the tolerance or the time limit calls for."""
    rows, settings = _start(engine), engine.settings
    if not coarse.applies(engine):
        return _prove(engine, rows, [], may_settle=False)
    if settings.tolerance and (found := coarse.search(engine, rows.horizon, settings.tolerance)):
        return found
    rough = coarse.search(engine, rows.horizon, _IN_HAND) if settings.time_limit else None
    in_hand = [rough] if rough else []
    with engine.while_affordable() if in_hand else contextlib.nullcontext():
        may_settle = not (settings.tolerance or settings.must_prove)
        return _prove(engine, _survey(engine, rows), in_hand, may_settle=may_settle)
    # The proof was given up.
    best = min(in_hand, key=lambda each: each.solution.cost)
    return best._replace(bound=max(each.bound for each in in_hand))


def _prove(engine: Engine, rows: Cover, in_hand: list[Bracket], *, may_settle: bool) -> Bracket:
    """The first relaxed policy that is real, or that a real one meets. The rest go `in_hand`."""
    gaps: list[tuple[int, float]] = []
    for passes in itertools.count(1):
        if _all_rows_are_exact(engine, rows.horizon):
            rows = Cover([rows.horizon], rows.horizon)
        few = _has_few_stages(engine, rows.horizon)
        if may_settle and not few and _is_long(engine, rows.exact[-1], rows.horizon):
            may_settle = False
            if found := coarse.in_place_of_proof(engine, rows.horizon, in_hand):
                return found
        hurry = engine.out_of_time
        both = rows.exact[0] != engine.stages.cap and (hurry or not few or passes > _PATIENCE)
        lower, *upper = engine.solve(rows, (True, False) if both else (True,))
        if lower.is_real:
            return Bracket(lower, lower.cost, rows.horizon)
        if both:
            in_hand.append(Bracket(upper[0], lower.cost, rows.horizon))
            gap = engine.gap(upper[0].cost, lower.cost)
            if gap <= max(engine.settings.tolerance, PROVED) or hurry:
                return in_hand[-1]
            gaps.append((rows.exact[-1], gap))
        rows = _holding(engine, rows, lower) if few else _extrapolated(engine, rows, lower, gaps)
    raise AssertionError("the loop has no end")


def _is_long(engine: Engine, exact_rows: int, horizon: int) -> bool:
    return engine.check_size(exact_rows, horizon) > _WORTH_A_FORECAST


def _survey(engine: Engine, rows: Cover) -> Cover:
    """The rows that a few stages are likely to need, from where they end on a coarse grid."""
    stages, horizon, rough = engine.stages, rows.horizon, None
    if rows.exact[0] == stages.cap or not _has_few_stages(engine, horizon):
        return rows
    # One grid for every horizon lets the passes share their anchors.
    spacing = Spacing(coarse.ROUGH, stages.rounded(_SURVEY_USUAL * horizon))
    while rough is None or rough.beyond:
        if engine.out_of_time:
            return rows
        horizon = horizon if rough is None else stages.rounded(2 * horizon)
        rough = engine.solve_coarsely(spacing, horizon, relaxed=True)
    layers = stages.layers(horizon)
    # Nearly all the work lies in the stages between the second and the last.
    inner = max([1, *rough.furthest_rows(layers)[2:-1]])
    if layers > _FEWEST_STAGES or (layers > 2 and _is_long(engine, inner, horizon)):
        spacing = Spacing(max(_SURVEY / layers, _FINEST_SURVEY), 2 * rough.longest_path + 1)
        rough = engine.solve_coarsely(spacing, horizon, relaxed=True)
    horizon = stages.rounded(_HORIZON_SPARE * horizon)
    # The best size wanders about a root of the row around that of a smoother problem.
    ends = rough.furthest_rows(layers)
    wanted = (_SURVEYED_SPARE * row + 2 * math.isqrt(row) for row in ends)
    exact = [min(stages.rounded(row), horizon) for row in itertools.accumulate(wanted, max)]
    # With two stages, nearly all the work lies in the rows that the first may end on.
    shortest = int(_SHORTEST_FIRST * ends[0]) - 2 * math.isqrt(ends[0]) if layers == 2 else 0
    longest_path = rough.longest_path if layers <= _FEWEST_STAGES else None
    return Cover(exact, horizon, longest_path, exact_from=max(shortest, 0))


def _holding(engine: Engine, rows: Cover, lower: Solution) -> Cover:
    """Rows that hold where the relaxed policy of a few stages went."""
    exact = _extend(engine, rows.exact, lower.relaxed_rows)
    horizon = max(engine.stages.rounded((1 + lower.beyond) * rows.horizon), exact[-1])
    is_settled = len(exact) <= _FEWEST_STAGES and not lower.beyond
    return Cover(exact, horizon, lower.longest_path if is_settled else None)


def _extrapolated(
    engine: Engine, rows: Cover, lower: Solution, gaps: list[tuple[int, float]]
) -> Cover:
    """Rows at which the two bounds of many stages are likely to meet."""
    stages = engine.stages
    if _all_rows_are_exact(engine, rows.horizon):
        return Cover(rows.exact, stages.rounded(_extrapolate(gaps, power=2)))
    wanted = _extrapolate(gaps, power=1.2)
    exact = _extend(engine, rows.exact, lower.relaxed_rows, 2 * wanted)
    if stages.repeat_within(rows.horizon):
        exact = [stages.rounded(wanted)]
    return Cover(exact, stages.rounded(max((1 + lower.beyond) * rows.horizon, 3 * exact[-1])))


def _has_few_stages(engine: Engine, horizon: int) -> bool:
    stages = engine.stages
    return stages.layers(horizon) <= _FEW_STAGES and not stages.repeat_within(horizon)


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


def _start(engine: Engine) -> Cover:
    """The rows of the first pass.

    No horizon can be proved while the regret that is left there exceeds the cost of passing it.
    Single rows show that, so a hopeless problem is refused before any pass is made.
    """
    stages, first_rows = engine.stages, engine.tuning.first_rows
    cap = stages.cap
    if cap is not None and (cap <= 4 * first_rows or isinstance(engine.problem.loss, StateLoss)):
        return Cover([cap], cap)

    def with_long_paths(rows: int) -> int:
        """The rare long paths of a few stages need several times what the start does."""
        if _all_rows_are_exact(engine, rows):
            return rows
        return stages.rounded(min(2 ** stages.layers(rows), 16) * rows)

    exact_rows = horizon = stages.rounded(first_rows)
    first, last = 0, horizon
    while with_long_paths(horizon) != cap:
        # Without crossings, the exact rows must hold the last stage too.
        engine.check_size(exact_rows if engine.by_crossings else horizon // 2, horizon)
        regret, first, last = engine.rows.regret_after(horizon, first, last)
        if regret <= stages.cost_to_pass(horizon):
            break
        grown = stages.rounded(2 * horizon)
        first, last = first * grown // horizon, min(grown, (last + 1) * grown // horizon)
        horizon = grown
    return Cover([exact_rows], with_long_paths(horizon))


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
