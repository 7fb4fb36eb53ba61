"""What must hold between related problems, at sizes beyond the reference's reach."""

from dataclasses import replace

import numpy as np
import pytest
import screenopt as so
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import strategies

LOSS = so.StepLoss(0.7, 1000, 1000)


def cost(problem):
    return so.optimize(problem).expected_cost


@settings(max_examples=60)
@given(strategies.cost_problems(60))
def test_forward_evaluation_equals_the_backward_cost(problem):
    design = so.optimize(problem)
    assert design.evaluate().expected_cost == pytest.approx(
        design.expected_cost, rel=1e-9, abs=1e-9
    )


def relaxations(limits):
    yield {"early_accept": True}
    yield {"early_reject": True}
    yield {"stage_sizes": "adaptive"}
    yield {"first_stage_size": None}
    # The other limits also say when a decision that waits may come, so a looser one may forbid a
    # design that a tighter one allows.
    if limits.early_accept and limits.early_reject:
        yield {"max_stages": limits.max_stages and limits.max_stages + 1}
        yield {"max_observations": limits.max_observations + 5}
        yield {"max_stage_size": None}
        yield {"min_stage_size": 1}
        yield {"stage_size_multiple": 1}


@pytest.mark.slow
@settings(max_examples=80)
@given(strategies.cost_problems(40) | strategies.cost_problems(10, stage_sizes="fixed"))
def test_relaxing_a_limit_never_costs_more(problem):
    if isinstance(problem.sampling.by_size, tuple):
        by_size = problem.sampling.by_size * 2
        problem = replace(problem, sampling=replace(problem.sampling, by_size=by_size))
    before = cost(problem)
    for looser in {replace(problem.limits, **change) for change in relaxations(problem.limits)}:
        assert cost(replace(problem, limits=looser)) <= before + 1e-10 * (1 + abs(before))


def mirrored_prior(prior):
    if isinstance(prior, so.Beta):
        return so.Beta(prior.b, prior.a)
    if isinstance(prior, so.Discrete):
        return so.Discrete([1 - p for p in prior.points], prior.weights)
    return so.Mixture([mirrored_prior(part) for part in prior.components], prior.weights)


def mirrored(problem):
    loss, sampling, assay = problem.loss, problem.sampling, problem.assay
    return replace(
        problem,
        prior=mirrored_prior(problem.prior),
        loss=replace(loss, cut=1 - loss.cut, higher_is_better=not loss.higher_is_better),
        sampling=replace(
            sampling, per_success=sampling.per_failure, per_failure=sampling.per_success
        ),
        assay=assay and so.Assay(assay.specificity, assay.sensitivity),
    )


plain_priors = st.one_of(strategies.betas, strategies.discretes())


@pytest.mark.slow
@settings(max_examples=100)
@given(
    strategies.cost_problems(
        40, prior=plain_priors | strategies.mixtures(plain_priors), loss=strategies.error_losses()
    )
)
def test_mirroring_successes_and_failures_mirrors_the_design(problem):
    design, mirror = so.optimize(problem), so.optimize(mirrored(problem))
    assert mirror.expected_cost == pytest.approx(design.expected_cost, rel=1e-10, abs=1e-10)
    states = {(0, 0)}
    for stages_done in range(design.max_stages + 1):
        actions = {(s, n): design.action(s, n, stages_done) for s, n in states}
        assert actions == {(s, n): mirror.action(n - s, n, stages_done) for s, n in states}
        states = {
            (s + more, n + action.size)
            for (s, n), action in actions.items()
            if isinstance(action, so.Sample)
            for more in range(action.size + 1)
        }


@pytest.mark.parametrize(
    ("prior", "loss", "assay"),
    [
        (so.Beta(1, 1), LOSS, None),
        (so.Beta(2, 1), so.LinearLoss(0.7, 1e4, 1e4), so.Assay(0.9, 0.95)),
        (so.Mixture([so.Discrete([0.5], [1]), so.Beta(4, 2)], [1, 2]), LOSS, None),
        (so.Beta(1, 3), so.SquaredError(1e4), None),
    ],
)
def test_a_very_large_lot_approaches_the_unlimited_case(prior, loss, assay):
    limits = so.Limits(max_stages=2, max_observations=120)
    unlimited = cost(so.CostProblem(prior, loss, limits=limits, assay=assay))
    for lot in (10**4, 10**6, 10**9):
        finite = cost(so.CostProblem(prior, loss, limits=limits, assay=assay, lot_size=lot))
        assert 0 < abs(finite / unlimited - 1) < 200 / lot


@pytest.mark.slow
@pytest.mark.parametrize(
    ("a", "b", "cut"), [(1, 1, 0.7), (0.5, 0.5, 0.7), (2, 18, 0.1), (0.05, 3, 0.02), (90, 30, 0.8)]
)
def test_the_density_of_a_beta_gives_the_same_design(a, b, cut):
    limits = so.Limits(max_stages=3, max_observations=2000)
    loss = so.StepLoss(cut, 30_000, 30_000)
    exact, numeric = (
        so.optimize(so.CostProblem(prior, loss, limits=limits))
        for prior in (so.Beta(a, b), so.Density(stats.beta(a, b)))
    )
    assert exact.max_observations > 500
    assert numeric.expected_cost == pytest.approx(exact.expected_cost, rel=1e-10)
    assert numeric._rule.segments.tolist() == exact._rule.segments.tolist()


def test_a_custom_step_is_found_without_a_cut_and_gains_only_shift_the_cost():
    limits = so.Limits(max_stages=3, max_observations=1000)
    custom = so.CustomLoss(
        lambda p: np.where(p < 0.7, 1000, 0) - 600 * p,
        lambda p: np.where(p < 0.7, 0, 1000) - 600 * p,
    )
    step, shifted = (so.CostProblem(so.Beta(1, 1), loss, limits=limits) for loss in (LOSS, custom))
    assert cost(shifted) == pytest.approx(cost(step) - 300, rel=1e-12)
