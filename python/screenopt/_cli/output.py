"""What commands print: text for people, JSON for programs, and progress on a terminal."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .._design.design import Design
from .._files.designs import recorded
from .._files.rules import listed

# Work that ends sooner than this shows no bar, and does not pay for importing one.
_QUIET_SECONDS = 0.5
_BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"


def print_text(text: object) -> None:
    """Print in whatever the terminal can encode. A failed write is raised here, and only once."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(str(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError:
        # Python would otherwise try the unwritten text again at exit, and complain.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise


def print_json(data: object) -> None:
    print_text(json.dumps(data, allow_nan=False))


def design_data(design: Design) -> dict[str, Any]:
    """A design as --json shows it."""
    return recorded(design) | {
        "max_stages": design.max_stages,
        "max_observations": design.max_observations,
        "first_stage_size": max(int(design._rule.segments[0, 4]), 0),
        "rule": listed(design._rule),
    }


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None] | None]:
    """A callback for `progress` that draws a bar once work proves long; `None` off a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    started, bar = time.monotonic(), None

    def show(fraction: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - started >= _QUIET_SECONDS:
            from tqdm import tqdm

            bar = tqdm(desc=title, total=1.0, leave=False, bar_format=_BAR, miniters=0)
        if bar is not None:
            bar.update(min(fraction, 1.0) - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
