"""The order of work: a design, a bound, and then finer grids and a proof while they pay."""

from contextlib import nullcontext

from ..._design.record import PROVED
from ..._model.losses import StateLoss
from . import fixed, proof
from .coarse import Coarse
from .engine import Cover, Engine
from .found import Found


def search(engine: Engine) -> Found:
    """The best design that is found within the tolerance and the budget."""
    limits, found = engine.problem.limits, Found(engine)
    if limits.looks is not None:
        found.offer(engine.solve_schedule(list(limits.looks), limits.looks[-1]))
        found.bound = found.design.cost
        return found
    coarse = None if _solved_at_once(found) else Coarse(found)
    is_adaptive = limits.stage_sizes == "adaptive"
    if coarse and not is_adaptive:
        coarse.catch_up()
    if coarse and (is_adaptive or _has_fixed_sizes(found) or _is_quick_to_prove(coarse)):
        _improve(found, coarse)
    return found if is_adaptive or _has_fixed_sizes(found) else fixed.search(found, coarse)


def _solved_at_once(found: Found) -> bool:
    """Solve every row at once if a grid is of no use, and return whether that was done.

    A small cap needs no grid. With a `StateLoss` more data may raise the loss, so a grid gives no
    lower bound.
    """
    engine, cap = found.engine, found.engine.stages.cap
    is_needed = isinstance(engine.problem.loss, StateLoss)
    if cap is not None and (is_needed or cap <= 4 * engine.tuning.first_rows):
        with nullcontext() if is_needed else engine.budget.optional():
            proof.prove(found, Cover([cap], cap))
            return True
    return False


def _has_fixed_sizes(found: Found) -> bool:
    return bool(found.design.piece) or found.design.rule.has_fixed_sizes


def _is_quick_to_prove(coarse: Coarse) -> bool:
    """The adaptive optimum is a lower bound for fixed sizes, and may turn out to have them."""
    operations = coarse.engine.operations(coarse.survey.longest_path + 1, coarse.horizon)
    return operations <= coarse.engine.tuning.quick_proof


def _improve(found: Found, coarse: Coarse) -> None:
    budget, tuning = found.engine.budget, found.engine.tuning
    tolerance = budget.settings.tolerance
    if tolerance or budget.settings.time_limit:
        coarse.refine(tolerance or tuning.in_hand)
    if not tolerance or found.gap > tolerance:
        with budget.optional():
            if tolerance or budget.settings.must_prove or proof.is_within_reach(found, coarse):
                proof.prove(found, proof.first_cover(coarse))
    if not tolerance and found.gap > PROVED:
        is_long = coarse.survey.longest_path * len(coarse.survey.relaxed_rows) > tuning.long_path
        coarse.refine(tuning.settled_gap_long if is_long else tuning.settled_gap)
