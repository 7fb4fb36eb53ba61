"""Ctrl-C stops any long call within half a second, and a hopeless one never starts."""

import itertools
import signal
import subprocess
import sys

import pytest
import screenopt as so
from support.long_work import SUM_COUNT, WORK, half_second, seconds_of_sum, slowest_response
from support.processes import PATIENCE, output_of, python, running

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")

COSTS = """
prior = { kind = "beta", a = 1, b = 1 }
loss = { kind = "step", cut = 0.7, false_positive = 3e6, false_negative = 3e6 }
limits = { max_stages = 3 }
"""
# The command, whose search is repeated for ever. It says when it has been at work for a while.
ANNOUNCING = """
    import signal, sys
    from screenopt._cli import design, simon
    from screenopt._cli.main import main
    from screenopt._sweep import scenario

    def endless(search):
        def repeat(*arguments, **options):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
            while True:
                search(*arguments, **options)
        return repeat

    design.optimize = scenario.optimize = endless(design.optimize)
    simon.simon = endless(simon.simon)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGVTALRM, lambda *_: print("busy", flush=True))
    sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", WORK)
def test_long_work_heeds_a_signal_within_half_a_second(name):
    import scipy.special  # noqa: F401

    assert slowest_response(WORK[name], after=1.6 * half_second()) < half_second()
    assert so.simon(0.1, 0.3, 0.05, 0.2).optimal.n == 29


@pytest.mark.slow
def test_work_that_heeds_no_signal_would_be_found_out():
    # Python looks for no signal within such a sum, which is sized to outlast the limit.
    count = int(SUM_COUNT * 2.5 * half_second() / seconds_of_sum())

    def deaf(_):
        sum(itertools.repeat(1, count))

    assert slowest_response(deaf, after=0.5 * half_second()) > half_second()


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "design costs.toml -o out.json",
        "simon 0.3 0.32 0.05 0.1",
        "sweep costs.toml --vary a 1:3 --workers 1",
    ],
)
def test_an_interrupted_command_exits_with_130_and_leaves_no_file(line, tmp_path):
    (tmp_path / "costs.toml").write_text(COSTS)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running(python(ANNOUNCING, *line.split()), cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline() == "busy\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE) == ("", "screenopt: interrupted\n")
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["costs.toml"]


HOPELESS = """
    import os, resource
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
    import time
    import screenopt as so

    step, linear = so.StepLoss(0.7, 1e15, 1e15), so.LinearLoss(0.7, 1e15, 1e15)
    for loss, limits in [
        (step, so.Limits(max_stages=50)),
        (step, so.Limits(max_stages=50, max_observations=10**9)),
        (step, so.Limits(max_stages=50, stage_sizes="fixed")),
        (step, so.Limits(max_stage_size=1)),
        (step, so.Limits()),
        (linear, so.Limits(max_stages=50)),
        (so.SquaredError(1e15), so.Limits(max_stages=50)),
    ]:
        start = time.process_time()
        try:
            print(repr(so.optimize(so.CostProblem(so.Beta(1, 1), loss, limits=limits), threads=2)))
        except so.TooLargeError as error:
            print(time.process_time() - start, error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_hopeless_problem_is_refused_with_advice_under_a_memory_cap():
    lines = output_of(python(HOPELESS)).splitlines()
    assert len(lines) == 7
    for line in lines:
        assert "max_observations" in line and "Resources(" in line
        assert float(line.split()[0]) < 10 * half_second()
