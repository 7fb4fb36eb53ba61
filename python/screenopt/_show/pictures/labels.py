"""A design's words in a picture, which has little room for them."""

import unicodedata
from collections.abc import Iterable

from ..._design.record import DesignRecord
from ..._design.rule import ACCEPT, ESTIMATE, REJECT, UNDECIDED
from ..._model.words import PLAIN, Words
from .palette import DEPENDS, SAMPLE

# Names of marks that are longer than this could overlap, so each gets a line of its own.
SHORT_NAME = 4


def action_name(kind: int, words: Words) -> str:
    """What a box or a legend calls a kind of action."""
    names = {
        REJECT: words.reject,
        SAMPLE: f"{words.test} more",
        UNDECIDED: "undecided" if words._keeps("undecided") else words.undecided,
        ACCEPT: words.accept,
        ESTIMATE: "estimate",
        DEPENDS: "varies by stage",
    }
    return shortened(names[kind], 28)


def shared_words(designs: Iterable[DesignRecord]) -> Words:
    """The words for a picture of several designs: their own, unless two disagree."""
    own = {design.setting.words for design in designs} - {PLAIN}
    return own.pop() if len(own) == 1 else PLAIN


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def breadth(text: str) -> float:
    """The width of `text` in Latin letters."""
    return len(text) + 0.72 * sum(unicodedata.east_asian_width(x) in "WF" for x in text)
