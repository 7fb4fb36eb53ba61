"""A design of any length as a map of its actions over observations and successes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints, Mask
from ..._design.rule import ACCEPT, REJECT, Rule
from ..._design.runs import joined
from ..._model.words import Words
from ..._text import capital
from ..rule_text import sequential_low_action
from .labels import shortened
from .palette import DEPENDS, SAMPLE, Palette, Scale

# A picture has no room for more columns than this.
_MOST_COLUMNS = 1500
_THIN_BAND, _FEW_COUNTS = 0.06, 60

# For each kind of action, polygons as rows of (x, y).
Areas = dict[int, list[Floats]]


class ActionMap(NamedTuple):
    x: Scale
    y: Scale
    areas: Areas


def action_map(
    rule: Rule, words: Words, stages_done: int | None = None, share: bool | None = None
) -> ActionMap:
    """The map of a rule that samples."""
    has_regions = stages_done is None and not rule.may_end_undecided
    low_action = sequential_low_action(rule) if has_regions else None
    runs = _looks(rule, stages_done) if low_action is None else _regions(rule, low_action)
    if share is None:
        share = _is_thin(runs)
    log = bool(share and runs[-1, 0] > 100 * runs[0, 0])
    runs = runs[_are_shown(runs[:, 0], log)]
    shapes = _columns(runs, share, log) if low_action is None else _bands(runs, share)
    present = set(runs[runs[:, 1] <= runs[:, 2], 3].tolist())
    areas = {kind: shapes[kind] for kind in Palette().fills if kind in present}
    when = "so far" if stages_done is None else f"after stage {stages_done}"
    label = f"{capital(shortened(words.observations, 50))} {when}"
    margin = 1.0 if low_action is not None else 1.2 if log else 1.03
    low, high = runs[0, 0] / 1.2 if log else 0, (runs[-1, 0] + 0.5) * margin
    x = Scale(label, low, high, counts=True, log=log)
    return ActionMap(x, _upright_scale(runs, share, shortened(words.successes, 50)), areas)


def _looks(rule: Rule, stages_done: int | None) -> Ints:
    """Runs of (observations, first, last, kind of action), in order and without overlaps."""
    segments = rule.segments[1:]
    if stages_done is not None:
        fewest, most = rule.stage_spans[1:].T
        segments = segments[(fewest <= stages_done) & (stages_done <= most)]
    # Merging is slow, so it skips the totals that neither scale would show.
    segments = segments[_are_shown(segments[:, 1], True) | _are_shown(segments[:, 1], False)]
    runs = segments[np.lexsort((segments[:, 2], segments[:, 1])), 1:]
    runs[:, 3] = np.minimum(runs[:, 3], SAMPLE)
    columns = np.split(runs, np.flatnonzero(np.diff(runs[:, 0])) + 1)
    return np.concatenate([_merged(column) for column in columns])


def _merged(column: Ints) -> Ints:
    """One total's runs, which may come from several stages that disagree."""
    observations, first, last, kind = column.T
    edges = np.union1d(first, last + 1)
    holds = (first <= edges[:-1, None]) & (edges[:-1, None] <= last)
    runs = []
    for (start, stop), holders in zip(pairwise(edges.tolist()), holds, strict=True):
        if kinds := set(kind[holders].tolist()):
            runs.append((start, stop - 1, kinds.pop() if len(kinds) == 1 else DEPENDS))
    return np.array([(observations[0], *run) for run in joined(runs)])


def _regions(rule: Rule, low_action: int) -> Ints:
    """Three runs for each total of a sequential rule, with each stop carried on to the edge."""
    _, observations, first, last, action = rule.segments.T
    totals = np.arange(rule.max_observations + 1)
    below, above = np.zeros_like(totals), totals + 1
    low, going = action == low_action, action > 0
    high = ~low & ~going
    above[observations[high]] = first[high]
    below[observations[low]] = last[low] + 1
    below[-1] = above[-1] = below[-1] if low[observations == totals[-1]].any() else above[-1]
    below[observations[going]], above[observations[going]] = first[going], last[going] + 1
    edges = (np.zeros_like(totals), below, above, totals + 1)
    kinds = (low_action, SAMPLE, ACCEPT if low_action == REJECT else REJECT)
    runs = [
        np.column_stack((totals, start, stop - 1, np.full_like(totals, kind)))
        for (start, stop), kind in zip(pairwise(edges), kinds, strict=True)
    ]
    return np.stack(runs, axis=1)[1:].reshape(-1, 4)


def _is_thin(runs: Ints) -> bool:
    """Whether, in counts, the band that continues would be a mere line."""
    going, height = runs[runs[:, 3] > 0], _turns(runs)[:, 1].max()
    band = (going[:, 2] - going[:, 1] + 1).max() if len(going) else 1
    return bool(height > _FEW_COUNTS and band < _THIN_BAND * height)


def _are_shown(observations: Ints, log: bool) -> Mask:
    """Which of these totals get a column."""
    totals = np.flatnonzero(np.bincount(observations))
    if len(totals) > _MOST_COLUMNS:
        wanted = (np.geomspace if log else np.linspace)(totals[0], totals[-1], _MOST_COLUMNS)
        totals = totals[totals.searchsorted(wanted.round())]
    return np.isin(observations, totals)


def _turns(runs: Ints) -> Ints:
    """The (observations, successes) at which an action starts above another, or else all tops."""
    held = runs[runs[:, 1] <= runs[:, 2]]
    inner = held[1:][np.diff(held[:, 0]) == 0]
    return inner[:, :2] if len(inner) else held[:, [0, 2]]


def _heights(runs: Ints, share: bool) -> tuple[Floats, Floats]:
    """The bottom and top of each run, where each count is a cell of height 1."""
    edges = runs[:, 1:3] + np.array([-0.5, 0.5])
    bottom, top = (np.clip(edges / runs[:, :1], 0, 1) if share else edges).T
    return bottom, top


def _bands(runs: Ints, share: bool) -> Areas:
    """The three regions of a sequential rule, each as one stepped outline."""
    areas = {}
    for region in (runs[start::3] for start in range(3)):
        totals = region[:, 0]
        x = np.concatenate(([totals[0] - 0.5], totals + 0.5)).repeat(2)[1:-1]
        bottom, top = (np.column_stack((x, y.repeat(2))) for y in _heights(region, share))
        areas[int(region[0, 3])] = [np.concatenate((bottom, top[::-1]))]
    return areas


def _columns(runs: Ints, share: bool, log: bool) -> Areas:
    totals, column = np.unique(runs[:, 0], return_inverse=True)
    places = np.log(totals) if log else totals.astype(float)
    span = places[-1] - (places[0] if log else 0)
    gaps = np.diff(places, prepend=-np.inf, append=np.inf)
    # Each column is as wide as its nearer neighbour allows, but never too thin to see.
    half = np.clip(np.minimum(gaps[:-1], gaps[1:]) / 2, span / 700, span / 70)
    sides = np.array([places - half, places + half])[:, column]
    left, right = np.exp(sides) if log else sides
    bottom, top = _heights(runs, share)
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return {
        kind: list(corners[:, :, runs[:, 3] == kind].transpose(2, 0, 1))
        for kind in np.unique(runs[:, 3]).tolist()
    }


def _upright_scale(runs: Ints, share: bool, events: str) -> Scale:
    """With limits such that the places where the action changes fill the picture."""
    turns = _turns(runs)
    if share:
        centre = float(np.median(turns[:, 1] / turns[:, 0]))
        reach = 4 * min(centre, 1 - centre) or 1.0
        low, high = max(centre - reach, 0), min(centre + reach, 1)
        return Scale(f"Proportion of {events} so far", low, high)
    needed, top = 1.5 * turns[:, 1].max() + 2, runs[:, 2].max()
    high = (top if top < 2.5 * needed else needed) + 0.5
    return Scale(f"{capital(events)} so far", -0.5, high, counts=True)
