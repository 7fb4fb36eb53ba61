"""From a problem with error rates to its design: the choice of horizon, and what is claimed."""

import math

from ..._core import PROVED_LOOKS
from ..._design.record import DesignRecord
from ..._design.rule import Rule
from ..._errors import InvalidInputError, TooLargeError
from ..._model.limits import first_free_look
from ..settings import Settings
from .attempts import Attempts, Proof
from .finish import finish
from .form import RateProblem, form_of
from .horizons import infeasible, needed_horizon

# A cap up to this, or to this many times the first horizon, is searched whole.
_SMALL_CAP, _NEAR_CAP = 100, 1.5
# The share of the usual work that goes into telling whether a maximum can be met.
_FOR_A_MAXIMUM = 0.3


def solve(problem: RateProblem, settings: Settings) -> DesignRecord:
    form = form_of(problem)
    attempts = Attempts(form, settings)
    is_single = attempts.stages == 1 and not attempts.adapts
    if problem.shape == "free" and not (attempts.adapts or is_single):
        raise InvalidInputError(
            "shape='free' cannot be combined with stage_sizes='fixed': designs with fixed sizes "
            "are searched as thresholds at each look. Use shape='regular' or stage_sizes='adaptive'"
        )
    least = needed_horizon(form, settings.resources, is_single=is_single)
    attempts.check_schedules(least)
    start = max(least, first_free_look(problem.limits, problem.lot_size))
    # With one stage, the maximum is the expected number.
    if form.minimax and not is_single:
        rule, gap = _least_maximum(attempts, attempts.allowed(start))
    else:
        horizon = 16 + _usual_length(attempts) * start
        if attempts.cap is not None and attempts.cap <= max(_NEAR_CAP * horizon, _SMALL_CAP):
            horizon = horizon if is_single else attempts.cap
        if problem.limits.looks is not None:
            horizon = problem.limits.looks[-1]
        rule, gap = _least_objective(attempts, least, attempts.allowed(start), horizon)
    value = attempts.value
    if rule.max_stages == 1 and form.divisor == (1, 0, 0):
        value = rule.max_observations  # The sum of masses that gave it is 1 only up to rounding.
    return finish(form, rule, value=value, gap=gap)


def _usual_length(attempts: Attempts) -> float:
    """About how long the longest path that pays is, in single stages."""
    if not attempts.adapts:
        return 1.02 if attempts.stages == 1 else 3
    return 4 if attempts.stages == 2 else 6 if attempts.limits.max_stages is None else 3


def _affordable(attempts: Attempts, least: int, wanted: float) -> int:
    """The horizon from `least` that is nearest to `wanted`."""
    horizon = attempts.allowed(wanted)
    while horizon > least and not attempts.can_afford(horizon):
        horizon = min(attempts.allowed(0.85 * horizon), horizon - 1)
    return attempts.allowed(max(horizon, least))


def _least_objective(
    attempts: Attempts, shortest: int, start: int, wanted: float
) -> tuple[Rule, float]:
    """Lengthen the horizon until no design that passes it could gain enough."""
    horizon, bound, may_grow = _affordable(attempts, start, wanted), 0.0, True
    while True:
        is_open = horizon != attempts.cap
        may_grow = may_grow and is_open and not (attempts.is_late and attempts.rule is not None)
        proof = attempts.search(horizon, is_open=is_open, may_grow=may_grow, shortest=shortest)
        bound = max(bound, proof.bound)
        if not (may_grow and proof.wanted_horizon):
            break
        shortest = horizon + 1 if proof.is_complete else shortest
        # If no longer horizon fits, this one is searched to the end, and the gap covers the rest.
        longer = _affordable(attempts, horizon, proof.wanted_horizon)
        may_grow, horizon = longer >= min(proof.wanted_horizon, 1.3 * horizon), longer
    if attempts.rule is None:
        raise _no_design(attempts, horizon, proof)
    return attempts.rule, attempts.gap(bound)


def _least_maximum(attempts: Attempts, low: int) -> tuple[Rule, float]:
    """Gallop up to a horizon that has a valid design, then bisect."""
    horizon = unrefuted = low
    step, found = attempts.limits.stage_size_multiple, None
    while True:
        attempts.rule, attempts.value = None, math.inf
        proof = attempts.search(horizon, shortest=unrefuted, share=_FOR_A_MAXIMUM)
        if attempts.rule is None and horizon == attempts.cap and not proof.is_complete:
            proof = attempts.search(horizon, shortest=unrefuted)
        if attempts.rule is not None:
            found = attempts.rule, attempts.value, proof
        elif horizon == attempts.cap:
            raise _no_design(attempts, horizon, proof)
        else:
            low = attempts.allowed(horizon + 1)
            unrefuted = low if proof.bound == math.inf else unrefuted
        if found is None:
            horizon, step = attempts.allowed(horizon + step), step * (8 if attempts.is_late else 2)
            continue
        high = found[0].max_observations
        if low >= high or attempts.is_late:
            break
        middle = attempts.allowed(low + (high - low - 1) // 2)
        horizon = middle if middle < high else low
    attempts.rule, attempts.value, proof = found
    # Once the maximum is proved, what is left to prove is the expected number.
    return attempts.rule, max(high / unrefuted - 1, attempts.gap(proof.bound))


def _no_design(attempts: Attempts, horizon: int, proof: Proof) -> Exception:
    if horizon == attempts.cap and proof.bound == math.inf:
        return infeasible(attempts.form)
    options = "Allow more observations, loosen the error rates, or give a longer time_limit"
    if not attempts.adapts and (attempts.stages or math.inf) > PROVED_LOOKS:
        options += f". Up to {PROVED_LOOKS} fixed stages are searched to the end"
    return TooLargeError(
        f"the search found no valid design with at most {horizon} observations, and could not "
        f"prove that there is none. {options}"
    )
