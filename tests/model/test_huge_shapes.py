"""Beta priors so narrow that scipy's incomplete beta, in any version, cannot be trusted."""

import math

import mpmath
import pytest
import screenopt as so
from screenopt._model.belief import Belief


def beyond(a, b, cut):
    """The chance of the side of the cut away from the mean, and the mean distance into it."""
    with mpmath.workdps(40):
        a, b, cut = map(mpmath.mpf, (a, b, cut))
        deviation, offset = mpmath.sqrt(a * b / (a + b) ** 3), cut - a / (a + b)
        step = deviation / max(abs(offset) / deviation, 1) * (1 if offset > 0 else -1)
        scale = mpmath.loggamma(a + b) - mpmath.loggamma(a) - mpmath.loggamma(b)

        def moment(power):
            def integrand(steps):
                p = cut + steps * step
                log_density = (a - 1) * mpmath.log(p) + (b - 1) * mpmath.log1p(-p) + scale
                return abs(step) * abs(p - cut) ** power * mpmath.exp(log_density)

            ends = [0, 2, 6, 15, 30, 60]
            return float(mpmath.quad(integrand, ends, method="gauss-legendre", maxdegree=3))

        return bool(offset > 0), moment(0), moment(1)


@pytest.mark.parametrize("deviations", [-12, -1, 0, 0.01, 3])
@pytest.mark.parametrize(
    ("a", "b"),
    [(7e14, 3e14), (5e14, 5e14), (1e12, 1e12), (1e10, 1e15), (1e13, 1e7), (9e6, 2e7)],
)
def test_tails_and_distances_match_quadrature(a, b, deviations):
    deviation = math.sqrt(a * b / (a + b) ** 3)
    cut = a / (a + b) + deviations * deviation
    step, linear = so.StepLoss(cut, 1, 1), so.LinearLoss(cut, 1, 1)
    functions = (step._accept_loss, step._reject_loss, linear._accept_loss, linear._reject_loss)
    row = Belief(so.Beta(a, b)).row(4, 0, 4, functions)
    for successes in (0, 4):
        is_upper, chance, distance = beyond(a + successes, b + 4 - successes, cut)
        tails, distances = row.means[:, successes].reshape(2, 2).tolist()
        assert tails[is_upper] == pytest.approx(chance, rel=1e-8, abs=0)
        assert tails[not is_upper] == pytest.approx(1 - chance, rel=1e-8)
        # At z deviations, an error in the cut's last bit grows z times in the density, and a
        # distance is the difference of two terms z^2 times its size.
        rounding = 1e-9 + 2 * math.ulp(cut) / deviation * (1 + abs(deviations)) ** 3
        assert distances[is_upper] == pytest.approx(distance, rel=rounding, abs=0)


@pytest.mark.parametrize(("cut", "expected"), [(0.7, 500), (0.699, 0), (0.701, 0), (1e-300, 0)])
def test_a_design_for_a_known_p_costs_a_guess(cut, expected):
    loss = so.StepLoss(cut, 1000, 1000)
    design = so.optimize(so.CostProblem(so.Beta(7e14, 3e14), loss, limits=so.Limits(2)))
    assert design.max_observations == 0
    assert design.expected_cost == pytest.approx(expected, rel=1e-7, abs=1e-200)
