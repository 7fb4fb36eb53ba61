"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import csv
import itertools
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import screenopt as so
from support.commands import screening_toml
from support.processes import PATIENCE, line_count, running, wait_until

pytestmark = pytest.mark.slow

PROBLEM = screening_toml(100)


@pytest.fixture
def cluster(tmp_path):
    from distributed import Client

    (tmp_path / "problem.toml").write_text(PROBLEM)
    contact = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *more):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *more]
            return stack.enter_context(running(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        workers = [start("worker", address, *options) for _ in range(2)]
        client = stack.enter_context(Client(address, set_as_default=False, timeout=PATIENCE))
        client.wait_for_workers(2, timeout=PATIENCE)
        yield SimpleNamespace(address=address, client=client, scheduler=scheduler, workers=workers)


def test_a_worker_killed_in_the_middle_of_a_scenario_loses_nothing(cluster, tmp_path):
    victim, held, path = cluster.workers[0], tmp_path / "held", tmp_path / "results.csv"
    victim_pid, survivor_pid, begun = victim.pid, cluster.workers[1].pid, tmp_path / "begun"

    def by_size(size):
        # The survivor waits, so that it cannot finish the sweep before the victim is in the middle.
        while os.getpid() == survivor_pid and not held.exists():
            time.sleep(0.02)
        if size == 1 and os.getpid() == victim_pid:
            with begun.open("a") as file:
                print(file=file)
            if begun.read_text().count("\n") > 5:
                held.touch()
                time.sleep(10 * PATIENCE)
        return 0

    def progress(share):
        if share and held.exists() and victim.poll() is None:
            killed_at.append(share)
            victim.kill()
            victim.wait()

    killed_at = []
    problem = so.load_problem(tmp_path / "problem.toml")
    grid = {"by_size": [by_size], "false_positive": range(100, 140)}
    table = so.sweep(problem, grid, executor=cluster.client, output=path, progress=progress)
    assert len(killed_at) == 1 and 0 < killed_at[0] < 1
    assert not table.failed
    assert table == so.sweep(problem, grid, workers=1)
    assert line_count(path) == 41


def test_the_command_survives_a_worker_and_resumes_after_losing_the_scheduler(cluster, tmp_path):
    path = tmp_path / "results.csv"
    command = [sys.executable, "-m", "screenopt", "sweep", "problem.toml", "-o", "results.csv"]
    command += ["--vary", "false_positive", "101:160"]
    pipes = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    ration = tmp_path / "ration"

    def keep_to_ration():
        """However fast a worker is, it solves only as many scenarios as that file has bytes."""
        from screenopt._sweep.scenario import Solver

        solve, count = Solver.solve, itertools.count()

        def rationed(*arguments):
            number = next(count)
            while number >= ration.stat().st_size:
                time.sleep(0.02)
            return solve(*arguments)

        Solver.solve = rationed

    ration.write_bytes(bytes(5))
    cluster.client.run(keep_to_ration)
    with running([*command, "--scheduler", cluster.address], **pipes) as process:
        wait_until(lambda: line_count(path) > 3)
        cluster.workers[0].kill()
        later = line_count(path) + 10
        ration.write_bytes(bytes(40))
        wait_until(lambda: line_count(path) > later)
        cluster.client.close()
        cluster.scheduler.kill()
        complaint = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 2
    assert "lost the Dask scheduler" in complaint and "Traceback" not in complaint
    kept = path.read_text().splitlines()
    assert later < len(kept) <= 46

    subprocess.run([*command, "--workers", "1"], check=True, timeout=PATIENCE, **pipes)
    lines = path.read_text().splitlines()
    assert set(kept) < set(lines)
    rows = [(row["scenario"], row["error"]) for row in csv.DictReader(lines)]
    assert rows == [(str(scenario), "") for scenario in range(60)]
