"""Writing a file whole or not at all, and finding room for a result when that fails."""

import errno
import ntpath
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .reading import PathLike, check_path

_IS_WINDOWS = sys.platform == "win32"
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write `content`, as UTF-8 if it is text. A full disk or a kill leaves any old file whole."""
    name = check_path(path)
    data = content.encode() if isinstance(content, str) else content
    _check_name(name)
    with _naming(name):
        if is_stream(name):
            _write_stream(name, data)
            return
        target = os.path.realpath(name)
        with _draft(target, data) as draft:
            os.replace(draft, target)


def check_writable(path: PathLike) -> None:
    """Raise the error that writing would, so that long work need not be lost to it.

    Permissions alone do not show whether a write will work, so each step is tried and undone.
    """
    name = check_path(path)
    _check_name(name)
    if is_stream(name):
        # The reader of a pipe would take a trial write for the end of its input.
        return
    target = os.path.realpath(name)
    with _naming(name), _draft(target, b"trial"):
        if os.path.exists(target):
            # Windows refuses this, as it would a replacement, while any program has the file open.
            os.rename(target, target)
        else:
            open(target, "xb").close()
            os.unlink(target)


def save_spare(name: str, write: Callable[[str], object], *, beside: bool = True) -> str | None:
    """Call `write` on a new file instead of `name`. Return its path, or `None` if that fails too.

    The new file goes beside `name`, or else in the temporary folder.
    """
    import tempfile

    folder, file = os.path.split(os.path.abspath(name))
    stem, suffix = os.path.splitext(file)
    folders = [folder] if beside and not is_stream(name) else []
    with suppress(OSError):
        folders.append(tempfile.gettempdir())
    for folder in folders:
        spare = os.path.join(folder, f"{stem[:40]}-spare-{os.urandom(4).hex()}{suffix[:10]}")
        with suppress(OSError):
            # Only the user may read it, since the temporary folder may be shared.
            os.close(os.open(spare, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
            try:
                write(spare)
            except BaseException:
                os.unlink(spare)
                raise
            return spare
    return None


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Give a failure the name that the user chose, and its likely cause on Windows."""
    try:
        yield
    except OSError as error:
        reason = error.strerror
        if _IS_WINDOWS and error.errno == errno.EACCES and os.path.isfile(name):
            reason = f"{os.strerror(errno.EACCES)} (is it open in another program, such as Excel?)"
        raise OSError(error.errno, reason, name) from None


def is_stream(name: str) -> bool:
    """A pipe, a device or a file that the shell has opened is written to, and never replaced."""
    return _descriptor(name) is not None or (os.path.exists(name) and not os.path.isfile(name))


def _descriptor(name: str) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for, if it is one."""
    if not os.path.exists(name):
        return None
    folder, file = os.path.split(name)
    if file.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
        return int(file)
    return _descriptor(os.path.join(folder, os.readlink(name))) if os.path.islink(name) else None


def _write_stream(name: str, data: bytes) -> None:
    # Opening /dev/stdout by its name would empty a log that it is redirected to.
    descriptor = _descriptor(name)
    for printed, number in ((sys.stdout, 1), (sys.stderr, 2)):
        if descriptor == number and printed is not None:
            printed.flush()
    with open(name if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(data)


def _check_name(name: str) -> None:
    if _IS_WINDOWS and (fault := _fault_on_windows(name)):
        raise OSError(errno.EINVAL, f"on Windows, a file's name cannot {fault}", name)
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    # A read-only file could be replaced, but its owner did not want that.
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), name)


def _fault_on_windows(name: str) -> str | None:
    """Why Windows would write this name to a hidden stream, a device or another file, if so."""
    file = ntpath.basename(name)
    if file.lower() in (ntpath.devnull, ".", ".."):
        return None
    if found := _FORBIDDEN.search(file):
        return f"hold {found[0]!r}"
    if found := _DEVICE.match(file):
        return f"be {found[1].upper()}, which is a device"
    return "end in a dot or a space" if file.endswith((".", " ")) else None


@contextmanager
def _draft(target: str, data: bytes) -> Iterator[str]:
    """A file beside `target` with `data` safely on disk. It is removed unless it was moved."""
    draft = os.path.join(os.path.dirname(target), f".screenopt-{os.urandom(8).hex()}.tmp")
    try:
        # Unlike tempfile, this gives a new file the permissions that the user's umask asks for.
        with open(draft, "xb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            os.unlink(draft)
