"""Where the scenarios run: local processes and executors."""

import multiprocessing
import os
import stat
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from types import ModuleType

import pytest
import screenopt as so
from screenopt._sweep import executors, local
from support.processes import line_count, output_of, python, wait_until

PROBLEM = so.CostProblem(
    so.Beta(1, 1),
    so.CustomLoss(lambda p: 90 * (1 - p), lambda p: 70 * p, cut=0.5),
    limits=so.Limits(max_stages=2),
)
GRID = {"a": [1, 2, -1], "max_stages": [1, 2]}


def processes():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def with_costs(by_size):
    return replace(PROBLEM, sampling=so.SamplingCost(by_size=by_size))


@pytest.fixture(scope="module")
def expected():
    return so.sweep(PROBLEM, GRID, workers=1)


@pytest.mark.parametrize("pool", [lambda: ThreadPoolExecutor(3), processes])
def test_any_executor_gives_the_same_table_and_is_left_running(pool, expected, monkeypatch):
    monkeypatch.setattr(executors, "_MOST_IN_FLIGHT", 2)
    with pool() as executor:
        assert so.sweep(PROBLEM, GRID, executor=executor) == expected
        assert executor.submit(abs, -1).result() == 1


def test_workers_give_the_same_table_whatever_is_printed(expected, capfd, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('a greeting', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    parent, heard = os.getpid(), []

    def by_size(size):
        assert os.getpid() != parent
        # On Windows, a library that looked at the worker's own pipe would wait for ever.
        assert not stat.S_ISFIFO(os.fstat(0).st_mode) and sys.stdin.read() == ""
        if size == 1:
            print("noise", flush=True)
        return 0

    table = so.sweep(with_costs(by_size), GRID, workers=2, progress=heard.append)
    assert list(table) == list(expected)
    assert heard == sorted(heard) and heard.index(1.0) == len(heard) - 1
    assert "noise" in capfd.readouterr().err


@pytest.mark.slow
def test_a_dead_worker_costs_one_try_and_a_deadly_scenario_is_a_row(tmp_path):
    def dies_once(size):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(3)
        return 0

    grid = {"by_size": [dies_once, lambda size: os._exit(3), None]}
    first, second, third = so.sweep(PROBLEM, grid, workers=2)
    assert (tmp_path / "died").exists()
    assert first["expected_cost"] == pytest.approx(third["expected_cost"])
    assert "WorkerLostError" in second["error"] and "exit status 3" in second["error"]


@pytest.mark.slow
def test_a_deadly_scenario_among_many_is_tried_twice_and_costs_no_other_its_result(tmp_path):
    def deadly(size):
        with open(tmp_path / "tries", "a") as file:
            print(file=file)
        os._exit(3)

    costs = [None] * 100
    costs[50] = deadly
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 30, 30), limits=so.Limits(1))
    table = so.sweep(problem, {"by_size": costs}, workers=2)
    assert [row["scenario"] for row in table.failed] == [50]
    wanted = pytest.approx(so.optimize(problem).expected_cost)
    assert table["expected_cost"] == [*[wanted] * 50, None, *[wanted] * 49]
    assert line_count(tmp_path / "tries") == 2


@pytest.mark.slow
def test_a_death_disturbs_no_other_scenario(tmp_path):
    def noting(name, then):
        def by_size(size):
            if size == 1:
                with open(tmp_path / name, "a") as file:
                    print(os.getpid(), file=file)
                then()
            return 0

        return by_size

    def die():
        wait_until((tmp_path / "slow").exists)
        sys.exit(5)

    def outlast():
        wait_until(lambda: line_count(tmp_path / "deadly") == 2)

    grid = {"by_size": [noting("slow", outlast), noting("deadly", die)]}
    slow, deadly = so.sweep(PROBLEM, grid, workers=2)["error"]
    assert slow is None and deadly.startswith("WorkerLostError")
    processes = [len(set((tmp_path / name).read_text().split())) for name in ("slow", "deadly")]
    assert processes == [1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a process to a core")
def test_workers_that_fill_the_machine_each_keep_to_a_core(tmp_path):
    cores = os.sched_getaffinity(0)

    def by_size(size):
        (tmp_path / str(os.sched_getaffinity(0))).touch()
        wait_until(lambda: len(os.listdir(tmp_path)) == len(cores))
        return 0

    grid = {"a": range(1, 1 + len(cores))}
    assert not so.sweep(with_costs(by_size), grid, workers=len(cores)).failed
    assert set(os.listdir(tmp_path)) == {str({core}) for core in cores}


CTRL_C_TO_WORKERS = """
    import os, signal
    import screenopt as so

    def progress(share):
        # A terminal sends Ctrl-C to the whole process group.
        os.killpg(0, signal.SIGINT)

    signal.signal(signal.SIGINT, lambda *_: None)
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 60, 60), limits=so.Limits(2))
    print(so.sweep(problem, {"a": [1, 2, 3]}, workers=2, progress=progress).failed)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.slow
def test_workers_never_hear_ctrl_c_even_as_they_start():
    assert output_of(python(CTRL_C_TO_WORKERS), process_group=0) == "[]\n"


def test_a_worker_of_another_pool_solves_the_scenarios_itself(expected, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    callers = set()
    problem = with_costs(lambda size: callers.add(os.getpid()) or 0)
    assert list(so.sweep(problem, GRID, workers=2)) == list(expected)
    assert callers == {os.getpid()}


def test_without_a_python_that_starts_the_scenarios_are_solved_here(expected, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert so.sweep(PROBLEM, GRID, workers=2) == expected


def test_a_function_that_cannot_be_sent_is_run_in_this_process(expected):
    lock = threading.Lock()
    problem = with_costs(lambda size: int(lock.locked()))
    assert list(so.sweep(problem, GRID, workers=2)) == list(expected)


def test_a_function_that_workers_cannot_import_is_run_in_this_process(expected, monkeypatch, capfd):
    module = ModuleType("made_in_memory")
    exec("def free(size): return 0", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    assert list(so.sweep(with_costs(module.free), GRID, workers=2)) == list(expected)
    assert capfd.readouterr() == ("", "")


def test_a_broken_executor_stops_the_sweep_and_records_no_error(tmp_path):
    grid = {"by_size": [None, lambda size: os._exit(3) if size == 1 and os.getpid() != pid else 0]}
    pid, path = os.getpid(), tmp_path / "results.csv"
    with processes() as executor, pytest.raises(BrokenExecutor):
        so.sweep(PROBLEM, grid, executor=executor, output=path)
    assert len(path.read_text().splitlines()) == 2
    assert not so.sweep(PROBLEM, grid, workers=1, output=path).failed


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_from_progress_is_not_a_failed_scenario(workers):
    error, before = ValueError("enough"), threading.active_count()

    def progress(share):
        raise error

    with pytest.raises(ValueError) as caught:
        so.sweep(PROBLEM, GRID, workers=workers, progress=progress)
    assert caught.value is error
    assert threading.active_count() == before


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"threads": 1.5},
        {"executor": "dask"},
        {"workers": 2, "executor": ThreadPoolExecutor()},
        {"progress": True},
        {"output": 3},
        {"output": os.devnull},
    ],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(so.InvalidInputError) as caught:
        so.sweep(PROBLEM, GRID, **options)
    assert caught.value.argument == next(iter(options))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a process to a core")
def test_by_default_there_is_a_worker_for_each_core_that_may_be_used():
    def on_one_core():
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        return local.share_cores(1000, workers=None, threads=None)

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(on_one_core).result() == (1, 1)


def test_the_cores_are_shared_out(monkeypatch):
    monkeypatch.setattr(local, "available_cores", lambda: 8)
    assert local.share_cores(1000, workers=None, threads=None) == (8, 1)
    assert local.share_cores(2, workers=None, threads=None) == (2, 4)
    assert local.share_cores(1000, workers=None, threads=4) == (2, 4)
    assert local.share_cores(1000, workers=1, threads=None) == (1, 1)
    assert local.share_cores(0, workers=None, threads=16) == (1, 16)


IN_A_THREAD = """
import threading, time
import screenopt as so

def by_size(size, seconds={seconds}):
    if size == 11:
        time.sleep(seconds)
    return 0.0

def work():
    sampling = so.SamplingCost(by_size=by_size)
    problem = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.6, 300, 300), sampling, so.Limits(2))
    grid = {{"max_observations": range(10, 50)}}
    table = so.sweep(problem, grid, workers=2, progress=lambda share: share and begun.set())
    print(len(table), len(table.failed))

begun = threading.Event()
threading.Thread(target=work, daemon={daemon}).start()
begun.wait()
"""


@pytest.mark.slow
def test_a_sweep_in_a_thread_outlives_the_main_thread():
    script = IN_A_THREAD.format(seconds=0, daemon=False)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("40 0\n", "")


@pytest.mark.slow
def test_a_sweep_in_a_daemon_thread_does_not_hold_up_the_exit():
    script = IN_A_THREAD.format(seconds=3600, daemon=True)
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=90
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
