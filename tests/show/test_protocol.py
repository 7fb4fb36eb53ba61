"""The paragraph is read as a reader would, and held against the rule at every state."""

import re
from dataclasses import replace

import pytest
import screenopt as so
from scipy import stats
from support.rules import design_of
from support.show_designs import KINDS, example, random_design, screening, states

LOOK = re.compile(r"After stage (\d+)(?: to (\d+))?, with (\d+) observations?[:,] (.*?)\.(?: |$)")
TESTS = {"at most": int.__le__, "more than": int.__gt__, "exactly": int.__eq__}


def said(paragraph, successes, observations, stages):
    """The words of each case that applies to a state."""
    return [
        case.rpartition(", ")[2].removesuffix(" whatever the results")
        for first, last, total, cases in LOOK.findall(paragraph)
        if int(total) == observations and int(first) <= stages <= int(last or first)
        for case in cases.split("; ")
        if all(
            TESTS[words](successes, int(count))
            for words, count in re.findall(r"(at most|more than|exactly) (\d+)", case)
        )
    ]


def words(action):
    if isinstance(action, so.Sample):
        return f"a further {action.size} {'is' if action.size == 1 else 'are'} tested"
    if isinstance(action, so.Estimate):
        return f"p is estimated as {action.value:.4g}"
    return f"the candidate is {type(action).__name__.lower()}ed"


@pytest.mark.parametrize("kind", [*KINDS, *range(36)])
def test_exactly_one_case_applies_and_it_is_the_designs(kind):
    design = example(kind) if kind in KINDS else random_design(kind)
    paragraph = design.protocol()
    looks = LOOK.findall(paragraph)
    stated = max((int(last or first) for first, last, *_ in looks), default=0)
    assert (stated < design.max_stages) == ("the decision table says" in paragraph)
    for state, action in states(design).items():
        if state[2]:
            assert said(paragraph, *state) == ([words(action)] if state[2] <= stated else [])
        elif isinstance(action, so.Sample):
            assert re.search(rf"stage (has|of) {action.size} observation", paragraph)
        else:
            assert f"No observations are taken, and {words(action)}." in paragraph


@pytest.mark.parametrize("kind", ["two stages", "small three stages", "hypothesis", "rare defects"])
def test_small_designs_are_stated_whole(kind):
    assert "decision table" not in example(kind).protocol()


def test_simons_design_reads_as_it_is_published():
    paragraph = example("Simon").protocol(events="responses")
    assert (
        "After stage 1, with 19 observations: if the number of responses is at most 4, the "
        "candidate is rejected; if it is more than 4, a further 35 are tested. After stage 2, with "
        "54 observations: if the number of responses is at most 15, the candidate is rejected; if "
        "it is more than 15, the candidate is accepted."
    ) in paragraph
    size, power = (
        sum(stats.binom.pmf(s, 19, p) * stats.binom.sf(15 - s, 35, p) for s in range(5, 20))
        for p in (0.2, 0.4)
    )
    assert f"type I error is {size:.4g} and the power is {power:.4g}." in paragraph


@pytest.mark.parametrize(
    ("kind", "phrase"),
    [
        ("two stages", "good if p is at least 0.7"),
        ("rare defects", "good if p is at most 0.01"),
        ("rare defects", "A success is the unwanted event"),
        ("Simon", "null hypothesis that p is at most 0.2"),
        ("Simon", "sizes fixed in advance; acceptance only after the last stage"),
        ("lot", "null hypothesis that p is at least 0.15"),
        ("lot", "from a lot of 150"),
        ("lot", "sensitivity 0.95 and specificity 0.995"),
        ("many parts", "2000 for acceptance when the candidate is bad and 3000 for rejection when"),
        ("many parts", "0.5 for each failure, plus 1 and 3 for the stages in turn"),
        ("error rate", "a missed candidate risk of at most 0.1"),
        ("never accepts", "false discovery rate is undefined"),
        ("unsaved", "not saved"),
        ("boundaries", "not claimed to be optimal"),
    ],
)
def test_assumptions_are_stated(kind, phrase):
    assert phrase in example(kind).protocol()


def test_only_a_proof_is_called_the_least():
    design = example("two stages")
    assert "76.035, is the least of any design within the limits (at most 2" in design.protocol()
    unproved = replace(design, optimality_gap=0.012301).protocol()
    assert "the best found, with a proved gap of at most 1.24%" in unproved
    assert "not proved" in replace(design, optimality_gap=float("inf")).protocol()
    capped = design_of(design._rule, screening(), binding=("max_observations",))
    assert "a cap on the number of observations that the search set for itself" in capped.protocol()
