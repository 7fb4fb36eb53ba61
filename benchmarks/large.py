"""Times large problems, with defaults and to 1%, and how that time grows with their size."""

import math
import statistics
import tomllib
from collections.abc import Callable
from typing import Any

from costs import baseline_time
from harness import ROOT, duration, table, verdict
from solving import Run, run

# The targets. Times are in runs of the dense baseline on "deep".
SLOWEST, MEAN, ROUGH, MEGABYTES = 2, 0.2, 0.25, 500
GAP, ABOVE_KNOWN, POWER = 0.0025, 0.0005, 1.5

Plain = dict[str, Any]


def _test(**limits: object) -> Callable[[int], Plain]:
    """A test whose sample size is about in proportion to a `scale`."""
    fixed = {"kind": "hypothesis", "p0": 0.3, "alpha": 0.05, "beta": 0.1, "limits": limits}
    return lambda scale: fixed | {"p1": 0.3 + 0.04 / scale**0.5}


def _costs(per_stage: float = 0, **limits: object) -> Callable[[int], Plain]:
    def scaled(scale: int) -> Plain:
        error = 20_000 * scale**1.5
        return {
            "prior": {"kind": "beta", "a": 2, "b": 3},
            "loss": {"kind": "step", "cut": 0.4, "false_positive": error, "false_negative": error},
            "sampling": {"per_stage": per_stage * scale},
            "limits": limits,
        }

    return scaled


SCALES = (1, 4, 16, 64)
FAMILIES = {
    "test, one by one": _test(max_stage_size=1),
    "test, two adaptive": _test(max_stages=2),
    "test, five adaptive": _test(max_stages=5),
    "test, three fixed": _test(max_stages=3, stage_sizes="fixed"),
    "costs, three adaptive": _costs(max_stages=3),
    "costs, three fixed": _costs(max_stages=3, stage_sizes="fixed"),
    "costs, set-up": _costs(per_stage=10),
}


def solved(problem: Plain, **options: float) -> Run:
    """The quicker of two runs."""
    runs = [run(problem, **options) for _ in range(2)]
    if failures := [each for each in runs if isinstance(each, str)]:
        raise SystemExit(f"{failures[0]}: {problem}")
    return min(runs)


def judged(figure: str, is_met: bool) -> str:
    return figure if is_met else f"{figure}, {verdict(False)}"


def row(name: str, problem: Plain, dense: float, shares: list[float]) -> list[str]:
    known, limits = problem.pop("known", None), problem.get("limits", {})
    usual, rough = solved(problem), solved(problem, tolerance=0.01)
    is_exempt = limits.get("stage_sizes") == "fixed" and limits["max_stages"] > 3
    shares.append(usual.seconds / dense)
    excess = known and usual.value / known - 1
    return [
        name,
        f"{usual.longest:,}",
        duration(usual.seconds),
        judged(f"{shares[-1]:.2f}", shares[-1] <= SLOWEST),
        judged(f"{usual.gap:.3%}" if usual.gap > 1e-9 else "proved", is_exempt or usual.gap <= GAP),
        "" if known is None else judged(f"{excess:+.2%}", excess <= ABOVE_KNOWN),
        judged(f"{usual.megabytes:.0f} MB", usual.megabytes <= MEGABYTES),
        duration(rough.seconds),
        judged(f"{rough.seconds / dense:.2f}", rough.seconds <= ROUGH * dense),
        judged(f"{rough.gap:.2%}", is_exempt or rough.gap <= 0.01),
    ]


def growth(name: str, family: Callable[[int], Plain]) -> list[str]:
    """The power is the slope of log time on the log of the scale, which N follows."""
    runs = [solved(family(scale), tolerance=0.01) for scale in SCALES]
    logs = [math.log(each.seconds) for each in runs]
    power = statistics.linear_regression([math.log(scale) for scale in SCALES], logs).slope
    cells = [f"{each.longest:,}: {duration(each.seconds)}" for each in runs]
    return [name, *cells, judged(f"{power:.2f}", power <= POWER)]


def main() -> None:
    cases = tomllib.loads((ROOT / "benchmarks" / "large.toml").read_text())
    dense, shares = baseline_time("dense", "deep"), []
    print(f"The dense baseline takes {duration(dense)} on deep.\n")
    header = ["case", "longest path", "defaults", "in deeps", "gap", "against known", "memory"]
    table(
        [*header, "at 1%", "in deeps", "gap"],
        (row(name, problem, dense, shares) for name, problem in cases.items()),
    )
    mean = statistics.geometric_mean(shares)
    print(f"The geometric mean is {mean:.3f} deeps, against {MEAN}: {verdict(mean <= MEAN)}.\n")
    print("The longest path and the time at 1%, as N grows:\n")
    table(
        ["family", *(f"N times {scale}" for scale in SCALES), "power of N"],
        (growth(name, family) for name, family in FAMILIES.items()),
    )
