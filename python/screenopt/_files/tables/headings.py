"""What the plain headings of trial, inspection and test logs mean."""

import re
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from .cells import Line, label, words
from .codes import code


class Kind(Enum):
    TOTAL = auto()
    EVENT = auto()
    NON_EVENT = auto()
    PASS = auto()
    FAIL = auto()
    HARM = auto()
    OUTCOME = auto()
    STAGE = auto()
    UNKNOWN = auto()


class Heading(NamedTuple):
    """A column's heading.

    Attributes:
        name: the known name that it spells, without spaces.
        rank: the place of that name among those of which an earlier wins over a later.
        exact: whether it is that name and no more.
    """

    place: int
    text: str
    kind: Kind = Kind.UNKNOWN
    name: str = ""
    rank: int | None = None
    exact: bool = False

    @property
    def is_running(self) -> bool:
        parts = pairwise(["", *(word for word in _parts(self.text) if word != "a")])
        return any(word in _RUNNING and before not in ("non", "not") for before, word in parts)

    @property
    def may_be_flag(self) -> bool:
        """Whether it may head a yes or a no for each observation, as well as a count."""
        return self.name in _FLAG_NAMES

    @property
    def is_last_resort(self) -> bool:
        return self.name in _LAST_RESORT

    @property
    def may_be_negated(self) -> bool:
        """Whether it starts with a "no" that may not stand for "number"."""
        return re.match(r"\s*no[ _-]+(?!of)", self.text, re.IGNORECASE) is not None

    @property
    def says_success(self) -> bool:
        return self.name in ("success", "successes")

    @property
    def legend(self) -> Kind | None:
        """What a 1 stands for, if the heading says so, as "result (0 = pass)" does."""
        for digit, said in re.findall(r"\b([01]) ?= ?([^\d,;/=)\]]+)", self.text[:_LONGEST]):
            kind = _ANSWERS.get(code(said)) or recognised(self.place, said).kind
            if kind in _OPPOSITES:
                return kind if digit == "1" else _OPPOSITES[kind]
        return None


_ANSWERS = {"1": Kind.EVENT, "0": Kind.NON_EVENT, "pass": Kind.PASS}
_OPPOSITES = {
    Kind.EVENT: Kind.NON_EVENT,
    Kind.NON_EVENT: Kind.EVENT,
    Kind.PASS: Kind.FAIL,
    Kind.FAIL: Kind.PASS,
    Kind.HARM: Kind.PASS,
}
_RANKED = {
    Kind.TOTAL: "observations tested patients trials n count frequency",
    Kind.EVENT: "successes responses responders events",
    Kind.HARM: "defects defectives",
    Kind.OUTCOME: "outcome outcomes result",
    Kind.STAGE: "stage",
}
_FLAGS = {
    Kind.EVENT: "response responder responded objectiveresponse success event hit positive cured",
    Kind.PASS: "pass passed conforming nondefective good ok",
    Kind.FAIL: "fail failed failure",
    Kind.HARM: "defect defective nonconforming rejected toxicity dlt adverseevent death died dead",
}
_PLAIN = {
    Kind.TOTAL: "samplesize samplecount sampled inspected checked examined evaluable evaluated "
    "assessable assessed enrolled treated subjects participants executed testsrun freq",
    Kind.EVENT: "objectiveresponses remissions hits positives",
    Kind.NON_EVENT: "nonresponders nonresponses nonresponse noresponse nonevents misses negatives",
    Kind.PASS: "passes",
    Kind.FAIL: "failures fails",
    Kind.HARM: "rejects toxicities dlts adverseevents deaths",
    Kind.OUTCOME: "bestresponse bestoverallresponse overallresponse bor verdict passfail",
}
# These may be totals of something else, so any other name is preferred.
_LAST_RESORT = {"total", "samples", "tests", "runs", "attempts", "units", "items"}

_RANKS = {name: rank for names in _RANKED.values() for rank, name in enumerate(names.split())}
_FLAG_NAMES = {name for names in _FLAGS.values() for name in names.split()}
_KINDS = dict.fromkeys(_LAST_RESORT, Kind.TOTAL) | {
    name: kind
    for vocabulary in (_RANKED, _FLAGS, _PLAIN)
    for kind, names in vocabulary.items()
    for name in names.split()
}

_RUNNING = {"cumulative", "cum", "running"}
_FILLERS = {*_RUNNING, "total", "number", "no", "num", "of", "count"}
_NOUNS = {
    *("n", "qty", "quantity", "is", "with", "patients", "pts", "subjects", "participants"),
    *("units", "items", "parts", "pieces", "samples", "test", "tests", "inspection"),
}
_MEASURES = {"percent", "pct", "rate", "ppm", "days", "weeks", "months", "hours", "ms"}
_LONGEST = 100


def _parts(text: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def _unbracketed(text: str) -> str:
    return re.sub(r"[(\[].*[)\]]", " ", text[:_LONGEST])


def recognised(place: int, text: str) -> Heading:
    """The heading, with its meaning if it has a known one."""
    if "%" in text or len(text) > _LONGEST or not _MEASURES.isdisjoint(words(text)):
        return Heading(place, text)
    bare = _unbracketed(text)
    plain = [word for word in words(bare) if word not in _FILLERS] or words(bare)
    name = " ".join(plain).removeprefix("n ")
    if name in _RANKS:
        return Heading(place, text, _KINDS[name], name, _RANKS[name], words(text) == [name])
    core = [word for word in _parts(bare) if word not in _FILLERS]
    spellings = [words(bare)]
    # "No. defective" is a number of them, but "no defect" may be its opposite.
    if not re.match(r"no[ _-]?(?!of)[a-z]", bare.strip(), re.IGNORECASE):
        spellings += [core, [word for word in core if word not in _NOUNS]]
        spellings += [[word for word in _parts(bare) if word not in ("n", "count", "number")]]
    elif name not in _FLAG_NAMES:
        spellings.append(plain)
    for name in map("".join, spellings):
        if name in _KINDS:
            return Heading(place, text, _KINDS[name], name, None, "".join(words(text)) == name)
    return Heading(place, text)


def places_of(heading: str, header: Line) -> list[int]:
    """Where a heading that the user names is: as typed, or else as nearly so as any."""
    for spelling in (str.strip, label, lambda text: label(_unbracketed(text))):
        wanted = heading.strip() if spelling is str.strip else label(heading)
        if places := [at for at, cell in enumerate(header.cells) if spelling(cell) == wanted]:
            return places
    return []
