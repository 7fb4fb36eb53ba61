"""A design of any length as a map of its actions over observations and successes."""

from itertools import pairwise

import numpy as np

from ..._checks import Floats, Ints, Mask
from ..._design.rule import ACCEPT, REJECT, Rule
from ..._design.runs import joined
from ..._model.words import Words
from ..._text import capital
from ..rule_text import sequential_low_action
from .chart import Chart, Region, Scale
from .labels import action_name, shortened
from .palette import DEPENDS, SAMPLE, Palette

# A picture has no room for more columns than this.
_MOST_COLUMNS = 1500
_THIN_BAND, _FEW_COUNTS = 0.06, 60

# This module works on runs, which are rows with these columns: at one total of observations, the
# counts of successes from first to last share a kind of action.
_TOTAL, _FIRST, _LAST, _KIND = range(4)

# For each kind of action, polygons as rows of (x, y).
Areas = dict[int, list[Floats]]


def action_map(
    rule: Rule, words: Words, stages_done: int | None = None, share: bool | None = None
) -> Chart:
    """The map of a rule that takes observations. `share` shows successes as proportions."""
    has_regions = stages_done is None and not rule.may_end_undecided
    low_action = sequential_low_action(rule) if has_regions else None
    runs = _looks(rule, stages_done) if low_action is None else _regions(rule, low_action)
    if share is None:
        share = _is_thin(runs)
    least, most = runs[[0, -1], _TOTAL].tolist()
    log = share and most > 100 * least
    runs = runs[_are_shown(runs[:, _TOTAL], log)]
    areas = _columns(runs, share, log) if low_action is None else _bands(runs, share)
    present = set(_not_empty(runs)[:, _KIND].tolist())
    regions = [Region(x, action_name(x, words), areas[x]) for x in Palette().fills if x in present]
    when = "so far" if stages_done is None else f"after stage {stages_done}"
    label = f"{capital(shortened(words.observations, 50))} {when}"
    margin = 1.0 if low_action is not None else 1.2 if log else 1.03
    x = Scale(label, (least / 1.2 if log else 0, (most + 0.5) * margin), "count", log)
    return Chart(x, _vertical_scale(runs, share, shortened(words.successes, 50)), regions=regions)


def _looks(rule: Rule, stages_done: int | None) -> Ints:
    """The runs at each of the rule's looks, in order and without overlaps."""
    kinds = np.minimum(rule.actions, SAMPLE)
    wanted = rule.observations > 0
    if stages_done is not None:
        fewest, most = rule.stage_spans.T
        wanted &= (fewest <= stages_done) & (stages_done <= most)
    runs = np.column_stack((rule.observations, rule.first, rule.last, kinds))[wanted]
    # Merging is slow, so it skips the totals that neither a linear nor a log scale would show.
    runs = runs[_are_shown(runs[:, _TOTAL], True) | _are_shown(runs[:, _TOTAL], False)]
    runs = runs[np.lexsort((runs[:, _FIRST], runs[:, _TOTAL]))]
    columns = np.split(runs, np.flatnonzero(np.diff(runs[:, _TOTAL])) + 1)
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
    """Three runs for each total of a sequential rule, with each decision extended to the edge."""
    observations, first, last, action = rule.observations, rule.first, rule.last, rule.actions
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
    """Whether the continuation region would be too thin to see on an axis of counts."""
    going, (_, changes) = runs[runs[:, _KIND] > 0], _changes(runs)
    band = (going[:, _LAST] - going[:, _FIRST] + 1).max(initial=1)
    return bool(changes.max() > _FEW_COUNTS and band < _THIN_BAND * changes.max())


def _are_shown(observations: Ints, log: bool) -> Mask:
    """Which of these totals get a column."""
    totals = np.flatnonzero(np.bincount(observations))
    if len(totals) > _MOST_COLUMNS:
        wanted = (np.geomspace if log else np.linspace)(totals[0], totals[-1], _MOST_COLUMNS)
        totals = totals[totals.searchsorted(wanted.round())]
    return np.isin(observations, totals)


def _not_empty(runs: Ints) -> Ints:
    return runs[runs[:, _FIRST] <= runs[:, _LAST]]


def _changes(runs: Ints) -> tuple[Ints, Ints]:
    """The totals and the successes at which the action changes, or else the runs' tops."""
    runs = _not_empty(runs)
    upper = runs[1:][np.diff(runs[:, _TOTAL]) == 0]
    return (upper[:, _TOTAL], upper[:, _FIRST]) if len(upper) else (runs[:, _TOTAL], runs[:, _LAST])


def _heights(runs: Ints, share: bool) -> tuple[Floats, Floats]:
    """The bottom and top of each run, where each count is a cell of height 1."""
    edges = runs[:, [_FIRST, _LAST]] + np.array([-0.5, 0.5])
    bottom, top = (np.clip(edges / runs[:, [_TOTAL]], 0, 1) if share else edges).T
    return bottom, top


def _bands(runs: Ints, share: bool) -> Areas:
    """The three regions of a sequential rule, each as one stepped outline."""
    areas = {}
    for region in (runs[start::3] for start in range(3)):
        totals = region[:, _TOTAL]
        x = np.concatenate(([totals[0] - 0.5], totals + 0.5)).repeat(2)[1:-1]
        bottom, top = (np.column_stack((x, y.repeat(2))) for y in _heights(region, share))
        areas[int(region[0, _KIND])] = [np.concatenate((bottom, top[::-1]))]
    return areas


def _columns(runs: Ints, share: bool, log: bool) -> Areas:
    """A rectangle for each run."""
    totals, column = np.unique(runs[:, _TOTAL], return_inverse=True)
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
        kind: list(corners[:, :, runs[:, _KIND] == kind].transpose(2, 0, 1))
        for kind in np.unique(runs[:, _KIND]).tolist()
    }


def _vertical_scale(runs: Ints, share: bool, events: str) -> Scale:
    """An axis whose limits make the boundaries between actions fill the picture."""
    totals, successes = _changes(runs)
    if share:
        centre = float(np.median(successes / totals))
        reach = 4 * min(centre, 1 - centre) or 1.0
        limits = max(centre - reach, 0), min(centre + reach, 1)
        return Scale(f"Proportion of {events} so far", limits, "percent")
    needed, top = 1.5 * successes.max() + 2, runs[:, _LAST].max()
    high = (top if top < 2.5 * needed else needed) + 0.5
    return Scale(f"{capital(events)} so far", (-0.5, high), "count")
