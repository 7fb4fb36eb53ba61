"""Rows against the reference, and against each other where they are reached by separate routes."""

import pickle

import numpy as np
import pytest
import screenopt as so
from hypothesis import given, settings
from scipy import special, stats
from screenopt._model.belief import Belief
from screenopt._model.integrands import Power, bad, good
from support import reference, strategies

STEP, LINEAR = so.StepLoss(0.3, 2, 5), so.LinearLoss(0.3, 2, 5, higher_is_better=False)
FUNCTIONS = (STEP._accept_loss, STEP._reject_loss, LINEAR._accept_loss, LINEAR._reject_loss)
ASSAY = so.Assay(0.9, 0.95)
SPIKE_AND_SLAB = so.Mixture([so.Discrete([0, 0.3], [1, 1]), so.Beta(2, 3)], [1, 2])
WITH_DEFECTS = so.StepLoss(0.05, 1, 1, higher_is_better=False)
DEFECT_TAILS = (WITH_DEFECTS._accept_loss, WITH_DEFECTS._reject_loss)


def assert_close(actual, expected, relative):
    np.testing.assert_allclose(actual, expected, rtol=relative, atol=1e-60)


@pytest.mark.slow
@settings(max_examples=100)
@given(strategies.cost_problems(loss=strategies.error_losses() | strategies.custom_losses()))
def test_rows_match_the_reference(problem):
    n, loss = min(problem.lot_size or 9, 9), problem.loss
    tables = reference.Tables(problem, n)
    belief = Belief(problem.prior, problem.assay, problem.lot_size)
    functions = (loss._reject_loss, loss._accept_loss, loss._reject_regret, loss._least_loss)
    row, mean = belief.row(n, 0, n, functions), belief.moments(n, 0, n)[0]
    assert_close(np.exp(row.log_mass), [tables.mass[s, n] for s in range(n + 1)], 1e-11)
    for s in range(n + 1):
        if tables.mass[s, n]:
            reject, accept, regret, least = row.means[:, s]
            expected = tables.termcost[s, n]
            assert {"reject": reject, "accept": accept} == pytest.approx(expected, 1e-10, 1e-10)
            assert regret + least == pytest.approx(reject, 1e-10, 1e-10)
            assert mean[s] == pytest.approx(tables.mean[s, n], 1e-10, 1e-14)


@pytest.mark.parametrize("lot", [None, 1025, 40_000])
@pytest.mark.parametrize("assay", [None, ASSAY])
@pytest.mark.parametrize(
    "prior",
    [
        so.Beta(0.5, 2),
        SPIKE_AND_SLAB,
        so.Discrete([0, 1], [1, 3]),
        so.Discrete([0.28, 0.31], [1, 1]),
        so.Density(stats.uniform(0.25, 0.3)),
    ],
    ids=["beta", "spike and slab", "ends", "points", "cliffs"],
)
def test_each_row_is_the_average_of_the_next(prior, assay, lot):
    # These two rows use different nodes.
    n = 512 if lot is None else 256 * lot // (lot + 256)
    belief = Belief(prior, assay, lot)
    here, after = belief.row(n, 0, n, FUNCTIONS), belief.row(n + 1, 0, n + 1, FUNCTIONS)
    assert_close(here.success + here.failure, 1, 1e-14)
    assert min(here.success.min(), here.failure.min()) > 1e-200
    assert np.exp(here.log_mass).sum() == pytest.approx(1, rel=1e-12)
    average = here.failure * after.means[:, :-1] + here.success * after.means[:, 1:]
    np.testing.assert_allclose(here.means, average, rtol=1e-9, atol=1e-40)


@pytest.mark.parametrize(
    ("a", "b"), [(1, 1), (0.5, 0.5), (1e-3, 1e-3), (0.02, 40), (30, 0.1), (3e5, 7e5)]
)
@pytest.mark.parametrize(
    ("n", "first", "last"), [(3, 0, 3), (2000, 0, 2000), (200_000, 58_000, 62_000)]
)
def test_the_density_of_a_beta_gives_its_rows(a, b, n, first, last):
    exact, numeric = (
        Belief(prior).row(n, first, last, FUNCTIONS)
        for prior in (so.Beta(a, b), so.Density(stats.beta(a, b)))
    )
    assert_close(numeric.means, exact.means, 1e-9)
    assert_close([numeric.success, numeric.failure], [exact.success, exact.failure], 1e-10)
    np.testing.assert_allclose(numeric.log_mass, exact.log_mass, rtol=1e-13, atol=1e-10)


def test_a_window_is_part_of_the_whole_row():
    belief = Belief(SPIKE_AND_SLAB, ASSAY)
    whole = belief.row(3000, 0, 3000, FUNCTIONS)
    for first, last in [(0, 0), (3000, 3000), (700, 716), (650, 1900)]:
        window = belief.row(3000, first, last, FUNCTIONS)
        assert_close(window.means, whole.means[:, first : last + 1], 1e-11)


def binomial_tails(most, size, p):
    """P(X > most) and P(X <= most). Before 1.17, scipy's lose digits at a size of 1e9."""
    mode, reach = int(size * p), int(20 * size**0.5)
    up, down = np.arange(mode, min(mode + reach, size)), np.arange(mode, max(mode - reach, 0), -1)
    above = np.cumprod((size - up) / (up + 1) * (p / (1 - p)))
    below = np.cumprod(down / (size - down + 1) * ((1 - p) / p))
    chances = np.concatenate((below[::-1], [1], above))
    splits = np.maximum(most + 1 - (mode - len(below)), 0)
    return np.array([(chances[at:].sum(), chances[:at].sum()) for at in splits]).T / chances.sum()


@pytest.mark.parametrize("lot", [100, 5000, 10**6, 10**9])
def test_a_lot_from_a_known_process_has_binomial_tails(lot):
    points, n, s = np.array([0.04, 0.05, 0.2]), 90, np.arange(41)[:, None]
    row = Belief(so.Discrete(points, [1, 1, 1]), lot_size=lot).row(n, 0, 40, DEFECT_TAILS)
    posterior = special.softmax(stats.binom.logpmf(s, n, points), axis=1)
    tails = np.stack([binomial_tails(lot // 20 - s[:, 0], lot - n, p) for p in points], axis=2)
    assert_close(row.means, (posterior * tails).sum(axis=2), 1e-10)


@pytest.mark.parametrize("prior", [so.Beta(0.5, 19), so.Density(stats.beta(0.5, 19))], ids=str)
@pytest.mark.parametrize(("lot", "n"), [(20_000, 0), (20_000, 600), (2000, 1990), (2000, 2000)])
def test_a_lot_from_a_beta_process_has_beta_binomial_tails(prior, lot, n):
    row = Belief(prior, lot_size=lot).row(n, 0, min(n, 150), DEFECT_TAILS)
    unseen = np.arange(lot - n + 1)
    for s in range(0, min(n, 150) + 1, 25):
        chances = stats.betabinom.pmf(unseen, lot - n, 0.5 + s, 19 + n - s)
        is_good = s + unseen <= lot // 20
        assert_close(row.means[:, s], [chances[~is_good].sum(), chances[is_good].sum()], 1e-9)


@pytest.mark.parametrize("assay", [ASSAY, so.Assay(1, 0.9), so.Assay(0.9, 1), so.Assay(0.999, 0.3)])
@pytest.mark.parametrize("prior", [so.Beta(1, 19), so.Discrete([0.03, 0.08, 0.2], [1, 1, 1])])
def test_long_rows_through_an_assay_match_sums_over_every_count(prior, assay):
    lot, n = 900, 700
    true = Belief(prior, lot_size=lot).row(n, 0, n, DEFECT_TAILS)
    counts = np.arange(n + 1)
    found = stats.binom.pmf(counts, counts[:, None], assay.sensitivity)
    false = stats.binom.pmf(counts, n - counts[:, None], 1 - assay.specificity)
    seen = np.array([np.convolve(*laws)[: n + 1] for laws in zip(found, false, strict=True)])
    joint = np.exp(true.log_mass)[:, None] * seen
    mass = joint.sum(axis=0)
    held = mass > 1e-200
    row = Belief(prior, assay, lot).row(n, 0, n, DEFECT_TAILS)
    assert_close(row.means[:, held], true.means @ joint[:, held] / mass[held], 1e-9)


@pytest.mark.parametrize("prior", [so.Beta(1, 9), so.Discrete([0.01, 0.6], [1, 1])])
@pytest.mark.parametrize("assay", [ASSAY, so.Assay(1, 0.9), so.Assay(0.9, 1), so.Assay(0.999, 0.3)])
def test_part_of_a_long_row_through_an_assay_is_that_of_the_whole(prior, assay):
    belief, n = Belief(prior, assay, 50_000), 6000
    whole = belief.row(n, 0, n, DEFECT_TAILS).means
    for first in (0, 400, 700, 4200, 5900):
        part = belief.row(n, first, first + 100, DEFECT_TAILS).means
        np.testing.assert_allclose(part, whole[:, first : first + 101], rtol=1e-9, atol=1e-40)


def test_an_assay_on_a_large_lot_matches_a_direct_sum():
    lot, n, s, p = 10**6, 400, 45, 0.0499
    # Given p, each recorded success and each recorded failure is a true success independently.
    seen = 0.9 * p + 0.05 * (1 - p)
    true = np.convolve(
        stats.binom.pmf(np.arange(s + 1), s, 0.9 * p / seen),
        stats.binom.pmf(np.arange(n - s + 1), n - s, 0.1 * p / (1 - seen)),
    )
    expected = np.sum(true * stats.binom.sf(lot // 20 - np.arange(n + 1), lot - n, p))
    row = Belief(so.Discrete([p], [1]), ASSAY, lot).row(n, s, s, DEFECT_TAILS)
    assert row.means[0, 0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("cut", [0.05, 1 - 0.95, 0.15 - 0.1])
def test_a_share_on_the_cut_is_good(cut):
    belief = Belief(so.Beta(1, 1), lot_size=100)
    row = belief.row(100, 4, 6, (good(cut, False), good(cut, True), bad(cut, False)))
    assert row.means.tolist() == [[1, 1, 0], [0, 1, 1], [0, 0, 1]]


def test_impossible_states_have_no_mass_but_still_have_figures():
    row = Belief(so.Discrete([0, 1], [1, 3])).row(4, 0, 4, (Power(1, 0),))
    assert np.exp(row.log_mass) == pytest.approx([0.25, 0, 0, 0, 0.75], abs=0)
    assert row.means[0] == pytest.approx([0, 2 / 6, 3 / 6, 4 / 6, 1])


@pytest.mark.parametrize("assay", [None, so.Assay(1 - 1e-14, 1)])
def test_moments_of_a_lot(assay):
    mean, variance = Belief(so.Beta(2, 3), assay, 3000).moments(10, 4, 4)
    unseen = stats.betabinom(2990, 6, 9)
    assert [*mean, *variance] == pytest.approx(
        [(4 + unseen.mean()) / 3000, unseen.var() / 9e6], 1e-10
    )


@pytest.mark.parametrize("level", [0.025, 0.5, 0.975])
def test_quantiles(level):
    for prior in (so.Beta(0.5, 2), so.Density(stats.beta(0.5, 2))):
        expected = stats.beta.ppf(level, 0.5, 12)
        assert Belief(prior).quantile(0, 10, level) == pytest.approx(expected, rel=1e-9)
    expected = (3 + stats.betabinom.ppf(level, 4990, 4, 8)) / 5000
    assert Belief(so.Beta(1, 1), lot_size=5000).quantile(3, 10, level) == expected
    atoms = Belief(so.Discrete([0, 0.3, 1], [1, 8, 1]))
    assert atoms.quantile(0, 0, level) == {0.025: 0, 0.5: 0.3, 0.975: 1}[level]
    assert [atoms.cdf(0, 0, p) for p in (-1, 0, 0.3, 1)] == pytest.approx([0, 0.1, 0.9, 1])


@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        (STEP, True),
        (so.LinearLoss(0.5, 0, 1), True),
        (so.StepLoss(0.5, 0, 0), False),
        (so.CustomLoss(lambda p: 1e3 * (0.4 - p) ** 3 + 7 * p, lambda p: 7 * p), True),
        (so.CustomLoss(lambda p: p > 0.4, lambda p: 0.5), True),
        (so.CustomLoss(lambda p: abs(p - 0.5), lambda p: 0.2), False),
        (so.CustomLoss(lambda p: p + (abs(p - 0.7) < 2e-4), lambda p: 0.2), False),
        (so.CustomLoss(lambda p: p, lambda p: p), False),
        (so.StateLoss(lambda s, n: s, lambda s, n: n), False),
        (so.SquaredError(1), False),
    ],
)
def test_monotone_regrets_are_recognised(loss, expected):
    assert Belief(so.Beta(1, 1)).regrets_are_monotone(loss) is expected


def test_a_used_belief_pickles():
    belief = Belief(SPIKE_AND_SLAB, ASSAY, 50)
    before = belief.row(5, 0, 5, FUNCTIONS).means
    assert (
        pickle.loads(pickle.dumps(belief)).row(5, 0, 5, FUNCTIONS).means.tolist() == before.tolist()
    )
