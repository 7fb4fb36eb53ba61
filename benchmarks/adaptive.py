"""Times adaptive two-stage designs, and the free ones beside HiGHS.

HiGHS gets one integer program for each size of the first stage: choose a second size and a
threshold for each outcome. The programs come in the order of their linear bounds, each with the
best value so far as a cutoff, and those that their bound rules out are skipped. Building them is
not timed. screenopt's time is the whole call, with the final evaluation.
"""

import math
import runpy
import time
from functools import partial

import numpy as np
import screenopt as so
from harness import ROOT, best_seconds, duration, table, verdict
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.stats import binom

FIGURES = runpy.run_path(str(ROOT / "tests" / "support" / "published" / "adaptive.py"))
TARGET = 20
HIGHS_SECONDS = 30
# HiGHS forgives 1e-6 on a row, and good designs have less slack than that.
ROW_SCALE = 1000

Row = tuple[float, float, float, float, int, float]
Program = tuple[np.ndarray, list[LinearConstraint]]


def program(row: Row, first: int) -> Program:
    """The expected second stage of each choice, and the constraints on the choices."""
    p0, p1, alpha, beta, cap, _ = row
    # A choice is a size and the successes that it needs. The first two stop at once.
    real = [(size, least) for size in range(1, cap - first + 1) for least in range(1, size + 1)]
    sizes, needs = np.array([(0, 0), (0, 1), *real]).T
    null, alternative = (binom.pmf(np.arange(first + 1), first, p) for p in (p0, p1))
    size = np.outer(null, binom.sf(needs - 1, sizes, p0)).ravel()
    missed = np.outer(alternative, binom.cdf(needs - 1, sizes, p1)).ravel()
    one_each = sparse.kron(sparse.eye(first + 1), np.ones((1, len(sizes))))
    errors = LinearConstraint(ROW_SCALE * np.array([size / alpha, missed / beta]), ub=ROW_SCALE)
    return np.outer(null, sizes).ravel(), [LinearConstraint(one_each, 1, 1), errors]


def highs(row: Row) -> tuple[float, float | None]:
    """The seconds that HiGHS took, and the optimum if it proved one in time."""
    programs = {first: program(row, first) for first in range(1, math.ceil(row[-1]))}
    start = time.perf_counter()

    def solve(first: int, cutoff: float, *, whole: bool) -> float:
        costs, constraints = programs[first]
        if cutoff < math.inf:
            constraints = [*constraints, LinearConstraint(costs, ub=cutoff - first)]
        left = max(HIGHS_SECONDS - (time.perf_counter() - start), 1e-3)
        result = milp(
            costs,
            constraints=constraints,
            integrality=int(whole),
            bounds=Bounds(0, 1),
            options={"time_limit": left, "mip_rel_gap": 1e-7},
        )
        if result.status == 1:
            raise TimeoutError
        return first + result.fun if result.success else math.inf

    best = math.inf
    try:
        bounds = [(solve(first, best, whole=False), first) for first in programs]
        for bound, first in sorted(bounds):
            if bound < best:
                best = min(best, solve(first, best, whole=True))
    except TimeoutError:
        return time.perf_counter() - start, None
    return time.perf_counter() - start, best


def solved(row: Row, shape: str) -> tuple[float, float]:
    """The optimum, and the seconds that it took to prove."""
    optimize = partial(
        so.optimize, so.HypothesisProblem(*row[:4], so.Limits(2, row[4]), shape=shape)
    )
    design = optimize()
    if design.optimality_gap or design.expected_cost > row[-1] + 1e-6:
        raise SystemExit(f"screenopt did not prove the optimum of {row}")
    return design.expected_cost, best_seconds(optimize, most_runs=5)


def free_row(row: Row) -> list[object]:
    value, seconds = solved(row, "free")
    baseline, optimum = highs(row)
    if optimum is not None and abs(optimum - value) > 1e-5:
        raise SystemExit(f"HiGHS found {optimum} for {row}, and screenopt {value}")
    over, ratio = "over " if optimum is None else "", baseline / seconds
    times = [over + duration(baseline), duration(seconds), f"{over}{ratio:,.0f}"]
    return [row[:5], f"{value:.6f}", *times, f"{TARGET}, {verdict(ratio >= TARGET)}"]


def regular_row(row: Row) -> list[object]:
    value, seconds = solved(row, "regular")
    aim = 1 if row[4] <= 70 else 10
    times = [duration(seconds), f"{aim} s, {verdict(seconds < aim)}"]
    return [row[:5], f"{row[-1]:.4f}", f"{value:.4f}", *times]


def main() -> None:
    case = "p0, p1, alpha, beta, cap"
    print(f"Free shape. HiGHS is stopped after {HIGHS_SECONDS} s on a row.\n")
    header = [case, "EN0", "HiGHS", "`optimize`", "times faster", "target"]
    table(header, map(free_row, FIGURES["FREE"]))
    print("Regular shape, each proved optimal.\n")
    header = [case, "Englert and Kieser", "EN0", "`optimize`", "aim"]
    table(header, map(regular_row, FIGURES["ENGLERT_KIESER"]))


if __name__ == "__main__":
    main()
