"""`optimize` against the plain reference, on values and on decisions."""

import pytest
import screenopt as so
from hypothesis import given, settings
from hypothesis import strategies as st
from screenopt import _core
from screenopt._solve.cost.solve import solve
from screenopt._solve.cost.tuning import Tuning
from screenopt._solve.settings import Settings
from support import reference, strategies

KERNELS = [(name, threads) for name in _core.instruction_sets() for threads in (1, 2)]
STOPS = {so.Reject: "reject", so.Accept: "accept", so.Estimate: "estimate"}


def close(value, expected):
    return value == pytest.approx(expected, rel=1e-10, abs=1e-10)


def visits(design, tables):
    """Each state that the design can reach with a chance above 0, and the action there."""
    waiting, seen = [(0, 0, 0)], set()
    while waiting:
        s, n, r = state = waiting.pop()
        if state in seen or tables.mass[s, n] == 0:
            continue
        seen.add(state)
        action = design.action(*state)
        yield state, action
        if isinstance(action, so.Sample):
            waiting += [(s + more, n + action.size, r + 1) for more in range(action.size + 1)]


def assert_same_decisions(design, solution):
    for state, action in visits(design, solution.tables):
        options = solution.options[state]
        chosen = action.size if isinstance(action, so.Sample) else STOPS[type(action)]
        assert chosen in options, f"{action} is not permitted at {state}"
        best = min(options.values())
        assert close(options[chosen], best), f"{action} is not the best at {state}: {options}"
        for preferred in list(options)[: list(options).index(chosen)]:
            tied = options[preferred] <= best + 1e-13 * abs(best)
            assert not tied, f"{preferred} should win the tie with {action} at {state}: {options}"
        if isinstance(action, so.Estimate):
            assert close(action.value, solution.tables.mean[state[:2]])


def assert_agrees(problem, kernels):
    design, solution = so.optimize(problem), reference.solve(problem)
    assert close(design.expected_cost, solution.cost)
    assert design.optimality_gap <= 1e-9
    assert_same_decisions(design, solution)
    for name, threads in kernels:
        # Without this threshold, problems so small would stay on one thread.
        tuning = Tuning(instruction_set=name, threaded_operations=0)
        other = solve(problem, Settings(threads=threads), tuning)
        assert close(other.expected_cost, solution.cost)
        assert other.rule.segments.tolist() == design._rule.segments.tolist()


@settings(max_examples=40)
@given(strategies.cost_problems(prior=strategies.betas, loss=strategies.error_losses()))
@pytest.mark.slow
def test_every_instruction_set_on_one_and_two_threads(problem):
    assert_agrees(problem, KERNELS)


@settings(max_examples=80)
@given(strategies.cost_problems(), st.sampled_from(KERNELS))
def test_every_part_in_any_combination(problem, kernel):
    assert_agrees(problem, [kernel])


@pytest.mark.slow
@settings(max_examples=250)
@given(strategies.cost_problems(22), st.sampled_from(KERNELS))
def test_every_part_with_longer_horizons(problem, kernel):
    assert_agrees(problem, [kernel])


@settings(max_examples=50)
@given(strategies.cost_problems(9, stage_sizes="fixed"))
def test_sizes_fixed_in_advance(problem):
    design, solution = so.optimize(problem), reference.solve(problem)
    assert design.optimality_gap <= 1e-9
    assert close(design.expected_cost, solution.cost)
    assert close(design.evaluate().expected_cost, solution.cost)
    sizes = {}
    for (_, _, stages_done), action in visits(design, solution.tables):
        if isinstance(action, so.Sample):
            assert sizes.setdefault(stages_done, action.size) == action.size


@pytest.mark.parametrize(
    ("loss", "sampling", "expected"),
    [
        (so.StepLoss(0.5, 0, 0), so.SamplingCost(0), so.Reject()),
        (so.StepLoss(0.5, 1, 1), so.SamplingCost(10), so.Reject()),
        (so.StepLoss(0.5, 4, 4), so.SamplingCost(1), so.Reject()),
        # With a uniform prior and a cut of a half, a second observation changes no decision.
        (so.StepLoss(0.5, 4, 4), so.SamplingCost(0), so.Sample(1)),
    ],
)
def test_ties_go_to_stopping_then_rejecting_then_the_smaller_stage(loss, sampling, expected):
    limits = so.Limits(max_stages=1, max_observations=2)
    design = so.optimize(so.CostProblem(so.Beta(1, 1), loss, sampling, limits))
    assert design.action(0, 0, 0) == expected
