"""Solves large problems that are drawn at random, to which nothing was tuned."""

import math
import random
import statistics
from collections import defaultdict
from typing import Any

from harness import duration, table, verdict
from solving import Run, run

SEEDS = range(5000, 5200)

Plain = dict[str, Any]


def _between(draw: random.Random, low: float, high: float) -> float:
    """Three digits of a number whose logarithm is uniform."""
    return float(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")


def _prior(draw: random.Random) -> Plain:
    return {"kind": "beta", "a": _between(draw, 0.7, 6), "b": _between(draw, 0.7, 8)}


def _limits(draw: random.Random) -> Plain:
    batch = draw.choice([10, 25, 100, 250])
    limits: Plain = draw.choice(
        [
            *({"max_stages": stages} for stages in (2, 2, 3, 3, 4, 5, 10)),
            *({"max_stages": stages, "stage_sizes": "fixed"} for stages in (2, 2, 3, 3, 4, 6)),
            {"max_stage_size": 1},
            {"min_stage_size": batch, "max_stage_size": batch},
            {"max_stages": 3, "stage_size_multiple": batch},
        ]
    )
    if "max_stages" in limits and draw.random() < 0.2:
        limits[draw.choice(["early_accept", "early_accept", "early_reject"])] = False
    return limits


def _test(draw: random.Random) -> Plain:
    p0 = round(draw.uniform(0.03, 0.88), 2)
    return {
        "kind": "hypothesis",
        "p0": p0,
        "p1": p0 + _between(draw, 0.01, 0.08),
        "alpha": draw.choice([0.01, 0.025, 0.05, 0.05, 0.1]),
        "beta": draw.choice([0.05, 0.1, 0.2]),
        "minimize": draw.choice([*["null"] * 6, "alternative", "maximum", _prior(draw)]),
    }


def _screen(draw: random.Random) -> Plain:
    return {
        "kind": "error_rate",
        "prior": _prior(draw),
        "cut": round(draw.uniform(0.15, 0.6), 2),
        "false_discovery_rate": _between(draw, 0.01, 0.1),
        "missed_candidate_risk": _between(draw, 0.01, 0.1),
    }


def _costs(draw: random.Random) -> Plain:
    dearer = _between(draw, 1e4, 3e6)
    errors = draw.sample([dearer, dearer / draw.choice([1, 2, 5])], 2)
    loss = dict(zip(("false_positive", "false_negative"), errors, strict=True))
    return {
        "kind": "cost",
        "prior": _prior(draw),
        "loss": {"kind": "step", "cut": round(draw.uniform(0.1, 0.8), 2), **loss},
        "sampling": {"per_stage": draw.choice([0, 0, 5, 20, 200])},
    }


def problem(seed: int) -> Plain:
    draw = random.Random(seed)
    kind = draw.choice([_test, _test, _test, _screen, _costs, _costs])
    return kind(draw) | {"limits": _limits(draw)}


def group(plain: Plain) -> str:
    """The kind of problem, with those set apart whose bound is known to be weak."""
    limits, kind = plain["limits"], plain["kind"].replace("_", " ")
    if limits.get("stage_sizes") == "fixed" and limits["max_stages"] > 3:
        return f"{kind}, four or more fixed stages"
    if kind == "hypothesis" and plain["minimize"] not in ("null", "alternative"):
        return f"{kind}, {'minimax' if plain['minimize'] == 'maximum' else 'under a prior'}"
    return kind


def row(name: str, runs: list[Run]) -> list[object]:
    times, gaps = [each.seconds for each in runs], [each.gap for each in runs]
    return [
        name,
        len(runs),
        *(duration(figure(times)) for figure in (statistics.median, max)),
        *(f"{figure(gaps):.2%}" for figure in (statistics.median, max)),
        f"{max(each.megabytes for each in runs):.0f} MB",
    ]


def main() -> None:
    groups, failures = defaultdict(list), []
    for seed in SEEDS:
        result = run(plain := problem(seed), tolerance=0.01)
        if isinstance(result, Run):
            groups[group(plain)].append(result)
        else:
            failures.append(f"{result}: {plain}")
    print(f"{len(SEEDS)} problems at 1%. Each has a design: {verdict(not failures)}.\n")
    table(
        ["problems", "number", "median time", "longest", "median gap", "widest", "most memory"],
        (row(name, runs) for name, runs in sorted(groups.items())),
    )
    print(*failures, sep="\n")
