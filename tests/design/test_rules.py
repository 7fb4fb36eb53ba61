"""Looking up states, walking trees, and checking rules."""

import itertools
import pickle

import numpy as np
import pytest
import screenopt as so
from scipy import special
from screenopt._design.building import rule_from_runs
from screenopt._design.rule import ACCEPT, ESTIMATE, REJECT, Rule
from support.rules import band_rule, design_of, paths, random_rule, rule_from_states

SIMON = so.Design.from_boundaries([10, 29], [1, 5])


def action_of(code):
    return {ACCEPT: so.Accept(), REJECT: so.Reject()}.get(code, so.Sample(code))


@pytest.mark.parametrize("repeat_from", [None, 0, 1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_action_answers_exactly_the_reachable_states(seed, repeat_from):
    rule = random_rule(seed, repeat_from=repeat_from)
    design = design_of(rule)
    reached = {(s, n, len(sizes)): code for s, n, sizes, _, code in paths(rule)}
    assert design.max_stages == max(stages for _, _, stages in reached)
    assert design.max_observations == max(n for _, n, _ in reached)
    for n, stages in itertools.product(range(11), range(9)):
        for s in range(n + 1):
            if (s, n, stages) in reached:
                assert design.action(s, n, stages) == action_of(reached[s, n, stages])
            else:
                with pytest.raises(so.InvalidInputError, match="cannot reach"):
                    design.action(s, n, stages)


def test_a_count_of_stages_between_two_possible_ones_is_refused():
    sizes = {(0, 0): 1, (0, 1): 3, (1, 1): 1, (1, 2): 1, (1, 3): 1}
    rule = rule_from_states(lambda s, n, _: sizes.get((s, n), REJECT), repeat_from=0)
    design = design_of(rule)
    assert design.action(1, 4, 2) == design.action(1, 4, 4) == so.Reject()
    with pytest.raises(so.InvalidInputError, match="only with stages_done of 2 or 4"):
        design.action(1, 4, 3)


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ((3, 30, 2), "at most 29 observations"),
        ((3, 29, 3), "at most 2 stages"),
        ((3, 10, 0), "only with stages_done of 1"),
        ((1, 29, 2), "only with 2 to 29 successes"),
        ((3, 19, 2), "it has taken 29 observations. Counts are totals"),
        ((11, 10, 1), r"successes must be at most observations \(10\)"),
        ((1.5, 10, 1), "successes must be a whole number"),
        ((1, 10, -1), "stages_done must be a whole number"),
        ((2**53, 2**53, 2**53), "at most 29 observations"),
    ],
)
def test_an_unreachable_state_says_why(state, reason):
    with pytest.raises(so.InvalidInputError, match=reason):
        SIMON.action(*state)


def test_numpy_counts_and_estimates():
    assert SIMON.action(np.int32(2), np.float64(10), np.array(1)) == so.Sample(19)
    rule = random_rule(1, estimating=True)
    design = design_of(rule, so.CostProblem(so.Beta(1, 2), so.SquaredError(10)))
    for s, n, sizes, _, code in paths(rule):
        expected = so.Estimate((s + 1) / (n + 3)) if code == ESTIMATE else so.Sample(code)
        assert design.action(s, n, len(sizes)) == expected


@pytest.mark.parametrize("repeat_from", [None, 0])
def test_the_tree_holds_every_path_with_its_chance(repeat_from):
    rule = random_rule(4, repeat_from=repeat_from)
    nodes, expected = list(design_of(rule).tree(so.Beta(2, 5))), list(paths(rule))
    assert len(nodes) > 20
    for node, (s, n, sizes, orders, code) in zip(nodes, expected, strict=True):
        assert (node.state, node.action) == ((s, n, len(sizes)), action_of(code))
        chance = orders * special.beta(2 + s, 5 + n - s) / special.beta(2, 5)
        assert node.probability == pytest.approx(chance, rel=1e-12)


def test_the_tree_is_lazy_and_needs_no_prior():
    node = design_of(band_rule(5000, 20)).tree()
    for _ in range(2000):
        node = node.children[node.successes < 0.7 * node.observations]
    assert node.stages_done == 2000
    assert pickle.loads(pickle.dumps(node)) == node
    assert {node.probability for node in SIMON.tree()} == {None}


def test_impossible_paths_have_no_chance():
    root = SIMON.tree(so.Discrete([0, 1], [1, 3]))
    ends = {node.state: node.probability for node in root if not node.children and node.probability}
    assert ends == pytest.approx({(0, 10, 1): 0.25, (29, 29, 2): 0.75})


START = [0, 0, 0, 0, 2]


@pytest.mark.parametrize(
    ("segments", "fault"),
    [
        ([START], "not complete: it reaches 0 successes in 2"),
        ([START, [1, 2, 0, 0, 0], [1, 2, 2, 2, -1]], "not complete: it reaches 1 successes"),
        ([START, [1, 2, 0, 2, 1]], "not complete"),
        ([[1, 2, 0, 2, 0]], "not complete: it reaches 0 successes in 0"),
        ([START, [1, 2, 0, 1, 0], [1, 2, 1, 2, -1]], "two actions"),
        ([[1, 2, 0, 2, 0], START], "out of order"),
        ([START, [1, 2, 0, 2, 0], [1, 3, 0, 0, 0]], "cannot reach"),
        ([START, [1, 2, 0, 0, 0], [1, 2, 1, 2, 0]], "splits a run"),
        ([START, [1, 2, 0, 3, 0]], "impossible counts"),
        ([START, [1, 2, -1, 2, 0]], "impossible counts"),
        ([START, [1, 2, 0, 2, -4]], "unknown action"),
        ([[0, 0, 0, 0, 2**62]], "impossible counts"),
        ([START, [1, 2, 0, 2, ESTIMATE]], "one estimate"),
        ([[0, 0, 0]], "five whole numbers"),
    ],
)
def test_a_broken_rule_is_refused(segments, fault):
    with pytest.raises(so.InvalidInputError, match=fault):
        Rule(np.array(segments)).check()


def test_a_rule_that_repeats_must_end():
    with pytest.raises(so.InvalidInputError, match="not complete"):
        Rule(np.array([[0, n, 0, n, 1] for n in range(5)]), repeats=True).check()


def test_building_from_runs_keeps_only_what_is_reached():
    runs = {0: [(0, 0, 1)], 1: [(0, 0, REJECT), (1, 1, ACCEPT), (2, 7, ACCEPT)]}
    assert rule_from_runs(lambda layer, *_: runs[layer]) == so.Design.from_boundaries(1, 0)._rule
    del runs[1][1]
    with pytest.raises(so.InvalidInputError, match="not complete"):
        rule_from_runs(lambda layer, *_: runs[layer])
