"""Times `screenopt.simon` beside a compiled exhaustive search, and checks that they agree.

The baseline is benchmarks/baselines/src/bin/simon.rs, built for this processor. Its time is that
of its search alone; screenopt's is the whole call, which also proves that no longer design is
better, and builds and evaluates every admissible design.
"""

import screenopt as so
from harness import baseline, best_seconds, duration, table, verdict

CASES = [(0.3, 0.4, 0.05, 0.1, 300), (0.05, 0.1, 0.05, 0.1, 500)]
TARGET = 20

Case = tuple[float, float, float, float, int]


def exhaustive(case: Case) -> tuple[float, dict[tuple[int, ...], float]]:
    """The seconds that the baseline took, and the EN0 of its best (r1, n1, r, n) for each n."""
    seconds, *rows = (line.split() for line in baseline("simon", *case).splitlines())
    return float(seconds[0]), {tuple(map(int, row[:4])): float(row[4]) for row in rows}


def row(case: Case) -> list[object]:
    theirs, designs = min((exhaustive(case) for _ in range(3)), key=lambda run: run[0])
    found = so.simon(*case)
    plans = [(design.r1, design.n1, design.r, design.n) for design in found.admissible]
    ends = (next(iter(designs)), min(designs, key=designs.__getitem__))
    if ends != (plans[0], plans[-1]) or not set(plans) <= set(designs):
        raise SystemExit(f"screenopt and the baseline disagree on {case}")
    ours = best_seconds(lambda: so.simon(*case))
    target = f"{TARGET}, {verdict(theirs / ours >= TARGET)}"
    return [case, duration(theirs), duration(ours), f"{theirs / ours:.0f}", target]


def main() -> None:
    table(
        ["p0, p1, alpha, beta, cap", "exhaustive", "`simon`", "times faster", "target"],
        map(row, CASES),
    )


if __name__ == "__main__":
    main()
