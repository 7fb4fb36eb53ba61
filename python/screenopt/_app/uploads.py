"""Files that a visitor has sent. Only their bytes come, and never a path to read."""

import base64
import binascii
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .bounds import MOST_UPLOAD_BYTES
from .mistakes import FormError, Mistake

_LONGEST_NAME = 100


@dataclass(frozen=True)
class NamedPath:
    """A path that opens the server's copy of a file, but prints as the visitor's name for it."""

    copy: Path
    name: str

    def __fspath__(self) -> str:
        return str(self.copy)

    def __str__(self) -> str:
        return self.name


class Upload(NamedTuple):
    """`content` is base64, or `None` for a file that the page found too large to send."""

    field: str
    name: str
    content: str | None

    @contextmanager
    def on_disk(self) -> Iterator[NamedPath]:
        with scratch_path("upload") as path:
            path.write_bytes(self._decoded())
            yield NamedPath(path, self.name[:_LONGEST_NAME])

    def _decoded(self) -> bytes:
        try:
            content = (
                None if self.content is None else base64.b64decode(self.content, validate=True)
            )
        except (binascii.Error, ValueError):
            raise FormError(Mistake(self.field, "The file did not arrive whole.")) from None
        if content is None or len(content) > MOST_UPLOAD_BYTES:
            limit = f"The app reads files of up to {MOST_UPLOAD_BYTES // 10**6} MB."
            raise FormError(Mistake(self.field, f"{limit} The command line reads larger ones."))
        return content


@contextmanager
def scratch_path(name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="screenopt-") as folder:
        yield Path(folder, name)
