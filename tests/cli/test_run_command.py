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
from support import TESTS
from support.processes import PATIENCE, python, running

ON_UNIX = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's signals and pipes")
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can adopt orphans")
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
# Commit 43a0456 wrote this, when any status but 0 was a failure.
RELEASED = """\
run,stage,exit_status,design,command,outcome
1,1,1,d50c4ac22f3f1,c32a65f955a07,1
2,1,3,d50c4ac22f3f1,c32a65f955a07,1
"""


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
        ("higher", "11", 3, ((0,), (2,))),
        ("higher", "01001", 4, ((1, 2), (2, 3))),
        ("lower", "000", 0, ((0, 0), (2, 1))),
        ("lower", "011", 3, ((1, 1), (2, 1))),
    ],
)
def test_it_stops_once_settled_and_its_file_reads_back(design, statuses, expected, counts, capfd):
    assert run(design, statuses + "9", "--json", "--results", "r.csv") == (expected, "9")
    printed = capfd.readouterr()
    data, counted = json.loads(printed.out), "zero" if design == "higher" else "non-zero"
    assert data["counted_status"] == counted
    assert f"with exit status {int(design == 'lower')} counts" in printed.err.splitlines()[0]
    assert printed.err.count("noise") == len(statuses.replace("0", ""))
    assert printed.err.count("So far") == len(statuses)
    assert so.read_results("r.csv", DESIGNS[design]) == counts
    assert main(["next", design, "r.csv", "--stage-ended", "--json"]) == 0
    read = json.loads(capfd.readouterr().out)
    assert data["action"] == read["settled"]
    outcomes = ((status == "0") == (design == "higher") for status in statuses)
    replayed = DESIGNS[design].run(lambda size: next(outcomes), batch=1)
    assert data["analysis"] == replayed.analysis.to_dict()
    whole = Path("r.csv").read_bytes()
    assert run(design, "9", "--results", "r.csv") == (expected, "9")
    assert Path("r.csv").read_bytes() == whole
    assert "nothing is run" in capfd.readouterr().err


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


def test_a_file_cut_anywhere_resumes(monkeypatch):
    assert run("lower", "011", "--results", "r.csv") == (3, "")
    whole = Path("r.csv").read_bytes()
    # So many resumptions would be slow with a process, and a wait for the disk, for each run.
    monkeypatch.setattr(os, "fsync", lambda _: None)
    left = []
    monkeypatch.setattr("screenopt._cli.run.exit_status", lambda *_, **__: left.pop(0))
    for size in range(len(whole) - 1, -1, -3):
        done = max(whole[: size + 1].count(b"\n") - 1, 0)
        Path("r.csv").write_bytes(whole[:size] + b"\0" * (size % 2))
        left[:] = [0, 1, 1][done:]
        assert (run("lower", "", "--results", "r.csv")[0], left) == (3, [])
        assert Path("r.csv").read_bytes() == whole


def test_any_other_file_is_refused_and_left_alone(capsys):
    assert run("lower", "011", "--results", "r.csv") == (3, "")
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


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", ";").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: re.sub(r"\w+", r'"\g<0>"', text).encode(),
        lambda text: text.replace("\n", ",\r").encode(),
    ],
)
def test_a_file_that_a_spreadsheet_saved_again_resumes(save, force):
    assert run("lower", "011", "--results", "r.csv") == (3, "")
    whole = Path("r.csv").read_text()
    Path("r.csv").write_bytes(save("".join(whole.splitlines(keepends=True)[:-1])))
    assert run("lower", "19", "--results", "r.csv", *force) == (3, "9")
    assert Path("r.csv").read_text() == whole


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_force_never_replaces_runs_even_under_another_header(encoding):
    assert run("lower", "011", "--results", "r.csv") == (3, "")
    edited = f"My study\n{Path('r.csv').read_text()}".encode(encoding)
    Path("r.csv").write_bytes(edited)
    assert run("lower", "9", "--results", "r.csv", "--force") == (2, "9")
    assert Path("r.csv").read_bytes() == edited


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize("statuses", ["000", "07"], ids=["finished", "unfinished"])
def test_the_file_of_another_command_is_refused(statuses, force, capsys):
    run("lower", statuses, "--results", "r.csv")
    before = Path("r.csv").read_bytes()
    assert main(["run", "lower", "--results", "r.csv", *force, "--", *PYTHON, "pass"]) == 2
    printed = capsys.readouterr().err
    assert "row 2 is a result of another command" in printed
    assert Path("r.csv").read_bytes() == before


def test_force_replaces_a_file_of_another_kind_but_none_that_the_command_names():
    Path("notes").write_text("notes")
    assert main(["run", "lower", "--results", "notes", "--force", "--", "cat", "notes"]) == 2
    assert Path("notes").read_text() == "notes"
    assert run("lower", "000", "--results", "notes", "--force") == (0, "")
    assert so.read_results("notes", DESIGNS["lower"]) == ((0, 0), (2, 1))


@pytest.mark.parametrize(("design", "first"), [("lower", 0), ("higher", 1)])
def test_another_status_stops_the_study_unless_it_is_named(design, first, capsys):
    assert run(design, "049", "--results", "r.csv") == (2, "9")
    printed = capsys.readouterr()
    assert "noise 4" in printed.err and "add --failure-status 4" in printed.err
    assert printed.out == ""
    assert so.read_results("r.csv", DESIGNS[design]) == ((first,), (1,))
    named = ["--failure-status", "4", "5", "--failure-status", "6"]
    assert run(design, "4156", "--results", "r.csv", *named)[0] == 3


@pytest.mark.parametrize("status", ["0", "-0", "4294967296", "1,2", "SIGNOTHING", "1.5"])
def test_a_failure_status_that_cannot_be_is_refused(status, capsys):
    assert run("lower", "9", "--failure-status", status) == (2, "9")
    assert "neither an exit status" in capsys.readouterr().err


def test_the_rows_of_a_released_file_stand_whatever_their_status(capsys):
    Path("r.csv").write_text(RELEASED)
    assert main(["run", "lower", "--results", "r.csv", "--", "sh", "scripted"]) == 3
    assert "exit status 3 stand as failures" in capsys.readouterr().err
    assert Path("r.csv").read_text() == RELEASED


@pytest.mark.parametrize("name", ["r.tsv", "r.json"])
def test_a_file_resumes_under_a_name_that_a_new_one_could_not_have(name):
    assert run("lower", "9", "--results", name) == (2, "9")
    assert run("lower", "07", "--results", "r.csv") == (2, "")
    os.rename("r.csv", name)
    assert run("lower", "009", "--results", name) == (0, "9")


@ON_UNIX
@pytest.mark.parametrize(("shown", "status", "runs"), [("failed", 2, 0), ("none", 0, 3)])
def test_output_that_cannot_be_kept_is_no_failure_of_the_command(shown, status, runs):
    import resource

    arguments = ["lower", "--results", "r.csv", "--show-output", shown, "--", *PYTHON]
    with started(
        *arguments,
        "print('x' * 300_000)",
        stderr=subprocess.PIPE,
        # No file may pass this size, as when a disk fills.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    ) as process:
        assert (b"output could not be kept" in process.stderr.read()) == (runs == 0)
    assert process.returncode == status
    assert sum(so.read_results("r.csv", DESIGNS["lower"]).observations) == runs


def test_the_example_does_not_call_a_test_that_always_fails_flaky(capsys):
    example = TESTS.parent / "examples" / "flaky_test.toml"
    so.optimize(so.load_problem(example), tolerance=0.1).save("example")
    assert run("example", "1" * 80)[0] == 3
    printed = capsys.readouterr().out
    assert "unreliable" in printed and "flaky" not in printed


@ON_UNIX
@pytest.mark.parametrize(
    ("number", "named", "status"),
    [(2, "4", 130), (9, "9", 2), (9, "TERM", 2), (9, "SIGKILL", 3), (9, "-9", 3), (2, "int", 3)],
)
def test_a_signal_is_no_observation_unless_it_is_named(number, named, status):
    dying = f"import os, signal; signal.signal(2, signal.SIG_DFL); os.kill(os.getpid(), {number})"
    options = ["--results", "r.csv", "--failure-status", named, "--", *PYTHON, dying]
    assert main(["run", "lower", *options]) == status
    assert so.read_results("r.csv", DESIGNS["lower"]) == (((2,), (2,)) if status == 3 else ((), ()))


@ON_UNIX
@pytest.mark.parametrize("trap", ["", "trap '' TERM; "])
@pytest.mark.parametrize(
    ("leaving", "has_child"),
    [
        ("", False),
        ("os.setpgid(0, 0)", False),
        pytest.param("os.setsid()", False, marks=LINUX),
        ("os.setpgid(0, 0)", True),
        ("os.wait() if os.fork() else os.setsid()", True),
    ],
)
def test_a_finished_run_leaves_no_child(trap, leaving, has_child):
    os.mkfifo("pipe")
    os.mkfifo("up")
    server = f"import os, time\n{leaving}\nprint(file=open('up', 'w'), flush=True); time.sleep(999)"
    script = f'{trap}exec 3>pipe; "$@" & cat up'
    before = "descendants.GRACE_SECONDS = 0.1; " + "os.fork() or os._exit(0)" * has_child
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        # The pipe ends only once every run's child has gone.
        assert run_apart(before, "sh", "-c", script, "sh", *PYTHON, server) == 0
        assert select.select([pipe], [], [], 60)[0] and pipe.read() == b""


def run_apart(before, *command):
    """The status of a study of one run, in a process that first runs the code `before`."""
    so.Design.from_boundaries(1, accept_at_most=0).save("once")
    code = f"import os, sys; from screenopt._cli import descendants, main\n{before}\n"
    arguments = [f"{code}sys.exit(main.main())", "run", "once", "--", *command]
    return subprocess.run([sys.executable, "-c", *arguments], timeout=PATIENCE).returncode


@ON_UNIX
def test_a_failure_is_seen_though_our_parent_ignored_its_childrens_ends():
    assert run_apart("import signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)", "false") == 3


@LINUX
def test_a_run_that_leaves_nothing_costs_no_search_of_all_processes():
    assert run_apart("sys.modules['psutil'] = None", "true") == 0


@ON_UNIX
def test_a_daemon_that_an_earlier_child_starts_during_a_run_is_left_running():
    for name in ("go", "up", "answer"):
        os.mkfifo(name)
    daemon = "import os; os.setsid(); open('up', 'w').close(); open('answer', 'w').write('alive')"
    starter = ["sh", "-c", 'cat go; "$@" &', "sh", *PYTHON, daemon]
    before = f"import subprocess; subprocess.Popen({starter!r})"
    assert run_apart(before, "sh", "-c", ": >go; cat up") == 0
    with open(os.open("answer", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        assert select.select([pipe], [], [], 60)[0] and pipe.read() == b"alive"


@ON_UNIX
def test_a_process_that_was_ours_before_the_study_is_left_running():
    with running(["sleep", "999"]) as server:
        assert run("lower", "000") == (0, "")
        assert server.poll() is None


@LINUX
def test_a_command_sees_its_own_daemon_end():
    script = "(true & echo $! >pid); while kill -0 $(cat pid); do sleep 0.01; done"
    with started("lower", "--", "sh", "-c", script) as process:
        assert process.wait(PATIENCE) == 0


@ON_UNIX
def test_what_a_run_left_has_cleaned_up_before_the_next_starts(monkeypatch):
    monkeypatch.setattr("screenopt._cli.descendants.GRACE_SECONDS", 60)
    so.Design.from_boundaries(2, accept_at_most=0).save("twice")
    os.mkfifo("up")
    server = "trap 'rm lock; exit' TERM; touch lock; echo >up; while :; do sleep 0.05; done"
    script = f"test -e lock && exit 1; test -e once && exit; touch once; ({server}) & read _ <up"
    assert main(["run", "twice", "--", "sh", "-c", script]) == 0


def started(*arguments, **streams):
    """`screenopt run` in a process of its own, which is quick to kill what ignores a signal."""
    code = "from screenopt._cli import descendants, main; descendants.GRACE_SECONDS = 0.5; "
    return subprocess.Popen(
        python(f"{code}raise SystemExit(main.main())", "run", *arguments), **streams
    )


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
    script = f"test -e once || exec touch once; {trap}exec 3>pipe; sleep 999 & echo up >&3; wait"
    with started(
        *("lower", "--results", "r.csv", "--", "sh", "-c", script),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with open("pipe", "rb", buffering=0) as pipe:
            assert pipe.read(3) == b"up\n"
            assert run("lower", "9", "--results", "r.csv") == (2, "9")
            assert "another sweep or run is writing" in capsys.readouterr().err
            process.send_signal(getattr(signal, name))
            assert select.select([pipe], [], [], 60)[0] and pipe.read() == b""
        assert b"Run this again to resume" in process.stderr.read()
    assert process.returncode == 128 + getattr(signal, name)
    assert so.read_results("r.csv", DESIGNS["lower"]) == ((0,), (1,))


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
