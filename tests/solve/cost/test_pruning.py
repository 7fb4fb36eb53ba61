"""Every shortcut of the engine against the unpruned recursion, on rows long enough to act."""

from dataclasses import replace

import numpy as np
import pytest
import screenopt as so
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import betabinom
from screenopt import _core
from screenopt._solve.budget import Budget
from screenopt._solve.cost.engine import Cover, Engine, Spacing
from screenopt._solve.cost.solve import solve
from screenopt._solve.cost.tuning import Tuning
from screenopt._solve.settings import Settings
from support import strategies
from support.strategies import among

UNPRUNED = Tuning(windows=False, crossings=False, prune=False, least_jump=None, first_rows=10**6)
EAGER = Tuning(first_rows=6, anchor_spacing=24, dear_anchors=1, least_jump=3, threaded_operations=0)
CAP = 260


@st.composite
def roomy_limits(draw, early):
    multiple = draw(among(1, 1, 1, 1, 4))
    largest = draw(among(None, None, None, 12, 60, multiple if multiple > 1 else 12))
    return so.Limits(
        max_stages=draw(among(3, 2, 1, 4, 7, 40, 70, None)),
        max_observations=draw(among(CAP, 90, 171)),
        max_stage_size=largest,
        min_stage_size=draw(among(1, 1, 1, multiple, 4)),
        stage_size_multiple=multiple,
        first_stage_size=draw(among(None, None, None, min(largest or 8, 8))),
        early_accept=early[0],
        early_reject=early[1],
    )


@st.composite
def problems(draw):
    loss = draw(strategies.error_losses() | strategies.losses())
    early = (True, True)
    if not isinstance(loss, so.SquaredError) and draw(among(0, 0, 1)):
        early = draw(among((False, True), (True, False), (False, False)))
    one_by_one = st.just(so.Limits(max_observations=CAP, max_stage_size=1))
    return so.CostProblem(
        draw(strategies.priors()),
        loss,
        draw(st.just(so.SamplingCost()) | strategies.sampling_costs(CAP)),
        draw(st.one_of(*[roomy_limits(early)] * 5, one_by_one)),
        draw(st.one_of(st.none(), st.none(), strategies.assays)),
        draw(among(None, None, None, None, 150, 400)),
    )


def engine_for(problem, tuning=EAGER):
    return Engine(problem, Budget(Settings()), tuning)


def unpruned(problem):
    return solve(problem, Settings(), UNPRUNED)


def rounding(design):
    """Costs with gains in them are differences of larger numbers."""
    return 1e-11 * abs(design.expected_cost) + 1e-10


@pytest.mark.slow
@settings(max_examples=120)
@given(problems())
def test_all_shortcuts_together_keep_the_optimum(problem):
    full, quick = unpruned(problem), solve(problem, Settings(threads=2), EAGER)
    allowed = quick.optimality_gap * abs(full.expected_cost) + rounding(full)
    assert quick.optimality_gap <= 1e-9
    assert quick.expected_cost == pytest.approx(full.expected_cost, abs=allowed, rel=0)
    quick.rule.check()
    assert quick.evaluate().expected_cost == pytest.approx(quick.expected_cost, rel=1e-9, abs=1e-8)


@pytest.mark.parametrize(
    "shortcut", [pytest.param("windows", marks=pytest.mark.slow), "crossings", "prune"]
)
@settings(max_examples=40)
@given(problems())
def test_each_shortcut_keeps_the_decisions(shortcut, problem):
    full = unpruned(problem)
    quick = solve(
        problem, Settings(), replace(UNPRUNED, anchor_spacing=24, least_jump=64, **{shortcut: True})
    )
    assert quick.expected_cost == pytest.approx(full.expected_cost, abs=rounding(full), rel=0)
    np.testing.assert_array_equal(quick.rule.segments, full.rule.segments)


@pytest.mark.slow
@settings(max_examples=120)
@given(
    problems().filter(lambda problem: not isinstance(problem.loss, so.StateLoss)),
    st.lists(st.integers(1, 60), min_size=1, max_size=4).map(sorted),
    st.integers(60, CAP),
    st.none() | st.integers(1, CAP),
)
def test_any_relaxation_lies_below_the_optimum(problem, exact_rows, horizon, longest_path):
    engine = engine_for(problem)
    horizon = engine.stages.rounded(horizon)
    exact_rows = [engine.stages.rounded(rows) for rows in exact_rows]
    if engine.stages.repeat_within(horizon):
        exact_rows = [horizon]
    lower, upper = engine.solve(Cover(exact_rows, horizon, longest_path), (True, False))
    full = unpruned(problem)
    assert lower.cost <= full.expected_cost + rounding(full)
    assert upper.cost >= full.expected_cost - rounding(full)
    assert upper.is_real
    if lower.is_real:
        assert lower.cost == pytest.approx(full.expected_cost, abs=rounding(full), rel=0)


@pytest.mark.parametrize("sampling", [so.SamplingCost(), so.SamplingCost(0.2, 3, 1.5, 0.5)])
@pytest.mark.parametrize(
    "limits",
    [{}, {"stage_size_multiple": 3}, {"min_stage_size": 150, "max_stage_size": 900}],
    ids=str,
)
def test_long_last_stages_are_found_from_the_sags_of_their_stretches(sampling, limits):
    loss = so.StepLoss(0.45, 1e5, 6e4)
    problem = so.CostProblem(so.Beta(6, 7), loss, sampling, so.Limits(3, 1500, **limits))
    rolled, walked = (solve(problem, Settings(), Tuning(crossings=on)) for on in (False, True))
    assert walked.expected_cost == pytest.approx(rolled.expected_cost, rel=1e-12)
    np.testing.assert_array_equal(walked.rule.segments, rolled.rule.segments)


@pytest.mark.slow
@pytest.mark.parametrize("sampling", [so.SamplingCost(), so.SamplingCost(0.2, 3, 1.5, 0.5)])
@pytest.mark.parametrize(
    ("multiple", "exact_rows"), [(1, [4, 400, 900]), (1, [30, 40, 500, 900]), (20, [20, 400, 900])]
)
def test_targets_that_wait_keep_the_design_and_only_lower_the_bound(sampling, multiple, exact_rows):
    limits = so.Limits(len(exact_rows), 900, stage_size_multiple=multiple)
    problem = so.CostProblem(so.Beta(2, 3), so.StepLoss(0.45, 3e4, 2e4), sampling, limits)
    (lower, upper), (stepped_lower, stepped_upper) = (
        engine_for(problem, Tuning(least_jump=jump)).solve(Cover(exact_rows, 900), (True, False))
        for jump in (10, None)
    )
    np.testing.assert_array_equal(upper.rule.segments, stepped_upper.rule.segments)
    assert upper.cost == pytest.approx(stepped_upper.cost, rel=1e-12)
    assert 0.97 * stepped_lower.cost < lower.cost <= stepped_lower.cost * (1 + 1e-12)
    if multiple == 1:
        assert lower.cost < stepped_lower.cost * (1 - 1e-9), "no envelope was used"


@pytest.mark.slow
@settings(max_examples=120)
@given(
    problems().filter(lambda problem: not isinstance(problem.loss, so.StateLoss)),
    st.builds(Spacing, among(0.02, 0.1, 0.3), among(10, 1000)),
    st.integers(30, CAP),
    among(0.0, 0.01, 0.9),
    st.lists(st.integers(1, 100), max_size=3).map(sorted),
)
def test_any_coarse_grid_brackets_the_optimum(problem, spacing, horizon, negligible, reach):
    engine = engine_for(problem, replace(EAGER, splitting=False))
    assume(not engine.stages.one_by_one)
    horizon, full = engine.stages.rounded(horizon), unpruned(problem)
    reach = reach if engine.stages.stops_freely and problem.sampling.by_size is None else []
    reach = [] if engine.stages.repeat_within(horizon) else reach[: engine.stages.most - 1]
    negligible *= engine.stages.cheapest
    lower = engine.solve_coarsely(
        spacing, horizon, relaxed=True, negligible=negligible, reach=reach
    )
    upper = engine.solve_coarsely(spacing, horizon, relaxed=False, reach=reach)
    assert lower.cost - rounding(full) <= full.expected_cost <= upper.cost + rounding(full)
    assert upper.is_real


@pytest.mark.slow
@settings(max_examples=120)
@given(problems(), among(0.3, 0.05, 0.005))
def test_a_tolerance_gives_a_real_design_and_a_true_gap(problem, tolerance):
    full, quick = unpruned(problem), solve(problem, Settings(tolerance=tolerance), EAGER)
    allowed = quick.optimality_gap * abs(full.expected_cost) + rounding(full)
    assert quick.optimality_gap <= tolerance
    assert -rounding(full) <= quick.expected_cost - full.expected_cost <= allowed
    quick.rule.check()
    assert quick.evaluate().expected_cost == pytest.approx(quick.expected_cost, rel=1e-9, abs=1e-8)


@pytest.mark.slow
@settings(max_examples=40)
@given(problems())
def test_the_bits_do_not_depend_on_the_processor_or_the_threads(problem):
    first, *others = (
        solve(problem, Settings(threads=threads), replace(EAGER, instruction_set=name))
        for name in _core.instruction_sets()
        for threads in (1, 2)
    )
    assert all(design == first for design in others)
    assert all(design.expected_cost == first.expected_cost for design in others)


@pytest.mark.parametrize(
    ("prior", "loss"),
    [
        (so.Beta(1, 1), so.StepLoss(0.5, 1e5, 1e5)),
        (so.Beta(1, 199), so.StepLoss(0.005, 2e4, 2e4, higher_is_better=False)),
        (so.Beta(1e6, 1e6), so.StepLoss(0.5, 1e7, 1e7)),
        (so.Beta(1e-3, 1e-3), so.LinearLoss(0.7, 1e9, 1e9)),
        (so.Discrete([0.2, 0.4], [1, 1]), so.StepLoss(0.3, 1e12, 1e12)),
        (so.Discrete([1e-6, 0.99], [1, 1]), so.StepLoss(0.3, 1e30, 1e30)),
        (so.Discrete([0, 0.01, 0.03], [5, 2, 1]), so.StepLoss(0.02, 1e6, 1e5, False)),
        (so.Discrete([0.3, 0.5, 0.7], [1, 1, 1]), so.LinearLoss(0.5, 1e8, 1e8)),
    ],
)
def test_long_rows_with_extreme_models(prior, loss):
    problem = so.CostProblem(prior, loss, limits=so.Limits(max_stages=3, max_observations=800))
    full, quick = unpruned(problem), so.optimize(problem)
    assert quick.expected_cost == pytest.approx(full.expected_cost, rel=1e-11)
    assert quick.evaluate().expected_cost == pytest.approx(full.expected_cost, rel=1e-9)


def test_a_long_stage_that_ends_with_the_lot():
    loss, limits = so.StepLoss(0.3, 1e6, 1e6), so.Limits(looks=(200, 600))
    design = so.optimize(so.CostProblem(so.Beta(1, 1), loss, limits=limits, lot_size=600))
    seen = np.arange(201)
    bad = betabinom.cdf(179 - seen, 400, 1 + seen, 201 - seen)
    cost = 200 + np.minimum(1e6 * np.minimum(bad, 1 - bad), 400).mean()
    assert design.expected_cost == pytest.approx(cost, rel=1e-9)


@st.composite
def sharp_problems(draw):
    """Long stages, after which little or no doubt may be left."""
    cost, cap = draw(among(1e6, 1e4, 1e9, 1e13)), draw(among(600, 1000))
    priors = among(
        so.Beta(1, 1),
        so.Discrete([0.2, 0.6], [1, 1]),
        so.Discrete([0.02, 0.3, 0.4, 0.9], [4, 1, 1, 2]),
        so.Mixture([so.Beta(40, 160), so.Beta(300, 200)], [1, 2]),
    )
    losses = among(
        so.StepLoss(0.35, cost, cost / 3),
        so.LinearLoss(0.3, cost, cost, higher_is_better=False),
        so.CustomLoss(lambda p: cost * (p < 0.25), lambda p: cost * (p > 0.5)),
    )
    first = draw(among(20, 60, 200))
    limits = among(
        so.Limits(looks=(first, cap)),
        so.Limits(looks=(first, first + 170, cap)),
        so.Limits(2, cap),
        so.Limits(2, cap, stage_size_multiple=20, stage_sizes="fixed"),
        so.Limits(3, cap, stage_size_multiple=100, stage_sizes="fixed"),
        so.Limits(3, cap, stage_size_multiple=200),
        so.Limits(None, cap, stage_size_multiple=200),
    )
    sampling = among(so.SamplingCost(), so.SamplingCost(0.01, 30))
    lot_size = draw(among(None, cap, cap, cap + 3))
    return so.CostProblem(
        draw(priors), draw(losses), draw(sampling), draw(limits), lot_size=lot_size
    )


@settings(max_examples=60)
@given(sharp_problems(), among(0.0, 0.0, 0.01))
@pytest.mark.slow
def test_jumps_hold_where_the_doubt_ends(problem, tolerance):
    full, quick = unpruned(problem), solve(problem, Settings(tolerance=tolerance))
    allowed = quick.optimality_gap * abs(full.expected_cost) + rounding(full)
    assert -rounding(full) <= quick.expected_cost - full.expected_cost <= allowed
    assert quick.optimality_gap <= max(tolerance, 1e-9)


@settings(max_examples=25)
@given(problems().filter(lambda problem: problem.limits.max_stages in (2, 3)))
@pytest.mark.slow
def test_fixed_sizes_with_shortcuts(problem):
    cap = 30 if isinstance(problem.loss, so.StateLoss) else 150
    limits = replace(problem.limits, stage_sizes="fixed", max_observations=cap)
    problem = replace(problem, limits=limits)
    full, quick = unpruned(problem), solve(problem, Settings(threads=2), EAGER)
    assert quick.optimality_gap <= 1e-9
    assert quick.expected_cost == pytest.approx(full.expected_cost, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("prior", "assay", "lot_size"),
    [
        (so.Beta(2, 3), None, None),
        (so.Beta(2, 3), so.Assay(0.95, 0.9), 800),
        (so.Discrete([0, 0.4, 0.5], [1, 2, 2]), None, None),
    ],
)
def test_rows_that_are_laid_out_late_give_the_same_schedule(prior, assay, lot_size):
    limits = so.Limits(3, 700, stage_size_multiple=7, stage_sizes="fixed")
    problem = so.CostProblem(
        prior, so.StepLoss(0.45, 3e4, 2e4), limits=limits, assay=assay, lot_size=lot_size
    )
    full, quick = unpruned(problem), solve(problem, Settings(threads=2))
    assert quick.expected_cost == pytest.approx(full.expected_cost, abs=rounding(full), rel=0)
    np.testing.assert_array_equal(quick.rule.segments, full.rule.segments)
