"""A rule's expected cost, as series that hold under any prior and at any p."""

import numpy as np

from .._model.losses import StateLoss
from .paths import Series, Tally, Totals, endings, expectations
from .rule import ACCEPT, Rule
from .setting import Setting


def costs_of_results(rule: Rule, setting: Setting, totals: Totals) -> list[tuple[float, Series]]:
    """The costs that depend only on the observed results, each as a factor and a series."""
    sampling = setting.sampling
    terms = [(sampling.per_observation, totals.observations)]
    by_stage = sampling.per_stage if isinstance(sampling.per_stage, tuple) else None
    if by_stage or sampling.by_size is not None or sampling.per_success or sampling.per_failure:
        stages = rule.unrolled(min(len(by_stage) - 1, rule.max_stages)) if by_stage else rule
        layer, size = stages.layers, np.maximum(stages.actions, 0)
        starting = np.take(np.atleast_1d(sampling.per_stage), layer, mode="clip")
        amounts = sampling._size_costs(stages.largest_stage)[size] + starting * (size > 0)
        tally = Tally(amounts, sampling.per_success, sampling.per_failure)
        terms = [(1.0, expectations(stages, [tally])[0])]
    elif sampling.per_stage:
        terms.append((sampling._stage_cost(0), totals.stages))
    if isinstance(setting.loss, StateLoss):
        ends = endings(rule)
        accepting, rejecting = setting.loss._at(ends.successes, ends.observations)
        terms.append((1.0, ends.series(np.where(ends.actions == ACCEPT, accepting, rejecting))))
    return terms
