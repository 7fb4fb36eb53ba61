import numpy as np
import pandas as pd
import pytest
import screenopt as so
from scipy import optimize, stats
from screenopt._model.fit import fit_with_caveat


def simulate(a, b, candidates, seed, stop_early):
    random = np.random.default_rng(seed)
    p = random.beta(a, b, candidates)
    first = random.binomial(8, p)
    more = np.where(first <= 1, 0, 30) if stop_early else np.full(candidates, 30)
    return first + random.binomial(more, p), 8 + more


@pytest.mark.parametrize(("a", "b"), [(2, 6), (0.3, 0.4), (0.5, 20), (12, 9)])
def test_the_fit_is_the_maximum_of_the_marginal_likelihood(a, b):
    s, n = simulate(a, b, 150, seed=1, stop_early=True)
    best = optimize.minimize(
        lambda logs: -stats.betabinom.logpmf(s, n, *np.exp(logs)).sum(),
        [0, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-11},
    )
    fit, caveat = fit_with_caveat(s, n)
    assert (fit.a, fit.b) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert caveat == ""


@pytest.mark.parametrize("stop_early", [False, True])
def test_the_fit_recovers_the_prior_even_when_poor_candidates_were_stopped(stop_early):
    fit = so.fit_prior(*simulate(2, 6, 20_000, seed=2, stop_early=stop_early))
    assert (fit.a, fit.b) == pytest.approx((2, 6), rel=0.04)


@pytest.mark.parametrize(
    ("successes", "observations", "expected", "why"),
    [
        ([3, 3, 3, 3], [10, 10, 10, 10], (12, 28), "pooled"),
        ([7], [20], (7, 13), "pooled"),
        ([300_000] * 3, [10**6] * 3, (9e5, 21e5), "pooled"),
        ([0, 0, 0], [5, 10, 15], (0.5, 30.5), "no successes"),
        ([5, 10], [5, 10], (15.5, 0.5), "no failures"),
        ([0, 6, 0, 6], [6, 6, 6, 6], (0.125, 0.125), "only successes or only failures"),
    ],
)
def test_a_history_with_no_peak_gets_a_proper_prior(successes, observations, expected, why):
    fit, caveat = fit_with_caveat(successes, observations)
    assert (fit.a, fit.b) == pytest.approx(expected, rel=1e-7)
    assert why in caveat


def test_columns_order_and_untested_candidates_make_no_difference():
    table = pd.DataFrame({"s": [9.0, 0, 1, 4], "n": [12, 0, 10, 20]}, index=[7, 3, 9, 1])
    assert so.fit_prior(table.s, table.n) == so.fit_prior([1, 4, 9], [10, 20, 12])


@pytest.mark.parametrize(
    ("successes", "observations", "message"),
    [
        ([], [], "successes must be a sequence"),
        (3, 10, "successes must be a sequence"),
        ([1, 2], [5], "got 2 and 1"),
        ([1, 7], [5, 6], r"successes\[1\] must be at most observations\[1\], which is 6"),
        ([1.5], [5], r"successes\[0\] must be a whole number"),
        ([1], [float("nan")], r"observations\[0\] must be a whole number"),
        ([0, 0], [0, 0], "sum of observations"),
        ([0, 1, 1], [1, 1, 1], "nothing of its spread"),
    ],
)
def test_a_bad_history_is_refused(successes, observations, message):
    with pytest.raises(so.InvalidInputError, match=message):
        so.fit_prior(successes, observations)
