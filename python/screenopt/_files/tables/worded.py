"""What a design's own words settle about headings and outcomes."""

from ..._model.words import Words
from .cells import label
from .headings import Heading, Kind, recognised
from .request import Request

# These may be of any event. Other names of their kinds, such as "responses", are of good ones.
_NEUTRAL = {
    *("event", "events", "hit", "hits", "positive", "positives"),
    *("outcome", "outcomes", "result", "verdict", "passfail"),
}
_FAULTS = {"failures", "fails", "defects", "defectives", "rejects"}


def counts_faults(request: Request) -> bool:
    """Whether the design says that what it counts is a "fail"."""
    return not request.higher_is_better and label(request.words.successes) in _FAULTS


def in_words(headings: list[Heading], request: Request) -> list[Heading]:
    """The headings, as they read to someone who knows what the design tests and counts."""
    words = request.words
    headings = [_as_total(heading, words) for heading in headings]
    is_told = request.success or any(map(request.names, ("successes", "failures", "outcome")))
    if is_told or words._keeps("successes"):
        return headings
    own = [each for each in headings if _spells(each, words.successes, words._success)]
    is_lower = not request.higher_is_better
    # Beside "observations", "successes" is the name of the role, and not a word of the user's.
    has_role_names = any(each.name == "observations" for each in headings)

    def read(heading: Heading) -> Heading:
        unknown = Heading(heading.place, heading.text)
        if heading in own:
            name = "event" if _spells(heading, words._success) else "events"
            counted = heading._replace(
                kind=Kind.HARM if is_lower else Kind.EVENT, name=heading.name or name
            )
            return unknown if heading.may_be_negated else counted
        if heading.says_success and is_lower:
            if own and not counts_faults(request):
                return unknown
            return heading if has_role_names and not own else heading._replace(kind=Kind.PASS)
        if own and heading.kind in (Kind.EVENT, Kind.HARM, Kind.OUTCOME):
            return unknown
        if is_lower and heading.kind in (Kind.EVENT, Kind.OUTCOME) and heading.name not in _NEUTRAL:
            return heading._replace(kind=Kind.PASS)
        return heading

    return list(map(read, headings))


def _as_total(heading: Heading, words: Words) -> Heading:
    if heading.kind is Kind.UNKNOWN and _spells(heading, words.observations):
        return heading._replace(kind=Kind.TOTAL, name="total")
    return heading


def _spells(heading: Heading, *words: str) -> bool:
    known = {recognised(0, word).name for word in words} - {""}
    return heading.name in known or label(heading.text) in map(label, words)
