"""From the app's forms to its answers, with no browser."""

import asyncio
import re
import runpy
import threading

import pytest
import screenopt as so
from screenopt._app import work
from screenopt._app.tasks import TASKS
from screenopt._cli.main import main
from support.forms import FORMS, RARER_FORMS, last_update, updates

ALL_FORMS = FORMS | RARER_FORMS


def written(answer, name, folder):
    answer.downloads()[name].write(folder / name)
    return folder / name


def design_of_script(answer, folder, monkeypatch):
    monkeypatch.chdir(folder)
    runpy.run_path(written(answer, "design.py", folder))
    return so.Design.load("design.json")


@pytest.mark.parametrize("name", ALL_FORMS)
def test_the_design_its_script_and_its_problem_file_are_the_apis(name, tmp_path, monkeypatch):
    task, texts, ask = ALL_FORMS[name]
    update, expected = last_update(task, texts), ask()
    assert (update.state, update.result.design) == ("done", expected)
    assert design_of_script(update.result, tmp_path, monkeypatch) == expected
    assert main(["design", str(written(update.result, "problem.toml", tmp_path)), "-o", "x"]) == 0
    assert so.Design.load("x") == expected


def test_the_first_answer_is_within_one_per_cent_and_has_its_own_script(tmp_path, monkeypatch):
    first, *_, last = (each.result for each in updates("trial", {"p0": "10%", "p1": "30%"}))
    assert last.design.optimality_gap == 0 < first.design.optimality_gap <= 0.01
    assert first.summary.headline != last.summary.headline == "Optimal design"
    assert design_of_script(first, tmp_path, monkeypatch) == first.design


@pytest.mark.parametrize(("aim", "kind"), [("null", "optimal"), ("maximum", "minimax")])
def test_the_usual_trial_is_simons(aim, kind):
    beside = last_update("trial", {"minimize": aim, "stages": "2"}).result.beside
    simons = getattr(so.simon(0.2, 0.4, 0.05, 0.2), kind)
    table = simons.to_frame()
    assert beside.summary.design.to_frame()[table.columns].equals(table)
    assert kind in beside.rival.name


MISTAKES = [
    ("trial", {"p0": "20"}, "p0"),
    ("trial", {"alpha": ""}, "alpha"),
    ("trial", {"sizes": "other"}, "sizes"),
    ("trial", {"p0": "60%"}, "p1"),
    ("trial", {"most": "20", "stages": "2"}, "most"),
    ("trial", {"largest": "5", "stages": "2"}, "largest"),
    ("trial", {"looks": "10, 20"}, "looks"),
    ("trial", {"looks": "1 to 30", "largest": "3"}, "looks"),
    ("trial", {"first": "7", "multiple": "5"}, "first"),
    ("safety", {"looks": "10, 20", "detection": "90%"}, "looks"),
    ("safety", {"looks": "20, 20"}, "looks"),
    ("lots", {"aql": "8%"}, "ltpd"),
    ("reliability", {"lot_size": "20", "failures": "3"}, "failures"),
    ("screen", {"by": "rates", "most": "2"}, "most"),
    ("screen", {"weight": "1e20"}, "weight"),
    ("screen", {"false_positive": "1e15", "false_negative": "1e15"}, "most"),
    ("plan", {"reject_at_most": "6, 13"}, "reject_at_most"),
    ("plan", {"accept_at_least": "-, -, 17"}, "reject_at_most"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("task", "texts", "field"), MISTAKES)
def test_a_mistake_is_told_at_its_field_and_each_way_out_gives_an_answer(task, texts, field):
    (mistake,) = last_update(task, texts).mistakes
    assert mistake.field == field and mistake.fixes
    assert not re.search(r"[a-z]_[a-z]|\w=|None|True", mistake.text)
    for fix in mistake.fixes:
        assert any(update.result for update in updates(task, texts | fix.texts)), fix.label


def test_every_mistake_of_a_form_is_told_at_once():
    mistakes = last_update("lots", {"aql": "x", "stages": "0"}).mistakes
    assert [each.field for each in mistakes] == ["aql", "stages"]


def test_the_prior_is_drawn_though_another_field_is_wrong():
    drawn, refused = updates("screen", {"mean": "25%", "weight": "8", "stages": "x"})
    assert "Beta(2, 6) has the mean 0.25" in drawn.slots["prior"]
    assert refused.state == "invalid"


@pytest.mark.parametrize("task", TASKS)
def test_a_users_words_stay_text(task):
    shown = last_update(task, {"tested": "<i>mice", "counted": "</pre><u>"}).slots["answer"]
    assert "&lt;i&gt;mice" in shown and "<i>" not in shown and "<u>" not in shown


def test_work_ends_at_its_deadline(monkeypatch):
    monkeypatch.setattr(work, "MOST_SECONDS", -1)
    with pytest.raises(work.Stopped, match="the most that the app gives"):
        last_update("trial", {})


def shown_by(*jobs):
    """What a worker shows if each job starts while the one before is at work."""
    shown, started = [], threading.Event()

    async def show(update):
        shown.extend([update] if isinstance(update, work.Update) else [])

    async def run():
        worker = work.Worker()
        for job in jobs:
            started.clear()
            worker.start(lambda watch, job=job: job(watch, started), show)
            await asyncio.to_thread(started.wait)
        while not shown:
            await asyncio.sleep(0.01)
        worker.close()

    asyncio.run(run())
    return shown


def test_a_new_job_stops_the_one_before_and_nothing_of_that_is_shown():
    def endless(watch, started):
        started.set()
        while not watch.is_cancelled:
            pass
        yield work.Update("done", "old")

    def quick(_, started):
        started.set()
        yield work.Update("done", "new")

    assert [update.status for update in shown_by(endless, quick)] == ["new"]


def test_a_defect_goes_to_the_log_and_not_to_the_page(caplog):
    def broken(_, started):
        started.set()
        yield work.Update("done", {}["a secret"])

    (update,) = shown_by(broken)
    assert "A defect" in update.mistakes[0].text and "secret" not in repr(update)
    assert "a secret" in caplog.text
