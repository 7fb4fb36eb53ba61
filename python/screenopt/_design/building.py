"""Building a rule that covers exactly the reachable states."""

import heapq
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._checks import Ints
from .rule import FIRST, LAST, LAYER, OBSERVATIONS, RowKey, Rule, no_action
from .runs import Run, joined, union


def rule_from_runs(runs: Callable[[int, int, int, int], Iterable[Run]]) -> Rule:
    """Follow a rule that is given one row at a time, from the start to every ending.

    `runs` takes (layer, observations, first, last), and gives (first, last, action) runs that cover
    those successes in order. The runs may be empty or extend past either end.
    """
    reached: dict[RowKey, list[tuple[int, int]]] = {(0, 0): [(0, 0)]}
    queue = [(0, 0)]
    segments = []
    while queue:
        layer, observations = row = heapq.heappop(queue)
        for low, high in union(reached.pop(row)):
            for first, last, action in _covering(runs(*row, low, high), row, low, high):
                segments.append([layer, observations, first, last, action])
                if action > 0:
                    target = (layer + 1, observations + action)
                    if target not in reached:
                        heapq.heappush(queue, target)
                    reached.setdefault(target, []).append((first, last + action))
    return Rule(np.array(segments, dtype=np.int64))


def rule_between(
    looks: Sequence[int], lower: Sequence[int], upper: Sequence[int], codes: tuple[int, int, int]
) -> Rule:
    """The rule that goes on while the successes are strictly between two boundaries.

    `codes` are the decisions at or below `lower`, between the two at the last look, and above.
    """
    totals, low, high = np.array([(0, *looks), (-1, *lower), (1, *upper)])
    # Each look has three runs, of which any may be empty or out of reach.
    segments = np.empty((len(totals), 3, 5), dtype=np.int64)
    layers, observations, firsts, lasts, actions = segments.T
    layers[:], observations[:] = np.arange(len(totals)), totals
    firsts[:], lasts[:] = (0 * low, low + 1, high), (low, high - 1, totals)
    actions.T[:], actions[1, :-1] = codes, np.diff(totals)
    return Rule(segments[segments[..., FIRST] <= segments[..., LAST]]).trimmed()


def overlaid(below: Ints, above: Ints) -> Ints:
    """Merge two sorted tables of segments. Where both hold a state, `above` gives its action."""
    if not (len(below) and len(above)):
        return below if len(below) else above
    both = np.concatenate((below, above))
    # Number the states of all rows along one line, so that each segment is an interval on it.
    layers, observations, firsts, lasts, _ = both.T
    base = observations.max() + 2
    ranks = np.unique(layers * base + observations, return_inverse=True)[1]
    starts, stops = ranks * base + firsts, ranks * base + lasts + 1
    edges = np.sort(np.concatenate((starts, stops)), kind="stable")
    lows, highs = (side[np.diff(edges) > 0] for side in (edges[:-1], edges[1:]))
    owners = np.full(len(lows), -1)
    for begin, end in ((0, len(below)), (len(below), len(both))):
        at = begin + starts[begin:end].searchsorted(lows, "right") - 1
        owners = np.where((at >= begin) & (lows < stops[at]), at, owners)
    pieces = both[owners]
    pieces[:, FIRST], pieces[:, LAST] = lows % base, (highs - 1) % base
    return np.asarray(pieces[owners >= 0])


def _covering(runs: Iterable[Run], row: RowKey, low: int, high: int) -> list[Run]:
    """Clip `runs` to the counts from `low` to `high`, and merge neighbours with the same action."""
    kept: list[Run] = []
    uncovered = low
    for first, last, action in runs:
        first, last = max(first, uncovered), min(last, high)
        if first > last:
            continue
        if first > uncovered:
            break
        kept.append((first, last, int(action)))
        uncovered = last + 1
    if uncovered <= high:
        raise no_action(uncovered, row[OBSERVATIONS], row[LAYER])
    return joined(kept)
