"""Times everyday problems, with defaults and to 1%, beside the first release."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import screenopt as so
from costs import baseline_time
from harness import ROOT, duration, table
from solving import Run, run, shown

RELEASE = "ed28a8d"


def build_release(folder: Path) -> Path:
    source, target = folder / "source", folder / "release"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*install, target, source], check=True)
    return target


def row(name: str, problem: object, release: Path, dense: float, gains: list[float]) -> list[str]:
    """The figures for one case. If the release took over a second, its ratio joins `gains`."""
    before, now, rough = run(problem, release), run(problem), run(problem, tolerance=0.01)
    faster = change = memory = share = second_core = ""
    if isinstance(now, Run):
        memory = f"{now.megabytes:.0f} MB"
        if isinstance(alone := run(problem, threads=1), Run):
            second_core = f"{alone.seconds / now.seconds:.2f}"
        if isinstance(before, Run):
            faster = f"{before.seconds / now.seconds:.1f}"
            change = f"{now.value / before.value - 1:+.1e}"
            gains += [before.seconds / now.seconds] if before.seconds > 1 else []
    if isinstance(rough, Run):
        share = f"{rough.seconds / dense:.2f}"
    return [
        name,
        shown(before),
        shown(now),
        faster,
        change,
        memory,
        second_core,
        shown(rough),
        share,
    ]


def main() -> None:
    cases = tomllib.loads((ROOT / "benchmarks" / "workload.toml").read_text())
    gains: list[float] = []
    # pip compiles the release, but not an editable install.
    compileall.compile_dir(Path(so.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        release, dense = build_release(Path(folder)), baseline_time("dense", "deep")
        print(f"The dense baseline takes {duration(dense)} on deep. The targets are 10 times the")
        print("release's speed, 500 MB, 1.5 from a second core, and 0.17 of that baseline at 1%.\n")
        header = ["case", "release", "now", "times faster", "change in value", "memory"]
        table(
            [*header, "second core", "at 1%", "share of dense"],
            (row(name, problem, release, dense, gains) for name, problem in cases.items()),
        )
    print(f"The geometric mean is {statistics.geometric_mean(gains):.1f}, and its target 30.")
