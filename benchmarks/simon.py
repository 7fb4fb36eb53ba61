"""Times `screenopt.simon` beside a compiled exhaustive search, and checks that they agree.

The baseline is benchmarks/baselines/src/bin/simon.rs, built for this processor. Its time is that
of its search alone; screenopt's is the whole call, which also proves that no longer design is
better, and builds and evaluates every admissible design.
"""

import os
import subprocess
import timeit
from pathlib import Path

import screenopt as so

CASES = [(0.3, 0.4, 0.05, 0.1, 300), (0.05, 0.1, 0.05, 0.1, 500)]
TARGET = 20
BASELINES = Path(__file__).parent / "baselines"

Case = tuple[float, float, float, float, int]


def exhaustive(case: Case) -> tuple[float, dict[tuple[int, ...], float]]:
    """The seconds that the baseline took, and the EN0 of its best (r1, n1, r, n) for each n."""
    output = subprocess.run(
        ["cargo", "run", "--quiet", "--release", "--bin", "simon", "--", *map(str, case)],
        cwd=BASELINES,
        env=os.environ | {"RUSTFLAGS": "-C target-cpu=native"},
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    seconds, *rows = (line.split() for line in output.stdout.splitlines())
    return float(seconds[0]), {tuple(map(int, row[:4])): float(row[4]) for row in rows}


def row(case: Case) -> str:
    baseline, designs = min((exhaustive(case) for _ in range(3)), key=lambda run: run[0])
    found = so.simon(*case)
    plans = [(design.r1, design.n1, design.r, design.n) for design in found.admissible]
    ends = (next(iter(designs)), min(designs, key=designs.__getitem__))
    if ends != (plans[0], plans[-1]) or not set(plans) <= set(designs):
        raise SystemExit(f"screenopt and the baseline disagree on {case}")
    seconds = min(timeit.repeat(lambda: so.simon(*case), number=1, repeat=20))
    ratio = baseline / seconds
    verdict = "met" if ratio >= TARGET else "missed"
    times = f"{baseline * 1000:.0f} ms | {seconds * 1000:.1f} ms"
    return f"| {case} | {times} | {ratio:.0f} | {TARGET}, {verdict} |"


def main() -> None:
    print("| p0, p1, alpha, beta, cap | exhaustive | `simon` | times faster | target |")
    print("| --- | ---: | ---: | ---: | --- |")
    for case in CASES:
        print(row(case), flush=True)


if __name__ == "__main__":
    main()
