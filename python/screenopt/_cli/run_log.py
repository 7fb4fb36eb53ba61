"""The results file of `screenopt run`: a row for each run, which is on disk before the next."""

import codecs
import hashlib
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._design.record import DesignRecord
from .._errors import InvalidInputError
from .._files.log import Log, locked
from .._files.reading import within
from .._resources import Resources, ensure_within
from .._study.running import Running

# The outcome comes last, so that no reader takes a row that was cut short for a result.
_HEADER = "run,stage,exit_status,design,command,outcome"
_ROW = re.compile(r"\d+,\d+,(-?\d{1,10}),(d[0-9a-f]{12}),(c[0-9a-f]{12}),[01]")
_TORN_ROW = re.compile(r"(-?\d*|-?\d+,(d[0-9a-f]*(,(c[0-9a-f]*,?)?)?)?)")
_ADVICE = "It was left as it is; give --results another file"


def outcome_of(design: DesignRecord, status: int) -> int:
    """1 if a run with this exit status is one of the design's successes, and otherwise 0."""
    return int((status == 0) == design.setting.higher_is_better)


class RunLog:
    """An open results file. No row is ever removed, except one that a crash cut short.

    Attributes:
        notes: what the user should know about the rows that were there.
        statuses: the exit statuses of the runs that were there.
    """

    def __init__(self, file: io.FileIO, running: Running, command: Sequence[str]) -> None:
        self._file, self._running, self._design = file, running, running.course.design
        self._log = Log(file)
        rule, higher = self._design.rule, self._design.setting.higher_is_better
        plan = bytes([rule.repeats, higher]) + rule.segments.astype("<i8").tobytes()
        # A command may hold a secret, so only its digest is stored. The first letter keeps a
        # spreadsheet from reading a digest as a number.
        self._marks = _digest("d", plan), _digest("c", ascii(list(command)).encode())
        self.notes: list[str] = []
        self.statuses: set[int] = set()

    def add(self, status: int) -> None:
        """Write the row of the run that the study is about to record."""
        self._log.append(f"{self._row(status)}\n")

    def resume(self, force: bool) -> None:
        """Record every run that the file holds, and make it ready for more.

        With `force`, a file of another kind is emptied. Runs are never thrown away.
        """
        self._file.seek(0)
        content = self._file.readall()
        # A crash can leave zeros in place of what was being written.
        text = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0").decode("latin-1")
        *lines, last = text.split("\n")
        if not lines and _HEADER.startswith(last) and (last or not content):
            lines, last, ending = [_HEADER], "", f"{_HEADER[len(last) :]}\n"
        else:
            ending = "\n" if last else ""
        torn = last if lines and last and not _ROW.fullmatch(last.strip()) else ""
        header, *rows = (line.strip() for line in ([*lines] if torn else [*lines, last]))
        if header != _HEADER:
            if not force:
                raise InvalidInputError(
                    f"this file was not written by screenopt run. {_ADVICE}, or replace this one "
                    "with --force"
                )
            self._file.truncate(0)
            self._log.append(f"{_HEADER}\n")
            return
        self.statuses = {self._replay(number, row) for number, row in enumerate(rows, 2) if row}
        if torn.strip():
            self._check_torn(len(lines) + 1, torn)
            self.notes.append("A last row was cut short, so that run will be made again.")
        kept = len(content.rstrip(b"\0")) - len(torn)
        if kept < len(content):
            self._file.truncate(kept)
        if ending and not torn:
            self._log.append(ending)

    def _replay(self, number: int, row: str) -> int:
        """Record the run of one row, and return its status."""
        found = _ROW.fullmatch(row)
        if found and found[2] != self._marks[0]:
            raise InvalidInputError(f"row {number} is a result of another design. {_ADVICE}")
        if found and found[3] != self._marks[1]:
            raise InvalidInputError(f"row {number} is a result of another command. {_ADVICE}")
        if not (found and self._running.wanted and row == self._row(int(found[1]))):
            raise _edited(number)
        self._running.record(outcome_of(self._design, int(found[1])), 1)
        return int(found[1])

    def _check_torn(self, number: int, row: str) -> None:
        start = self._place()
        is_begun = row.startswith(start) and _TORN_ROW.fullmatch(row.removeprefix(start))
        if not self._running.wanted or not (start.startswith(row) or is_begun):
            raise _edited(number)

    def _place(self) -> str:
        return f"{self._running.course.state[1] + 1},{self._running.stage},"

    def _row(self, status: int) -> str:
        outcome = outcome_of(self._design, status)
        return f"{self._place()}{status},{self._marks[0]},{self._marks[1]},{outcome}"


@contextmanager
def open_log(
    path: str, running: Running, command: Sequence[str], resources: Resources, force: bool
) -> Iterator[RunLog]:
    """Open or create the file at `path`, and record the runs that it holds in `running`."""
    with locked(path), io.FileIO(path, "a+") as file:
        size = os.fstat(file.fileno()).st_size
        ensure_within(resources, "file_bytes", size, f"Check that {path} is the right file")
        log = RunLog(file, running, command)
        with within(path):
            log.resume(force)
        yield log


def _digest(letter: str, content: bytes) -> str:
    return letter + hashlib.sha256(content).hexdigest()[:12]


def _edited(number: int) -> InvalidInputError:
    return InvalidInputError(
        f"row {number} is not what screenopt run would have written there, so the file was edited "
        f"or damaged. {_ADVICE}"
    )
