"""A design's words say which column it counts."""

import pytest
import screenopt as so
from support.refusals import refusal_of
from support.tables import read


def plan(field, **words):
    return so.Design.from_boundaries([30], accept_at_most=[9], words=so.Words.of(field, **words))


TESTS, TRIAL, LOT = plan("demonstration"), plan("safety"), plan("inspection")
SEALS = plan("demonstration", observations="seals", successes="leaks")
SEEDS = so.Design.from_boundaries([30], [9], words=so.Words(successes="sprouts"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("design", "text", "counts"),
    [
        (TESTS, "tests,failures / 30,2", (2, 30)),
        (TESTS, "passes,failures / 28,2", (2, 30)),
        (TESTS, "successes,failures / 28,2", (2, 30)),
        (TESTS, "observations,successes,failures / 30,28,2", (2, 30)),
        (TESTS, "observations,successes / 30,2", (2, 30)),
        (TESTS, "result / pass / fail / pass", (1, 3)),
        (TESTS, "unit,failure / a,1 / b,0 / c,0", (1, 3)),
        (LOT, "result / pass / fail / pass", (1, 3)),
        (LOT, "observations,successes / 30,2", (2, 30)),
        (TRIAL, "patients,responses,toxicities / 30,9,2", (2, 30)),
        (TRIAL, "patients,deaths,No. of toxicities / 30,1,2", (2, 30)),
        (TRIAL, "id,response,toxicity / a,1,0 / b,1,1 / c,1,0", (1, 3)),
        (TRIAL, "patient,outcome,toxicity / a,1,0 / b,1,1 / c,1,0", (1, 3)),
        (TRIAL, "patient,outcome / a,1 / b,0 / c,0", (1, 3)),
        (TRIAL, "patients,events / 30,2", (2, 30)),
        (SEALS, "Seals,Leaks / 30,2", (2, 30)),
        (SEALS, "seal,leak / a,yes / b,no / c,no", (1, 3)),
        (SEEDS, "n,sprouts,deaths / 30,20,2", (20, 30)),
    ],
)
def test_what_is_counted(design, text, counts):
    assert read(text, design) == [counts]


@pytest.mark.parametrize(
    ("design", "text"),
    [
        (TESTS, "tests,successes / 30,28"),
        (TESTS, "unit,success / a,1 / b,1"),
        (TRIAL, "patients,responses / 30,9"),
        (TRIAL, "id,response / a,1 / b,0"),
        (TRIAL, "patient,best response,SAE / a,yes,no / b,yes,no"),
        (SEALS, "seals,successes / 30,29"),
        (TESTS, "n,no failures / 30,29"),
        (TRIAL, "result / pass / fail"),
        (TRIAL, "responses,toxicities / 9,2"),
    ],
)
def test_what_may_be_another_event_is_asked_about(design, text):
    assert refusal_of(text, design).argument in ("success", "columns")


def test_the_user_has_the_last_word():
    text = "patients,responses,toxicities / 30,9,2"
    assert read(text, TRIAL, columns={"successes": "responses"}) == [(9, 30)]
    assert read("tests,passes / 30,28", TESTS, columns={"failures": "passes"}) == [(2, 30)]
