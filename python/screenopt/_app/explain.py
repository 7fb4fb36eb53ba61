"""The API's errors, in a form's words and at its fields."""

import re
from collections.abc import Iterator, Mapping, Sequence

import screenopt as so

from . import typed
from .fields import YES, Field, Texts
from .mistakes import Fix, Mistake, sentence

# These are plain words too, so they are names only where an error is about them.
_AS_SUBJECT = r"^{0}\b|\b{0}(?==)"
_FOR_PROGRAMMERS = r"; got [^;]*$| \(use [A-Z][^)]*\)|\. If that is meant, set undecided to true"
_PYTHON = {"None": "a dash", "True": "ticked", "False": "not ticked"}
_CAP = Fix("Allow at most 1000", {"most": "1000"})
_NEEDS_A_CAP = "With these costs, sampling on could always pay, so a limit is needed."
_TOO_LARGE = (
    "This is more work than the app takes on for one answer. Ask for less, or use screenopt from "
    "Python or the command line, where the ceilings can be raised."
)


class Explainer:
    """For one filling of a form. `complements` are as in a `Task`."""

    def __init__(
        self, fields: Sequence[Field], texts: Texts, complements: Mapping[str, str] | None = None
    ) -> None:
        self._texts, self._complements = texts, complements or {}
        asked = [each for each in fields if each.is_asked(texts)]
        self._fields = {x: each for each in reversed(asked) for x in (each.name, *each.arguments)}

    def mistake(self, error: so.ScreenoptError) -> Mistake:
        if isinstance(error, so.TooLargeError):
            return self._too_large()
        message = str(error)
        if isinstance(error, so.InfeasibleError) and (obstacle := self._obstacle(message)):
            text = "No design can meet the risks within these limits."
            if fixes := list(self._ways_out(error, obstacle)):
                return Mistake(obstacle.name, text, fixes)
        if "set max_observations" in message and "most" in self._fields:
            return Mistake("most", _NEEDS_A_CAP, [_CAP])
        if fewer := re.search(r"allow at most (\d+) failures", message):
            fix = Fix(f"Allow {fewer[1]}", {"failures": fewer[1]})
            return Mistake("failures", self.reworded(message), [fix])
        named = self._named(message)
        if not named:
            return Mistake(None, self.reworded(message))
        fixes = [Fix("Let it end undecided", {"undecided": YES})] * ("set undecided" in message)
        fixes += named[0].resets(self._texts[named[0].name])
        return Mistake(named[0].name, self.reworded(message), fixes)

    def reworded(self, message: str) -> str:
        message = re.sub(_FOR_PROGRAMMERS, "", message)
        message = re.sub(
            r"(?<=\w)=|\[\d+\]", lambda m: " = " * (m[0] == "="), self._labelled(message)
        )
        return sentence(re.sub(r"\b(None|True|False)\b", lambda m: _PYTHON[m[0]], message))

    def _pattern(self) -> re.Pattern[str]:
        names = (
            rf"\b{name}\b" if "_" in name else _AS_SUBJECT.format(name) for name in self._fields
        )
        return re.compile("|".join(names))

    def _named(self, message: str) -> list[Field]:
        """The fields that a message names; failing those, the ones that it seems to speak of."""
        names = self._pattern().findall(message) or re.findall(r"\w{2,}", message)
        return [self._fields[name] for name in names if name in self._fields]

    def _labelled(self, message: str) -> str:
        def label(match: re.Match[str]) -> str:
            return f"\u201c{self._fields[match[0]].label}\u201d"

        text = self._pattern().sub(label, message).replace("\u201d=", "\u201d = ")
        return re.sub(r"(?<=[a-z])_(?=[a-z])", " ", text)

    def _obstacle(self, message: str) -> Field | None:
        """The limit that the advice says to relax."""
        advice = re.search(r"\b(?:raise|lower|set|last of) (\w+)", message)
        names = [*(advice.groups() if advice else ()), "most", "looks", "lot_size", "stages"]
        return next((self._fields[name] for name in names if name in self._fields), None)

    def _ways_out(self, error: so.InfeasibleError, obstacle: Field) -> Iterator[Fix]:
        needed, text = error.observations_needed, self._texts[obstacle.name]
        if needed and obstacle.name == "looks":
            moved = {"looks": typed.listed([*obstacle.value(text)[:-1], needed])}
            yield Fix(
                f"Move the last look to {needed}",
                moved | self._without("most", "largest", "multiple"),
            )
        elif raised := re.search(rf"raise (?:{'|'.join(obstacle.arguments)}) to (\d+)", str(error)):
            yield Fix(f"Allow {raised[1]}", {obstacle.name: raised[1]})
        elif obstacle.is_optional or obstacle.is_tick:
            yield from obstacle.resets(text)
        for name, bound in error.attainable_rates.items():
            is_complement = name in self._complements
            if field := self._fields.get(self._complements.get(name, name)):
                text = typed.percent(typed.rest_of(bound) if is_complement else bound)
                yield Fix(f"{field.label}: settle for {text}", {field.name: text})

    def _without(self, *names: str) -> dict[str, str]:
        return {name: "" for name in names if self._texts.get(name)}

    def _too_large(self) -> Mistake:
        if "most" in self._fields and not self._texts["most"] and "cut" in self._fields:
            return Mistake("most", _TOO_LARGE, [_CAP])
        return Mistake(None, _TOO_LARGE)
