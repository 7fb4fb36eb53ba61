"""The search of every state, whose horizon grows until no longer design could gain enough."""

import math

from ..._core import PROVED_LOOKS
from ..._errors import TooLargeError
from . import tuning
from .horizons import NoDesignError
from .search import Proof, Search


def least_objective(search: Search, shortest: int, start: int) -> None:
    """Search ever longer horizons, and leave the best design and the lower bound in `search`.

    No valid design has a maximum sample size below `shortest`, and none can take both decisions
    before `start` observations.
    """
    search.guess_multipliers(shortest)
    horizon, may_grow = _affordable(search, start, _first_horizon(search, start)), True
    may_shorten = search.adapts and search.stages == 2 and search.form.null is not None
    while True:
        is_open = horizon != search.cap
        may_grow = may_grow and is_open and not search.must_end
        proof = search.up_to(horizon, is_open=is_open, may_grow=may_grow, shortest=shortest)
        search.bound = max(search.bound, proof.bound)
        if may_shorten and proof.bound and search.gap() > tuning.CLOSE:
            may_shorten = False
            _search_short_horizons(search, start, horizon)
        if not (may_grow and proof.is_short) or search.is_content:
            break
        shortest = horizon + 1 if proof.is_complete else shortest
        # A single stage is seldom much longer than `start`, so only the excess over it is doubled.
        wanted = 2 * horizon - (start - tuning.LEAST_GROWTH if search.stages == 1 else 0)
        # If no longer horizon fits, this one is searched to the end, and the gap covers the rest.
        longer = _affordable(search, horizon, wanted)
        may_grow, horizon = longer >= min(wanted, tuning.WORTH_GROWING * horizon), longer
    if search.rule is None:
        raise no_design(search, horizon, proof)


def _search_short_horizons(search: Search, start: int, longest: int) -> None:
    """Look for a good two-stage design within a few short horizons.

    In a regular test the conditional type I errors must be in order, and the many choices at rare
    outcomes can then stall a search. A short horizon leaves fewer choices.
    """
    for horizon in (search.allowed(length * start) for length in tuning.SHORT_HORIZONS):
        if horizon >= longest or search.is_content:
            return
        if not search.up_to(horizon, share=tuning.FOR_A_DESIGN).is_complete:
            return


def _first_horizon(search: Search, start: int) -> float:
    """A rule of thumb for the maximum sample size of the best design."""
    if search.limits.looks is not None:
        return search.limits.looks[-1]
    if not search.adapts:
        length = 1.02 if search.stages == 1 else 3
    elif search.limits.max_stages is None:
        length = 4 if search.settings.tolerance else 6
    else:
        length = 4 if search.stages == 2 and not search.settings.tolerance else 3
    horizon = tuning.LEAST_GROWTH + length * start
    is_near = search.cap is not None and search.cap <= max(
        tuning.NEAR_CAP * horizon, tuning.SMALL_CAP
    )
    return search.cap or 0 if is_near and length > 2 else horizon


def _affordable(search: Search, least: int, wanted: float) -> int:
    """The horizon nearest to `wanted` that the ceilings allow, but at least `least`."""
    horizon = search.allowed(min(wanted, search.longest))
    while horizon > least and not search.can_afford(horizon):
        horizon = min(search.allowed(0.85 * horizon), horizon - 1)
    return search.allowed(max(horizon, least))


def no_design(search: Search, horizon: int, proof: Proof) -> Exception:
    if horizon == search.cap and proof.bound == math.inf:
        return NoDesignError()
    options = "Allow more observations, loosen the error rates, or give a longer time_limit"
    if not search.adapts and (search.stages or math.inf) > PROVED_LOOKS:
        options += f". Up to {PROVED_LOOKS} fixed stages get an exhaustive search"
    return TooLargeError(
        f"the search found no valid design with at most {horizon} observations, and could not "
        f"prove that there is none. {options}"
    )
