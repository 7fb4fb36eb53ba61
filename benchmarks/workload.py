"""Times everyday problems, with defaults and to 1%, beside the first release."""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from costs import THREADS, baseline_time
from harness import ROOT, duration, table

RELEASE = "ed28a8d"
PATIENCE = 120

# This runs under both versions, so it uses only what the first release had.
SOLVE = """
import json, sys, time
import screenopt as so
from harness import peak_megabytes
from screenopt._files.plain import problem_from_plain

plain, options = json.loads(sys.argv[1])
problem = problem_from_plain(plain)
so.optimize(so.CostProblem(so.Beta(1, 1), so.StepLoss(0.5, 10, 10)))
start = time.perf_counter()
try:
    design = so.optimize(problem, **options)
except so.TooLargeError:
    sys.exit()
taken = time.perf_counter() - start
print(json.dumps([taken, design.expected_cost, design.optimality_gap, peak_megabytes()]))
"""


class Run(NamedTuple):
    seconds: float
    value: float
    gap: float
    megabytes: float


def build_release(folder: Path) -> Path:
    source, target = folder / "source", folder / "release"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*install, target, source], check=True)
    return target


def run(problem: object, package: Path | None = None, **options: float) -> Run | str:
    """One solve in a new process, or why it gave no design."""
    paths = os.pathsep.join(map(str, filter(None, (package, ROOT / "benchmarks"))))
    command = [sys.executable, "-c", SOLVE, json.dumps([problem, {"threads": THREADS, **options}])]
    try:
        output = subprocess.check_output(
            command, env=os.environ | {"PYTHONPATH": paths}, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return f"over {PATIENCE} s"
    return Run(*json.loads(output)) if output else "refused"


def shown(result: Run | str) -> str:
    if isinstance(result, str):
        return result
    gap = "" if result.gap <= 1e-9 else f", gap {100 * result.gap:.2g}%"
    return duration(result.seconds) + gap


def row(name: str, problem: object, release: Path, dense: float) -> list[str]:
    before, now, rough = run(problem, release), run(problem), run(problem, tolerance=0.01)
    faster = change = memory = share = ""
    if isinstance(now, Run):
        memory = f"{now.megabytes:.0f} MB"
        if isinstance(before, Run):
            faster = f"{before.seconds / now.seconds:.1f}"
            change = f"{now.value / before.value - 1:+.1e}"
    if isinstance(rough, Run):
        share = f"{rough.seconds / dense:.2f}"
    return [name, shown(before), shown(now), faster, change, memory, shown(rough), share]


def main() -> None:
    cases = tomllib.loads((ROOT / "benchmarks" / "workload.toml").read_text())
    with tempfile.TemporaryDirectory() as folder:
        release, dense = build_release(Path(folder)), baseline_time("dense", "deep")
        print(
            f"The dense baseline takes {duration(dense)} on deep. The targets are 10 times faster"
        )
        print("than the release (30 on average), 500 MB, and 0.17 of that baseline at 1%.\n")
        header = ["case", "release", "now", "times faster", "change in value", "memory"]
        table(
            [*header, "at 1%", "share of dense"],
            (row(name, problem, release, dense) for name, problem in cases.items()),
        )
