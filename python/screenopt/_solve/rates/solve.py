"""From a problem with error rates to its design: the order of the searches, and what is claimed."""

import time
from dataclasses import replace
from functools import partial

from ..._design.record import DesignRecord
from ..._design.safety import pocock_to_match
from ..._errors import InvalidInputError, TooLargeError
from ..._model.limits import first_free_look
from ..._model.problems import HypothesisProblem
from ..settings import Settings
from . import exact, tuning
from .finish import finish, form_counts
from .horizons import NoDesignError, longest_horizon, needed_horizon
from .maximum import least_maximum
from .search import Known, Search
from .standard_form import RateProblem, form_of
from .ties import leaves_ties, with_least_alpha
from .way_out import infeasible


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
    least = needed_horizon(form, settings.resources)
    start = search.allowed(max(least, first_free_look(problem.limits, problem.lot_size)))
    gap = 0.0
    # With one stage, the maximum is the expected number.
    if form.minimax and not is_single:
        gap = least_maximum(search, least, start, known)
    elif is_single:
        exact.least_objective(search, least, start)
    else:
        _least_objective(search, least, start)
    rule, value = search.rule, search.value
    assert rule is not None
    if rule.max_stages == 1 and form.divisor == (1, 0, 0):
        value = rule.max_observations  # The sum of masses that gave it is 1 only up to rounding.
    return finish(form, rule, value=value, gap=max(gap, search.gap()))


def _least_objective(search: Search, least: int, start: int) -> None:
    """A design and a bound from coarse grids, and a search of every state if that is quick."""
    settings, unit = search.settings, search.limits.stage_size_multiple
    reach = longest_horizon(search.form, settings.resources) // unit * unit
    top = search.allowed(max(start, min(tuning.GRID_LENGTH * start, reach)))
    on_grids = partial(search.approximate, least, top, is_open=top != search.cap)
    search.drop_spare_stages(start)
    is_large = not search.is_small(least)
    if is_large:
        on_grids()
        if search.rule is not None and not search.is_small(least):
            return
    elif settings.time_limit:
        on_grids(share=tuning.TIME_FOR_GRIDS)
    elif settings.tolerance and least >= tuning.SMOOTH:
        on_grids(share=tuning.SOME_WORK)
    # Only a time limit can end a small search with no design, so otherwise the grids can wait.
    try:
        if not search.is_content:
            exact.least_objective(search, least, start)
    except TooLargeError:
        if not is_large:
            on_grids()
        if search.rule is None:
            raise
    else:
        if search.is_poor and not is_large:
            on_grids(share=tuning.SOME_WORK)
