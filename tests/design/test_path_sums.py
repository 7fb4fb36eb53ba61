"""Evaluation and operating curves against sums over every path."""

from collections import Counter
from math import comb

import numpy as np
import pytest
import screenopt as so
from scipy import special, stats
from screenopt._design import distributions
from screenopt._design import paths as induction
from screenopt._design.curve import columns_of
from screenopt._design.rule import ACCEPT, LAYER, widths
from screenopt._model.belief import Belief
from support.rules import (
    band_rule,
    design_of,
    ended,
    paths,
    random_rule,
    sampling_cost,
    sequence_chance,
)

# Each loss, and what it charges for (accepting?, p, successes, observations).
LOSSES = {
    "step": (so.StepLoss(0.5, 30, 70), lambda a, p, s, n: 30 * (p < 0.5) if a else 70 * (p >= 0.5)),
    "linear": (
        so.LinearLoss(0.5, 30, 70, higher_is_better=False),
        lambda a, p, s, n: 30 * max(p - 0.5, 0) if a else 70 * max(0.5 - p, 0),
    ),
    "custom": (
        so.CustomLoss(lambda p: 5 - 40 * p**2, lambda p: 9 * p, cut=0.5),
        lambda a, p, s, n: 5 - 40 * p**2 if a else 9 * p,
    ),
    "state": (
        so.StateLoss(lambda s, n: n - 3.0 * s, lambda s, n: s**2, cut=0.5),
        lambda a, p, s, n: n - 3 * s if a else s**2,
    ),
    "squared": (so.SquaredError(50), lambda a, p, s, n: 50 * ((s + 1) / (n + 3) - p) ** 2),
}
SAMPLINGS = [
    so.SamplingCost(2, per_stage=3),
    so.SamplingCost(0.5, (1, 2, 7, 4), per_success=3, per_failure=0.25, by_size=lambda k: k**0.5),
]
SETTINGS = [(None, None), (so.Assay(0.9, 0.8), None), (None, 10), (so.Assay(0.9, 0.8), 10)]
PRIOR = so.Discrete([0, 0.2, 0.5, 0.9, 1], [1, 3, 2, 3, 1])
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))]


def case(seed, name, assay, lot_size):
    rule = random_rule(
        seed, horizon=7, repeat_from=(None, 0, 1)[seed % 3], estimating=name == "squared"
    )
    problem = so.CostProblem(
        PRIOR, LOSSES[name][0], SAMPLINGS[seed % 2], assay=assay, lot_size=lot_size
    )
    return design_of(rule, problem)


def outcomes(design, name, p):
    """(chance, accepted?, observations, stages, cost) of each path at the true p."""
    problem = design.problem
    for s, n, sizes, orders, code in ended(design._rule):
        chance = orders * sequence_chance(s, n, p, problem.assay, problem.lot_size)
        cost = sampling_cost(problem.sampling, s, n, sizes) + LOSSES[name][1](
            code == ACCEPT, p, s, n
        )
        yield chance, code == ACCEPT, n, len(sizes), cost


@pytest.mark.parametrize(("assay", "lot_size"), SETTINGS)
@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("seed", SEEDS)
def test_curve_is_the_sum_over_paths(seed, name, assay, lot_size):
    design, points = case(seed, name, assay, lot_size), [0, 0.1, 0.5, 0.8, 1]
    curve = design.operating_curve(points)
    found = np.transpose(list(columns_of(curve).values())[1:])
    for p, figures in zip(points, found, strict=True):
        table = np.array(list(outcomes(design, name, p)))
        assert figures == pytest.approx(table[:, 0] @ table[:, 1:], rel=1e-11, abs=1e-14)


def ratio(part, whole):
    return pytest.approx(part / whole, rel=1e-10, abs=1e-14) if whole else None


@pytest.mark.parametrize(("assay", "lot_size"), SETTINGS)
@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("seed", SEEDS)
def test_evaluation_is_the_sum_over_paths(seed, name, assay, lot_size):
    design, truths = case(seed, name, assay, lot_size), Counter()
    for p, weight in zip(PRIOR.points, PRIOR.weights, strict=True):
        if lot_size is None:
            truths[p] += weight
        for count in range(lot_size + 1) if lot_size else ():
            truths[count / lot_size] += weight * stats.binom.pmf(count, lot_size, p)
    rows = [(p, w * c, *rest) for p, w in truths.items() for c, *rest in outcomes(design, name, p)]
    p, chance, accepted, n, stages, cost = np.transpose(rows)
    found = design.evaluate()

    assert found.expected_cost == pytest.approx(chance @ cost, rel=1e-10)
    assert found.expected_observations == pytest.approx(chance @ n, rel=1e-11)
    assert found.expected_stages == pytest.approx(chance @ stages, rel=1e-11)
    assert found.accept_probability == pytest.approx(chance @ accepted, rel=1e-11)
    assert found.observations_distribution == pytest.approx({k: chance @ (n == k) for k in set(n)})
    assert found.stages_distribution == pytest.approx(
        {k: chance @ (stages == k) for k in range(int(stages.max()) + 1)}
    )
    if name == "squared":
        assert found.false_discovery_rate is found.false_negative_rate is None
        return
    good = p <= 0.5 if name == "linear" else p >= 0.5
    tp, fp, fn, tn = (chance @ (a * g) for a in (accepted, 1 - accepted) for g in (good, ~good))
    assert found.false_discovery_rate == ratio(fp, tp + fp)
    assert found.false_omission_rate == ratio(fn, fn + tn)
    assert found.missed_candidate_risk == ratio(fn, fn + tp + fp)
    assert found.false_positive_rate == ratio(fp, fp + tn)
    assert found.false_negative_rate == ratio(fn, fn + tp)


@pytest.mark.parametrize("seed", range(8))
def test_distributions_from_flows_equal_those_from_endings(seed, monkeypatch):
    design = design_of(random_rule(seed, horizon=40, largest=20))
    listed = design.evaluate(so.Beta(2, 3)).to_dict()
    monkeypatch.setattr(distributions, "_FEW_ENDINGS", 0)
    two_stage = so.Design.from_boundaries([10, 60], [6, 30], [8, None]).evaluate(so.Beta(1, 1))
    assert two_stage.observations_distribution == pytest.approx({10: 10 / 11, 60: 1 / 11})
    flows = design.evaluate(so.Beta(2, 3))
    assert flows.observations_distribution == pytest.approx(listed["observations_distribution"])
    assert flows.stages_distribution == pytest.approx(listed["stages_distribution"])


@pytest.mark.parametrize("repeat_from", [None, 0, 2])
def test_endings_from_every_start(repeat_from):
    rule, belief = random_rule(3, repeat_from=repeat_from), Belief(so.Beta(2, 3))
    for s0, n0, stages in {(s, n, len(sizes)) for s, n, sizes, _, _ in paths(rule)}:
        expected, accepting = Counter(), 0.0
        for s, n, sizes, orders, code in paths(rule, s0, n0, stages_before=stages):
            if code <= 0:
                key = rule.layer(stages + len(sizes)), n, s, code
                expected[key] += comb(n0, s0) * orders / comb(n, s)
                chance = special.beta(2 + s, 3 + n - s) / special.beta(2 + s0, 3 + n0 - s0)
                accepting += orders * chance * (code == ACCEPT)
        start = induction.Start(s0, n0, stages)
        ends = induction.endings(rule, start)
        layers = np.repeat(ends.segments[:, LAYER], widths(ends.segments))
        keys = zip(layers, ends.observations, ends.successes, ends.actions, strict=True)
        found = {key: weight for key, weight in zip(keys, ends.weights, strict=True) if weight}
        assert found == pytest.approx(dict(expected))
        series = induction.totals(rule, start).accepted
        assert series.means(belief, start=start) == pytest.approx([accepting])


def test_a_start_within_a_stage():
    rule = so.Design.from_boundaries(80, accept_at_most=7)._rule
    start = induction.Start(successes=5, observations=30, stages_done=1, remaining=50)
    (chance,) = induction.totals(rule, start).accepted.means(Belief(so.Beta(1, 9)), start=start)
    assert chance == pytest.approx(stats.betabinom.cdf(2, 50, 6, 34))


def test_wide_stages_keep_relative_accuracy_in_the_tails():
    design = so.Design.from_boundaries([300, 5000], [195, 3499], [225, None])
    p, first = np.array([0.2, 0.5, 0.66, 0.7, 0.74]), np.arange(196, 225)[:, None]
    later = stats.binom.pmf(first, 300, p) * stats.binom.sf(3499 - first, 4700, p)
    expected = stats.binom.sf(224, 300, p) + later.sum(axis=0)
    assert expected[0] < 1e-80
    assert design.operating_curve(p).accept_probability == pytest.approx(expected, 1e-10, abs=0)


def test_error_costs_of_1e12_leave_the_sampling_cost_intact():
    rule = so.Design.from_boundaries(300, 149)._rule
    problem = so.CostProblem(so.Discrete([0.3, 0.7], [1, 1]), so.StepLoss(0.5, 1e12, 1e12))
    losses = 1e12 * np.array([stats.binom.sf(149, 300, 0.3), stats.binom.cdf(149, 300, 0.7)])
    design = design_of(rule, problem)
    assert design.operating_curve([0.3, 0.7]).expected_cost == pytest.approx(300 + losses, 1e-12)
    assert design.evaluate().expected_cost == pytest.approx(300 + losses.mean(), 1e-12)


def test_a_long_sequential_rule_equals_a_plain_recursion():
    rule, p = band_rule(3000, 25), 0.69
    chances, accepted, stopped = np.array([1.0]), 0.0, Counter()
    for n in range(rule.max_observations + 1):
        for _, _, first, last, code in rule.segments[rule.segments[:, 1] == n]:
            if code <= 0:
                stopped[n] += chances[first : last + 1].sum()
                accepted += chances[first : last + 1].sum() * (code == ACCEPT)
                chances[first : last + 1] = 0
        chances = np.convolve(chances, [1 - p, p])
    design = design_of(rule)
    assert len(design._record.totals.accepted.rows) > 3
    for found in (design.operating_curve(p), design.evaluate(so.Discrete([p], [1]))):
        assert found.accept_probability == pytest.approx(accepted, 1e-11)
        mean = sum(n * chance for n, chance in stopped.items())
        assert found.expected_observations == pytest.approx(mean, 1e-11)
    assert found.observations_distribution == pytest.approx(dict(stopped), rel=1e-9, abs=0)


def test_a_plan_with_one_boundary_equals_a_plain_convolution():
    # Its weights have a plateau, which is copied and not computed.
    looks, lows = [30_000, 30_100, 30_400, 32_000], [8950, 8990, 9100, 9650]
    design = so.Design.from_boundaries(looks, lows)
    for p in (0.28, 0.3, 0.31, 0.6):
        chances, observations = np.ones(1), 0.0
        for size, low in zip(np.diff(looks, prepend=0), lows, strict=True):
            observations += size * chances.sum()
            chances = np.convolve(chances, stats.binom.pmf(np.arange(size + 1), size, p))
            chances[: low + 1] = 0
        curve = design.operating_curve(p)
        assert curve.accept_probability == pytest.approx(chances.sum(), 1e-10, abs=0)
        assert curve.expected_observations == pytest.approx(observations, 1e-11)
