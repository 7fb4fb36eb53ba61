"""What the benchmarks share: baselines, timing, memory and tables."""

import os
import platform
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

ROOT = Path(__file__).parent.parent
_NATIVE = "-C target-cpu=native"
if platform.machine() == "x86_64":
    # The compiler would otherwise leave half of each AVX-512 vector unused.
    _NATIVE += " -C target-feature=-prefer-256-bit -A warnings"


def baseline(name: str, *arguments: object) -> str:
    """The output of one of benchmarks/baselines, built for this very processor."""
    return subprocess.run(
        ["cargo", "run", "--quiet", "--release", "--bin", name, "--", *map(str, arguments)],
        cwd=ROOT / "benchmarks" / "baselines",
        env=os.environ | {"RUSTFLAGS": _NATIVE},
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    ).stdout


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(work: Callable[[], object], most_runs: int = 15, budget: float = 4.0) -> float:
    """The least time of as many runs as fit in `budget` seconds."""
    times = [seconds(work)]
    while len(times) < most_runs and sum(times) < budget:
        times.append(seconds(work))
    return min(times)


def alternating(one: Callable[[], object], other: Callable[[], object]) -> tuple[float, float]:
    """Median times of runs taken in turn, so that drift in the machine's speed hits both alike."""
    ones, others = zip(*((seconds(one), seconds(other)) for _ in range(21)), strict=True)
    return statistics.median(ones), statistics.median(others)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, ru_maxrss would also count the parent as it was at the fork.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _measure(work: Callable[..., object], arguments: Sequence[object]) -> tuple[object, float]:
    return work(*arguments), peak_megabytes()


def in_new_process(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    """The result of `work`, and the peak megabytes of the whole process that ran it."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, work, arguments).result()


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print()
