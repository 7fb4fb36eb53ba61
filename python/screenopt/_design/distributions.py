"""The distributions of a study's observations and stages, under a prior or at one p."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .. import _core
from .._checks import Floats, Ints
from .._model import masses
from .._model.belief import Belief
from .curve import between_counts
from .paths import BEGINNING
from .rule import OBSERVATIONS, STATES, Rule, widths
from .setting import Setting

# A function from (observations, first, last) to the probability of each number of successes.
Law = Callable[[int, int, int], Floats]

# Up to this many endings are summed one by one, which keeps tiny probabilities accurate.
_FEW_ENDINGS = 500_000
# Rows within this span are all derived from the last of them, unless a long gap parts them.
_SPAN, _LONGEST_GAP = 1024, 256


def of_observations(rule: Rule, law: Law) -> dict[int, float]:
    """The probability of stopping at each sample size."""
    return _of_total(rule, law, rule.observations, np.maximum(rule.actions, 0))


def of_stages(rule: Rule, law: Law) -> dict[int, float]:
    """The probability of stopping after each number of stages, from 0 to the maximum."""
    fewest, most = rule.stage_spans.T
    if np.array_equal(fewest, most):
        found = _of_total(rule, law, fewest, np.ones_like(fewest))
        return {stages: found.get(stages, 0.0) for stages in range(rule.max_stages + 1)}
    # Paths with different numbers of stages merge, so they have to be followed apart.
    continuing = rule.segments[rule.actions > 0]
    survival = _core.stage_survival(rule.native, masses_of(continuing, law))
    going = np.pad(survival, (0, rule.max_stages + 1 - len(survival)))
    return dict(enumerate(np.maximum(-np.diff(going, prepend=1.0), 0.0).tolist()))


def _of_total(rule: Rule, law: Law, totals: Ints, steps: Ints) -> dict[int, float]:
    """The distribution of a final total, given its value and its next step at each segment."""
    stops, counts = rule.actions <= 0, widths(rule.segments)
    size = int(totals.max()) + 1
    if counts[stops].sum() <= max(_FEW_ENDINGS, counts[~stops].sum()):
        probabilities = np.bincount(totals[stops], _visits(rule, law, continuing=False), size)
    else:
        # What arrives and does not leave has stopped.
        flows = _visits(rule, law, continuing=True)
        probabilities = np.bincount((totals + steps)[~stops], flows, size)
        probabilities -= np.bincount(totals[~stops], flows, size)
    possible = np.flatnonzero(np.bincount(totals[stops]))
    return dict(
        zip(possible.tolist(), np.clip(probabilities[possible], 0, 1).tolist(), strict=True)
    )


def _visits(rule: Rule, law: Law, *, continuing: bool) -> Floats:
    """The probability of visiting each segment that continues, or else each segment that stops."""
    segments = rule.segments[(rule.actions > 0) == continuing]
    probabilities = masses_of(segments, law)
    with np.errstate(under="ignore"):
        probabilities *= _core.path_weights(rule.native, BEGINNING, continuing)
    counts = widths(segments)
    return np.add.reduceat(probabilities, np.cumsum(counts) - counts)


def law_under(belief: Belief) -> Law:
    def law(observations: int, first: int, last: int) -> Floats:
        with np.errstate(under="ignore"):
            return np.exp(belief.row(observations, first, last).log_mass)

    return law


def law_at(setting: Setting, p: float) -> Law:
    """The distribution of the successes at a true p, which in a lot is the lot's proportion."""
    assay, lot, true = setting.assay, setting.lot_size, np.array([p])

    def law(observations: int, first: int, last: int) -> Floats:
        if lot is None:
            recorded = true if assay is None else assay._recorded(true, 1 - true)[0]
            return masses.binomial(observations, recorded.item())[first : last + 1]

        def drawn(shares: Floats) -> Floats:
            return np.transpose(
                [masses.from_lot(observations, round(x * lot), lot) for x in shares]
            )

        with np.errstate(under="ignore"):
            row = between_counts(drawn, lot, true)[:, 0]
            if assay is not None:
                row = masses.through_assay(row, assay.sensitivity, assay.specificity)
        return row[first : last + 1]

    return law


def masses_of(segments: Ints, law: Law) -> Floats:
    """P(S_n = s) at every state of `segments`, derived from only a few rows of `law`."""
    observations = segments[:, OBSERVATIONS]
    steps = np.diff(observations)
    apart = (steps < 0) | (steps > _LONGEST_GAP) | (np.diff(observations // _SPAN) > 0)
    edges = [0, *(np.flatnonzero(apart) + 1).tolist(), len(segments)]
    found, filled = np.empty(widths(segments).sum()), 0
    for start, stop in pairwise(edges):
        runs = segments[start:stop, STATES]
        totals, firsts, lasts = runs.T
        top, first = int(totals[-1]), int(firsts.min())
        last = int((lasts + top - totals).max())
        block = _core.lower_masses((top, first, law(top, first, last)), runs)
        found[filled : filled + len(block)] = block
        filled += len(block)
    return found
