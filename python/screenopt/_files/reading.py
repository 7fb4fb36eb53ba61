"""Reading a file within the ceilings, and decoding text however it was saved."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager

from .. import _checks as checks
from .._errors import InvalidInputError
from .._resources import Resources, ensure_within

PathLike = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 20
# Parsed text takes several times the room of its file.
MEMORY_PER_BYTE = 8
# The mark of UTF-32 LE starts with that of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def check_path(path: object) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise checks.invalid("path", path, "the name of a file")
    return name


@contextmanager
def within(place: str) -> Iterator[None]:
    """Start the message of any bad input with the file, or the part of one, that holds it."""
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(f"{place}: {error}") from None


def read_bytes(path: PathLike, resources: Resources) -> bytes:
    """The content of a file or a pipe, unless it passes the ceilings."""

    def ensure_room(size: int) -> None:
        advice = f"Check that {path} is the right file"
        ensure_within(resources, "file_bytes", size, advice)
        ensure_within(resources, "memory_bytes", size * MEMORY_PER_BYTE, advice)

    content = bytearray()
    with open(check_path(path), "rb") as file:
        ensure_room(os.fstat(file.fileno()).st_size)
        while chunk := file.read(_CHUNK_BYTES):
            content += chunk
            ensure_room(len(content))
    return bytes(content)


def decode_text(content: bytes) -> str:
    """Text with plain line ends and no byte-order mark.

    Bytes that are not Unicode are read as Windows-1252. Every word and number that screenopt knows
    is ASCII, which all code pages share, so a wrong guess can only alter comments and labels. A
    label that the user names is then not found, which is an error.
    """
    return decoded(content)[0]


def decoded(content: bytes) -> tuple[str, bool]:
    """That text, and whether its code page was guessed."""
    is_guess = False
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    # Half the bytes of unmarked UTF-16 are 0 where it is ASCII. A stray 0 is damage.
    if encoding is None and 10 * content[:200].count(0) > len(content[:200]):
        even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8"):
            raise InvalidInputError("it is not text, or is cut short; save it as UTF-8") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        is_guess = True
    if "\0" in text:
        raise InvalidInputError("it is not a text file; save it as UTF-8 text")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), is_guess
