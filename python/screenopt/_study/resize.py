"""A test's new rule, once a stage has had another size than the planned one.

Each state at the moved look does what the planned state with the nearest likelihood ratio does, and
the study then rejoins the planned looks. The last thresholds are set as liberally as the size
allows. The size is summed exactly, so the first step can cost power but never validity.

Where sizes are fixed in advance, the look moves for every outcome, and the whole rule spends alpha.
An adaptive design's other branches have other sizes, so only the branch at hand changes, and it
spends no more than its own conditional error.

A decision that the plan had settled stands. If the rule so found would undo one, the study stops at
every settled state instead, and the thresholds spend what those stops leave.

In a plan that can end undecided, a state that is denied acceptance ends undecided, unless the
nearest planned state rejects.
"""

import bisect
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from .._checks import Floats, Ints, Mask
from .._design.building import rule_from_runs
from .._design.labels import alpha_text
from .._design.paths import BEGINNING, Start, endings
from .._design.rule import ACCEPT, REJECT, UNDECIDED, RowKey, Rule
from .._design.runs import Run, clipped, runs_of, within
from .._errors import InvalidInputError
from .._model.words import Words
from .hypotheses import SIZE_ROUNDING, Hypotheses
from .settled import Settled

# A new rule may pass its bound by this share, well within what later sums forgive.
_ROUNDING = SIZE_ROUNDING / 10
# How many last looks get their own threshold before the rest share one likelihood ratio.
_ROUNDS = 40
_ENDINGS = (ACCEPT, REJECT, UNDECIDED)


def resized(
    rule: Rule, test: Hypotheses, state: tuple[int, int, int], size: int, whole_look: bool
) -> Rule:
    """The rule whose stage from `state` has `size` observations, as has the whole look if asked.

    `rule` must keep the size itself, but for rounding.
    """
    if test.beta is not None:
        # A rule that accepts only at its end must go on watching, whatever it had settled.
        watches = (rule.segments[rule.actions == ACCEPT, 1] == rule.max_observations).all()
        standing = (ACCEPT,) if watches else _ENDINGS
        return _swapped(_resized(_swapped(rule), test.swapped(), state, size, whole_look, standing))
    return _resized(rule, test, state, size, whole_look, _ENDINGS)


def _resized(
    rule: Rule,
    test: Hypotheses,
    state: tuple[int, int, int],
    size: int,
    whole_look: bool,
    standing: tuple[int, ...],
) -> Rule:
    test = replace(test, alpha=max(test.alpha, test.errors(rule)[0]))
    change = _flat(rule), test, state, size, whole_look
    continuations = _Continuations(*change)
    found = _first_valid(continuations, test, state)
    settled = {
        row: [run for run in runs if run[2] in standing]
        for row, runs in continuations.settled_by_plan().items()
    }
    if not _keeps(found, settled):
        found = _first_valid(_Continuations(*change, settled), test, state)
    return found


def _swapped(rule: Rule) -> Rule:
    """The rule that accepts where this one rejects, and the other way."""
    actions = np.select(
        [rule.actions == ACCEPT, rule.actions == REJECT], [REJECT, ACCEPT], rule.actions
    )
    return Rule(np.column_stack([rule.segments[:, :4], actions]), rule.repeats)


def _first_valid(
    continuations: "_Continuations", test: Hypotheses, state: tuple[int, int, int]
) -> Rule:
    start, budget = BEGINNING, test.alpha
    if not continuations.moves_whole_look:
        start = Start(*state)
        planned = endings(continuations.planned, start)
        budget = test.chance(planned, planned.actions == ACCEPT).at(test.p0)
    for continuation in continuations:
        found = _Thresholds(continuation, continuations, test, start).within(budget)
        if found is not None:
            return found
    # The last of them accepts only where this branch had settled, but others may share that look.
    words = test.setting.words
    raise InvalidInputError(
        f"no rule with a stage of this size keeps both {alpha_text(words)} and the decisions that "
        f"the plan had settled. {how_to_keep_the_plan(words)}"
    )


def how_to_keep_the_plan(words: Words) -> str:
    return f"Complete a short stage, or count only the planned {words.observations} of a long one"


def _keeps(rule: Rule, decisions: dict[RowKey, list[Run]]) -> bool:
    """Whether `rule` settles these decisions, at those of their states that it reaches."""
    settled = Settled(rule)
    return all(
        clipped(settled.before(row), *run[:2]) == [run]
        for row, runs in decisions.items()
        for first, last in rule.segments[rule.row(*row), 2:4].tolist()
        for run in clipped(runs, first, last)
    )


def _flat(rule: Rule, stop: tuple[int, int, int] | None = None) -> Rule:
    """The rule with a layer for each stage, and with a rejection at the state `stop`."""

    def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
        for low, high, action in rule.runs(rule.layer(layer), observations):
            if stop is not None and stop[1:] == (observations, layer) and low <= stop[0] <= high:
                yield from ((low, stop[0] - 1, action), (stop[0], stop[0], REJECT))
            yield low, high, action

    return rule_from_runs(runs)


class _Continuations:
    """Rules that set the continuation region, each asking a wider margin to accept early.

    Each accepts at every ending of a last look that may be given to acceptance, and takes the
    decisions in `stops` at once.

    Attributes:
        last_looks: for each such look of the latest rule, the successes that imitate a rejection.
        denied: the code of any other ending that the size leaves no room to accept.
    """

    def __init__(
        self,
        planned: Rule,
        test: Hypotheses,
        state: tuple[int, int, int],
        size: int,
        moves_whole_look: bool,
        stops: dict[RowKey, list[Run]] | None = None,
    ) -> None:
        self.planned, self._test, self._state, self._size = planned, test, state, size
        self.stops = stops or {}
        s, n, stages = state
        self.moves_whole_look = moves_whole_look
        self._others = None if self.moves_whole_look else _flat(planned, state)
        self._planned_size = int(planned.actions[planned.find(s, n, stages)])
        self._layers: dict[int, list[int]] = {}
        for layer, observations in planned.segments[planned.row_starts[:-1], :2].tolist():
            self._layers.setdefault(observations, []).append(layer)
        self._row = cache(self._planned_row)
        self.last_looks: dict[RowKey, Ints] = {}
        self.denied = UNDECIDED if planned.may_end_undecided else REJECT

    def __iter__(self) -> Iterator[Rule]:
        yield self._continuation(0, 0)
        most = max(self.planned.max_observations, self._state[1] + self._size)
        looks = sorted({*self._layers, self._state[1] + self._size}, reverse=True)
        # The latest looks lose their acceptances first, since they hold the weakest evidence.
        starts = {looks[min(2**k, len(looks) - 1)] for k in range(len(looks).bit_length() + 1)}
        for margin in range(1, most + 2):
            for start in sorted(starts, reverse=True):
                yield self._continuation(margin, start)

    def settled_by_plan(self) -> dict[RowKey, list[Run]]:
        """What the plan had settled where the changed stage starts, and where it now ends."""
        (s, n, stages), settled = self._state, Settled(self.planned)
        look, extra = (stages + 1, n + self._planned_size), self._size - self._planned_size
        least, most = s, s + self._planned_size
        decisions = {}
        if self.moves_whole_look:
            least, most = self._row(*look)[0][[0, -1]].tolist()
            decisions[stages, n] = settled.before((stages, n))
        return decisions | {(stages + 1, n + self._size): settled.around(look, extra, least, most)}

    def shared(self, layer: int, observations: int) -> Ints:
        """The segments of a row that other branches reach, and whose actions are theirs too."""
        if self._others is None:
            return self.planned.segments[:0]
        return self._others.segments[self._others.row(layer, observations)]

    def _continuation(self, margin: int, margin_from: int) -> Rule:
        source, source_row, stages = self._state
        self.last_looks = {}

        def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
            successes = np.arange(first, last + 1)
            if layer <= stages:
                known, actions = self._row(layer, observations)
                actions = actions[known.searchsorted(successes)]
                if (layer, observations) == (stages, source_row):
                    moved = actions > 0 if self.moves_whole_look else successes == source
                    actions[moved] = self._size
                given = []
            else:
                steps = margin - (observations < margin_from)
                actions = self._new_actions(layer, observations, successes, max(steps, 0))
                given = self.shared(layer, observations)[:, 2:].tolist()
            for low, high, action in [*given, *self.stops.get((layer, observations), ())]:
                actions[(low <= successes) & (successes <= high)] = action
            return runs_of(first, actions)

        return rule_from_runs(runs)

    def _new_actions(self, layer: int, observations: int, successes: Ints, margin: int) -> Ints:
        source, source_row, stages = self._state
        row, among = (layer, observations), None
        if row == (stages + 1, source_row + self._size):
            row = (layer, source_row + self._planned_size)
            among = None if self.moves_whole_look else (source, source + self._planned_size)
        elif observations in self._layers and self._layers[observations][-1] >= layer:
            layers = self._layers[observations]
            row = (layers[bisect.bisect_left(layers, layer)], observations)
        else:
            # Only other branches lead here.
            return np.full(len(successes), REJECT)
        evidence = self._test.evidence(successes, observations)
        actions, last = self._imitate(row, among, evidence, observations)
        worse = -margin if self._test.p1 > self._test.p0 else margin
        if margin:
            lowered = self._test.evidence(successes + worse, observations)
            instead = self._imitate(row, among, lowered, observations)[0]
            if margin > observations:
                instead[instead == ACCEPT] = REJECT
            instead[instead == REJECT] = self.denied
            actions = np.where(actions == ACCEPT, instead, actions)
        look = (layer, observations)
        if look not in self.last_looks and not (last.any() and (actions[~last] <= 0).all()):
            return actions
        rejecting = successes[last & (actions == REJECT)]
        self.last_looks[look] = np.append(self.last_looks.get(look, rejecting[:0]), rejecting)
        return np.where(last, ACCEPT, actions)

    def _imitate(
        self, row: RowKey, among: tuple[int, int] | None, evidence: Floats, reached: int
    ) -> tuple[Ints, Mask]:
        """The actions of the nearest states of a planned row, and which are at a last look."""
        layer, observations = row
        successes, actions = self._row(*row)
        if among is not None:
            kept = (among[0] <= successes) & (successes <= among[1])
            successes, actions = successes[kept], actions[kept]
        planned = self._test.evidence(successes, observations)
        order = np.argsort(planned)
        between = (planned[order][1:] + planned[order][:-1]) / 2
        found = actions[order][between.searchsorted(evidence)]
        last = np.full(len(found), actions.max() <= 0)
        result = np.where(found > 0, found + observations - reached, found)
        for size in np.unique(found[(found > 0) & (result <= 0)]).tolist():
            # The stage has run past the look that was to follow.
            passed = found == size
            onward = (layer + 1, observations + size)
            result[passed], last[passed] = self._imitate(onward, None, evidence[passed], reached)
        return result, last

    def _planned_row(self, layer: int, observations: int) -> tuple[Ints, Ints]:
        """The successes of each state in a row, and its action."""
        segments = self.planned.runs(layer, observations)
        successes = np.concatenate([np.arange(low, high + 1) for low, high, _ in segments])
        actions = np.concatenate([np.full(high - low + 1, code) for low, high, code in segments])
        return successes, actions


class _Thresholds:
    """Chooses which of a continuation rule's possible acceptances stand."""

    def __init__(
        self, continuation: Rule, origin: _Continuations, test: Hypotheses, start: Start
    ) -> None:
        self._continuation, self._test = continuation, test
        self._whole = endings(continuation)
        self._ends = ends = self._whole if start == BEGINNING else endings(continuation, start)
        self._rows = ends.layers * (continuation.max_observations + 1) + ends.observations
        last, rejecting, shared, settled = np.zeros((4, len(ends.weights)), dtype=bool)
        for segment, (*_, place) in zip(ends.segments.tolist(), ends.runs(), strict=True):
            layer, observations = segment[:2]
            if (layer, observations) in origin.last_looks:
                last[place] = True
                rejections = origin.last_looks[layer, observations]
                rejecting[place] = np.isin(ends.successes[place], rejections)
            shared[place] = within(ends.successes[place], origin.shared(layer, observations)[:, 2:])
            settled[place] = within(
                ends.successes[place], origin.stops.get((layer, observations), ())
            )
        possible = ends.actions == ACCEPT
        self._otherwise = np.where(
            possible, np.where(rejecting, REJECT, origin.denied), ends.actions
        )
        # An acceptance that other branches share may be withdrawn, which only lowers their error.
        optional = possible & ~settled & ((last & ~shared) | (shared & (ends.weights > 0)))
        self._certain = possible & ~optional
        evidence = test.evidence(ends.successes, ends.observations)
        order = np.lexsort((-evidence, ~shared))
        self._order: Ints = order[optional[order]]

    def within(self, budget: float) -> Rule | None:
        """The rule, or `None` if the early acceptances alone spend too much."""
        test = self._test

        def spends_too_much(accepted: Mask) -> bool:
            return test.chance(self._ends, accepted).at(test.p0) > budget * (1 + _ROUNDING)

        def is_too_large(accepted: Mask) -> bool:
            return test.size(test.chance(self._whole, accepted)) > test.alpha * (1 + _ROUNDING)

        if spends_too_much(self._certain) or is_too_large(self._certain):
            return None
        taken, waiting = self._order[:0], self._order
        for _ in range(_ROUNDS):
            count = bisect.bisect_left(
                range(len(waiting)),
                True,
                key=lambda k: spends_too_much(self._with(taken, waiting[: k + 1])),
            )
            taken, waiting = np.concatenate((taken, waiting[:count])), waiting[count:]
            if not waiting.size:
                break
            waiting = waiting[self._rows[waiting] != self._rows[waiting[0]]]
        if is_too_large(self._with(taken)):
            # The size peaks inside the null hypothesis, as it can where the shape is free.
            counts = range(1, len(taken))
            fits = bisect.bisect_left(
                counts, True, key=lambda k: is_too_large(self._with(taken[:k]))
            )
            taken = taken[:fits]
        return self._rule(self._with(taken))

    def _with(self, *chosen: Ints) -> Mask:
        accepted: Mask = self._certain.copy()
        accepted[np.concatenate(chosen)] = True
        return accepted

    def _rule(self, accepted: Mask) -> Rule:
        segments, places = self._continuation.segments, self._ends.runs()
        codes = np.where(accepted, ACCEPT, self._otherwise)
        rows: list[list[int]] = []
        for layer, observations, first, last, action in segments.tolist():
            runs: Iterator[Run] = iter([(first, last, action)])
            if action <= 0:
                runs = runs_of(first, codes[next(places)[3]])
            rows += [[layer, observations, *run] for run in runs]
        return Rule(np.array(rows, dtype=np.int64)).trimmed()
