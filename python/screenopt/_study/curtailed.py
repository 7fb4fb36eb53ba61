"""Inference for a study that stopped short of its plan, because the decision was settled."""

import heapq
from collections.abc import Iterator

import numpy as np

from .._design.building import rule_from_runs
from .._design.paths import Series, Start, endings
from .._design.rule import ACCEPT, REJECT, UNDECIDED, RowKey, Rule
from .._design.runs import Run, clipped, code_at, union, within
from .._design.setting import Setting
from .ordering import Evidence, Ordering, order_of_decisions, unbiased_estimate
from .settled import settled_states

_AT_ONCE = "The estimate takes it that the very last {} settled the decision."
_LATE = "There is no unbiased estimate: the decision was settled before the last {}."
_ANY_REST = "The p-value and the interval hold whatever the untested rest would have been."
_WHATEVER_FOLLOWS = (
    "Later stages of this design adapt, or its decisions follow no order, so there is no unbiased "
    "estimate, and the other figures hold whatever the untested rest would have been."
)


def curtailed_evidence(
    rule: Rule, setting: Setting, position: Start, code: int, ordering: Ordering
) -> Evidence:
    """The evidence at `position`, where the decision `code` is settled."""
    last_rows = _last_rows(rule, position)
    ends_first_stage = position.stages_done == 1 and list(last_rows) == [_row(rule, position)]
    if not (ordering.follows_decisions and (rule.has_fixed_sizes or ends_first_stage)):
        tails = _whatever_follows(last_rows, ordering)
        return Evidence(*tails, ordering.description, None, (_WHATEVER_FOLLOWS,))
    estimate, note = _estimate(rule, setting, position, code)
    if code == UNDECIDED:
        # To be settled sooner in the middle speaks for neither side, so time gives no order.
        tails = _whatever_follows(last_rows, ordering)
        return Evidence(*tails, ordering.description, estimate, (note, _ANY_REST))
    order = (
        f"by when the decision was settled: {order_of_decisions(rule, setting.words)}, and the "
        "sooner is the more extreme"
    )
    tails = _by_time(rule, position, code, ordering.higher_is_better)
    return Evidence(*tails, order, estimate, (note,))


def _by_time(
    rule: Rule, position: Start, code: int, higher_is_better: bool
) -> tuple[Series, Series]:
    """Tails that hold for any list of checks made in advance, from every observation to just one.

    More checks can only move paths ahead of this one, so the first tail counts all that are
    settled by now, and the other leaves out only those that are ahead with no earlier check.
    """
    s, n = position[:2]
    ends = endings(_checked(rule, position, code, [n]))
    decided = ends.actions == code
    further = ends.successes > s if higher_is_better == (code == ACCEPT) else ends.successes < s
    ahead = decided & ((ends.observations < n) | further)
    tails = ends.series(decided), ends.series(~ahead)
    return tails if code == ACCEPT else tails[::-1]


def _estimate(rule: Rule, setting: Setting, position: Start, code: int) -> tuple[float | None, str]:
    """The estimate of a study that stops as soon as it can, and a note on it."""
    (s, n, *_), observation = position, setting.words._observation
    at_once = _checked(rule, position, code, [n - 1, n])
    ends = endings(at_once)
    here = np.flatnonzero((ends.observations == n) & (ends.successes == s))
    if not here.size:
        return None, _LATE.format(observation)
    estimate = unbiased_estimate(at_once, ends, int(here[0]), setting)
    return estimate, _AT_ONCE.format(observation)


def _checked(rule: Rule, position: Start, code: int, checks: list[int]) -> Rule:
    """The rule up to the last of `checks`, which are totals in the stage in hand.

    Each stops where the decision is settled. The last gives what is left another decision.
    """
    settled, look = settled_states(rule), _row(rule, position)
    other = REJECT if code == ACCEPT else ACCEPT

    def runs(layer: int, observations: int, first: int, last: int) -> Iterator[Run]:
        row = rule.layer(layer), observations
        room = min((check for check in checks if check > observations), default=0) - observations
        if observations not in checks:
            for low, high, action in rule.runs(*row):
                yield low, high, min(action, room)
            return
        is_earlier_look = layer < position.stages_done
        stops = settled.before(*((row, 0) if is_earlier_look else (look, look[1] - observations)))
        for low, high, decision in [*clipped(stops, first, last), (last + 1, last, code)]:
            yield first, low - 1, room if room > 0 else other
            yield low, high, decision

    return rule_from_runs(runs)


def _whatever_follows(
    last_rows: dict[RowKey, list[Run]], ordering: Ordering
) -> tuple[Series, Series]:
    """Each tail is at least that of any ending that the study could still have reached."""
    ends, ranks = ordering.ends, ordering.ranks
    possible = np.zeros(len(ranks), dtype=bool)
    for row, (*_, place) in zip(ends.segments[:, :2].tolist(), ends.runs(), strict=True):
        possible[place] = within(ends.successes[place], last_rows.get(tuple(row), ()))
    return ordering.tails(ranks[possible].min(), ranks[possible].max())


def _row(rule: Rule, position: Start) -> RowKey:
    return rule.layer(position.stages_done), position.observations + position.remaining


def _last_rows(rule: Rule, position: Start) -> dict[RowKey, list[Run]]:
    """The endings that can be reached from `position`."""
    start = _row(rule, position)
    reached = {start: [(position.successes, position.successes + position.remaining)]}
    queue = [start]
    found: dict[RowKey, list[Run]] = {}
    while queue:
        layer, observations = row = heapq.heappop(queue)
        runs = rule.runs(*row)
        for first, last in union(reached.pop(row)):
            for low, high, action in clipped(runs, first, last):
                if action <= 0:
                    found.setdefault(row, []).append((low, high, action))
                    continue
                target = (rule.layer(layer + 1), observations + action)
                if target not in reached:
                    heapq.heappush(queue, target)
                reached.setdefault(target, []).append((low, high + action))
    return found


def position_of(rule: Rule, successes: int, observations: int, stages_done: int) -> Start | None:
    """The place of totals that cut a stage short with the decision settled, if they tell it.

    They do not tell the branch of an adaptive design, past its first stage.
    """
    if not 0 < stages_done <= rule.max_stages or not (stages_done == 1 or rule.has_fixed_sizes):
        return None
    look = 0
    for stage in range(stages_done):
        going = rule.segments[rule.row(rule.layer(stage), look), 2:]
        going = going[going[:, 2] > 0]
        begun, look = look, look + int(going[0, 2])
    widened = [(low, high + observations - begun, size) for low, high, size in going.tolist()]
    if not begun < observations < look or code_at(widened, successes) is None:
        return None
    position = Start(successes, observations, stages_done, look - observations)
    return None if settled_states(rule).at(position) is None else position
