"""Running Python in a process of its own, and waiting for what it does."""

import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager

# Only a hang should reach this, however busy the machine is.
PATIENCE = 120


def python(code, *arguments):
    return [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]


def output_of(command, **options):
    """What a command prints. It must succeed and write nothing to standard error."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return done.stdout


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def line_count(path):
    # A command tries its output first, so the file may appear and go again.
    try:
        return path.read_bytes().count(b"\n")
    except FileNotFoundError:
        return 0
