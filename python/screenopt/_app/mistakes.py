"""Mistakes in a form, and the buttons that correct them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Fix(NamedTuple):
    """A button that fills in fields. `texts` maps the name of each field to its new text."""

    label: str
    texts: Mapping[str, str | list[str]]


class Mistake(NamedTuple):
    """A message that is shown at `field`, or in place of the answer if `field` is `None`."""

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
