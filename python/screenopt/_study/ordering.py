"""The order of a design's endings, from the weakest evidence for the candidate to the strongest."""

import bisect
from dataclasses import dataclass

import numpy as np

from .._checks import Ints
from .._design.paths import Endings
from .._design.rule import ACCEPT, Rule
from .._design.setting import Setting
from .._model.losses import CustomLoss, StateLoss
from .chances import Chance


@dataclass(frozen=True, eq=False)
class Ordering:
    """A rank for each ending. Endings may tie.

    Attributes:
        higher_is_better: whether high ranks speak for a high p.
        description: the ordering in words.
    """

    ranks: Ints
    higher_is_better: bool
    description: str

    @property
    def worst(self) -> float:
        """The value of p that is least favourable to the candidate."""
        return 0.0 if self.higher_is_better else 1.0


def ordering_of(rule: Rule, ends: Endings, setting: Setting, alpha: float | None) -> Ordering:
    """The stage-wise ordering, extended to any rule. With `alpha`, the cut is a null hypothesis."""
    direction = _direction(rule, ends, setting)
    higher = setting.higher_is_better if direction is None else direction
    share = ends.successes / np.maximum(ends.observations, 1) * (1 if higher else -1)
    if direction is None:
        return Ordering(_ranks(share), higher, "by the share of successes")

    accepts = ends.actions == ACCEPT
    # With unlimited stages, paths of different lengths merge, so observations measure the time.
    time = ends.observations if rule.repeats else ends.layers
    ranks = _ranks(accepts, np.where(accepts, -time, time), share)
    description = (
        "stage-wise: every acceptance ranks above every rejection, a decision after fewer "
        f"{'observations' if rule.repeats else 'stages'} is the more extreme, and then a "
        f"{'higher' if higher else 'lower'} share of successes is the better"
    )
    ordering = Ordering(ranks, higher, description)
    if alpha is None or setting.cut is None or accepts.all():
        return ordering
    return _agreeing(ordering, int(ranks[~accepts].max()), ends, setting, alpha)


def _agreeing(
    ordering: Ordering, best: int, ends: Endings, setting: Setting, alpha: float
) -> Ordering:
    """Tie the best rejections, as far as it takes for their p-value to pass `alpha`.

    A test that leaves some of alpha unspent would otherwise reject with a p-value below it.
    """

    def passes(steps: int) -> bool:
        assert setting.cut is not None
        tail = Chance(ends.series(ordering.ranks >= best - steps), setting)
        return tail.greatest(ordering.worst, setting.cut) > alpha

    if passes(0):
        return ordering
    tied = best - bisect.bisect_left(range(best), True, key=passes)
    ranks = np.where(ordering.ranks <= best, np.minimum(ordering.ranks, tied), ordering.ranks)
    description = f"{ordering.description}; the best rejections tie, to keep them above alpha"
    return Ordering(ranks, ordering.higher_is_better, description)


def _direction(rule: Rule, ends: Endings, setting: Setting) -> bool | None:
    """Whether acceptance speaks for a high p; `None` if the decisions speak for neither side."""
    if rule.estimates is not None:
        return None
    if not isinstance(setting.loss, CustomLoss | StateLoss):
        return setting.higher_is_better
    # Such a loss may favour either side, or the middle. Runs of like results show which.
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
