"""The sample size that the error rates require."""

import bisect

import numpy as np
import numpy.typing as npt

from ..._checks import Floats
from ..._errors import TooLargeError
from ..._model.limits import observation_cap
from ..._resources import Resources, ceiling
from .standard_form import StandardForm

_ROUNDING = 1e-13
# The memory for each observation of the horizon, to work out one row.
_BYTES_FOR_A_ROW = 600
# A single stage that meets the bounds is looked for among this many sizes.
_SINGLE_SIZES = 400


class NoDesignError(Exception):
    """The limits are proved to allow no valid design. `way_out` says what to do about it."""


def least_horizon(form: StandardForm, most: int) -> int | None:
    """A lower bound on the maximum sample size of a valid design, or None if it exceeds `most`.

    By the Neyman-Pearson lemma, no design with at most n observations beats the randomised single
    stage of n, and that only improves with n.
    """
    low, high = 0, min(16, most)
    while not randomised_stage_suffices(form, high):
        if high == most:
            return None
        low, high = high + 1, min(2 * high, most)
    return bisect.bisect_left(
        range(high), True, lo=low, key=lambda size: randomised_stage_suffices(form, size)
    )


def longest_horizon(form: StandardForm, resources: Resources) -> int:
    """The most observations that the ceilings let any search look ahead."""
    problem = form.problem
    reach = min(resources.horizon, resources.memory_bytes // _BYTES_FOR_A_ROW)
    if problem.lot_size and (problem.assay or form.null is None):
        # These rows take quadratic work.
        reach = min(reach, int((resources.memory_bytes / 12) ** 0.5) + 1)
    return reach


def needed_horizon(form: StandardForm, resources: Resources) -> int:
    """`least_horizon` within the problem's limits, or the error that says why there is none."""
    cap = observation_cap(form.problem.limits, form.problem.lot_size)
    reach = longest_horizon(form, resources)
    least = least_horizon(form, min(reach, cap or reach))
    if least is not None:
        return least
    if cap is None or cap > reach:
        raise TooLargeError(
            f"these error rates need more than {reach:,} observations, which is more than this "
            "search can hold. Loosen them, or raise the ceilings with "
            + ceiling("horizon")
            + " and "
            + ceiling("memory_bytes"),
            argument="horizon",
        )
    raise NoDesignError


def single_stage_size(form: StandardForm, least: int, most: int) -> int | None:
    """The first multiple of the stage unit from `least` at which one stage meets the bounds."""
    unit = form.problem.limits.stage_size_multiple
    for size in range(-(-least // unit) * unit, most + 1, unit)[:_SINGLE_SIZES]:
        excess, accepts = _thresholds(form, size)
        if ((excess <= 0).all(axis=0) & accepts).any():
            return size
    return None


def _thresholds(form: StandardForm, size: int) -> tuple[Floats, npt.NDArray[np.bool_]]:
    """For each threshold of one stage: how far each bound is exceeded, and if it ever accepts.

    The second result is false only where the objective is infinite.
    """
    _, bad, good = form.masses(size)
    false_accept = np.append(np.cumsum(bad[::-1])[::-1], 0)
    false_reject = np.append(0, np.cumsum(good))
    errors = np.array([false_accept, false_reject])
    bounds = np.array(list(form.bounds.values()))
    slopes, limits = bounds[:, :2], bounds[:, 2:]
    excess = (slopes - _ROUNDING * np.abs(slopes)) @ errors - limits
    constant, *per_error = form.divisor
    return excess, constant + per_error @ errors > 1e-12 * constant


def randomised_stage_suffices(form: StandardForm, size: int) -> bool:
    excess, accepts = _thresholds(form, size)
    # Between neighbouring thresholds, each bound holds on an interval of the mixing weight.
    start, end = excess[:, :-1], excess[:, 1:]
    with np.errstate(all="ignore"):
        crossing = start / (start - end)
    low = np.where(start > 0, np.where(end <= 0, crossing, np.inf), 0).max(axis=0)
    high = np.where((start <= 0) & (end > 0), crossing, 1).min(axis=0)
    finite = accepts[1:] | (accepts[:-1] & (low < 1 - 1e-9))
    return bool(((low <= high + 1e-9) & finite).any())
