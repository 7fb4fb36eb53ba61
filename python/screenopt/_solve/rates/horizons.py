"""How many observations the bounds need, and what to say when the limits allow too few."""

import bisect

import numpy as np
import numpy.typing as npt

from ..._checks import Floats
from ..._errors import InfeasibleError, TooLargeError
from ..._model.limits import largest_stage, observation_cap
from ..._resources import Resources
from .standard_form import StandardForm

_ROUNDING = 1e-13
# The memory for each observation of the horizon: to work out one row of a test, or to hold even
# the narrowest rows of any other search.
_BYTES_FOR_ONE_ROW, _BYTES_FOR_ALL_ROWS = 600, 3_000
# Advice is worth only a moment: it looks not far past this or the cap, nor at more sizes than that.
_ADVICE_HORIZON = 20_000
_ADVICE_SIZES = 400


def least_horizon(form: StandardForm, most: int) -> int | None:
    """A number of observations that every valid design can reach, if one is at most `most`.

    No design with n observations beats the randomised single stage of n (Neyman and Pearson), and
    that only improves with n.
    """
    low, high = 0, min(16, most)
    while not _randomised_stage_suffices(form, high):
        if high == most:
            return None
        low, high = high + 1, min(2 * high, most)
    return bisect.bisect_left(
        range(high), True, lo=low, key=lambda size: _randomised_stage_suffices(form, size)
    )


def needed_horizon(form: StandardForm, resources: Resources, *, is_single: bool) -> int:
    """`least_horizon` within the problem's limits, or the error that says why there is none."""
    problem = form.problem
    cap = observation_cap(problem.limits, problem.lot_size)
    is_test = form.null is not None
    each = _BYTES_FOR_ONE_ROW if is_test and is_single else _BYTES_FOR_ALL_ROWS
    reach = min(resources.horizon, resources.memory_bytes // each)
    if problem.lot_size and (problem.assay or not is_test):
        # These rows take quadratic work.
        reach = min(reach, int((resources.memory_bytes / 12) ** 0.5) + 1)
    least = least_horizon(form, min(reach, cap or reach))
    if least is not None:
        return least
    if cap is None or cap > reach:
        raise TooLargeError(
            f"these error rates need more than {reach:,} observations, which is more than this "
            "search can hold. Loosen them, or raise the ceilings with "
            "Resources(horizon=..., memory_bytes=...)"
        )
    raise infeasible(form)


def single_stage_size(form: StandardForm, least: int, most: int) -> int | None:
    """The first multiple of the stage unit from `least` at which one stage meets the bounds."""
    unit = form.problem.limits.stage_size_multiple
    for size in range(-(-least // unit) * unit, most + 1, unit)[:_ADVICE_SIZES]:
        excess, accepts = _thresholds(form, size)
        if ((excess <= 0).all(axis=0) & accepts).any():
            return size
    return None


def infeasible(form: StandardForm) -> InfeasibleError:
    """The error for a problem with no valid design, which names what to relax."""
    limits, lot_size = form.problem.limits, form.problem.lot_size
    rates = " and ".join(f"{name}={getattr(form.problem, name):g}" for name in form.bounds)
    opening = f"no design within the limits meets {rates}"
    cap = observation_cap(limits, lot_size) or 0
    most = max(_ADVICE_HORIZON, 8 * cap)
    most = min(most, lot_size or most)
    least = least_horizon(form, most)
    if least is None and most == lot_size:
        return InfeasibleError(
            f"{opening}, even if the whole lot (lot_size={lot_size}) is tested; "
            "loosen the error rates or use a more accurate assay"
        )
    enough = None if least is None else single_stage_size(form, max(least, cap + 1), most)
    needed = enough or max(least or most, cap + 1)
    changes = _changes_that_allow(form, needed)
    if not changes:
        changes = _changes_of_pattern(form)
    advice = " and ".join(changes) or "loosen the error rates"
    if enough is not None:
        advice += f": one stage of {enough} observations meets the bounds"
    elif changes and changes[-1][-1].isdigit():
        advice += " or more"
    if least is None or least > cap:
        advice += f". No design can do with fewer than {least or most} observations"
    return InfeasibleError(f"{opening}; {advice}")


def _changes_that_allow(form: StandardForm, observations: int) -> list[str]:
    """What to change so that a path can have this many observations."""
    limits = form.problem.limits
    stages, first, largest = limits.max_stages, limits.first_stage_size, largest_stage(limits)
    if limits.looks is not None:
        others = [n for n in ("max_observations", "max_stage_size") if getattr(limits, n)]
        return [
            *(f"leave out {name}" for name in others),
            f"move the last of looks to {observations}",
        ]
    changes = []
    if limits.max_observations is not None and limits.max_observations < observations:
        changes.append(f"raise max_observations to {observations}")
    if stages == 1 and first is not None and first != observations:
        changes.append(f"set first_stage_size to {observations}")
        first = None
    if stages is not None and largest is not None:
        rest, free = observations - (first or 0), stages - (first is not None)
        if free and rest > free * largest:
            unit = limits.stage_size_multiple
            changes.append(f"raise max_stage_size to {-(-rest // (free * unit)) * unit}")
    return changes


def _changes_of_pattern(form: StandardForm) -> list[str]:
    limits = form.problem.limits
    is_set = {
        "first_stage_size": limits.first_stage_size is not None,
        "min_stage_size": limits.min_stage_size > 1,
        "stage_size_multiple": limits.stage_size_multiple > 1,
        "early_accept": not limits.early_accept,
        "early_reject": not limits.early_reject,
    }
    names = [name for name, given in is_set.items() if given]
    return ["relax " + " or ".join(names)] if names else []


def _thresholds(form: StandardForm, size: int) -> tuple[Floats, npt.NDArray[np.bool_]]:
    """For each threshold of one stage: each bound's excess, and whether the objective is finite."""
    _, bad, good = form.masses(size)
    false_accept = np.append(np.cumsum(bad[::-1])[::-1], 0)
    false_reject = np.append(0, np.cumsum(good))
    errors = np.array([false_accept, false_reject])
    bounds = np.array(list(form.bounds.values()))
    slopes, limits = bounds[:, :2], bounds[:, 2:]
    excess = (slopes - _ROUNDING * np.abs(slopes)) @ errors - limits
    constant, *per_error = form.divisor
    return excess, constant + per_error @ errors > 1e-12 * constant


def _randomised_stage_suffices(form: StandardForm, size: int) -> bool:
    excess, accepts = _thresholds(form, size)
    # Between neighbouring thresholds, each bound holds on an interval of the mixing weight.
    start, end = excess[:, :-1], excess[:, 1:]
    with np.errstate(all="ignore"):
        crossing = start / (start - end)
    low = np.where(start > 0, np.where(end <= 0, crossing, np.inf), 0).max(axis=0)
    high = np.where((start <= 0) & (end > 0), crossing, 1).min(axis=0)
    finite = accepts[1:] | (accepts[:-1] & (low < 1 - 1e-9))
    return bool(((low <= high + 1e-9) & finite).any())
