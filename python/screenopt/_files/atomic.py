"""Writing a file whole or not at all."""

import errno
import os
import stat
from contextlib import suppress

from .reading import PathLike, check_path


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write `content`, as UTF-8 if it is text. A full disk or a kill leaves any old file whole."""
    name = check_path(path)
    data = content.encode() if isinstance(content, str) else content
    check_writable(name)
    try:
        if os.path.exists(name) and not os.path.isfile(name):
            # A pipe or a device has no old content to keep, and must not be replaced.
            with open(name, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(name), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None


def check_writable(path: PathLike) -> None:
    """Raise the error that writing would, so that long work need not be lost to it."""
    name = check_path(path)
    folder = os.path.dirname(os.path.realpath(name))
    needed = [name] if os.path.exists(name) else []
    if not needed or os.path.isfile(name):
        needed.append(folder)
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        code = errno.EISDIR
    elif not all(map(os.path.exists, needed)):
        code = errno.ENOENT
    elif not all(os.access(each, os.W_OK) for each in needed):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), name)


def _replace(target: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(target), f".screenopt-{os.urandom(8).hex()}.tmp")
    try:
        # Unlike tempfile, this gives a new file the permissions that the user's umask asks for.
        with open(draft, "xb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
