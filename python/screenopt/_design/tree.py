"""A design as a tree of paths, built only as far as it is walked."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._model.belief import Belief
from .._pickles import Value
from .actions import Action, Sample
from .record import DesignRecord
from .rule import Rule


@dataclass(frozen=True)
class Node(Value):
    """A state of a study, as reached along one path through the design.

    Iterating over a node gives the node itself and then all its descendants, depth first.

    Attributes:
        successes: the total number of successes so far.
        observations: the total number of observations so far.
        stages_done: the number of stages completed.
        action: what the design does at this state.
        probability: the probability of reaching this state along this path, which is the sum of the
            probabilities of its children. It is `None` without a prior.
    """

    successes: int
    observations: int
    stages_done: int
    action: Action
    probability: float | None
    _rule: Rule = field(repr=False)
    _belief: Belief | None = field(repr=False, compare=False)

    @property
    def state(self) -> tuple[int, int, int]:
        """The successes, observations and stages done, as `Design.action` takes them."""
        return self.successes, self.observations, self.stages_done

    @property
    def children(self) -> tuple["Node", ...]:
        """A node for each number of successes in the next stage, from 0 up. An ending has none."""
        if not isinstance(self.action, Sample):
            return ()
        observations, stages_done = self.observations + self.action.size, self.stages_done + 1
        return tuple(
            _node_at(self._rule, self._belief, (successes, observations, stages_done), probability)
            for successes, probability in enumerate(
                self._probabilities(self.action.size), self.successes
            )
        )

    def _probabilities(self, size: int) -> list[float | None]:
        if self._belief is None or not self.probability:
            return [self.probability] * (size + 1)
        s, total = self.successes, self.observations + size
        # The probability of j more successes is proportional to C(size, j) / C(total, s + j) times
        # the probability of s + j successes in all.
        j = np.arange(size, dtype=np.float64)
        ratios = np.log((size - j) * (s + j + 1) / ((j + 1) * (total - s - j)))
        logs = np.append(0.0, np.cumsum(ratios)) + self._belief.row(total, s, s + size).log_mass
        with np.errstate(under="ignore"):
            shares = np.exp(logs - logs.max())
            return list((shares * (self.probability / shares.sum())).tolist())

    def __iter__(self) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.children))


def root(design: DesignRecord, prior: object) -> Node:
    chosen = design.setting.prior_or_own(prior)
    if chosen is None:
        return _node_at(design.rule, None, (0, 0, 0), None)
    return _node_at(design.rule, design.setting.belief(chosen), (0, 0, 0), 1.0)


def _node_at(
    rule: Rule, belief: Belief | None, state: tuple[int, int, int], probability: float | None
) -> Node:
    index = rule.find(*state)
    assert index is not None
    return Node(*state, rule.action(index, state[0]), probability, rule, belief)
