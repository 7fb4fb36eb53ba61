"""`screenopt sweep`."""

import json
import socket
from pathlib import Path

import pytest
import screenopt as so
from screenopt._cli import scheduler
from support.commands import command, screening_toml

PROBLEM = screening_toml(100)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, grid="", status=0):
        Path("problem.toml").write_text(f"{PROBLEM}\n[grid]\n{grid}")
        where = "" if "--scheduler" in line else "--workers 1"
        printed = command(capsys, f"sweep problem.toml {where} {line}", status)
        if "--json" in line:
            return json.loads(printed, parse_constant=pytest.fail)["rows"]
        return printed

    return run


@pytest.mark.parametrize(
    ("line", "grid", "column", "values"),
    [
        ("--vary cut 0.1:0.3:0.1 .75", "", "loss.cut", [0.1, 0.2, 0.3, 0.75]),
        ("--vary max_stages=1:2 None", "", "limits.max_stages", [1, 2, None]),
        ("--vary early_accept true false", "", "limits.early_accept", [True, False]),
        ("--vary stage_sizes fixed", "", "limits.stage_sizes", ["fixed"]),
        ("--vary false_positive,false_negative 1e2", "", "loss.false_negative", [100]),
        ("", "loss.cut = [0.5, 0.6]", "loss.cut", [0.5, 0.6]),
        ("", 'max_stages = ["1:2", "none"]', "limits.max_stages", [1, 2, None]),
        ("", '"a, b" = [[1, 2], [3, 4]]', "prior.b", [2, 4]),
        ("", "per_stage = [[1, 2], 3]", "sampling.per_stage", [[1, 2], 3]),
        ("", 'prior = [{ kind = "beta", a = 2, b = 3 }]', "prior", ["Beta(a=2.0, b=3.0)"]),
        ("", "limits = [{ max_stages = 1 }]", "max_stages", [1]),
        ("", 'loss = [{ kind = "squared_error", weight = 0.1 }]', "first_stage_size", [0]),
        ("--vary a 1 2", "b = [3, 4]", "prior.a", [1, 2, 1, 2]),
    ],
)
def test_ways_to_give_values(run, line, grid, column, values):
    rows = run(f"{line} --json", grid)
    assert [(row[column], row["error"]) for row in rows] == [(value, None) for value in values]


def test_it_prints_a_table_and_writes_the_file_that_the_library_resumes(run):
    printed = run("--vary false_positive,false_negative 1000 --vary cut 0.7 70 -o out.csv")
    assert "76.035" in printed and "Scenario 1: InvalidInputError" in printed
    written = Path("out.csv").read_text()
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 100, 100), limits=so.Limits(2))
    grid = {("false_positive", "false_negative"): [1000.0], "loss.cut": [0.7, 70]}
    heard = []
    so.sweep(problem, grid, output="out.csv", progress=heard.append)
    assert heard == [1.0]
    assert Path("out.csv").read_text() == written.replace(",1000,1000,", ",1000.0,1000.0,")


def test_a_long_table_is_abridged_unless_it_is_asked_for(run):
    assert len(run("--vary cut 0.5 2:59").splitlines()) < 35
    assert len(run("--vary cut 0.5 2:59 --full").splitlines()) == 2 + 59 + 58


@pytest.mark.parametrize(
    ("line", "grid", "status", "message"),
    [
        ("", "", 2, "nothing varies"),
        ("--vary cut", "", 2, "one or more values"),
        ("--vary cutt 0.5", "", 2, "did you mean 'loss.cut'"),
        ("--vary cut 0,5", "", 2, "no comma"),
        ("--vary cut=0.5,0.6", "", 2, "put spaces between"),
        ("--vary cut 0.1:0.5", "", 2, "FIRST:LAST:STEP"),
        ("--vary a 5:1", "", 2, "FIRST:LAST:STEP"),
        ("--vary a 1:5:0", "", 2, "FIRST:LAST:STEP"),
        ("--vary a 1", "a = [2]", 2, "varies a twice"),
        ("", "cut = [0,5, 0,6]", 2, "decimal comma"),
        ("", 'prior = [{ kind = "beta", a = 2 }]', 2, "b is missing"),
        ("--vary a 1 -o problem.toml", "", 2, "would replace the input"),
        ("--vary a 1 -o missing/out.csv", "", 2, "No such file"),
        ("--vary cut 7 70", "", 2, "every scenario failed, the first with InvalidInputError"),
        ("--vary a 1 2 --ceiling-horizon 2", "", 1, "every scenario failed, the first with TooL"),
        ("--vary a 1:1e30", "", 1, "Sweep fewer"),
    ],
)
def test_bad_input(run, line, grid, status, message):
    assert message in run(line, grid, status)


def test_a_scheduler_that_does_not_answer(run, monkeypatch):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "cannot reach" in run(f"--vary a 1 --scheduler {address}", status=2)
