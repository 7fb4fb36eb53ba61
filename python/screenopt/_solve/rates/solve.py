"""Hands a problem with error rates to the search that fits its limits."""

from ..._design.design import Design
from ..._model.limits import Limits, largest_stage, smallest_stage
from ..settings import Settings
from .form import RateProblem, form_of


def solve(problem: RateProblem, settings: Settings) -> Design:
    form = form_of(problem)
    if _has_fixed_sizes_to_choose(problem.limits):
        from .fixed import solve_fixed

        return solve_fixed(form, settings)
    from .adaptive import solve_adaptive

    return solve_adaptive(form, settings)


def _has_fixed_sizes_to_choose(limits: Limits) -> bool:
    """Fixed sizes are no restriction if there is one size, or a look after every multiple."""
    if limits.looks is not None:
        return len(limits.looks) == 1
    if limits.max_stages == 1:
        return True
    smallest = smallest_stage(limits)
    looks_freely = limits.max_stages is None and smallest == limits.stage_size_multiple
    return limits.stage_sizes == "fixed" and not looks_freely and smallest != largest_stage(limits)
