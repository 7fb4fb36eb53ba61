import pytest
import screenopt as so
from support.published.fixed import SINGLE_PLANS, TABLE_2, THREE_STAGES


def futility_only(stages, cap=None):
    return so.Limits(stages, cap, early_accept=False, stage_sizes="fixed")


@pytest.mark.parametrize(("cut", "mean", "expected"), TABLE_2)
def test_table_2_with_no_cap(cut, mean, expected):
    prior = so.Beta.from_moments(mean, 0.08)
    rates = {"false_discovery_rate": 0.1, "missed_candidate_risk": 0.1}
    design = so.optimize(so.ErrorRateProblem(prior, cut, futility_only(2), **rates))
    evaluation = design.evaluate()
    assert evaluation.observations_until_accept == pytest.approx(expected, abs=0.005)
    assert max(evaluation.false_discovery_rate, evaluation.missed_candidate_risk) <= 0.1
    assert design.optimality_gap == 0


@pytest.mark.parametrize(("p0", "p1", "looks", "reject_at_most", "expected"), THREE_STAGES)
def test_three_stages(p0, p1, looks, reject_at_most, expected):
    design = so.optimize(so.HypothesisProblem(p0, p1, 0.1, 0.1, futility_only(3, 100)))
    assert design.expected_cost == pytest.approx(expected, abs=1e-7)
    assert design.optimality_gap == 0
    assert design._rule == so.Design.from_boundaries(looks, reject_at_most)._rule


@pytest.mark.parametrize(("good", "passes", "bad", "slips", "lot", "n", "c"), SINGLE_PLANS)
def test_smallest_single_plans(good, passes, bad, slips, lot, n, c):
    limits = so.Limits(max_stages=1)
    design = so.optimize(so.HypothesisProblem(bad, good, slips, 1 - passes, limits, lot_size=lot))
    assert design.action(0, 0, 0) == so.Sample(n)
    assert (design.action(c, n, 1), design.action(c + 1, n, 1)) == (so.Accept(), so.Reject())
    assert design.optimality_gap == 0
