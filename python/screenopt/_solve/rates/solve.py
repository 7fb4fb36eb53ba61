"""From a problem with error rates to its design: the choice of horizon, and what is claimed."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from ..._core import PROVED_LOOKS
from ..._design.record import DesignRecord
from ..._design.rule import Rule
from ..._design.safety import pocock_to_match
from ..._errors import InvalidInputError, TooLargeError
from ..._model.limits import first_free_look
from ..._model.problems import HypothesisProblem
from ..settings import Settings
from .finish import finish, form_counts
from .footprint import check_schedules
from .horizons import NoDesignError, needed_horizon
from .search import Proof, Search
from .standard_form import RateProblem, form_of
from .ties import leaves_ties, with_least_alpha
from .way_out import infeasible

# A cap up to this, or to this many times the first horizon, is searched whole.
_SMALL_CAP, _NEAR_CAP = 100, 1.5
# The share of the usual work that goes into telling whether a maximum can be met.
_FOR_A_MAXIMUM = 0.3
# A two-stage test with a wider gap than this is searched again within so many single stages, each
# time with this share of the usual work.
_CLOSE, _SHORT_HORIZONS, _FOR_A_DESIGN = 1e-4, (2, 3), 0.5
# Stands for the value of a design in hand that is of no use at this horizon.
_BEATEN_BY_ANY = 1e100


class Known(NamedTuple):
    """A valid rule, which a search keeps unless it beats it, and its mean that is to be least."""

    rule: Rule
    value: float


def solve(problem: RateProblem, settings: Settings, known: Known | None = None) -> DesignRecord:
    started = time.monotonic()
    try:
        design = _best(problem, settings, known or _pocock(problem))
    except NoDesignError:
        raise infeasible(form_of(problem), settings) from None

    def rival(tied: RateProblem) -> DesignRecord:
        left = settings.time_limit and max(started + settings.time_limit - time.monotonic(), 1e-3)
        return _best(tied, replace(settings, progress=None, time_limit=left))

    return with_least_alpha(design, problem, rival) if leaves_ties(problem) else design


def _pocock(problem: RateProblem) -> Known | None:
    """Where Pocock's rule sets the bound, it may be the only valid one, and hard to find."""
    if not isinstance(problem, HypothesisProblem) or (rule := pocock_to_match(problem)) is None:
        return None
    curve = DesignRecord.given(rule, higher_is_better=False).operating_curve(problem.p0)
    return Known(rule, float(curve.expected_observations))


def _best(problem: RateProblem, settings: Settings, known: Known | None = None) -> DesignRecord:
    form = form_of(problem)
    search = Search(form, settings)
    if known is not None:
        known = known._replace(rule=form_counts(form, known.rule))
        search.rule, search.value = known
    is_single = search.stages == 1 and not search.adapts
    if problem.shape == "free" and not (search.adapts or is_single):
        raise InvalidInputError(
            "shape='free' cannot be combined with stage_sizes='fixed': designs with fixed sizes "
            "are searched as thresholds at each look. Use shape='regular' or stage_sizes='adaptive'"
        )
    least = needed_horizon(form, settings.resources, is_single=is_single)
    if not search.adapts and 1 < (search.stages or 0) <= PROVED_LOOKS and not settings.time_limit:
        check_schedules(form, search.stages or 0, least, settings.resources)
    start = max(least, first_free_look(problem.limits, problem.lot_size))
    # With one stage, the maximum is the expected number.
    if form.minimax and not is_single:
        rule, gap = _least_maximum(search, search.allowed(start), known)
    else:
        search.guess_prices(least)
        horizon = 16 + _usual_length(search) * start
        if search.cap is not None and search.cap <= max(_NEAR_CAP * horizon, _SMALL_CAP):
            horizon = horizon if is_single else search.cap
        if problem.limits.looks is not None:
            horizon = problem.limits.looks[-1]
        rule, gap = _least_objective(search, least, search.allowed(start), horizon)
    value = search.value
    if rule.max_stages == 1 and form.divisor == (1, 0, 0):
        value = rule.max_observations  # The sum of masses that gave it is 1 only up to rounding.
    return finish(form, rule, value=value, gap=gap)


def _usual_length(search: Search) -> float:
    """About how long the longest path that pays is, in single stages."""
    if not search.adapts:
        return 1.02 if search.stages == 1 else 3
    if search.limits.max_stages is None:
        return 4 if search.settings.tolerance else 6
    return 4 if search.stages == 2 and not search.settings.tolerance else 3


def _affordable(search: Search, least: int, wanted: float) -> int:
    """The horizon from `least` that is nearest to `wanted`."""
    horizon = search.allowed(wanted)
    while horizon > least and not search.can_afford(horizon):
        horizon = min(search.allowed(0.85 * horizon), horizon - 1)
    return search.allowed(max(horizon, least))


def _least_objective(
    search: Search, shortest: int, start: int, wanted: float
) -> tuple[Rule, float]:
    """Lengthen the horizon until no design that passes it could gain enough."""
    horizon, bound, may_grow = _affordable(search, start, wanted), 0.0, True
    may_shorten = search.adapts and search.stages == 2 and search.form.null is not None
    while True:
        is_open = horizon != search.cap
        may_grow = may_grow and is_open and not search.must_end
        proof = search.up_to(horizon, is_open=is_open, may_grow=may_grow, shortest=shortest)
        bound = max(bound, proof.bound)
        if may_shorten and bound and search.gap(bound) > max(search.settings.tolerance, _CLOSE):
            may_shorten = False
            _search_short_horizons(search, start, horizon, bound)
            if search.gap(bound) <= search.settings.tolerance:
                break
        if not (may_grow and proof.wanted_horizon) or (bound and search.must_end):
            break
        shortest = horizon + 1 if proof.is_complete else shortest
        # If no longer horizon fits, this one is searched to the end, and the gap covers the rest.
        longer = _affordable(search, horizon, proof.wanted_horizon)
        may_grow, horizon = longer >= min(proof.wanted_horizon, 1.3 * horizon), longer
    if search.rule is None:
        raise _no_design(search, horizon, proof)
    return search.rule, search.gap(bound)


def _search_short_horizons(search: Search, start: int, longest: int, bound: float) -> None:
    """Where the order of a regular test binds, rare outcomes stall a search with their choices.

    A short horizon leaves them fewer, so it is the quicker way to a good design.
    """
    for horizon in (search.allowed(length * start) for length in _SHORT_HORIZONS):
        if horizon >= longest or search.must_end or search.gap(bound) <= search.settings.tolerance:
            return
        if not search.up_to(horizon, share=_FOR_A_DESIGN).is_complete:
            return


def _least_maximum(search: Search, low: int, known: Known | None) -> tuple[Rule, float]:
    """Gallop up to a horizon that has a valid design, then bisect."""
    horizon = unrefuted = low
    step, found = search.limits.stage_size_multiple, None
    while True:
        # With a design in hand, the time limit binds even where this horizon has none.
        is_hurried = found is not None and search.adapts and search.settings.time_limit
        search.rule, search.value = None, _BEATEN_BY_ANY if is_hurried else math.inf
        if known is not None and known.rule.max_observations <= horizon:
            search.rule, search.value = known
        proof = search.up_to(horizon, shortest=unrefuted, share=_FOR_A_MAXIMUM)
        if search.rule is None and horizon == search.cap and not proof.is_complete:
            proof = search.up_to(horizon, shortest=unrefuted)
        if search.rule is not None:
            found = search.rule, search.value, proof
        elif horizon == search.cap:
            raise _no_design(search, horizon, proof)
        else:
            low = search.allowed(horizon + 1)
            unrefuted = low if proof.bound > 2 * horizon else unrefuted
        if found is None:
            horizon, step = search.allowed(horizon + step), step * (8 if search.is_late else 2)
            continue
        high = found[0].max_observations
        if low >= high or search.is_late:
            break
        middle = search.allowed(low + (high - low - 1) // 2)
        horizon = middle if middle < high else low
    search.rule, search.value, proof = found
    bound, settings = proof.bound, search.settings
    # Once the maximum is proved, what is left to prove is the expected number.
    pays = proof.is_tiny and high == unrefuted and not search.is_late
    if pays and search.gap(bound) > settings.tolerance:
        bound = max(bound, search.up_to(high, shortest=unrefuted).bound)
    return search.rule, max(high / unrefuted - 1, search.gap(bound))


def _no_design(search: Search, horizon: int, proof: Proof) -> Exception:
    if horizon == search.cap and proof.bound == math.inf:
        return NoDesignError()
    options = "Allow more observations, loosen the error rates, or give a longer time_limit"
    if not search.adapts and (search.stages or math.inf) > PROVED_LOOKS:
        options += f". Up to {PROVED_LOOKS} fixed stages are searched to the end"
    return TooLargeError(
        f"the search found no valid design with at most {horizon} observations, and could not "
        f"prove that there is none. {options}"
    )
