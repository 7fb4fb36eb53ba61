"""Finding a state in a rule, or saying why the rule cannot reach it."""

from collections.abc import Iterable

import numpy as np

from .. import _checks as checks
from .. import _core
from .._errors import InvalidInputError
from .._model.words import PLAIN, Words
from .._text import counted, listed
from .rule import ROW_KEY, SUCCESSES, Rule
from .runs import union

_MOST_LISTED = 8


def locate(
    rule: Rule, successes: object, observations: object, stages_done: object, words: Words = PLAIN
) -> int:
    """The index of the segment that holds a state which the rule can reach."""
    s = checks.count("successes", successes)
    n = checks.count("observations", observations)
    stages = checks.count("stages_done", stages_done)
    if s > n:
        raise checks.invalid("successes", s, f"at most observations ({n})")
    index = rule.find(s, n, stages)
    if index is not None and any(a <= stages <= b for a, b in _stage_counts(rule, index, s)):
        return index
    raise InvalidInputError(
        f"the design cannot reach {words._counts(s, n)} after "
        f"{counted(stages, 'stage')}: {_reason(rule, s, n, stages, words)}"
    )


def _stage_counts(rule: Rule, index: int, successes: int) -> list[tuple[int, int]]:
    """The runs of counts of stages after which one state of a segment is reached."""
    fewest, most = rule.stage_spans[index].tolist()
    if fewest == most:
        return [(fewest, most)]
    arrivals = _core.arrivals_at(rule.native, tuple(rule.segments[index, ROW_KEY].tolist()))
    return [stages for (first, last), stages in arrivals if first <= successes <= last]


def _reason(rule: Rule, s: int, n: int, stages: int, words: Words) -> str:
    if n > rule.max_observations:
        return f"it takes at most {words._observations(rule.max_observations)}"
    if stages > rule.max_stages:
        return f"it takes at most {counted(rule.max_stages, 'stage')}"
    holders = np.flatnonzero((rule.observations == n) & (rule.first <= s) & (s <= rule.last))
    if holders.size:
        counts = [run for index in holders for run in _stage_counts(rule, int(index), s)]
        return f"it reaches those counts only with stages_done of {_runs_text(counts)}"
    row = rule.row(rule.layer(stages), n)
    if row:
        reached = _runs_text(rule.segments[row.start : row.stop, SUCCESSES].tolist())
        return (
            f"it gets that far only with {reached} {words.successes} in all, since other "
            "results stop sooner or lead to a stage of another size"
        )
    fewest, most = rule.stage_spans.T
    totals = np.unique(rule.observations[(fewest <= stages) & (stages <= most)])
    nearest = totals[np.argsort(np.abs(totals - n), kind="stable")[:_MOST_LISTED]].tolist()
    some = "totals such as " if len(totals) > len(nearest) else ""
    return (
        f"by then it has taken {some}{_runs_text((x, x) for x in nearest)} "
        f"{words.observations}. Counts are totals over all the stages so far"
    )


def _runs_text(runs: Iterable[Iterable[int]]) -> str:
    parts = [str(first) if first == last else f"{first} to {last}" for first, last in union(runs)]
    return listed(parts, "or")
