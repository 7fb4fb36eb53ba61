"""Each search against a list of every design."""

import math
import random
from dataclasses import replace

import pytest
import screenopt as so
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from screenopt._solve.rates import way_out
from support.adaptive_enumeration import least_objective

RATES = [
    "false_discovery_rate",
    "false_omission_rate",
    "missed_candidate_risk",
    "false_positive_rate",
    "false_negative_rate",
]
# Each with the shapes whose rules are few enough to list.
BOTH, REGULAR = ("regular", "free"), ("regular",)
TWO_STAGES = [
    (so.Limits(2, 4), BOTH),
    (so.Limits(2, 6), REGULAR),
    (so.Limits(2, 5, first_stage_size=3), BOTH),
    (so.Limits(2, 6, max_stage_size=2), BOTH),
    (so.Limits(2, 6, min_stage_size=2), REGULAR),
    (so.Limits(2, 6, stage_size_multiple=2), REGULAR),
    (so.Limits(2, 4, early_accept=False), BOTH),
    (so.Limits(2, 6, early_accept=False), REGULAR),
    (so.Limits(2, 5, min_stage_size=3, early_accept=False), BOTH),
    (so.Limits(2, 4, early_reject=False), BOTH),
    (so.Limits(2, 6, early_reject=False), REGULAR),
    (so.Limits(2, 5, min_stage_size=2, early_accept=False, early_reject=False), REGULAR),
]
MORE_STAGES = [
    (so.Limits(3, 3), BOTH),
    (so.Limits(3, 4), REGULAR),
    (so.Limits(None, 4), REGULAR),
    (so.Limits(None, 4, max_stage_size=1), BOTH),
    (so.Limits(None, 6, max_stage_size=1), REGULAR),
    (so.Limits(None, 6, max_stage_size=1, early_accept=False), REGULAR),
    (so.Limits(None, 6, min_stage_size=2), REGULAR),
    (so.Limits(None, 5, min_stage_size=2, early_accept=False), BOTH),
    (so.Limits(3, 5, early_accept=False), REGULAR),
    (so.Limits(3, 5, max_stage_size=2, first_stage_size=2), REGULAR),
    (so.Limits(4, 6, stage_size_multiple=2), REGULAR),
    (so.Limits(None, 6, max_stage_size=1, early_reject=False), REGULAR),
    (so.Limits(None, 5, min_stage_size=2, early_reject=False), BOTH),
    (so.Limits(3, 5, early_reject=False), REGULAR),
    (so.Limits(3, 4, early_accept=False, early_reject=False), REGULAR),
]
GIVEN_LOOKS = [
    (so.Limits(None, 6, looks=[6]), BOTH),
    (so.Limits(None, 6, looks=[2, 6]), BOTH),
    (so.Limits(None, 8, looks=[3, 4, 8]), REGULAR),
    (so.Limits(None, 7, looks=[1, 3, 4, 7]), REGULAR),
    (so.Limits(None, 8, looks=[2, 5, 8], early_accept=False), REGULAR),
    (so.Limits(None, 8, looks=[2, 5, 8], early_reject=False), REGULAR),
    (so.Limits(None, 5, looks=[1, 3, 5], early_reject=False), BOTH),
    (so.Limits(None, 7, looks=[2, 7], early_accept=False, early_reject=False), REGULAR),
]
SEARCHES = pytest.mark.parametrize(
    "patterns",
    [
        pytest.param(TWO_STAGES, id="two", marks=pytest.mark.slow),
        pytest.param(MORE_STAGES, id="more", marks=pytest.mark.slow),
        pytest.param(GIVEN_LOOKS, id="looks"),
    ],
)

risks = st.sampled_from([0.02, 0.05, 0.1, 0.125, 0.17, 0.21, 0.25, 0.3, 0.37, 0.45, 0.6])
priors = st.builds(
    so.Discrete,
    st.tuples(
        st.sampled_from([0.0, 0.1, 0.2]), st.sampled_from([0.4, 0.6]), st.sampled_from([0.8, 0.95])
    ),
    st.tuples(*[st.integers(1, 6)] * 3),
)


@st.composite
def settings_for(draw, patterns):
    limits, shapes = draw(st.sampled_from(patterns))
    return {
        "limits": limits,
        "shape": draw(st.sampled_from(shapes)),
        "assay": draw(st.sampled_from([None, None, so.Assay(0.9, 0.95), so.Assay(1, 0.8)])),
        "lot_size": draw(st.sampled_from([None, None, 10])),
    }


def solved(problem):
    try:
        design = so.optimize(problem)
    except so.InfeasibleError:
        return math.inf
    assert design.optimality_gap == 0
    design._rule.check()
    if problem.minimize == "maximum":
        return design.expected_cost, design.operating_curve([problem.p0]).expected_observations[0]
    return design.expected_cost


def flipped(assay):
    return assay and so.Assay(assay.specificity, assay.sensitivity)


def flipped_prior(prior):
    return so.Discrete([1 - point for point in prior.points], prior.weights)


@pytest.mark.slow
@SEARCHES
@settings(max_examples=60)
@given(data=st.data())
def test_a_test_is_the_best_of_all(patterns, data):
    p0 = data.draw(st.integers(0, 6)) / 10
    p1 = round(p0 + data.draw(st.integers(3, 7)) / 10, 1)
    assume(p1 <= 1)
    minimize = data.draw(st.sampled_from(["null", "alternative", "maximum"]) | priors)
    problem = so.HypothesisProblem(
        p0,
        p1,
        data.draw(risks),
        data.draw(risks),
        minimize=minimize,
        **data.draw(settings_for(patterns)),
    )
    best = pytest.approx(least_objective(problem), rel=1e-9)
    assert solved(problem) == best
    if not isinstance(minimize, str):
        minimize = flipped_prior(minimize)
    mirror = replace(problem, p0=1 - p0, p1=1 - p1, minimize=minimize, assay=flipped(problem.assay))
    assert solved(mirror) == best


@SEARCHES
@settings(max_examples=60)
@given(data=st.data())
def test_a_screen_is_the_best_of_all(patterns, data):
    problem = so.ErrorRateProblem(
        data.draw(priors),
        data.draw(st.sampled_from([0.25, 0.5, 0.75])),
        minimize=data.draw(st.sampled_from(["observations_until_accept", "expected_observations"])),
        **data.draw(st.dictionaries(st.sampled_from(RATES), risks, min_size=1, max_size=3)),
        **data.draw(settings_for(patterns)),
    )
    best = pytest.approx(least_objective(problem), rel=1e-9)
    assert solved(problem) == best
    mirror = replace(
        problem,
        prior=flipped_prior(problem.prior),
        cut=1 - problem.cut,
        higher_is_better=False,
        assay=flipped(problem.assay),
    )
    assert solved(mirror) == best


@pytest.mark.parametrize("limits", [so.Limits(2, 4), so.Limits(None, 4, max_stage_size=1)], ids=str)
@pytest.mark.parametrize("lot_size", [None, 10])
@pytest.mark.parametrize("beta", [0.8, 0.85])
def test_the_size_holds_inside_the_null(limits, lot_size, beta):
    # Accepting after one failure meets both rates at p0 and p1, but always accepts at p = 0.
    problem = so.HypothesisProblem(0.6, 0.8, 0.4, beta, limits, lot_size=lot_size, shape="free")
    assert 1 < solved(problem) == pytest.approx(least_objective(problem))


def last_decisions(design, stages):
    """At each look after so many stages, whether each run of counts accepts."""
    rows = design.to_frame().query(f"stages_done_from == {stages}")
    return [list(look["action"] == "accept") for _, look in rows.groupby("observations")]


def test_a_free_design_does_not_reject_4_of_6_and_accept_3():
    limits = so.Limits(2, 8, 4, 2, 2)
    problem = so.HypothesisProblem(0.088, 0.536, 0.0165, 0.234, limits, "maximum", shape="free")
    assert solved(problem) == pytest.approx(least_objective(problem))
    longer = so.optimize(
        replace(problem, limits=replace(limits, max_observations=10, max_stage_size=6))
    )
    assert all(look == sorted(look) for look in last_decisions(longer, 2))


@pytest.mark.parametrize(
    "limits",
    [
        pytest.param(so.Limits(2, 6, 3, first_stage_size=3), marks=pytest.mark.slow),
        so.Limits(2, 6, stage_size_multiple=2),
        so.Limits(None, 5, looks=[2, 5]),
        so.Limits(None, 7, looks=[3, 7]),
        so.Limits(None, 6, looks=[4, 6], early_accept=False),
    ],
    ids=str,
)
def test_a_free_second_stage_ends_in_a_threshold(limits, monkeypatch):
    # Finding the rates that an infeasible problem could reach would take most of the time.
    monkeypatch.setattr(way_out, "_attainable", lambda *_: None)
    rng, shapes = random.Random(0), set()
    for _ in range(150):
        p0 = rng.uniform(0.05, 0.6)
        rates = p0, p0 + rng.uniform(0.2, 0.39), rng.uniform(0.02, 0.4), rng.uniform(0.1, 0.6)
        minimize = rng.choice(["null", "alternative"])
        problem = so.HypothesisProblem(*rates, limits, minimize, shape="free")
        if (best := least_objective(problem)) == math.inf:
            assert solved(problem) == best
            continue
        design = so.optimize(problem)
        assert (design.expected_cost, design.optimality_gap) == (pytest.approx(best), 0)
        assert all(look == sorted(look) for look in last_decisions(design, 2))
        assert "with a threshold after the second stage" in str(design)
        shapes.add(best < least_objective(replace(problem, shape="regular")) - 1e-9)
    assert shapes == {False, True}
