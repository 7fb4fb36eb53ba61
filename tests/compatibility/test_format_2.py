"""Design files of format 2, and pickles of what came with it, equal what is made today."""

import dataclasses
import pickle

import pytest
import screenopt as so
from support import RELEASED

FOLDER = RELEASED / "format2"
WORDS = so.Words(successes="réponses", success="réponse", accept="go", undecided="consider")
DESIGNS = {
    "inspection": lambda: so.inspection_plan(0.01, 0.08, lot_size=400, stages=2),
    "demonstration": lambda: so.demonstration_plan(0.95, 0.95, failures=2),
    "safety": lambda: so.safety_rule(0.2, 0.35, [20, 40, 60, 75], 0.1, detection=0),
    "undecided": lambda: so.Design.from_boundaries([20, 40], [3, 9], [None, 14], undecided=True),
    "plan_with_words": lambda: so.Design.from_boundaries(
        [9], [1], [5], undecided=True, words=WORDS
    ),
    "cost_with_words": lambda: so.optimize(
        so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 200, 200), limits=so.Limits(2), words=WORDS)
    ),
}


def values():
    plan = DESIGNS["inspection"]()
    return [WORDS, so.Undecided(), plan, plan.rectified([0.01, 0.08]), DESIGNS["undecided"]()]


@pytest.mark.parametrize("name", DESIGNS)
def test_a_file_opens_as_it_was_saved(name):
    assert so.Design.load(FOLDER / f"{name}.json") == DESIGNS[name]()


def test_pickles_open_as_they_were_saved():
    stored, made = pickle.loads((FOLDER / "values.pickle").read_bytes()), values()
    rectified, expected = stored.pop(3), made.pop(3)
    assert stored == made
    for name, value in expected.to_dict().items():
        assert rectified.to_dict()[name] == pytest.approx(value)


def test_pickled_parts_of_pages_open_whole():
    summary, picture, preview = pickle.loads((FOLDER / "page_parts.pickle").read_bytes())
    assert summary.design == DESIGNS["demonstration"]() and summary.rule_picture == picture
    assert ("Most tests", "124") in summary.figures and picture.source.startswith("data:image/svg")
    assert (preview.counts, preview.columns["successes"]) == (((3,), (10,)), ("3",))
    for stored in (summary, picture, preview):
        assert vars(stored).keys() == {field.name for field in dataclasses.fields(stored)}
