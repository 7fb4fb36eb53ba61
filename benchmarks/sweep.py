"""Times a sweep of 1,000 two-stage scenarios on one core and on two.

Each run is a new process held to its cores, as a user's script would be. The time is that of the
whole `sweep` call, with the start of its workers and the writing of its file.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import screenopt as so

TARGET = 1.6
REPEATS = 3
PROBLEM = so.CostProblem(
    so.Beta(1, 1), so.StepLoss(0.7, 1000, 1000), limits=so.Limits(max_stages=2)
)
GRID = {
    "loss.cut": np.linspace(0.35, 0.8, 10),
    "loss.false_positive": range(500, 5001, 500),
    "loss.false_negative": range(500, 5001, 500),
}


def sweep_once(cores: int, output: str) -> float:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    start = time.perf_counter()
    table = so.sweep(PROBLEM, GRID, workers=cores, output=output)
    seconds = time.perf_counter() - start
    if len(table) != 1000 or table.failed:
        raise SystemExit(f"the sweep went wrong: {table!r}")
    return seconds


def timed(cores: int) -> tuple[float, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.csv")
        printed = subprocess.check_output([sys.executable, __file__, str(cores), output])
        return float(printed), output.read_bytes()


def main() -> None:
    runs = [(timed(1), timed(2)) for _ in range(REPEATS)]
    if len({results for pair in runs for _, results in pair}) != 1:
        raise SystemExit("the results depend on the number of cores")
    one, two = (min(seconds for seconds, _ in each) for each in zip(*runs, strict=True))
    verdict = "met" if one / two >= TARGET else "missed"
    print("| sweep | 1 core | 2 cores | times faster | target |")
    print("| --- | ---: | ---: | ---: | --- |")
    times = f"{one:.2f} s | {two:.2f} s | {one / two:.2f}"
    print(f"| 1,000 two-stage scenarios | {times} | {TARGET}, {verdict} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(sweep_once(int(sys.argv[1]), sys.argv[2]))
    else:
        main()
