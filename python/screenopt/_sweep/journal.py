"""A sweep's CSV file, which grows by a line for each result and from which a sweep resumes.

Each line ends in a check: a digest of the sweep, the scenario and its figures. So a line that is
incomplete, edited or from another sweep is never mistaken for a result.
"""

import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from .._errors import InvalidInputError, ScreenoptError, mention
from .._files.atomic import save_spare, write_atomically
from .._files.log import Log, locked, stored_rows
from .._files.outputs import RESUMED_TABLE, check_output
from .._files.reading import PathLike, check_path, read_bytes, within
from .._resources import Resources
from .cells import columns_of, csv_line, row_of
from .grid import Grid
from .identity import is_outdated
from .scenario import Outcome, figure_types

_SYNC_SECONDS = 1.0
_CHECK = re.compile("k[0-9a-f]{12}")


class Journal:
    """The file of one sweep. New rows use the first of `digests`, and stored rows may use any."""

    def __init__(
        self, path: PathLike, grid: Grid, digests: list[str], resources: Resources
    ) -> None:
        self._path, self._grid, self._digests = check_path(path, "output"), grid, digests
        self._resources = resources
        self._header = [*columns_of(grid), "check"]
        self._types = figure_types(grid.problem)
        # Lines are kept because each is written twice: as it arrives, and when the rows are sorted.
        self._made: dict[int, str] = {}
        self._failure: OSError | None = None

    @contextmanager
    def resumed(self, force: bool) -> Iterator[dict[int, Outcome]]:
        """Yield the outcomes in the file, allow `append`, and sort the rows at the end.

        The caller adds new outcomes to those yielded. If a write fails, the error says where they
        have all been saved instead.
        """
        check_output(self._path, RESUMED_TABLE, force)
        with locked(self._path):
            outcomes = self._stored(force)
            self._write(outcomes, self._path)
            file = self._open()
            try:
                self._log = Log(file, _SYNC_SECONDS)
                yield outcomes
            finally:
                # The rewrite below makes good any failure that shows only on closing.
                with suppress(OSError):
                    file.close()
                if self._failure is not None:
                    raise self._rescued(outcomes, self._failure) from None
            try:
                self._write(outcomes, self._path)
            except OSError as error:
                # If Excel has opened the file meanwhile, the rows merely stay unsorted.
                if self._unsaved(outcomes):
                    raise self._rescued(outcomes, error) from None

    def append(self, scenario: int, outcome: Outcome) -> None:
        """Add a line, unless a write has failed: only a file's last line may be incomplete."""
        if self._failure is not None:
            return
        try:
            self._log.append(self._line(scenario, outcome))
        except OSError as error:
            self._failure = error
            raise

    def _stored(self, force: bool) -> dict[int, Outcome]:
        try:
            return self._read() if os.path.exists(self._path) else {}
        except InvalidInputError as error:
            if force:
                return {}
            raise InvalidInputError(
                f"{error}. Nothing in the file was changed. To start again, choose another file, "
                "or replace this one with " + mention("force", True),
                argument="output",
                fixes=[{"force": True}],
            ) from None

    def _rescued(self, outcomes: dict[int, Outcome], error: OSError) -> OSError:
        """Save the results in a spare file or, failing that, put them in the returned error."""
        if spare := save_spare(self._path, partial(self._write, outcomes)):
            rescue = f"saved as {spare} instead, from which the sweep resumes"
        else:
            lines = self._lines(self._unsaved(outcomes)).rstrip()
            rescue = f"no other place could hold it either. The file lacks these rows:\n{lines}"
        return OSError(error.errno, f"{error.strerror}; {rescue}", self._path)

    def _unsaved(self, outcomes: dict[int, Outcome]) -> dict[int, Outcome]:
        try:
            kept = self._read()
        except (OSError, ScreenoptError):
            return outcomes
        return {scenario: outcomes[scenario] for scenario in outcomes.keys() - kept.keys()}

    def _read(self) -> dict[int, Outcome]:
        content = read_bytes(self._path, self._resources)
        with within(self._path):
            return self._parse(content)

    def _open(self) -> io.FileIO:
        return io.FileIO(self._path, "a")

    def _write(self, outcomes: dict[int, Outcome], path: str) -> None:
        write_atomically(path, csv_line(self._header) + self._lines(outcomes))

    def _lines(self, outcomes: dict[int, Outcome]) -> str:
        return "".join(self._line(scenario, outcomes[scenario]) for scenario in sorted(outcomes))

    def _line(self, scenario: int, outcome: Outcome) -> str:
        if scenario not in self._made:
            check = _check(self._digests[0], scenario, outcome)
            self._made[scenario] = csv_line([*row_of(self._grid, scenario, outcome), check])
        return self._made[scenario]

    def _parse(self, content: bytes) -> dict[int, Outcome]:
        if (rows := stored_rows(content, self._header)) is None:
            raise InvalidInputError(
                "its first line is not the header of this sweep. Either other fields vary, or "
                "lines or columns were added, moved or renamed"
            )
        outcomes = {}
        for number, cells, is_ended in rows:
            if found := self._verified(cells):
                if not is_outdated(self._grid, *found, self._resources):
                    outcomes[found[0]] = found[1]
            elif is_ended or _CHECK.fullmatch(cells[-1]):
                raise InvalidInputError(
                    f"line {number} is not a result of this sweep. Either the problem, the grid, "
                    "the tolerance or the time limit has changed, or the line was edited (a "
                    "spreadsheet rounds numbers when it saves)"
                )
        return outcomes

    def _verified(self, cells: list[str]) -> tuple[int, Outcome] | None:
        if len(cells) != len(self._header):
            return None
        figures = zip(self._types.items(), cells[-1 - len(self._types) : -1], strict=True)
        try:
            scenario = int(cells[0])
            outcome = {name: kind(text) for (name, kind), text in figures if text}
        except ValueError:
            return None
        if "error" not in outcome:
            outcome.setdefault("binding_limits", "")
        checks = (_check(digest, scenario, outcome) for digest in self._digests)
        return (scenario, outcome) if cells[-1] in checks else None


def _check(digest: str, scenario: int, outcome: Outcome) -> str:
    text = ascii((digest, scenario, sorted(outcome.items())))
    # The letter keeps a spreadsheet from reading it as a number.
    return "k" + hashlib.sha256(text.encode()).hexdigest()[:12]
