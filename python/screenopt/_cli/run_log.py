"""The results file of `screenopt run`: a row for each run, which is on disk before the next."""

import hashlib
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._design.record import DesignRecord
from .._errors import InvalidInputError
from .._files.atomic import write_atomically
from .._files.log import Log, Row, locked, stored_rows
from .._files.reading import read_bytes, within
from .._resources import Resources
from .._study.running import Running

# The outcome comes last, so that no reader takes a row that was cut short for a result.
_HEADER = "run,stage,exit_status,design,command,outcome"
_ROW = re.compile(r"\d+,\d+,(-?\d{1,10}),(d[0-9a-f]{12}),(c[0-9a-f]{12}),[01]")
# What may follow the run and the stage in a row that was cut short.
_REST_OF_TORN_ROW = re.compile(r"-?\d*|-?\d+,d[0-9a-f]*(,c[0-9a-f]*)?")
_ADVICE = "It was left as it is; give --results another file"


def outcome_of(design: DesignRecord, status: int) -> int:
    """1 if a run with this exit status is one of the design's successes, and otherwise 0."""
    return int((status == 0) == design.setting.higher_is_better)


class RunLog:
    """The results file of one study. No row is ever removed, except one that a crash cut short.

    Attributes:
        statuses: the exit statuses of the runs that the file held when it was opened.
        had_torn_row: whether its last row had been cut short.
    """

    def __init__(self, path: str, running: Running, command: Sequence[str]) -> None:
        self._path, self._running, self._design = path, running, running.course.design
        rule, higher = self._design.rule, self._design.setting.higher_is_better
        plan = bytes([rule.repeats, higher]) + rule.segments.astype("<i8").tobytes()
        # A command may hold a secret, so only its digest is stored.
        self._digests = _digest("d", plan), _digest("c", ascii(list(command)).encode())
        self.statuses: set[int] = set()
        self.had_torn_row = False

    @contextmanager
    def resumed(self, resources: Resources, force: bool) -> Iterator[None]:
        """Record the file's runs in the study, and allow `add`.

        With `force`, a file of another kind is replaced, but a file that holds runs never is.
        """
        with locked(self._path):
            content = read_bytes(self._path, resources) if os.path.exists(self._path) else b""
            with within(self._path):
                lines = [self._replay(row) for row in _rows_in(content, force)]
            whole = "".join(f"{line}\n" for line in [_HEADER, *lines] if line).encode()
            if whole != content:
                write_atomically(self._path, whole)
            with io.FileIO(self._path, "a") as file:
                self._log = Log(file)
                yield

    def add(self, status: int) -> None:
        """Write the row of the run that the study is about to record."""
        self._log.append(f"{self._line(status)}\n")

    def _replay(self, row: Row) -> str | None:
        """Record the run of one row, and return its line. A row that was cut short has none."""
        line = ",".join(row.cells)
        found = _ROW.fullmatch(line)
        if found and found.group(2, 3) != self._digests:
            other = "command" if found[2] == self._digests[0] else "design"
            raise InvalidInputError(f"row {row.number} is a result of another {other}. {_ADVICE}")
        if self._running.wanted:
            if found and line == self._line(status := int(found[1])):
                self._running.record(outcome_of(self._design, status), 1)
                self.statuses.add(status)
                return line
            if not row.is_ended and self._may_start_next_row(line):
                self.had_torn_row = True
                return None
        raise InvalidInputError(
            f"row {row.number} is not what screenopt run would have written there, so the file was "
            f"edited or damaged. {_ADVICE}"
        )

    def _may_start_next_row(self, line: str) -> bool:
        start = self._run_and_stage()
        if line.startswith(start):
            return bool(_REST_OF_TORN_ROW.fullmatch(line.removeprefix(start)))
        return start.startswith(line)

    def _run_and_stage(self) -> str:
        return f"{self._running.course.state[1] + 1},{self._running.stage},"

    def _line(self, status: int) -> str:
        outcome = outcome_of(self._design, status)
        return f"{self._run_and_stage()}{status},{','.join(self._digests)},{outcome}"


def _rows_in(content: bytes, force: bool) -> list[Row]:
    if (rows := stored_rows(content, _HEADER.split(","))) is not None:
        return rows
    # Without its zero bytes, text in UTF-16 can be searched too.
    letters = {*re.findall(rb"\b([cd])[0-9a-f]{12}\b", content.replace(b"\0", b""))}
    if letters == {b"c", b"d"}:
        raise InvalidInputError(
            "it holds the results of screenopt run, but it was edited: lines or columns were "
            f"added, moved or renamed. {_ADVICE}"
        )
    if not force:
        raise InvalidInputError(
            f"this file was not written by screenopt run. {_ADVICE}, or replace this one with "
            "--force"
        )
    return []


def _digest(letter: str, content: bytes) -> str:
    """The letter keeps a spreadsheet from reading the digest as a number."""
    return letter + hashlib.sha256(content).hexdigest()[:12]
