"""Design files of format 3, and pickles that name no module of a class, open as they were saved."""

import pickle

import pytest
import screenopt as so
from support import RELEASED

FOLDER = RELEASED / "format3"
DESIGNS = {
    "demonstration": lambda: so.demonstration_plan(0.95, 0.9, words=so.Words(p0="bad rate")),
    "plan": lambda: so.Design.from_boundaries(80, accept_at_most=2, question="inspection"),
    "labels": lambda: so.Design.from_boundaries(80, accept_at_most=2, words=so.Words.of("safety")),
}


def values():
    plan, prior = DESIGNS["plan"](), so.Discrete([0.01, 0.1], [3, 1])
    return [DESIGNS["demonstration"](), prior, plan.tree(prior), plan.action(0, 0, 0)]


@pytest.mark.parametrize("name", DESIGNS)
def test_a_file_opens_with_its_question(name):
    saved, made = so.Design.load(FOLDER / f"{name}.json"), DESIGNS[name]()
    assert (saved, saved.question) == (made, made.question)


def test_pickles_open_as_they_were_saved():
    stored = pickle.loads((FOLDER / "values.pickle").read_bytes())
    assert stored == values()
    assert stored[0].question == "demonstration"
