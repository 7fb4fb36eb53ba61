"""Extreme shapes, cuts and costs against mpmath."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
import screenopt as so
from screenopt._model.belief import Belief

EDGES = [
    (1e-3, 1e-3, 0.5),
    (1e-3, 1, 1e-6),
    (1, 1e6, 1e-6),
    (1e-3, 1e6, 1e-6),
    (1e6, 1e-3, 1 - 1e-6),
    (1e6, 1e6, 0.5005),
    (1, 1, 1e-6),
]


@pytest.fixture(autouse=True)
def sixty_digits():
    with mp.workdps(60):
        yield


@cache
def below(a, b, x):
    """P(p < x), by the continued fraction of DLMF 8.17.22. mpmath's own stalls on large shapes."""
    if x > (a + 1) / (a + b + 2):
        return 1 - below(b, a, 1 - x)
    value, upper, lower = mp.mpf(1), mp.mpf(1), mp.mpf(0)
    for k in range(1, 10_000):
        m = k // 2
        factor = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        term = factor * x / ((a + k - 1) * (a + k))
        upper, lower = 1 + term / upper, 1 / (1 + term * lower)
        value *= upper * lower
        if abs(upper * lower - 1) < 1e-35:
            return x**a * (1 - x) ** b / a / mp.beta(a, b) / value
    raise AssertionError("the continued fraction did not converge")


def tails(a, b, cut):
    return below(a, b, mp.mpf(cut)), below(b, a, 1 - mp.mpf(cut))


def state(a, b, s, n):
    """The posterior's shapes, and the state's chance."""
    a, b = mp.mpf(a), mp.mpf(b)
    return a + s, b + n - s, mp.binomial(n, s) * mp.beta(a + s, b + n - s) / mp.beta(a, b)


def assert_close(actual, expected, relative):
    np.testing.assert_allclose(actual, np.array(expected, dtype=float), rtol=relative, atol=1e-60)


@pytest.mark.parametrize("n", [0, 20, 200_000])
@pytest.mark.parametrize(("a", "b", "cut"), EDGES)
def test_posterior_rows(a, b, cut, n):
    reach = 10 * math.sqrt(n * cut * (1 - cut)) + 8
    first, last = max(round(n * cut - reach), 0), min(round(n * cut + reach), n)
    step, linear = so.StepLoss(cut, 1, 1), so.LinearLoss(cut, 1, 1)
    functions = (step._accept_loss, step._reject_loss, linear._accept_loss, linear._reject_loss)
    belief = Belief(so.Beta(a, b))
    closed = belief.row(n, first, last, functions)
    # A custom function sends the whole row through quadrature.
    numeric = belief.row(n, first, last, (*functions, so.CustomLoss(abs, abs)._least_loss))
    for s in {first, (first + last) // 2, last}:
        above, under, mass = state(a, b, s, n)
        mean = above / (above + under)
        lower, upper = tails(above, under, cut)
        next_lower, next_upper = tails(above + 1, under, cut)
        distances = [cut * lower - mean * next_lower, mean * next_upper - cut * upper]
        for row, accuracy in ((closed, 1e-15), (numeric, 1e-12)):
            at = s - first
            assert_close([row.success[at], row.failure[at]], [mean, 1 - mean], accuracy)
            assert_close(row.means[:2, at], [lower, upper], 1e-11)
            assert_close(row.means[2:4, at], distances, 1e-9)
            assert row.log_mass[at] == pytest.approx(float(mp.log(mass)), abs=1e-11)


def two_stage_optimum(a, b, loss, per_observation, cap):
    def stop(s, n):
        lower, upper = tails(*state(a, b, s, n)[:2], loss.cut)
        return min(loss.false_positive * lower, loss.false_negative * upper)

    @cache
    def value(s, n, stages_left):
        above, under, _ = state(a, b, s, n)
        costs = [stop(s, n)]
        for size in range(1, cap - n + 1) if stages_left else ():
            after = mp.fsum(
                state(above, under, more, size)[2] * value(s + more, n + size, stages_left - 1)
                for more in range(size + 1)
            )
            costs.append(per_observation * size + after)
        return min(costs)

    return value(0, 0, 2)


@pytest.mark.parametrize(
    ("a", "b", "cut", "false_positive", "false_negative", "per_observation"),
    [
        (1e-3, 1e-3, 0.5, 1e12, 1e12, 1),
        (1e-3, 1, 1e-6, 1e3, 8e4, 1e-3),
        (1, 1e6, 1e-6, 1e12, 1.7e12, 1),
        (1e6, 1e-3, 1 - 1e-6, 1e12, 2.5e8, 1e-6),
        (1, 1, 1e-6, 1e12, 1, 1e-3),
        (1, 1, 0.99, 1, 1e12, 1e-3),
        (1, 1, 0.7, 1e12, 1e12, 1),
        (2, 3, 0.01, 1e12, 1, 1e-12),
    ],
)
def test_optimal_costs(a, b, cut, false_positive, false_negative, per_observation):
    loss = so.StepLoss(cut, false_positive, false_negative)
    problem = so.CostProblem(so.Beta(a, b), loss, so.SamplingCost(per_observation), so.Limits(2, 8))
    design = so.optimize(problem)
    expected = two_stage_optimum(a, b, loss, per_observation, 8)
    assert design.max_observations > 0
    assert_close([design.expected_cost, design.evaluate().expected_cost], [expected] * 2, 1e-10)


@pytest.mark.parametrize(("a", "b", "cut"), EDGES)
def test_error_rates_under_an_extreme_prior(a, b, cut):
    loss = so.StepLoss(cut, 1, 1)
    # The loss accepts on two or more successes, so the rule is known whatever the prior.
    by_count = so.StateLoss(lambda s, n: s < 2, lambda s, n: s >= 2, cut=loss.cut)
    limits = so.Limits(max_stages=1, first_stage_size=5)
    found = so.optimize(so.CostProblem(so.Beta(1, 1), by_count, limits=limits)).evaluate(
        so.Beta(a, b)
    )
    cells = []
    for s in range(6):
        above, under, mass = state(a, b, s, 5)
        cells.append([mass * tail for tail in tails(above, under, cut)])
    (bad_rejected, good_rejected), (bad_accepted, good_accepted) = (
        np.sum(part, axis=0) for part in (cells[:2], cells[2:])
    )
    assert_close(
        [found.accept_probability, found.false_discovery_rate, found.false_negative_rate],
        [
            bad_accepted + good_accepted,
            bad_accepted / (bad_accepted + good_accepted),
            good_rejected / (good_rejected + good_accepted),
        ],
        1e-11,
    )
    assert_close(found.false_omission_rate, good_rejected / (good_rejected + bad_rejected), 1e-11)


def test_p_of_exactly_0_or_1():
    prior, loss = so.Discrete([0, 1], [1, 3]), so.StepLoss(0.5, 100, 100)
    design = so.optimize(so.CostProblem(prior, loss))
    assert design.expected_cost == pytest.approx(1, rel=1e-14)
    curve = design.operating_curve([0, 1])
    assert curve.accept_probability.tolist() == [0, 1]
    assert curve.expected_cost.tolist() == [1, 1]
    assert design.evaluate().false_discovery_rate == pytest.approx(0, abs=1e-90)


def test_a_design_that_never_accepts_has_no_false_discovery_rate():
    design = so.optimize(so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 1e12, 1)))
    evaluation = design.evaluate()
    assert design.action(0, 0, 0) == so.Reject()
    assert evaluation.false_discovery_rate is None
    assert evaluation.observations_until_accept == math.inf
    assert evaluation.false_omission_rate == pytest.approx(0.3, rel=1e-14)
    assert "undefined" in str(evaluation)


@pytest.mark.parametrize(
    ("points", "undefined"),
    [
        ([0], "false_negative_rate"),
        ([0, 0.3], "false_negative_rate"),
        ([0.9, 1], "false_positive_rate"),
    ],
)
def test_rates_of_impossible_candidates_are_undefined(points, undefined):
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 1000, 1000), limits=so.Limits(2))
    figures = so.optimize(problem).evaluate(so.Discrete(points, [1] * len(points)))
    assert getattr(figures, undefined) is None
