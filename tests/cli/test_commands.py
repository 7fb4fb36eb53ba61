"""`screenopt design` and `screenopt evaluate`, and what every command shares."""

import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import screenopt as so
from screenopt._cli import design as design_command
from screenopt._cli import output
from screenopt._cli.main import build_parser, main
from screenopt._cli.naming import message_of
from screenopt._resources import too_large
from support.commands import command, screening_toml
from support.rules import STEP, band_rule, design_of

PROBLEM = screening_toml(1000)
TEST = (
    'kind = "hypothesis"\np0 = 0.1\np1 = 0.3\nalpha = 0.05\nbeta = 0.2\n[limits]\nmax_stages = 1\n'
)
MODULE = [sys.executable, "-m", "screenopt"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.toml").write_text(PROBLEM)
    Path("test.toml").write_text(TEST)
    so.optimize(so.load_problem("problem.toml")).save("saved.json")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        assert (printed.out if status else printed.err) == ""
        if status:
            return printed.err
        return (
            json.loads(printed.out, parse_constant=pytest.fail) if "--json" in line else printed.out
        )

    return run


def test_design_prints_and_saves(run):
    text = run("design problem.toml -o design.json --threads 1 --time-limit 60")
    assert "Expected cost: 76.035" in text
    assert text == f"{so.Design.load('design.json')}\n"
    data = run("design problem.toml --json")
    assert data["expected_cost"] == pytest.approx(76.035, abs=5e-4)
    assert (data["first_stage_size"], data["max_stages"]) == (16, 2)
    assert data["rule"]["segments"][1] == [1, 16, 0, 9, "reject"]


def test_evaluate_under_any_prior_and_at_any_p(run):
    assert run("evaluate saved.json --json")["expected_cost"] == pytest.approx(76.035, abs=5e-4)
    Path("prior.toml").write_text('[prior]\nkind = "beta"\na = 3\nb = 3')
    data = run("evaluate saved.json --beta 3 3 --p 0.6 0.8 --json")
    assert data == run("evaluate saved.json --prior prior.toml -p 0.6 -p 0.8 --json")
    assert data["false_discovery_rate"] == pytest.approx(0.1986, abs=5e-5)
    assert (
        data["operating_curve"]
        == so.Design.load("saved.json").operating_curve([0.6, 0.8]).to_dict()
    )
    text = run("evaluate saved.json --beta 3 3 --p 0.6 --full")
    for part in (
        so.Design.load("saved.json").table(),
        str(so.Design.load("saved.json").evaluate(so.Beta(3, 3))),
        "probability of stopping",
        "At each true p",
    ):
        assert part in text


def test_evaluate_without_a_prior_shows_the_curve(run):
    run("design test.toml -o test.json")
    assert run("evaluate test.json --json")["operating_curve"]["p"] == [0.1, 0.3]
    so.Design.from_boundaries(5, 5).save("never.json")
    assert len(run("evaluate never.json").splitlines()) == 13
    assert run("evaluate never.json --beta 1 1 --cut 0.5 --json")["false_discovery_rate"] is None
    assert "needs a prior" in run("evaluate never.json --cut 0.5", 2)


def test_evaluate_says_when_it_needs_a_function(run):
    problem = so.CostProblem(so.Density(lambda p: 2 * p), STEP.loss)
    design_of(band_rule(20, 2), problem).save("lost.json")
    assert "not saved" in run("evaluate lost.json", 2)
    assert "At each true p" in run("evaluate lost.json --p 0.5")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("", 2, "usage"),
        ("design missing.toml", 2, "missing.toml: No such file"),
        ("design saved.json", 2, "looks like JSON"),
        ("design problem.toml --threads 0", 2, "threads must be"),
        ("design problem.toml --time-limit 0,5", 2, "decimal comma"),
        ("design problem.toml -o nowhere/design.json", 2, "nowhere/design.json"),
        ("design problem.toml -o ./problem.toml", 2, "would replace the input"),
        ("design problem.toml --ceiling-horizon 0.5", 2, "horizon must be"),
        ("design problem.toml --ceiling-horizon 5 -o design.json", 1, "--ceiling-horizon"),
        ("evaluate problem.toml", 2, "not a design file"),
        ("evaluate saved.json --p 70", 2, "from 0 to 1"),
        ("evaluate saved.json --beta nan 1", 2, "--beta: a must be"),
        ("evaluate saved.json --prior test.toml", 2, "no [prior] table"),
        ("evaluate saved.json --ceiling-file-bytes 1e2", 1, "--ceiling-file-bytes"),
    ],
)
def test_a_failure_has_a_message_and_a_status_and_leaves_no_file(run, line, status, message):
    assert message in run(line, status)
    assert sorted(os.listdir()) == ["problem.toml", "saved.json", "test.toml"]
    assert Path("problem.toml").read_text() == PROBLEM


def test_an_infeasible_problem_exits_with_1(run):
    Path("test.toml").write_text(TEST + "max_observations = 5\n")
    message = run("design test.toml", 1)
    assert "raise max_observations to 25" in message and "alpha = 0.05" in message


def test_an_argument_is_called_by_its_option_where_the_command_has_one(run):
    assert "--time-limit must be" in run("design problem.toml --time-limit 0", 2)
    assert "--alpha 0.05 and --beta 0.2" in run("simon 0.1 0.3 0.05 0.2 --nmax 9", 1)
    # The command's --stages is another argument than the ceiling of that name.
    assert "--stages must be" in run("inspection --aql 1% --ltpd 5% --stages 0", 2)
    options = build_parser().parse_args(["inspection", "--aql", "1%", "--ltpd", "5%"])
    error = too_large(so.Resources(), "stages", "more", "Ask for less")
    assert message_of(error, options).endswith("with --ceiling-stages")


def test_a_key_of_a_file_and_the_users_text_are_not_taken_for_options(run):
    Path("prior.toml").write_text('[prior]\nkind = "beta"\na = "Resources(horizon=...)"\nb = 3')
    assert "'Resources(horizon=...)'" in run("evaluate saved.json --prior prior.toml", 2)
    Path("plan.toml").write_text(
        'kind = "plan"\nobservations = 9\nreject_at_most = 1\nlot_size = 0'
    )
    assert "plan.toml: lot_size must be" in run("evaluate plan.toml", 2)


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (lambda *_, **__: signal.default_int_handler(signal.SIGINT, None), 130, "interrupted"),
        (lambda *_, **__: bytes(2**62), 1, "out of memory"),
        (lambda *_, **__: 1 / 0, 70, "a defect in screenopt"),
    ],
)
def test_no_fault_shows_a_traceback(run, monkeypatch, fault, status, message):
    monkeypatch.setattr(design_command, "optimize", fault)
    monkeypatch.delenv("SCREENOPT_TRACEBACK", raising=False)
    assert message in run("design problem.toml", status)


def test_a_reader_may_leave_early():
    design_of(band_rule(20_000, 30)).save("long.json")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*MODULE, "evaluate", "long.json", "--full"], **pipes) as process:
        assert process.stdout.readline().startswith(b"Optimal design")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_help_and_version(run):
    assert so.__version__ in run("--version")
    assert "--ceiling-memory-bytes" in run("design --help")


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"), [(True, 0, True), (True, 600, False), (False, 0, False)]
)
def test_a_bar_shows_only_on_long_work_at_a_terminal(monkeypatch, terminal, quiet_seconds, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(output, "_QUIET_SECONDS", quiet_seconds)
    assert main(["design", "problem.toml"]) == 0
    assert ("Optimising" in stream.getvalue()) == shown


def test_simons_rates_may_be_typed_as_percentages(capsys):
    as_percentages = command(capsys, "simon 15% 35% 10% 20% --json")
    assert as_percentages == command(capsys, "simon 0.15 0.35 0.1 0.2 --json")
