"""A design as the app holds it, and the files that it offers."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import screenopt as so

from .calls import Call, problem_file, script
from .tasks.task import Question, Rival


class Download(NamedTuple):
    label: str
    write: Callable[[Path], object]


class Beside(NamedTuple):
    """A rival's own summary, and what `Summary.beside` gives for the pair."""

    rival: Rival
    summary: so.Summary
    verdict: str
    figures: tuple[tuple[str, str, str], ...]


@dataclass(frozen=True)
class Answer:
    """`recipe` made the design. Its links carry `token`, so that they fetch no other answer."""

    question: Question
    recipe: Call
    summary: so.Summary
    beside: Beside | str
    token: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def design(self) -> so.Design:
        return self.summary.design

    @property
    def script(self) -> str:
        hurried = "Without the last two arguments, the search goes on to the very best design."
        return script(self.recipe, hurried if "tolerance" in self.recipe.arguments else "")

    def downloads(self) -> dict[str, Download]:
        """By the name of the file."""
        design, beside = self.design, self.beside
        given = None if isinstance(beside, str) or not beside.rival.is_given else beside.summary
        plan = given.design if given else None
        return {
            "report.html": Download("Report", lambda path: design.report(path, baseline=plan)),
            "design.json": Download("Design", design.save),
            "decision-table.csv": Download("Decision table", design.to_csv),
            "problem.toml": as_text("Problem file", problem_file(self.question.recipe, design)),
            "design.py": as_text("Python", self.script),
        }


def as_text(label: str, text: str) -> Download:
    return Download(label, lambda path: path.write_text(text, encoding="utf-8"))
