"""Times cost designs beside the paper's algorithm and the unpruned recursion."""

import math
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import screenopt as so
from harness import (
    ROOT,
    alternating,
    baseline,
    best_seconds,
    duration,
    in_new_process,
    seconds,
    table,
    verdict,
)

THREADS = 2


def screen(error_cost: float, **limits: int | None) -> so.CostProblem:
    loss = so.StepLoss(0.7, error_cost, error_cost)
    return so.CostProblem(so.Beta(1, 1), loss, limits=so.Limits(**limits))


# The costs are from separate programs that work without pruning.
CASES = {
    "paper": (screen(4000, max_stages=3, max_observations=1000), 156.952667),
    "wide": (screen(1e5, max_stages=3, max_observations=4000), 995.118693),
    "deep": (screen(4000, max_stages=5, max_observations=2000), 140.825201),
    "rare": (
        so.CostProblem(
            so.Beta(1, 999), so.StepLoss(0.001, 1e5, 1e5, False), limits=so.Limits(3, 20_000)
        ),
        14309.079039,
    ),
    "long": (screen(1e5, max_stage_size=1), 672.392962),
}
TABLE_1 = [
    screen(cost, max_stages=stages, max_stage_size=None if stages else 1)
    for cost in (500, 1000, 2000, 4000)
    for stages in (1, 2, 3, None)
]


def solve_time(problem: so.CostProblem, threads: int = THREADS) -> float:
    return best_seconds(partial(so.optimize, problem, threads))


def check(name: str, cost: float) -> None:
    if not math.isclose(cost, CASES[name][1], rel_tol=1e-8):
        raise SystemExit(f"{name} costs {cost}, not {CASES[name][1]}")


def baseline_time(program: str, name: str) -> float:
    problem = CASES[name][0]
    limits = problem.limits
    output = baseline(
        program, problem.loss.false_positive, limits.max_stages, limits.max_observations
    )
    taken, cost = map(float, output.split())
    check(name, cost)
    return taken


def whole_use(problem: so.CostProblem) -> None:
    design = so.optimize(problem, THREADS)
    design.evaluate()
    with tempfile.TemporaryDirectory() as folder:
        design.save(Path(folder) / "design.json")
        so.Design.load(Path(folder) / "design.json")


def proved(problem: so.CostProblem) -> tuple[float, int]:
    """The seconds to solve `problem`, and the most observations that its design takes."""
    so.optimize(screen(100))
    designs = []
    taken = best_seconds(lambda: designs.append(so.optimize(problem, THREADS)), most_runs=3)
    if designs[0].optimality_gap > 1e-9:
        raise SystemExit(f"{problem} was not proved")
    return taken, designs[0].max_observations


def ratio(case: str, ours: float, other: str, theirs: float, target: float) -> list[str]:
    times = theirs / ours
    shown = f"{times:,.0f}" if times >= 20 else f"{times:.2f}"
    against = f"{other}: {duration(theirs)}"
    return [
        case,
        duration(ours),
        against,
        shown,
        f"{round(target, 2):,}, {verdict(times >= target)}",
    ]


def with_and_without_cap(problem: so.CostProblem) -> tuple[float, float]:
    capped = replace(problem, limits=replace(problem.limits, max_observations=10**6))
    return alternating(
        partial(so.optimize, capped, THREADS), partial(so.optimize, problem, THREADS)
    )


def speed() -> Iterator[list[str]]:
    for name, (problem, _) in CASES.items():
        check(name, so.optimize(problem).expected_cost)
    taken = {name: solve_time(problem) for name, (problem, _) in CASES.items()}
    figure6, dense = baseline_time("figure6", "paper"), baseline_time("dense", "deep")
    yield ratio("paper", taken["paper"], "Figure 6", figure6, 1000)
    blocked = baseline_time("figure6_blocked", "paper")
    yield ratio("paper", taken["paper"], "Figure 6, blocked", blocked, 1000)
    yield ratio("wide", taken["wide"], "dense", baseline_time("dense", "wide"), 50)
    yield ratio("deep", taken["deep"], "dense", dense, 20)
    yield ratio("rare", taken["rare"], "dense on deep", dense, 1)
    yield ratio("long", taken["long"], "dense on deep", dense, 1)

    free = [solve_time(problem) for problem in TABLE_1]
    yield ratio("Table 1, all 16 rows", sum(free), "Figure 6 on paper", figure6, 30)
    ours, theirs = max(map(with_and_without_cap, TABLE_1), key=lambda pair: pair[0] / pair[1])
    yield ratio("Table 1 with a cap of a million, worst row", ours, "no cap", theirs, 0.5)

    wide = CASES["wide"][0]
    two, one = alternating(partial(so.optimize, wide, 2), partial(so.optimize, wide, 1))
    yield ratio("wide", two, "one thread", one, 1.6)
    points = np.linspace(0, 1, 1000)
    curve = min(seconds(partial(so.optimize(wide).operating_curve, points)) for _ in range(9))
    yield ratio("`operating_curve` on wide", curve, "`optimize`", taken["wide"], 1)

    beta = screen(1e5, max_stages=3, max_observations=2000)
    priors = {
        "mixture": so.Mixture([so.Beta(2, 3), so.Beta(6, 2)], [0.6, 0.4]),
        "density": so.Density(lambda p: np.exp(-((p - 0.6) ** 2) / 0.18)),
    }
    for name, prior in priors.items():
        solves = (
            partial(so.optimize, case, THREADS) for case in (replace(beta, prior=prior), beta)
        )
        ours, theirs = alternating(*solves)
        yield ratio(f"a {name}, N = 2,000, 3 stages", ours, "a Beta", theirs, 1 / 3)


def memory() -> Iterator[list[str]]:
    for name in ("rare", "long"):
        peak = in_new_process(whole_use, CASES[name][0])[1]
        case = f"{name}, with `evaluate`, `save` and `load`"
        yield [case, f"{peak:.0f} MB", f"500 MB, {verdict(peak < 500)}"]


def growth() -> Iterator[list[str]]:
    for cost, stages in [(1e3, 3), (1e4, 3), (1e5, 3), (1e6, 3), (1e3, 30), (1e4, 30)]:
        (taken, longest), peak = in_new_process(proved, screen(cost, max_stages=stages))
        target = f"2 GB, {verdict(peak < 2000)}" if cost == 1e6 else ""
        yield [f"{cost:,.0f}", stages, f"{longest:,}", duration(taken), f"{peak:.0f} MB", target]


def kernel() -> Iterator[list[str]]:
    command = ["cargo", "bench", "--quiet", "--no-default-features", "--bench", "kernel"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    name, *rates = output.stdout.split()
    ours, peak = (float(rate) / 1e9 for rate in rates)
    yield [name, f"{ours:.1f}", f"{peak:.1f}", f"{ours / peak:.0%}"]


def main() -> None:
    table(["case", "screenopt", "baseline", "times faster", "target"], speed())
    table(["case", "peak memory", "target"], memory())
    table(["error costs", "stages", "longest path", "time", "peak memory", "target"], growth())
    table(["instruction set", "kernel, GFLOP/s", "peak, GFLOP/s", "share"], kernel())


if __name__ == "__main__":
    main()
