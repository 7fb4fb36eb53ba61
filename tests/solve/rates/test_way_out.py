"""Whatever an infeasible problem is offered can be had."""

import json
import pickle
import random
from dataclasses import fields, replace

import pytest
import screenopt as so
from scipy import stats


def error_of(call, *arguments, **more):
    with pytest.raises(so.InfeasibleError) as caught:
        call(*arguments, **more)
    return caught.value


def test_someone_with_25_patients_hears_their_power():
    error = error_of(so.optimize, so.HypothesisProblem(0.2, 0.4, 0.05, 0.1, so.Limits(1, 25)))
    assert error.observations_needed == 47
    # The best single stage accepts with 9 of 25.
    assert 0 <= error.attainable_rates["beta"] - stats.binom.cdf(8, 25, 0.4) < 1e-3
    assert error.argument == "max_observations"
    assert error.fixes == [
        {"max_observations": 47},
        {"alpha": error.attainable_rates["alpha"]},
        {"beta": 0.274},
    ]
    assert "beta=0.274 (a power of 0.726)" in str(error)
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), vars(copy)) == (str(error), vars(error))


@pytest.mark.parametrize("seed", range(24))
def test_each_offer_leads_to_a_design(seed):
    rng = random.Random(seed)
    cap = rng.randint(9, 16)
    limits = [
        so.Limits(1, cap),
        so.Limits(2, cap, early_accept=False),
        so.Limits(3, cap, stage_sizes="fixed", early_reject=False),
        so.Limits(
            3, cap, min_stage_size=4, max_stage_size=4 if seed % 2 else 30, stage_sizes="fixed"
        ),
        so.Limits(2, cap, first_stage_size=5, stage_sizes="fixed"),
        so.Limits(looks=[4, cap]),
    ][seed % 6]
    if seed < 18:
        rates = rng.choice([(0.2, 0.5), (0.4, 0.15)])
        problem = so.HypothesisProblem(*rates, 0.05, 0.1, limits, lot_size=rng.choice([None, 90]))
    else:
        bounds = {"false_positive_rate": 0.08, "false_negative_rate": 0.08}
        problem = so.ErrorRateProblem(so.Beta(1, 1), 0.5, limits, "expected_observations", **bounds)
    error = error_of(so.optimize, problem)
    assert len(error.attainable_rates) == 2
    for name, rate in error.attainable_rates.items():
        assert {name: rate} in error.fixes
        assert so.optimize(replace(problem, **{name: rate})).max_observations <= cap
    single = so.Limits(looks=[error.observations_needed])
    assert so.optimize(replace(problem, limits=single)).max_observations > cap


def mended(problem, fix):
    limits = {x.name: fix[x.name] for x in fields(so.Limits) if x.name in fix}
    others = {name: value for name, value in fix.items() if name not in limits}
    return replace(problem, limits=replace(problem.limits, **limits), **others)


def random_limits(rng):
    choices = {
        "max_stages": [None, 1, 2, 3],
        "max_observations": [None, 8, 12],
        "max_stage_size": [None, None, 4, 6],
        "min_stage_size": [1, 1, 4],
        "stage_size_multiple": [1, 1, 2, 3],
        "first_stage_size": [None, None, 4, 6],
        "early_accept": [True, True, False],
        "early_reject": [True, True, False],
        "stage_sizes": ["fixed"],
        "looks": [None, None, None, [6], [4, 8]],
    }
    return {name: rng.choice(values) for name, values in choices.items()}


@pytest.mark.parametrize("seed", range(60))
def test_each_fix_mends_limits_that_contradict_each_other_or_are_too_tight(seed):
    limits = random_limits(random.Random(seed))
    limits["max_observations"] = limits["max_observations"] or 10
    # Limits may have several faults, and each error tells of one.
    for _ in range(3):
        try:
            problem = so.HypothesisProblem(0.2, 0.6, 0.05, 0.1, so.Limits(**limits))
            break
        except so.InvalidInputError as error:
            (fix,) = error.fixes
            limits |= fix
    error = error_of(so.optimize, problem)
    assert error.fixes
    for fix in json.loads(json.dumps(error.fixes)):
        assert so.optimize(mended(problem, fix), tolerance=0.9).max_observations > 0


def test_a_total_that_no_run_of_stages_reaches_is_not_offered_as_a_fix():
    limits = so.Limits(max_observations=20, min_stage_size=10, max_stage_size=10)
    error = error_of(so.optimize, so.HypothesisProblem(0.2, 0.4, 0.05, 0.1, limits))
    assert error.argument == "max_observations"
    assert [name for fix in error.fixes for name in fix] == ["alpha", "beta"]


def test_simon_offers_the_same():
    error = error_of(so.simon, 0.2, 0.4, 0.05, 0.1, 25)
    assert error.observations_needed == so.simon(0.2, 0.4, 0.05, 0.1).minimax.n
    assert so.simon(0.2, 0.4, 0.05, error.attainable_rates["beta"], 25).optimal.n <= 25
    assert so.simon(0.2, 0.4, error.attainable_rates["alpha"], 0.1, 25).optimal.n <= 25


def test_the_offer_is_in_the_fields_words():
    error = error_of(so.safety_rule, 0.2, 0.35, [20, 40], 0.05, detection=0.9)
    assert "keep to 40 patients" in str(error)
    assert "alpha" not in str(error)
    detection = 1 - error.attainable_rates["alpha"]
    assert so.safety_rule(0.2, 0.35, [20, 40], 0.05, detection=detection).max_observations == 40


def test_where_no_cap_is_the_obstacle_none_is_offered():
    problem = so.ErrorRateProblem(so.Discrete([0.1], [1]), 0.5, false_discovery_rate=0.1)
    error = error_of(so.optimize, problem)
    assert (error.observations_needed, dict(error.attainable_rates)) == (None, {})
