"""The searches against plain enumeration, and against themselves under wider limits."""

import random
from dataclasses import replace

import pytest
import screenopt as so
from support.fixed_enumeration import RATES, optimum


def draw_limits(rng, stages, cap):
    unit = rng.choice([1, 1, 1, 2])
    smallest = rng.choice([1, 1, 2]) if stages else 2 * unit
    least = -(-smallest // unit) * unit
    return so.Limits(
        max_stages=stages,
        max_observations=cap,
        max_stage_size=rng.choice([None, None, least + unit, least + 3]),
        min_stage_size=smallest,
        stage_size_multiple=unit,
        first_stage_size=rng.choice([None, None, None, least, least + unit]),
        early_accept=rng.random() < 0.6,
        stage_sizes="fixed",
    )


def draw_prior(rng):
    points = [rng.uniform(0, 0.3), rng.uniform(0.2, 0.8), rng.uniform(0.7, 1)]
    if rng.random() < 0.2:
        points[0] = 0.0
    return so.Discrete(points, [rng.uniform(0.2, 1) for _ in points])


def draw_problem(seed, stages, cap):
    rng = random.Random(seed)
    limits = replace(draw_limits(rng, stages, cap), early_reject=seed % 3 > 0)
    lot_size = rng.choice([None, None, rng.randint(6, 14)])
    assay = rng.choice([None, None, so.Assay(rng.uniform(0.85, 1), rng.uniform(0.85, 1))])
    setting = {"assay": assay, "lot_size": lot_size}
    if rng.random() < 0.5:
        grid = lot_size or 20
        shares = [rng.randint(0, grid * 3 // 10) / grid, rng.randint(grid * 6 // 10, grid) / grid]
        rng.shuffle(shares)
        errors = [rng.choice([0.125, rng.uniform(0.02, 0.3), rng.uniform(0.1, 0.6)]) for _ in "ab"]
        minimize = rng.choice(["null", "alternative", "maximum", draw_prior(rng)])
        return so.HypothesisProblem(*shares, *errors, limits, minimize, **setting)
    bounds = {name: rng.uniform(0.03, 0.35) for name in rng.sample(RATES, rng.randint(1, 3))}
    return so.ErrorRateProblem(
        draw_prior(rng),
        rng.uniform(0.3, 0.7),
        limits,
        rng.choice(["observations_until_accept", "expected_observations"]),
        higher_is_better=rng.random() < 0.5,
        **bounds,
        **setting,
    )


def rank(design):
    problem = design.problem
    if problem.minimize == "maximum":
        return design.max_observations, design.operating_curve([problem.p0]).expected_observations[
            0
        ]
    if isinstance(problem, so.HypothesisProblem) and isinstance(problem.minimize, str):
        p = problem.p0 if problem.minimize == "null" else problem.p1
        return 0, design.operating_curve([p]).expected_observations[0]
    name = problem.minimize if isinstance(problem.minimize, str) else "expected_observations"
    return 0, getattr(design.evaluate(), name)


def check_against_enumeration(problem):
    best = optimum(problem)
    if best is None:
        with pytest.raises(so.InfeasibleError):
            so.optimize(problem)
        return False
    design = so.optimize(problem)
    assert rank(design) == pytest.approx(best, rel=1e-9), problem
    assert design.expected_cost == pytest.approx(best[0] or best[1], rel=1e-9), problem
    assert design.optimality_gap == 0, problem
    return True


@pytest.mark.parametrize(
    ("stages", "cap", "count"),
    [
        (1, 14, 60),
        pytest.param(2, 10, 80, marks=pytest.mark.slow),
        pytest.param(3, 7, 80, marks=pytest.mark.slow),
        (4, 6, 30),
        pytest.param(None, 8, 30, marks=pytest.mark.slow),
    ],
)
def test_the_search_agrees_with_enumeration(stages, cap, count):
    solved = sum(
        check_against_enumeration(draw_problem(seed, stages, cap)) for seed in range(count)
    )
    assert count / 4 < solved < count


@pytest.mark.parametrize("stages", [1, 2, 3])
def test_no_cap_is_as_good_as_a_distant_one(stages):
    solved = 0
    for seed in range(30):
        capped = draw_problem(seed, stages, 150)
        try:
            expected = so.optimize(capped)
        except so.InfeasibleError:
            continue
        free = so.optimize(replace(capped, limits=replace(capped.limits, max_observations=None)))
        assert free.optimality_gap == 0
        if free.max_observations <= 150:
            assert free.expected_cost == pytest.approx(expected.expected_cost, rel=1e-9)
            solved += 1
    assert solved > 15
