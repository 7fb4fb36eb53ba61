"""A problem's limits, in words."""

from collections.abc import Iterator, Sequence

from .._model.limits import Limits
from .._model.problems import Problem
from .._model.words import PLAIN, Words
from .._text import abridged, counted, listed


def limits_text(problem: Problem, binding: Sequence[str]) -> str:
    limits = list(_limits(problem.limits, problem.words or PLAIN))
    unset = [name for name in binding if getattr(problem.limits, name, True) is None]
    limits += [f"a {name} that the search set for itself" for name in unset]
    return "; ".join(limits)


def _limits(limits: Limits, words: Words) -> Iterator[str]:
    if limits.looks is not None:
        looks = "looks" if words == PLAIN or len(limits.looks) > 1 else "one look,"
        yield f"{looks} after {some(list(map(str, limits.looks)))} {words.observations}"
    if limits.max_stages is not None:
        yield f"at most {counted(limits.max_stages, 'stage')}"
    if limits.max_observations is not None:
        yield f"at most {words._observations(limits.max_observations)}"
    if limits.first_stage_size is not None:
        yield f"a first stage of {limits.first_stage_size}"
    if limits.max_stage_size is not None:
        yield f"stages of at most {limits.max_stage_size}"
    if limits.min_stage_size > 1:
        yield f"stages of at least {limits.min_stage_size}"
    if limits.stage_size_multiple > 1:
        yield f"stages in multiples of {limits.stage_size_multiple}"
    if limits.stage_sizes == "fixed":
        yield "stage sizes fixed in advance"
    decisions = (limits.early_accept, words._acceptance), (limits.early_reject, words._rejection)
    for noun in (noun for may_be_early, noun in decisions if not may_be_early):
        if words._has_usual_decisions:
            yield f"no {noun} before the last stage"
        else:
            yield f"{noun} only after the last stage"


def some(items: list[str]) -> str:
    """The items, or the first and last few of very many."""
    shown = abridged(len(items), 24, head=10, tail=2)
    text = listed(["..." if index is None else items[index] for index in shown])
    return f"{text} ({len(items)} in all)" if None in shown else text
