"""Files that an answer offers."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

from .uploads import scratch_path
from .work import Progress, Update


class Download(NamedTuple):
    label: str
    write: Callable[[Path], object]


class Offering(Protocol):
    def downloads(self) -> Mapping[str, Download]: ...


def as_text(label: str, text: str) -> Download:
    return Download(label, lambda path: path.write_text(text, encoding="utf-8"))


def written(offering: Offering, name: str, _: Progress) -> Iterator[Update]:
    """A job whose result is the content of the file called `name`, if that file is on offer."""
    if file := offering.downloads().get(name):
        with scratch_path(name) as path:
            file.write(path)
            content = path.read_bytes()
        yield Update("done", result=content)
