"""Reading an uploaded table, with menus from which to pick its columns."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from htmltools import Tag, TagChild, TagList, tags

import screenopt as so

from . import parts
from .bounds import RESOURCES
from .fields import NO, YES
from .mistakes import Fix, FormError, Mistake, sentence
from .uploads import Upload
from .work import Update, Watch

Picks = Mapping[str, Any]

_NO_COLUMN, _MOST_VALUES = "(none)", 40
_ROLES = ("outcome", "observations", "successes", "failures", "stage")
_LABELS = {
    "sheet": "Worksheet",
    "outcome": "Column of outcomes",
    "success": "Outcomes that are counted",
    "failure": "Outcomes that are not",
    "observations": "Column of numbers tested",
    "successes": "Column of numbers counted",
    "failures": "Column of the others",
    "stage": "Column of stages",
    "by": "Column that names the candidates",
    "where": "Use only some rows, by",
    "kept": "Rows to use",
    "cumulative": "The counts are running totals",
    "hidden_rows": "Use hidden rows",
}
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# The reader's advice, as it would be written in Python.
_ADVICE = re.compile(
    rf"\b(columns|where|success|failure|by|sheet|cumulative|hidden_rows)="
    rf"(\{{(?:{_QUOTED}|[^{{}}'\"])*\}}|\[(?:{_QUOTED}|[^][\'\"])*\]|{_QUOTED}|True|False)"
)
_PLACEHOLDERS = ("HEADING", "NAME", "VALUE")


class Reading(NamedTuple):
    """The counts, or else the mistake, and the menus to show in either case."""

    counts: so.Counts | None
    mistakes: Sequence[Mistake]
    menus: str


def read(upload: Upload, design: so.Design | None, picks: Picks) -> Reading:
    """The results of `design` or, with none, a history."""
    try:
        with upload.on_disk() as path:
            seen = so.preview_table(path, design, resources=RESOURCES, **_options(picks, design))
    except FormError as error:
        return Reading(None, error.mistakes, "")
    except so.TooLargeError:
        return Reading(None, [Mistake(upload.field, "This table is too large for the app.")], "")
    account = upload.named_in(seen.account, path)
    menus = _Menus(seen, picks, is_history=design is None).view()
    if seen.counts is None:
        return Reading(None, [_explained(upload.field, account)], str(menus))
    told = tags.div(*map(tags.p, account.replace("--json has", "There are").splitlines()))
    return Reading(seen.counts, [], str(TagList(told.add_class("account"), menus)))


def fit(upload: Upload | None, picks: Picks, _: Watch) -> Iterator[Update]:
    """Fills the fields of a prior from a history."""
    if upload is None:
        yield Update("done", slots={"table": ""})
        return
    counts, mistakes, menus = read(upload, None, picks)
    try:
        prior = counts and so.fit_prior(*counts)
    except so.ScreenoptError as error:
        prior, mistakes = None, [Mistake(upload.field, sentence(str(error).partition(" (to ")[0]))]
    if prior:
        texts = {"prior": "shapes", "a": f"{prior.a:.6g}", "b": f"{prior.b:.6g}"}
        yield Update("done", slots={"table": menus}, texts=texts)
    else:
        yield Update("invalid", slots={"table": menus}, mistakes=mistakes)


def _one(picks: Picks, name: str) -> str:
    return value if isinstance(value := picks.get(name), str) else ""


def _some(picks: Picks, name: str) -> list[str]:
    value = picks.get(name)
    return list(map(str, value)) if isinstance(value, list | tuple) else [value] if value else []


def _options(picks: Picks, design: so.Design | None) -> dict[str, Any]:
    named = {role: _one(picks, role) for role in _ROLES if _one(picks, role)}
    where, kept = _one(picks, "where"), _some(picks, "kept")
    return {
        "columns": {role: None if name == _NO_COLUMN else name for role, name in named.items()},
        "where": {where: kept} if where and kept else None,
        **{name: _some(picks, name) or None for name in ("success", "failure")},
        **{name: _one(picks, name) or None for name in ("sheet", *(() if design else ("by",)))},
        **{x: {YES: True, NO: False}.get(_one(picks, x)) for x in ("cumulative", "hidden_rows")},
    }


def _explained(field: str, message: str) -> Mistake:
    """The reader's refusal, with its advice as the names of menus, and as buttons."""
    fixes: dict[str, Fix] = {}

    def in_words(match: re.Match[str]) -> str:
        try:
            picks = _as_picks(match[1], ast.literal_eval(match[2]))
        except (ValueError, SyntaxError, KeyError):
            return match[0]
        if any(value in _PLACEHOLDERS for value in picks.values()):
            return " and ".join(f"\u201c{_LABELS[name]}\u201d" for name in picks if name != "kept")
        label = "; ".join(f"{_LABELS[x]}: {', '.join(_some(picks, x))}" for x in picks)
        fixes[label] = Fix(label, picks)
        return f"\u201c{label}\u201d"

    text = re.sub(r"\b([Pp])ass (?=\u201c)", r"\1ick ", _ADVICE.sub(in_words, message))
    name, colon, rest = text.partition(": ")
    return Mistake(
        field, f"{name}{colon}{sentence(rest)}" if colon else sentence(text), [*fixes.values()]
    )


def _as_picks(option: str, value: Any) -> dict[str, Any]:
    if option == "columns":
        return {role: name or _NO_COLUMN for role, name in value.items() if _LABELS[role]}
    if option == "where":
        ((heading, kept),) = value.items()
        return {"where": heading, "kept": kept}
    return {option: (YES if value else NO) if isinstance(value, bool) else value}


class _Menus(NamedTuple):
    seen: so.TablePreview
    picks: Picks
    is_history: bool

    def view(self) -> TagChild:
        headings = list(self.seen.columns)
        if not (headings or self.seen.sheets):
            return TagList()
        outcome = _one(self.picks, "outcome") or self.seen.outcome or ""
        where = _one(self.picks, "where")
        menus = [
            self._menu("sheet", self.seen.sheets) if self.seen.sheets else None,
            tags.p("If a row is one observation:", class_="lead"),
            self._menu("outcome", headings),
            *(self._ticks(name, outcome) for name in ("success", "failure")),
            tags.p("If a row holds counts:", class_="lead"),
            *(self._menu(role, [*headings, _NO_COLUMN]) for role in _ROLES[1:4]),
            self._menu("cumulative", [YES, NO]),
            tags.p("In either case:", class_="lead"),
            self._menu("by", headings)
            if self.is_history
            else self._menu("stage", [*headings, _NO_COLUMN]),
            self._menu("where", headings, "Use all rows"),
            self._ticks("kept", where),
            self._menu("hidden_rows", [YES, NO]) if self.seen.sheets else None,
        ]
        folded = parts.folded("Pick the columns", tags.div(*menus, class_="fields"))
        folded.attrs.update(open=self.seen.counts is None)
        return folded

    def _menu(self, name: str, choices: Sequence[str], unset: str = "Work it out") -> Tag:
        picked = _one(self.picks, name)
        texts = dict.fromkeys(["", *choices, picked])
        options = (tags.option(x or unset, value=x, selected=x == picked) for x in texts)
        menu = tags.select(*options, name=name, data_key=name)
        return tags.label(tags.span(_LABELS[name]), menu, class_="field")

    def _ticks(self, name: str, heading: str) -> Tag | None:
        """The values under a heading. Those that are picked are always among them."""
        picked = _some(self.picks, name)
        found = [value for value in self.seen.columns.get(heading, ()) if value][:_MOST_VALUES]
        boxes = [
            tags.label(
                tags.input(
                    {"data-key": f"{name} {value}", "data-many": True},
                    type="checkbox",
                    name=name,
                    value=value,
                    checked=value in picked,
                ),
                value,
            )
            for value in dict.fromkeys([*found, *picked])
        ]
        legend = tags.legend(_LABELS[name])
        return (
            tags.fieldset(legend, tags.div(*boxes, class_="ticks"), class_="field")
            if boxes
            else None
        )
