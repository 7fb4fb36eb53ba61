"""The results files of sweeps and runs, which grow by rows and have one writer at a time."""

import codecs
import csv
import errno
import io
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from .._errors import InvalidInputError
from .atomic import is_stream
from .reading import decode_text

# A crash can leave part of a character at the end, or the zeros of a block that was not written.
_DEBRIS = bytes([0, *range(128, 256)])


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Keep other sweeps and runs from writing `path`.

    The lock is on a hidden file beside it, because resuming may replace the file itself, and
    because Windows would keep readers out of a locked file.
    """
    import filelock

    if is_stream(path):
        raise InvalidInputError(
            f"{path} must be an ordinary file, so that it can be read back", argument="output"
        )
    folder, name = os.path.split(os.path.realpath(path))
    # A file's name may already be as long as the system allows.
    short_name = os.fsencode(name)[:240].decode(errors="ignore")
    # Any user who can write the results must be able to try the lock.
    lock = filelock.FileLock(os.path.join(folder, f".{short_name}.lock"), mode=0o666)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InvalidInputError(
            f"another sweep or run is writing {path}", argument="output"
        ) from None
    except OSError as error:
        # Some network file systems have no locks, and the work is still worth doing there.
        if error.errno not in (errno.ENOLCK, errno.ENOTSUP):
            raise InvalidInputError(
                f"cannot write {path}, because its lock {lock.lock_file} cannot be taken: "
                f"{error.strerror}",
                argument="output",
            ) from None
    try:
        yield
    finally:
        if lock.is_locked:
            # filelock removes its file only on Windows. On Unix it is safe for the holder to do so.
            with suppress(OSError):
                os.unlink(lock.lock_file)
            lock.release()


class Row(NamedTuple):
    """A line of a results file. One that no line end follows may have been cut short."""

    number: int
    cells: list[str]
    is_ended: bool


def stored_rows(content: bytes, header: Sequence[str]) -> list[Row] | None:
    """The rows under the header, or `None` if the file does not start with this header.

    The file may have been saved again in another encoding, or with another delimiter.
    """
    unmarked = content.removeprefix(codecs.BOM_UTF8)
    if (start := unmarked.rstrip(b"\0")) and ",".join(header).encode().startswith(start):
        return []
    if unmarked.startswith(header[0].encode()):
        content = content.rstrip(_DEBRIS)
    try:
        lines = decode_text(content).split("\n")
    except InvalidInputError:
        return None
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(' ,;\t"')]
    if not filled:
        return []
    delimiter = max(",;\t", key=filled[0][1].count)
    first, *rows = (Row(at, _cells(line, delimiter), at < len(lines)) for at, line in filled)
    return rows if [cell.lower() for cell in first.cells] == list(header) else None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        reader = csv.reader([line.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip() for cell in next(reader)]
    except csv.Error:
        return [line]


class Log:
    """Adds rows to an open file. Each row survives a kill as soon as it has been added.

    Only a sync protects rows from a power cut. A sync is slow, so at most one is made in
    `sync_seconds`.
    """

    def __init__(self, file: io.FileIO, sync_seconds: float = 0.0) -> None:
        self._file, self._sync_seconds = file, sync_seconds
        self._synced = time.monotonic()
        # A new file outlasts a power cut only once its folder is synced, which Windows cannot do.
        with suppress(OSError):
            folder = os.open(os.path.dirname(os.path.realpath(file.name)), os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def append(self, text: str) -> None:
        data = text.encode()
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced >= self._sync_seconds:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._file.name) from None
