"""Adaptive designs against published ones and independent optima."""

import numpy as np
import pytest
import screenopt as so
from scipy.stats import binom
from support.published.adaptive import ENGLERT_KIESER, FREE, MULTISTAGE_BOUNDS, TABLE_2


def assert_keeps_its_rates(design):
    problem = design.problem
    inside = design.operating_curve(np.linspace(0, problem.p0, 60))
    assert inside.accept_probability.max() <= problem.alpha
    assert design.operating_curve([problem.p1]).accept_probability[0] >= 1 - problem.beta
    assert inside.expected_observations[-1] == pytest.approx(design.expected_cost, rel=1e-11)
    assert design.max_observations <= problem.limits.max_observations
    assert design.max_stages <= problem.limits.max_stages


def conditional_size(design, successes, first):
    action = design.action(successes, first, 1)
    if not isinstance(action, so.Sample):
        return float(action == so.Accept())
    return sum(
        binom.pmf(more, action.size, design.problem.p0)
        for more in range(action.size + 1)
        if design.action(successes + more, first + action.size, 2) == so.Accept()
    )


@pytest.mark.parametrize("row", ENGLERT_KIESER, ids=str)
def test_englert_and_kieser_are_matched_or_beaten(row):
    *risks, cap, published = row
    design = so.optimize(so.HypothesisProblem(*risks, so.Limits(2, cap)))
    assert design.expected_cost <= published + 1e-8
    assert design.optimality_gap == 0
    assert_keeps_its_rates(design)
    first = design.action(0, 0, 0).size
    sizes = [conditional_size(design, successes, first) for successes in range(first + 1)]
    assert np.diff(sizes).min() >= -1e-9


@pytest.mark.parametrize("row", FREE, ids=str)
def test_free_optima(row):
    *risks, cap, optimum = row
    design = so.optimize(so.HypothesisProblem(*risks, so.Limits(2, cap), shape="free"))
    assert design.expected_cost == pytest.approx(optimum, abs=1e-6)
    assert design.optimality_gap == 0
    assert_keeps_its_rates(design)


@pytest.mark.parametrize("cap", [80, None])
@pytest.mark.parametrize(("cut", "mean", "printed", "optimum"), TABLE_2)
def test_table_2(cut, mean, printed, optimum, cap):
    prior, limits = so.Beta.from_moments(mean, 0.08), so.Limits(2, cap)
    design = so.optimize(
        so.ErrorRateProblem(prior, cut, limits, false_discovery_rate=0.1, missed_candidate_risk=0.1)
    )
    figures = design.evaluate()
    assert figures.observations_until_accept == pytest.approx(optimum, abs=1e-6)
    assert design.expected_cost == pytest.approx(optimum, abs=1e-6)
    assert round(design.expected_cost, 2) <= printed
    assert max(figures.false_discovery_rate, figures.missed_candidate_risk) <= 0.1
    assert (design.optimality_gap, design.binding_limits) == (0, ("max_stages",))


@pytest.mark.slow
@pytest.mark.parametrize("stages", [3, 5])
@pytest.mark.parametrize("row", MULTISTAGE_BOUNDS, ids=str)
def test_more_stages_come_close_to_their_bounds(row, stages):
    *risks, cap, three, five = row
    bound = three if stages == 3 else five
    design = so.optimize(so.HypothesisProblem(*risks, so.Limits(stages, cap)))
    assert bound - 1e-4 <= design.expected_cost <= 1.002 * bound
    assert design.optimality_gap <= design.expected_cost / (bound - 1e-3) - 1
    assert_keeps_its_rates(design)
