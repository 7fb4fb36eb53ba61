"""The results files of sweeps and runs, which grow by rows and have one writer at a time."""

import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .._errors import InvalidInputError
from .atomic import is_stream


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Keep other sweeps and runs from writing `path`.

    The lock is on a hidden file beside it, because a sweep replaces its file to sort the rows, and
    because Windows would keep readers out of a locked file.
    """
    import filelock

    if is_stream(path):
        raise InvalidInputError(f"{path} must be an ordinary file, so that it can be read back")
    folder, name = os.path.split(os.path.realpath(path))
    lock = filelock.FileLock(os.path.join(folder, f".{name}.lock"))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InvalidInputError(f"another sweep or run is writing {path}") from None
    except OSError:
        # Some network file systems have no locks, and the work is still worth doing there.
        pass
    try:
        yield
    finally:
        if lock.is_locked:
            # filelock removes its file only on Windows. On Unix it is safe for the holder to do so.
            with suppress(OSError):
                os.unlink(lock.lock_file)
            lock.release()


class Log:
    """Adds rows to an open file. Each row survives a kill as soon as it has been added.

    Only a sync protects rows from a power cut. That is slow, so it waits for `sync_seconds`.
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
