"""`Design.run` asks for what the plan wants, and loses nothing."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
import screenopt as so
from scipy import stats
from screenopt._design.rule import Rule
from support.rules import band_rule, plan_of, rule_action
from support.study_designs import SCREEN, example

SIMON = so.Design.from_boundaries([10, 29], [1, 5])
GO = so.Design.from_boundaries([4, 10], [0, 2], [4, 7], undecided=True)


class Source:
    """Hands out a list of outcomes, and notes the sizes that were asked for."""

    def __init__(self, outcomes):
        self.outcomes, self.sizes = outcomes, []

    def __call__(self, size):
        self.sizes.append(size)
        return sum(self.outcomes[sum(self.sizes) - size : sum(self.sizes)])


def decisions(design, outcomes):
    """Every ending's code that can follow these first outcomes."""

    def ends(s, n, stages):
        size = rule_action(design._rule, s, n, stages)
        if size <= 0:
            return {size}
        seen = outcomes[n : n + size]
        totals = range(s + sum(seen), s + sum(seen) + size - len(seen) + 1)
        return set().union(*(ends(total, n + size, stages + 1) for total in totals))

    return ends(0, 0, 0)


@pytest.mark.parametrize("name", ["undecided", "adaptive", "cost", "disordered, repeating"])
def test_a_run_stops_as_soon_as_it_can_with_the_plans_decision(name):
    design, draw = GO if name == "undecided" else example(name), random.Random(name)
    for _ in range(6):
        outcomes = [draw.random() < 0.5 for _ in range(design.max_observations)]
        (code,) = decisions(design, outcomes)
        for batch in (1, 3, None):
            source = Source(outcomes)
            step = design.run(source, batch=batch)
            n = sum(source.sizes)
            assert (step.successes, step.observations) == (sum(outcomes[:n]), n)
            assert step.action == step.settled == step.analysis.decision
            assert step.action == {0: so.Reject(), -1: so.Accept(), -3: so.Undecided()}[code]
            assert len(decisions(design, outcomes[:n])) == 1
            assert not n or len(decisions(design, outcomes[: n - source.sizes[-1]])) > 1
            assert max(source.sizes, default=0) <= (batch or n)


def test_whole_stages_are_asked_for_by_default():
    source = Source([1, 1] + [0] * 27)
    step = SIMON.run(source, p0=0.1)
    assert (step.action, step.successes, source.sizes) == (so.Reject(), 2, [10, 19])
    # Its checks make it the plan that accepts with 6 at the first look.
    followed = so.Design.from_boundaries([10, 29], [1, 5], [6, 6])
    for hits in (2, 6, 9):
        found = SIMON.run(Source([1, 1] + [0] * 8 + [1] * (hits - 2) + [0] * 19), p0=0.1).analysis
        assert replace(found, notes=()) == followed.analyze(hits, 29, 2, 0.1)
    assert followed.run(Source(source.outcomes)) == followed.next_step([2, 0], [10, 19])
    step = SIMON.run(lambda size: 6)
    assert (step.action, step.observations, step.then) == (so.Accept(), 10, None)
    assert "Stage 2 was not needed" in str(step)
    assert isinstance(example("estimate").run(lambda size: size).action, so.Estimate)
    assert so.Design.from_boundaries(5, -1).run(lambda size: 1 / 0).action == so.Accept()


@dataclass(frozen=True)
class FrozenError(Exception):
    pass


@pytest.mark.parametrize("error", [OSError("no power"), KeyboardInterrupt(), FrozenError()])
def test_an_exception_carries_the_results_to_resume_from(error):
    answers = [1, 0, 1, 2]

    def observe(size):
        if not answers:
            raise error
        return answers.pop(0)

    with pytest.raises(type(error)) as caught:
        SIMON.run(observe, batch=4)
    assert caught.value is error and error.results_so_far == ((2, 2), (10, 4))
    assert "successes=[2, 2], observations=[10, 4], batch=4)" in error.__notes__[-1]
    source = Source([0] * 15)
    whole = Source([1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1] + [0] * 17)
    assert SIMON.run(source, *error.results_so_far, batch=4) == SIMON.run(whole, batch=4)
    assert source.sizes == [4, 4, 4, 3]


def test_a_run_resumes_from_stages_of_other_sizes():
    source = Source([1] * 61)
    step = so.optimize(SCREEN).run(source, [12], [18])
    assert (source.sizes, step.action) == ([61], so.Accept())
    source = Source([0] * 17)
    step = SIMON.run(source, 2, 12, p0=0.1, p1=0.3, looks_moved=True)
    assert (source.sizes, step.action) == ([17], so.Reject()) and step.replan is not None


@pytest.mark.parametrize("answer", [None, -1, 20, 0.5, "3", [1, 0], True, float("nan")])
def test_a_bad_answer_is_named_and_earlier_ones_are_kept(answer):
    with pytest.raises(so.InvalidInputError, match=r"observe\(19\) .* from 0 to 19") as caught:
        SIMON.run(lambda size: np.int64(3) if size == 10 else answer)
    assert caught.value.results_so_far == ((3,), (10,))


@pytest.mark.parametrize(
    "options",
    [{"level": 95}, {"batch": 0}, {"prior": 1}, {"alternative": ""}, {"p0": 2}, {"p1": 0.3}],
)
def test_bad_arguments_spend_no_observation(options):
    with pytest.raises(so.InvalidInputError):
        SIMON.run(pytest.fail, **options)


def test_a_single_plan_that_stops_at_its_third_defect_is_negative_binomial():
    plan = so.Design.from_boundaries([52], accept_at_most=[2])
    found = plan.run(Source([1, 1] + [0] * 17 + [1]), batch=1).analysis
    assert (found.observations, found.unbiased_estimate) == (20, pytest.approx(2 / 19))
    limits = stats.beta.ppf(0.025, 3, 18), stats.beta.ppf(0.975, 3, 17)
    assert found.confidence_interval == pytest.approx(limits)


def test_the_estimate_is_the_share_of_curtailed_paths_that_began_with_a_success():
    looks, lows, highs = [4, 9, 13], [0, 3, 6], [4, 7, 7]
    paths, begun, sample = Counter(), Counter(), {}
    for results in product((0, 1), repeat=13):
        for n in range(1, 14):
            s, stage = sum(results[:n]), (n > 4) + (n > 9)
            if s >= highs[stage] or s + looks[stage] - n <= lows[stage]:
                break
        paths[s, n] += 1
        begun[s, n] += results[0]
        sample[s, n] = results
    design = so.Design.from_boundaries(looks, lows, highs)
    assert len(paths) > 10
    for state, results in sample.items():
        found = design.run(Source(results), batch=1).analysis
        assert (found.successes, found.observations) == state
        assert found.unbiased_estimate == pytest.approx(begun[state] / paths[state])


def test_a_run_that_is_given_a_settled_study_does_not_know_its_checks():
    step = SIMON.run(pytest.fail, [3, 3], [10, 7], batch=1)
    assert step == SIMON.next_step([3, 3], [10, 7], stage_ended=True)


def test_a_long_run_does_the_same_work_for_each_observation(monkeypatch):
    design, calls = plan_of(band_rule(400, 10)), []
    # An equal rule in the cache would be compared with this one at each use.
    plan_of(band_rule(400, 10)).next_step()
    for name in ("find", "__eq__"):
        method = getattr(Rule, name)
        monkeypatch.setattr(Rule, name, lambda *a, f=method: calls.append(f.__name__) or f(*a))
    step = design.run(Source([k % 10 < 7 for k in range(400)]))
    assert step.observations > 300
    assert calls.count("find") < 5 * step.observations and calls.count("__eq__") < 20
