"""Type I error, coverage and bias, summed exactly over every way in which one study can end.

A study is a design and a way of conducting it. Its endings are listed through `run` or `next_step`
alone, each with the number of sequences of results that lead to it.
"""

import random
from collections import Counter
from functools import cache
from itertools import accumulate
from math import comb

import numpy as np
import pytest
import screenopt as so
from screenopt._api import step as steps
from screenopt._study import amendments
from support.rules import plan_of, random_rule
from support.study_designs import ASSAY, chance, example, null_shares, shares

LEVEL = 0.8


@pytest.fixture(autouse=True, scope="module")
def remembered():
    """Many endings need the same new rule or analysis. Both depend on their arguments alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(amendments, "resized", cache(amendments.resized))
        patch.setattr(steps, "exact_analysis", cache(steps.exact_analysis))
        yield


def random_plan(draw, undecided=False):
    """Fixed looks with boundaries, at which the decision is often settled before it is taken."""
    looks = list(accumulate(draw.randint(2, 4) for _ in range(draw.randint(1, 3))))
    cut = draw.randint(0, looks[-1] - 1 - undecided)
    last = draw.randint(cut + 2, looks[-1]) if undecided else cut + 1
    lows = [draw.choice([None, min(n // 3 - 1, cut)]) for n in looks[:-1]] + [cut]
    highs = [draw.choice([None, max(n, last)]) for n in looks[:-1]] + [last]
    highs = [
        high if high is not None and high <= n else None
        for high, n in zip(highs, looks, strict=True)
    ]
    setting = draw.choice([{}, {}, {"lot_size": looks[-1] + 10}, {"assay": ASSAY}])
    if draw.random() < 0.5:
        plan = so.Design.from_boundaries(looks, lows, highs, undecided=undecided, **setting)
        return plan, {"p0": 0.3, "p1": 0.8}
    sides = {"accept_at_most": lows, "reject_at_least": highs}
    plan = so.Design.from_boundaries(looks, **sides, undecided=undecided, **setting)
    return plan, {"p0": 0.7, "p1": 0.2}


def random_test(draw):
    """An optimal adaptive test, in either direction."""
    p0 = draw.randint(15, 30) / 100
    points = draw.choice([(p0, p0 + 0.45), (1 - p0, 0.55 - p0)])
    limits = so.Limits(draw.randint(2, 3), 12, early_accept=draw.random() < 0.5)
    lot = draw.choice([None, None, 24])
    return so.optimize(so.HypothesisProblem(*points, 0.1, 0.2, limits, lot_size=lot)), {}


def random_disorder(draw):
    rule = random_rule(draw.randrange(10**6), horizon=8, repeat_from=draw.choice([None, 1]))
    return plan_of(rule), {"p0": 0.4, "p1": 0.8}


KINDS = {
    "fixed": random_plan,
    "undecided": lambda draw: random_plan(draw, undecided=True),
    "adaptive": random_test,
    "disordered": random_disorder,
}


@cache
def design_of(kind, seed):
    """A design, and the arguments that say what it tests."""
    return KINDS[kind](random.Random(f"{kind} {seed}"))


def cases(kinds=KINDS, seeds=12):
    return pytest.mark.parametrize(
        ("kind", "seed"),
        [
            pytest.param(kind, seed, marks=[pytest.mark.slow] * (seed > 0))
            for kind in kinds
            for seed in range(seeds)
        ],
    )


class Wanted(Exception):
    """More observations are wanted than have been given."""


def run_endings(design, earlier=((), ()), most_calls=None, **options):
    """Each (sequences, last step) of `run`, or the counts so far if it is interrupted."""
    waiting = {earlier: (1, ())}
    while waiting:
        going, waiting = waiting, {}
        for ways, answers in going.values():

            def observe(size, rest=iter(answers)):  # noqa: B008
                if (answer := next(rest, None)) is None:
                    raise Wanted(size)
                return answer

            try:
                yield ways, design.run(observe, *earlier, level=LEVEL, **options)
            except Wanted as wanted:
                if len(answers) == most_calls:
                    yield ways, wanted.results_so_far
                    continue
                # Paths that reach the same counts in every stage share their future.
                (size,), (successes, observations) = wanted.args, wanted.results_so_far
                for hits in range(size + 1):
                    key = successes[:-1], observations, successes[-1:], size, hits
                    before = waiting.get(key, (0,))[0]
                    waiting[key] = before + ways * comb(size, hits), (*answers, hits)


def step_endings(design, stops, change=lambda done, successes: 0, **options):
    """Each (sequences, last step) of a study that is followed with `next_step`.

    It gives up a settled study where `stops(successes, observations)`. `change` says by how much a
    stage is longer than planned.
    """
    options |= {"level": LEVEL}
    first = design.next_step(**options)
    if not isinstance(first.action, so.Sample):
        yield 1, first
        return
    waiting = Counter({((0,), (0,), max(first.action.size + change(0, 0), 1)): 1})
    while waiting:
        going, waiting = waiting, Counter()
        grown = Counter()
        for (successes, observations, left), ways in going.items():
            taken = (*observations[:-1], observations[-1] + 1)
            for hit in (0, 1):
                grown[(*successes[:-1], successes[-1] + hit), taken, left - 1] += ways
        for (successes, observations, left), ways in grown.items():
            may_stop = stops(sum(successes), sum(observations))
            if left and not (
                may_stop and design.next_step(successes, observations, **options).settled
            ):
                waiting[successes, observations, left] += ways
                continue
            step = design.next_step(successes, observations, stage_ended=True, **options)
            if not isinstance(step.action, so.Sample) or (may_stop and step.settled):
                yield ways, step
            else:
                size = max(step.action.size + change(len(successes), sum(successes)), 1)
                waiting[(*successes, 0), (*observations, 0), size] += ways


def chances(design, found, p):
    one = cache(lambda s, n: float(chance(design, s, n, p)))
    return np.array([ways * one(step.successes, step.observations) for ways, step in found])


def decided(found, action):
    return np.array([(step.settled or step.action) == action for _, step in found])


def worst_miss(design, found):
    """The greatest chance that one limit misses. A limit that is withheld cannot."""
    limits = np.array([s.analysis.confidence_interval if s.analysis else (0, 1) for _, s in found])
    points = shares(design, 10)
    if design._setting.lot_size is None:
        # Coverage is least just outside a limit.
        points += np.clip(np.unique(limits + np.array([-1e-9, 1e-9])), 0, 1).tolist()
    at = {p: chances(design, found, p) for p in points}
    assert [each.sum() for each in at.values()] == pytest.approx([1] * len(at))
    return max(max(each @ (p < limits[:, 0]), each @ (p > limits[:, 1])) for p, each in at.items())


def assert_valid(design, tested, found):
    assert worst_miss(design, found) <= (1 - LEVEL) / 2 + 1e-12
    p0, p1 = tested.values() if tested else (design.problem.p0, design.problem.p1)
    nulls = null_shares(design, p0, p1)[design._setting.lot_size is not None :]
    planned = design.operating_curve(nulls).accept_probability.max()
    # A disordered rule may have its greatest size between the points that are tried.
    bounds = [step.replan.alpha for _, step in found if step.replan]
    alpha = max(bounds, default=planned) if tested else design.problem.alpha
    p_values = np.array([step.analysis.p_value if step.analysis else 1.0 for _, step in found])
    accepts = decided(found, so.Accept())
    for at in (chances(design, found, p) for p in nulls):
        assert at @ accepts <= alpha + 1e-12
        assert all(at @ (p_values <= level) <= level + 1e-12 for level in set(p_values))
    if not tested:
        given = np.array([step.analysis is not None for _, step in found])
        assert list((p_values <= alpha)[given]) == list(accepts[given])


def assert_unbiased(design, found):
    estimates = [step.analysis.unbiased_estimate for _, step in found]
    if [step.observations for _, step in found] != [0]:
        for p in shares(design, 5):
            assert chances(design, found, p) @ estimates == pytest.approx(p, abs=1e-12)


@cases()
@pytest.mark.parametrize("batch", [None, 1, 2, 3])
def test_a_run_is_exact(kind, seed, batch):
    design, tested = design_of(kind, seed)
    found = list(run_endings(design, batch=batch, **tested))
    assert_valid(design, tested, found)
    assert_unbiased(design, found)


@cases(["fixed", "undecided", "adaptive"], seeds=8)
@pytest.mark.parametrize(
    ("before", "calls", "after"),
    [(1, 3, None), (2, 2, 2), (None, 1, None), (None, 1, 1), (3, 1, 2)],
)
def test_a_run_that_is_resumed_in_batches_of_any_size_is_exact(kind, seed, before, calls, after):
    design, tested = design_of(kind, seed)
    found, interrupted = [], Counter()
    for ways, result in run_endings(design, most_calls=calls, batch=before, **tested):
        if isinstance(result, so.Counts):
            interrupted[result] += ways
        else:
            found.append((ways, result))
    for counts, ways in interrupted.items():
        rest = run_endings(design, counts, batch=after, **tested)
        found += [(ways * more, step) for more, step in rest]
    assert_valid(design, tested, found)
    # An adaptive design's estimate needs the same kind of checks on every branch.
    if design._rule.has_fixed_sizes or before == after or None not in (before, after):
        assert_unbiased(design, found)


@cases(["fixed", "undecided", "adaptive"], seeds=8)
@pytest.mark.parametrize("change", [-1, 0, 2])
def test_a_run_that_takes_over_from_a_first_stage_of_any_size_is_valid(kind, seed, change):
    design, tested = design_of(kind, seed)
    size = max(design.action(0, 0, 0).size + change, 1)
    found = [
        (comb(size, hits) * ways, step)
        for hits in range(size + 1)
        for ways, step in run_endings(
            design, ((hits,), (size,)), batch=1, looks_moved=True, **tested
        )
    ]
    assert_valid(design, tested, found)


CHECKS = {
    "always": lambda successes, observations: True,
    "every third": lambda successes, observations: observations % 3 == 0,
    "when it looks good": lambda successes, observations: 2 * successes > observations,
    "never": lambda successes, observations: False,
}


@cases()
@pytest.mark.parametrize("checks", CHECKS)
def test_next_step_is_valid_however_the_study_was_checked(kind, seed, checks):
    design, tested = design_of(kind, seed)
    found = list(step_endings(design, CHECKS[checks], **tested))
    assert_valid(design, tested, found)
    withheld = [step for _, step in found if step.analysis.unbiased_estimate is None]
    assert all("no unbiased estimate" in str(step) for step in withheld if step.observations)
    if not withheld:
        assert_unbiased(design, found)


@cases(["fixed", "undecided", "adaptive"], seeds=8)
@pytest.mark.parametrize("changes", [(-1, 0), (2, 0), (0, -1), (0, 3), (1, -1)])
def test_stages_of_other_sizes_keep_every_figure_that_is_stated(kind, seed, changes):
    design, tested = design_of(kind, seed)
    found = list(
        step_endings(
            design,
            CHECKS["never"],
            lambda done, _: (*changes, 0)[min(done, 2)],
            looks_moved=True,
            **tested,
        )
    )
    assert_valid(design, tested, found)
    if all(step.analysis and step.analysis.unbiased_estimate is not None for _, step in found):
        assert_unbiased(design, found)
    # A study that stops early cannot know of later changes, so the latest rule is the one to hold.
    new = max((step for _, step in found), key=lambda step: len(step.deviations)).replan
    if new is not None:
        accepts = decided(found, so.Accept())
        assert chances(design, found, new.p0) @ accepts <= new.size + 1e-12
        if new.power is not None:
            assert chances(design, found, new.p1) @ accepts == pytest.approx(new.power)


@cases(["fixed", "undecided", "adaptive"], seeds=8)
@pytest.mark.parametrize("checks", ["always", "never"])
@pytest.mark.parametrize("changes", [(-1, 0), (0, -1), (-1, -1)])
def test_short_stages_are_valid_whether_or_not_the_study_was_checked(kind, seed, checks, changes):
    design, tested = design_of(kind, seed)
    found = step_endings(
        design, CHECKS[checks], lambda done, _: (*changes, 0)[min(done, 2)], **tested
    )
    assert_valid(design, tested, list(found))


@cases(["fixed", "undecided"], seeds=8)
def test_a_study_may_stop_at_a_settled_look_and_otherwise_run_long(kind, seed):
    design, tested = design_of(kind, seed)
    first = design.action(0, 0, 0).size
    found = step_endings(
        design, lambda _, n: n <= first, lambda done, _: 3 * (done == 1), looks_moved=True, **tested
    )
    assert_valid(design, tested, list(found))


@cases(["adaptive"])
def test_an_adaptive_stage_may_take_its_size_from_the_earlier_results(kind, seed):
    design, tested = design_of(kind, seed)
    if design._rule.has_fixed_sizes:
        design = example("adaptive")
    change = lambda done, successes: (done > 0) * (successes % 4 - 1)  # noqa: E731
    found = list(step_endings(design, CHECKS["never"], change, looks_moved=True))
    assert_valid(design, tested, found)
    amended = [step for _, step in found if step.replan]
    assert amended and all(s.analysis is None and s.replan.power is None for s in amended)


@pytest.mark.parametrize("batch", [None, 1])
def test_a_run_of_simons_design_spends_its_error_and_no_more(batch):
    design = so.simon(0.1, 0.3, 0.05, 0.2).optimal if batch is None else example("simon")
    found = list(run_endings(design, batch=batch))
    assert worst_miss(design, found) == pytest.approx((1 - LEVEL) / 2, abs=1e-7)


def test_a_demonstration_that_stops_at_its_first_failure():
    found = run_endings(so.demonstration_plan(0.5, 0.75), batch=1)
    estimates = {(s.successes, s.observations): s.analysis.unbiased_estimate for _, s in found}
    assert estimates == {(1, 1): 1, (1, 2): 0, (0, 2): 0}


@pytest.mark.parametrize("name", ["estimate", "custom, lower", "cost"])
@pytest.mark.parametrize("batch", [None, 2])
def test_runs_of_cost_designs_are_exact(name, batch):
    design = example(name)
    found = list(run_endings(design, batch=batch))
    assert worst_miss(design, found) <= (1 - LEVEL) / 2 + 1e-12
    assert_unbiased(design, found)
