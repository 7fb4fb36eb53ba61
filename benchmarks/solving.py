"""One call of `optimize` in a new process, with its time and its peak memory."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from costs import THREADS
from harness import ROOT, duration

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
figures = design.expected_cost, design.optimality_gap, design.max_observations
print(json.dumps([taken, *figures, peak_megabytes()]))
"""


class Run(NamedTuple):
    seconds: float
    value: float
    gap: float
    longest: int
    megabytes: float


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
