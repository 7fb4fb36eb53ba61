"""`screenopt run`, with real commands, signals and pipes."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import screenopt as so
from screenopt._cli.main import main

ON_UNIX = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's signals and pipes")
PYTHON = [sys.executable, "-S", "-E", "-c"]
# Each run takes the first of the exit statuses that are left in a file.
SCRIPTED = [
    *PYTHON,
    "left = open('left').read(); open('left', 'w').write(left[1:]); print('noise', left[0]); "
    "raise SystemExit(int(left[0]))",
]
DESIGNS = {
    "higher": so.Design.from_boundaries([2, 6], [0, 2], [None, 5], undecided=True),
    "lower": so.Design.from_boundaries([2, 4], accept_at_most=[None, 1], reject_at_least=[2, 2]),
}


@pytest.fixture(autouse=True)
def _designs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, design in DESIGNS.items():
        design.save(name)


def run(design, statuses, *options):
    """The exit status, and the statuses that were not used."""
    Path("left").write_text(statuses)
    return main(["run", design, *options, "--", *SCRIPTED]), Path("left").read_text()


@pytest.mark.parametrize(
    ("design", "statuses", "expected", "counts"),
    [
        ("higher", "00000", 0, ((2, 3), (2, 3))),
        ("higher", "17", 3, ((0,), (2,))),
        ("higher", "01001", 4, ((1, 2), (2, 3))),
        ("lower", "000", 0, ((0, 0), (2, 1))),
        ("lower", "032", 3, ((1, 1), (2, 1))),
    ],
)
def test_it_stops_once_settled_and_its_file_reads_back(design, statuses, expected, counts, capfd):
    assert run(design, statuses + "9", "--json", "--results", "r.csv") == (expected, "9")
    printed = capfd.readouterr()
    data, counted = json.loads(printed.out), "zero" if design == "higher" else "non-zero"
    assert f"with a {counted} exit status" in printed.err.splitlines()[0]
    assert printed.err.count("noise") == len(statuses.replace("0", ""))
    assert printed.err.count("So far") == len(statuses)
    assert so.read_results("r.csv", DESIGNS[design]) == counts
    assert main(["next", design, "r.csv", "--stage-ended", "--json"]) == 0
    read = json.loads(capfd.readouterr().out)
    assert (data["action"], data["analysis"]) == (read["settled"], read["analysis"])
    whole = Path("r.csv").read_bytes()
    assert run(design, "9", "--results", "r.csv") == (expected, "9")
    assert Path("r.csv").read_bytes() == whole


def test_an_estimating_design_runs_to_its_end(capsys):
    design = so.optimize(so.CostProblem(so.Beta(1, 1), so.SquaredError(100), limits=so.Limits(1)))
    design.save("estimate")
    assert run("estimate", "0" * design.max_observations + "9") == (0, "9")
    assert "estimate p as" in capsys.readouterr().out


def test_arguments_reach_the_command_as_they_are(capsys):
    words = ["--", "--json", "$HOME; *", "", "--"]
    script = "import sys; print(sys.argv[1:]); sys.exit(1)"
    assert main(["run", "lower", "--", *PYTHON, script, *words]) == 3
    printed = capsys.readouterr()
    assert str(words) in printed.err and "Stop, and reject." in printed.out


def test_a_command_that_cannot_start_is_no_observation(capsys):
    for name in ("no-such-command-here", os.path.abspath("lower"), ""):
        assert main(["run", "lower", "--results", "r.csv", "--", name]) == 2
        assert "cannot start" in capsys.readouterr().err
    assert so.read_results("r.csv", DESIGNS["lower"]) == ((), ())
    for rest in ([], ["--"], ["pytest", "-x"]):
        assert main(["run", "lower", *rest]) == 2
        assert "after --" in capsys.readouterr().err


@pytest.mark.parametrize("step", [37, pytest.param(3, marks=pytest.mark.slow)])
def test_a_file_cut_anywhere_resumes(step):
    assert run("lower", "032", "--results", "r.csv") == (3, "")
    whole = Path("r.csv").read_bytes()
    for size in range(len(whole) - 1, -1, -step):
        done = max(whole[: size + 1].count(b"\n") - 1, 0)
        Path("r.csv").write_bytes(whole[:size] + b"\0" * (size % 2))
        assert run("lower", "032"[done:], "--results", "r.csv") == (3, "")
        assert Path("r.csv").read_bytes() == whole


def test_any_other_file_is_refused_and_left_alone(capsys):
    assert run("lower", "032", "--results", "r.csv") == (3, "")
    whole = Path("r.csv").read_bytes()
    header, first, second, third = whole.splitlines(keepends=True)
    for design, content, message in [
        ("higher", whole, "row 2 is a result of another design"),
        ("lower", b"outcome\n1\n0", "not written by screenopt run"),
        ("lower", b"precious", "not written by screenopt run"),
        ("lower", b"\0\0\0", "not written by screenopt run"),
        ("lower", Path("lower").read_bytes(), "not written by screenopt run"),
        ("lower", header + first + third, "row 3 .* edited"),
        ("lower", header + first + second.replace(b",1\n", b",0\n"), "row 3 .* edited"),
        ("lower", header + first + b"a remark", "row 3 .* edited"),
        ("lower", whole + third.replace(b"3,2,", b"4,2,", 1), "row 5 .* edited"),
    ]:
        capsys.readouterr()
        Path("r.csv").write_bytes(content)
        assert run(design, "9", "--results", "r.csv") == (2, "9")
        assert re.search(message, capsys.readouterr().err)
        assert Path("r.csv").read_bytes() == content
    Path("r.csv").write_bytes(b"\xef\xbb\xbf" + (header + first).replace(b"\n", b"\r\n"))
    assert main(["run", "lower", "--results", "r.csv", "--", *PYTHON, "pass"]) == 0
    assert "another command" in capsys.readouterr().err


@ON_UNIX
def test_a_run_that_ctrl_c_ended_is_no_observation_but_a_crash_is():
    dying = "import os, signal; signal.signal(2, signal.SIG_DFL); os.kill(os.getpid(), {})"
    for number, status, counts in ((2, 130, ((), ())), (9, 3, ((2,), (2,)))):
        options = ["--results", "r.csv", "--", *PYTHON, dying.format(number)]
        assert main(["run", "lower", *options]) == status
        assert so.read_results("r.csv", DESIGNS["lower"]) == counts


@ON_UNIX
@pytest.mark.parametrize("trap", ["", "trap '' TERM; "])
def test_a_finished_run_leaves_no_child(trap, monkeypatch):
    monkeypatch.setattr("screenopt._cli.child._GRACE_SECONDS", 0.1)
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        # The pipe ends only once every run's child has gone.
        assert main(["run", "lower", "--", "sh", "-c", f"{trap}exec 3>pipe; sleep 100 &"]) == 0
        assert select.select([pipe], [], [], 60)[0] and pipe.read() == b""


@ON_UNIX
def test_what_a_run_left_has_cleaned_up_before_the_next_starts(monkeypatch):
    monkeypatch.setattr("screenopt._cli.child._GRACE_SECONDS", 60)
    so.Design.from_boundaries(2, accept_at_most=0).save("twice")
    os.mkfifo("up")
    server = "trap 'rm lock; exit' TERM; touch lock; echo >up; while :; do sleep 0.05; done"
    script = f"test -e lock && exit 1; test -e once && exit; touch once; ({server}) & read _ <up"
    assert main(["run", "twice", "--", "sh", "-c", script]) == 0


def started(*arguments, **streams):
    return subprocess.Popen([sys.executable, "-m", "screenopt", "run", *arguments], **streams)


@ON_UNIX
@pytest.mark.parametrize(
    ("name", "trap"),
    [
        ("SIGTERM", ""),
        pytest.param("SIGINT", "", marks=pytest.mark.slow),
        pytest.param("SIGTERM", "trap '' TERM; ", marks=pytest.mark.slow),
    ],
)
def test_a_signal_leaves_no_child_and_loses_no_result(name, trap, capsys):
    # The pipe ends only once the command and its own child have both gone.
    os.mkfifo("pipe")
    script = f"test -e once || exec touch once; {trap}exec 3>pipe; sleep 100 & echo up >&3; wait"
    with started(
        *("lower", "--results", "r.csv", "--", "sh", "-c", script),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with open("pipe", "rb", buffering=0) as pipe:
            assert pipe.read(3) == b"up\n"
            assert run("lower", "9", "--results", "r.csv") == (2, "9")
            assert "another screenopt run" in capsys.readouterr().err
            process.send_signal(getattr(signal, name))
            assert select.select([pipe], [], [], 60)[0] and pipe.read() == b""
        assert b"Run this again to resume" in process.stderr.read()
    assert process.returncode == 128 + getattr(signal, name)
    assert run("lower", "00", "--results", "r.csv") == (0, "")


@ON_UNIX
@pytest.mark.parametrize(
    ("script", "status"),
    [("echo no; exit 1", 3), pytest.param("echo yes", 0, marks=pytest.mark.slow)],
)
def test_closed_pipes_change_neither_outcomes_nor_the_status(script, status):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ("lower", "--show-output", "all", "--", "sh", "-c", script)
    with started(*arguments, stdout=writer, stderr=writer) as process:
        os.close(writer)
    assert process.returncode == status
