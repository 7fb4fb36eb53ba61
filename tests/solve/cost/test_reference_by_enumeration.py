"""The reference against every design of tiny problems, each costed over every possible world."""

import dataclasses
import itertools
import math
import subprocess
import sys
from collections import defaultdict
from functools import cache

import pytest
import screenopt as so
from hypothesis import example, given, settings
from support import TESTS, reference, strategies


@cache
def every_design(room, decisions):
    """A design is a decision, or a size followed by a design for each number of successes."""
    designs = list(decisions)
    for size in range(1, room + 1):
        rest = itertools.product(every_design(room - size, decisions), repeat=size + 1)
        designs += [(size, *after) for after in rest]
    return designs


def endings(design, sizes=(), results=()):
    """Each way that a design can end: its decision, its stages' sizes and their successes."""
    if isinstance(design, str):
        return [(design, sizes, results)]
    size, *after = design
    return [
        ending
        for successes, rest in enumerate(after)
        for ending in endings(rest, (*sizes, size), (*results, successes))
    ]


def sizes_are_allowed(sizes, limits, room):
    totals = tuple(itertools.accumulate(sizes))
    return (
        sum(sizes) <= room
        and len(sizes) <= (limits.max_stages or room)
        and all(limits.min_stage_size <= size <= (limits.max_stage_size or room) for size in sizes)
        and all(size % limits.stage_size_multiple == 0 for size in sizes)
        and (limits.first_stage_size is None or sizes[:1] == (limits.first_stage_size,))
        and (limits.looks is None or totals == limits.looks[: len(totals) or 1])
    )


def worlds(problem, room):
    """Each (chance, true p, recorded outcomes), item by item."""
    items = problem.lot_size or room
    assay = problem.assay or so.Assay(1, 1)
    recorded_as = {1: (1 - assay.sensitivity, assay.sensitivity)}
    recorded_as[0] = (assay.specificity, 1 - assay.specificity)
    found = defaultdict(float)
    for p, weight in zip(problem.prior.points, problem.prior.weights, strict=True):
        for truth in itertools.product((0, 1), repeat=items):
            chance = weight * math.prod(p if item else 1 - p for item in truth)
            for seen in itertools.product((0, 1), repeat=room):
                errors = math.prod(recorded_as[truth[i]][seen[i]] for i in range(room))
                found[sum(truth) / items if problem.lot_size else p, seen] += chance * errors
    return [(chance, p, seen) for (p, seen), chance in found.items() if chance]


def loss_of(loss, decision, p, s, n):
    if isinstance(loss, so.StateLoss):
        return getattr(loss, decision)(s, n)
    if isinstance(loss, so.CustomLoss):
        return getattr(loss, decision)(p)
    good = p >= loss.cut if loss.higher_is_better else p <= loss.cut
    if good == (decision == "accept"):
        return 0
    cost = loss.false_negative if good else loss.false_positive
    return cost * abs(p - loss.cut) if isinstance(loss, so.LinearLoss) else cost


def sampling_cost(sampling, sizes, results):
    s, n = sum(results), sum(sizes)
    cost = sampling.per_observation * n + sampling.per_success * s + sampling.per_failure * (n - s)
    fees = sampling.per_stage if isinstance(sampling.per_stage, tuple) else (sampling.per_stage,)
    cost += sum((fees + fees[-1:] * n)[: len(sizes)])
    if callable(sampling.by_size):
        return cost + sum(map(sampling.by_size, sizes))
    return cost + sum(sampling.by_size[size - 1] for size in sizes if sampling.by_size)


def least_cost(problem):
    limits, loss = problem.limits, problem.loss
    room = min(limits.max_observations, problem.lot_size or math.inf)
    every_world = worlds(problem, room)
    runs = [
        sizes
        for stages in range(room + 1)
        for sizes in itertools.product(range(1, room + 1), repeat=stages)
        if sizes_are_allowed(sizes, limits, room)
    ]
    last = [sizes for sizes in runs if len(sizes) == limits.max_stages] or [
        sizes for sizes in runs if not any(other[:-1] == sizes for other in runs if other)
    ]

    @cache
    def cost_of(decision, sizes, results):
        waits = {"accept": not limits.early_accept, "reject": not limits.early_reject}
        if sizes not in runs or (waits.get(decision) and sizes not in last):
            return math.inf
        looks = list(itertools.pairwise(itertools.accumulate(sizes, initial=0)))
        here = [
            (chance, p)
            for chance, p, seen in every_world
            if tuple(sum(seen[start:stop]) for start, stop in looks) == results
        ]
        mass = sum(chance for chance, _ in here)
        if decision == "estimate":
            losses = [loss.weight * (p - sum(c * x for c, x in here) / mass) ** 2 for _, p in here]
        else:
            losses = [loss_of(loss, decision, p, sum(results), sum(sizes)) for _, p in here]
        spent = mass * sampling_cost(problem.sampling, sizes, results)
        return spent + sum(chance * x for (chance, _), x in zip(here, losses, strict=True))

    decisions = ("estimate",) if isinstance(loss, so.SquaredError) else ("reject", "accept")
    costs = []
    for ways in all_endings(room, decisions):
        if limits.stage_sizes == "fixed":
            longest = max((sizes for _, sizes, _ in ways), key=len)
            if any(sizes != longest[: len(sizes)] for _, sizes, _ in ways):
                continue
        costs.append(sum(cost_of(*way) for way in ways))
    return min(costs)


@cache
def all_endings(room, decisions):
    return [endings(design) for design in every_design(room, decisions)]


def tiny_problems(stage_sizes):
    return strategies.cost_problems(3, prior=strategies.discretes(), stage_sizes=stage_sizes).map(
        lambda problem: dataclasses.replace(
            problem, lot_size=problem.lot_size and min(problem.lot_size, 5)
        )
    )


# After one observation, the best size of the second stage depends on the result.
ADAPTING_PAYS = so.CostProblem(
    so.Discrete([0.2, 0.5, 0.8], [1, 1, 1]),
    so.StateLoss(
        lambda s, n: 100 - 50 * (s == n == 3) - 50 * (n == 2 and s == 0), lambda s, n: 100
    ),
    limits=so.Limits(max_stages=2, max_observations=3, first_stage_size=1),
)


def with_fixed_sizes(problem):
    return dataclasses.replace(
        problem, limits=dataclasses.replace(problem.limits, stage_sizes="fixed")
    )


@pytest.mark.slow
@settings(max_examples=200)
@given(tiny_problems("adaptive") | tiny_problems("fixed"))
@example(ADAPTING_PAYS)
@example(with_fixed_sizes(ADAPTING_PAYS))
def test_no_design_beats_the_reference_and_one_matches_it(problem):
    assert reference.solve(problem).cost == pytest.approx(least_cost(problem), rel=1e-12, abs=1e-11)


def test_the_enumeration_is_complete_and_tells_fixed_from_adaptive():
    assert len(every_design(3, ("reject", "accept"))) == 2 + 46**2 + 6**3 + 2**4
    assert least_cost(ADAPTING_PAYS) < least_cost(with_fixed_sizes(ADAPTING_PAYS)) - 1


def test_the_reference_reproduces_a_row_of_the_papers_table_1():
    limits = so.Limits(max_stages=1, max_observations=40)
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 1000, 1000), limits=limits)
    assert reference.solve(problem).cost == pytest.approx(95.062127, abs=1e-6)


def test_the_reference_does_not_import_the_package():
    check = "import support.reference, sys; sys.exit('screenopt' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=TESTS).returncode == 0
