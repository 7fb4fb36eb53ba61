"""The stages that the limits allow, in the terms of the searches."""

from typing import NamedTuple

from ..._model.limits import (
    Limits,
    Waiting,
    given_sizes,
    largest_stage,
    observation_cap,
    reachable_stage_limit,
    smallest_stage,
    waiting,
)
from .standard_form import RateProblem

UNLIMITED = 2**40


class Pattern(NamedTuple):
    """What the limits allow. `rust/rates/space.rs` explains the fields."""

    stages: int
    repeats: bool
    open: bool
    unit: int
    smallest: int
    largest: int
    given: list[int]
    waiting: Waiting
    regular: bool

    @property
    def is_split(self) -> bool:
        """Whether stages are unlimited in number, and too small to be split in two."""
        return self.stages == UNLIMITED and self.largest < 2 * self.smallest


def has_fixed_sizes_to_choose(limits: Limits) -> bool:
    """Whether the search must choose a schedule of sizes in advance.

    Fixed sizes are no restriction if only one size is allowed, or if the design may look after
    every multiple.
    """
    if limits.looks is not None:
        return len(limits.looks) == 1
    if limits.max_stages == 1:
        return True
    smallest = smallest_stage(limits)
    looks_freely = limits.max_stages is None and smallest == limits.stage_size_multiple
    return limits.stage_sizes == "fixed" and not looks_freely and smallest != largest_stage(limits)


def pattern_of(problem: RateProblem, horizon: int, *, is_open: bool) -> Pattern:
    """The smallest pattern whose randomised designs are as good as any that the limits allow."""
    limits, lot_size = problem.limits, problem.lot_size
    unit, smallest = limits.stage_size_multiple, smallest_stage(limits)
    stages, largest = limits.max_stages or UNLIMITED, largest_stage(limits) or UNLIMITED
    held_back, repeats = waiting(limits, lot_size), False
    if limits.looks is not None or has_fixed_sizes_to_choose(limits):
        stages = reachable_stage_limit(limits, lot_size) or UNLIMITED
    elif limits.stage_sizes == "fixed" or largest == smallest:
        largest = smallest
        if stages > 2:
            # With only one stage size, the number of observations determines the number of stages.
            stages = UNLIMITED
            if held_back.stages:
                cap = observation_cap(limits, lot_size)
                held_back = held_back._replace(stages=0, observations=cap or 0)
    elif stages > 2 and stages * smallest >= horizon and not held_back.stages:
        # With stages to spare, a large stage can be replaced by several small ones.
        stages, largest = UNLIMITED, min(largest, 2 * smallest - unit)
        repeats = largest > smallest
    given, regular = given_sizes(limits), problem.shape == "regular"
    return Pattern(stages, repeats, is_open, unit, smallest, largest, given, held_back, regular)


def with_every_size(pattern: Pattern, limits: Limits) -> Pattern:
    """Undo the reduction of `pattern_of`, so that every stage size within the limits is allowed."""
    if limits.stage_sizes == "fixed" or has_fixed_sizes_to_choose(limits):
        return pattern
    return pattern._replace(repeats=False, largest=largest_stage(limits) or UNLIMITED)
