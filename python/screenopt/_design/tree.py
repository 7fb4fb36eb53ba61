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
    """A state, as reached along one path. Iterating gives it and all below it, depth first.

    Attributes:
        successes: the successes so far.
        observations: the observations so far.
        stages_done: the stages so far.
        action: what the design does here.
        probability: the chance of coming here along this path, so that a node's chance is the sum
            of its children's. `None` without a prior.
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
        """The arguments of `Design.action` for this node."""
        return self.successes, self.observations, self.stages_done

    @property
    def children(self) -> tuple["Node", ...]:
        """One node for each count of successes in the next stage, from 0 up; none at an ending."""
        if not isinstance(self.action, Sample):
            return ()
        observations, stages_done = self.observations + self.action.size, self.stages_done + 1
        return tuple(
            _node_at(self._rule, self._belief, (successes, observations, stages_done), chance)
            for successes, chance in enumerate(self._chances(self.action.size), self.successes)
        )

    def _chances(self, size: int) -> list[float | None]:
        if self._belief is None or not self.probability:
            return [self.probability] * (size + 1)
        s, total = self.successes, self.observations + size
        # The chance of j more successes is in proportion to C(size, j) / C(total, s + j) times
        # the chance of s + j successes in all.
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
