"""The order of a design's endings, from the weakest evidence for the candidate to the strongest."""

import bisect
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Ints, Mask
from .._design.chances import Chance
from .._design.labels import alpha_text
from .._design.paths import Endings, Series, Start, endings
from .._design.rule import ACCEPT, UNDECIDED, Rule
from .._design.setting import Setting
from .._model.losses import CustomLoss, StateLoss
from .._model.words import Words

# Path weights are flushed to 0 near 1e-290, so a ratio of smaller ones is not accurate.
_LEAST_WEIGHT = 1e-250


@dataclass(frozen=True, eq=False)
class Ordering:
    """A rank for each ending. Endings may tie.

    Attributes:
        higher_is_better: whether high ranks speak for a high p.
        description: the ordering in words.
    """

    ends: Endings
    ranks: Ints
    higher_is_better: bool
    description: str

    def tails(self, possible: Mask) -> tuple[Series, Series]:
        """The chances of ranking at least as high as one of these endings, and at least as low."""
        lowest, highest = self.ranks[possible].min(), self.ranks[possible].max()
        return self.ends.series(self.ranks >= lowest), self.ends.series(self.ranks <= highest)

    @property
    def worst(self) -> float:
        """The value of p that is least favourable to the candidate."""
        return 0.0 if self.higher_is_better else 1.0


def ordering_of(
    rule: Rule, setting: Setting, direction: bool | None, alpha: float | None
) -> Ordering:
    """The stage-wise ordering, extended to any rule. With `alpha`, the cut is a null hypothesis."""
    ends, words = endings(rule), setting.words
    higher = setting.higher_is_better if direction is None else direction
    share = ends.successes / np.maximum(ends.observations, 1) * (1 if higher else -1)
    if direction is None:
        return Ordering(ends, _ranks(share), higher, f"by the share of {words.successes}")

    accepts = ends.actions == ACCEPT
    sides = np.select([accepts, ends.actions == UNDECIDED], [1, 0], -1)
    # With unlimited stages, paths of different lengths merge, so observations measure the time.
    time = ends.observations if rule.repeats else ends.layers
    ranks = _ranks(sides, -sides * time, share)
    description = (
        f"stage-wise: {_order_of_decisions(rule, words)}, a decision after fewer "
        f"{words.observations if rule.repeats else 'stages'} is the more extreme, and then a "
        f"{'higher' if higher else 'lower'} share of {words.successes} is the better"
    )
    ordering = Ordering(ends, ranks, higher, description)
    if alpha is None or setting.cut is None or accepts.all():
        return ordering
    return _agreeing(ordering, int(ranks[~accepts].max()), setting, alpha)


def _order_of_decisions(rule: Rule, words: Words) -> str:
    order = f"{words._acceptance} ranks above {words._rejection}"
    if words._has_usual_decisions:
        order = "every acceptance ranks above every rejection"
    return f"{order}, with {words._indecision} between them" if rule.may_end_undecided else order


def _agreeing(ordering: Ordering, best: int, setting: Setting, alpha: float) -> Ordering:
    """Tie the best endings that do not accept, as far as it takes for their p-value to pass alpha.

    A test that leaves some of alpha unspent would otherwise reject with a p-value below it.
    """

    def passes(steps: int) -> bool:
        assert setting.cut is not None
        tail = Chance(ordering.ends.series(ordering.ranks >= best - steps), setting)
        return tail.greatest(ordering.worst, setting.cut) > alpha

    if passes(0):
        return ordering
    tied = best - bisect.bisect_left(range(best), True, key=passes)
    ranks = np.where(ordering.ranks <= best, np.minimum(ordering.ranks, tied), ordering.ranks)
    words, which = setting.words, "rejections"
    if not words._has_usual_decisions or (ordering.ends.actions == UNDECIDED).any():
        which = f"endings short of {words._acceptance}"
    tie = f"the best {which} tie, to keep them above {alpha_text(words)}"
    description = f"{ordering.description}; {tie}"
    return replace(ordering, ranks=ranks, description=description)


def direction_of(rule: Rule, setting: Setting) -> bool | None:
    """Whether acceptance speaks for a high p; `None` if the decisions speak for neither side."""
    if rule.estimates is not None:
        return None
    if not isinstance(setting.loss, CustomLoss | StateLoss):
        return setting.higher_is_better
    # Such a loss may favour either side, or the middle. Runs of like results show which.
    ends = endings(rule)
    accepts = ends.actions == ACCEPT
    reached = ends.weights > 0
    low = bool(accepts[reached & (ends.successes == 0)].any())
    high = bool(accepts[reached & (ends.successes == ends.observations)].any())
    return None if low == high else high


def _ranks(*keys: np.ndarray) -> Ints:
    """Ranks from 0 by the first key, then by the next, and so on."""
    order = np.lexsort(keys[::-1])
    changes = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    ranks = np.zeros(len(order), dtype=np.int64)
    ranks[order[1:]] = np.cumsum(changes)
    return ranks


def endings_from(rule: Rule, position: Start) -> Mask:
    """The endings that a study can still reach, which at an ending is that one alone."""
    return endings(rule, position).weights > 0


def unbiased_estimate(rule: Rule, ending: Start, setting: Setting) -> float | None:
    """The chance, given the ending, that the first observation was a success (Rao-Blackwell)."""
    index = np.argmax(endings_from(rule, ending))
    weight = endings(rule).weights[index]
    if not rule.first_stage_size or weight < _LEAST_WEIGHT:
        return None
    after_success = endings(rule, Start(1, 1, 1, rule.first_stage_size - 1)).weights[index]
    recorded = min(float(after_success / weight), 1.0)
    if setting.assay is None:
        return recorded
    false_alarms = 1 - setting.assay.specificity
    return (recorded - false_alarms) / (setting.assay.sensitivity - false_alarms)
