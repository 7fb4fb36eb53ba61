"""The results of a sweep."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast, overload

from .. import _checks as checks
from .._checks import Flag, Whole
from .._design.record import PROVED
from .._extras import require
from .._files.outputs import SWEEP_TABLE, write_output
from .._html import of_cells
from .._model.problems import Problem
from .._model.words import PLAIN, Words
from .._pickles import Value
from .._show.risks import risk_names
from .._solve.questions import QUESTIONS, Question
from .._text import abridged, aligned, counted, number
from .cells import columns_of, csv_line, plain_cell, row_of
from .fields import changed
from .grid import Grid
from .scenario import Outcome, figure_types

_PRINTED = (
    "expected_cost",
    "first_stage_size",
    "max_observations",
    "expected_observations",
    "attained_alpha",
    "power",
)
_MOST_ROWS, _END_ROWS, _MOST_ERRORS = 40, 10, 5


@dataclass(frozen=True, repr=False)
class Sweep(Value):
    """A table with a row for each scenario, in the order of the grid.

    `table[3]` is a row as a dict, `table["expected_cost"]` is a column as a list, and a loop gives
    the rows. A figure that is undefined, or that a failed scenario lacks, is `None`.
    """

    _grid: Grid
    _outcomes: tuple[Outcome, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        """The scenario's number, the fields that vary, the figures, and the error."""
        return columns_of(self._grid)

    @property
    def failed(self) -> list[dict[str, Any]]:
        """The rows that have an error."""
        return [self[index] for index, outcome in enumerate(self._outcomes) if "error" in outcome]

    def problem(self, scenario: Whole) -> Problem:
        """The problem of one scenario. Pass it to `optimize` to get that scenario's design."""
        return cast(Problem, changed(self._grid.problem, self._grid.changes(self._index(scenario))))

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, where a missing figure is NaN."""
        pandas = require("pandas", "pandas")
        frame = pandas.DataFrame(list(self), columns=list(self.columns))
        kinds = figure_types(self._grid.problem)
        return frame.astype({name: float for name in kinds if kinds[name] is float})

    def to_csv(self, path: str | os.PathLike[str], *, force: Flag = False) -> None:
        """Write the table as CSV. To be able to resume, give `sweep` an `output` instead.

        An existing file that is not the table of a sweep is replaced only with `force`.
        """
        rows = [self.columns, *(row.values() for row in self)]
        # The byte-order mark tells Excel that the text is UTF-8.
        text = "\ufeff" + "".join(map(csv_line, rows))
        write_output(path, SWEEP_TABLE, text, checks.flag("force", force))

    def __len__(self) -> int:
        return len(self._outcomes)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = self.columns
        for scenario, outcome in enumerate(self._outcomes):
            yield dict(zip(columns, row_of(self._grid, scenario, outcome), strict=True))

    @overload
    def __getitem__(self, key: Whole) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: str) -> list[Any]: ...
    def __getitem__(self, key: Whole | str) -> dict[str, Any] | list[Any]:
        if isinstance(key, str):
            name = checks.choice("the column", key, self.columns)
            return [row[name] for row in self]
        scenario = self._index(key)
        cells = row_of(self._grid, scenario, self._outcomes[scenario])
        return dict(zip(self.columns, cells, strict=True))

    def _index(self, scenario: Whole) -> int:
        index = checks.count("scenario", scenario, least=-len(self))
        if index >= len(self):
            raise checks.invalid("scenario", scenario, f"below {len(self)}")
        return index % len(self)

    def __hash__(self) -> int:
        return hash((self.columns, len(self)))

    def __repr__(self) -> str:
        return f"<Sweep of {self._headline()}>"

    def _headline(self) -> str:
        failures = sum("error" in outcome for outcome in self._outcomes)
        over = f"{counted(len(self), 'scenario')} over {', '.join(self._grid.names)}"
        return over + (f"; {failures} failed" if failures else "")

    def _brief(self, full: bool = False) -> list[list[str]]:
        """The header and the rows that are shown to people."""
        varied = self.columns[: 1 + len(self._grid.names)]
        figures = [name for name in _PRINTED if name in self.columns]
        if any(outcome.get("optimality_gap", 0) > PROVED for outcome in self._outcomes):
            figures.append("optimality_gap")
        headings: dict[str, str] = {}
        if not (words := _words_of(self._grid.problem))._has_usual_test:
            # Fields such as inspection speak of two risks, and may mean something else by "power".
            headings = dict(zip(("attained_alpha", "power"), risk_names(words), strict=True))
        rows = [[*varied, *(headings.get(name, name) for name in figures)]]
        for index in abridged(len(self), len(self) if full else _MOST_ROWS, _END_ROWS, _END_ROWS):
            if index is None:
                rows.append(["..."] * len(rows[0]))
                continue
            row = self[index]
            if headings and row.get("power") is not None:
                row["power"] = max(1 - row["power"], 0.0)
            given = [plain_cell(row[name]) for name in varied]
            rows.append(
                [f"{value:.10g}" if isinstance(value, float) else str(value) for value in given]
                + ["failed" if row["error"] else number(row[name]) for name in figures]
            )
        return rows

    def _errors(self, full: bool = False) -> list[str]:
        lines = [f"Scenario {row['scenario']}: {row['error']}" for row in self.failed]
        if full or len(lines) <= _MOST_ERRORS:
            return lines
        return [*lines[:_MOST_ERRORS], f"... and {len(lines) - _MOST_ERRORS} more."]

    def _repr_html_(self) -> str:
        rows = self._brief()
        return of_cells([f"{self._headline()}."], rows, ">" * len(rows[0]), self._errors())

    def __str__(self) -> str:
        return sweep_text(self, full=False)


def _words_of(asked: Problem | Question) -> Words:
    fields = (Words.of(kind) for kind, cls in QUESTIONS.items() if isinstance(asked, cls))
    return asked.words or next(fields, PLAIN)


def sweep_text(table: Sweep, *, full: bool) -> str:
    """The table as it is printed, with every row if `full` is true and abridged otherwise."""
    rows = table._brief(full)
    lines = aligned(rows, ">" * len(rows[0]))
    return "\n".join([f"{table._headline()}.", *lines, *table._errors(full)])
