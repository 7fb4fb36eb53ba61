"""Runs of consecutive counts of successes."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from .._checks import Ints

# The first and the last count, and the code of the action that they share.
Run = tuple[int, int, int]


def runs_of(first: int, actions: Ints) -> Iterator[Run]:
    """`actions` has a code for each count from `first` on."""
    edges = [0, *(np.flatnonzero(np.diff(actions)) + 1).tolist(), len(actions)]
    for start, stop in pairwise(edges):
        yield first + start, first + stop - 1, int(actions[start])


def code_at(runs: Iterable[Run], successes: int) -> int | None:
    return next((code for first, last, code in runs if first <= successes <= last), None)


def clipped(runs: Iterable[Run], first: int, last: int) -> list[Run]:
    """The parts of `runs` from `first` to `last`."""
    return [(max(a, first), min(b, last), code) for a, b, code in runs if a <= last and first <= b]


def joined(runs: Iterable[Run]) -> list[Run]:
    """Runs in order, with neighbours of one action merged."""
    merged: list[Run] = []
    for first, last, code in runs:
        if merged and merged[-1][1:] == (first - 1, code):
            first = merged.pop()[0]
        merged.append((first, last, code))
    return merged


def union(runs: Iterable[Iterable[int]]) -> list[tuple[int, int]]:
    """Runs of whole numbers, each (first, last), sorted and joined where they meet."""
    merged: list[tuple[int, int]] = []
    for first, last in sorted(map(tuple, runs)):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return merged
