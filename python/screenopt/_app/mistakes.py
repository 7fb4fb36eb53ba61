"""What is wrong with a form, where, and the ways out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Fix(NamedTuple):
    """A button that puts these texts into the fields that they are keyed by."""

    label: str
    texts: Mapping[str, str | list[str]]


class Mistake(NamedTuple):
    """It is shown at `field`; with `None`, in place of the answer."""

    field: str | None
    text: str
    fixes: Sequence[Fix] = ()


class FormError(Exception):
    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def full_stop(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def sentence(text: str) -> str:
    return capital(full_stop(text))


def in_quotes(text: str) -> str:
    return f"\u201c{text}\u201d"
