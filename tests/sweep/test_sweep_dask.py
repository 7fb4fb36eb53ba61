"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import csv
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
    victim_pid = victim.pid

    def by_size(size):
        if size == 1 and os.getpid() == victim_pid and path.read_text().count("\n") > 5:
            held.touch()
            time.sleep(60)
        return 0

    def progress(share):
        if held.exists() and victim.poll() is None:
            killed_at.append(share)
            victim.kill()
            victim.wait()

    killed_at = []
    # Imports come first, so that both workers take part from the start.
    cluster.client.run(lambda: so.Beta(1, 1) and None)
    problem = so.load_problem(tmp_path / "problem.toml")
    grid = {"by_size": [by_size], "false_positive": range(100, 300)}
    table = so.sweep(problem, grid, executor=cluster.client, output=path, progress=progress)
    assert len(killed_at) == 1 and 0 < killed_at[0] < 1
    assert not table.failed
    assert table == so.sweep(problem, grid, workers=1)
    assert line_count(path) == 201


def test_the_command_survives_a_worker_and_resumes_after_losing_the_scheduler(cluster, tmp_path):
    path = tmp_path / "results.csv"
    command = [sys.executable, "-m", "screenopt", "sweep", "problem.toml", "-o", "results.csv"]
    command += ["--vary", "false_positive", "101:700"]
    pipes = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running([*command, "--scheduler", cluster.address], **pipes) as process:
        wait_until(lambda: line_count(path) > 10)
        cluster.workers[0].kill()
        later = line_count(path) + 30
        wait_until(lambda: line_count(path) > later)
        cluster.client.close()
        cluster.scheduler.kill()
        complaint = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 2
    assert "lost the Dask scheduler" in complaint and "Traceback" not in complaint
    kept = path.read_text().splitlines()
    assert later < len(kept) < 601

    subprocess.run([*command, "--workers", "1"], check=True, timeout=PATIENCE, **pipes)
    lines = path.read_text().splitlines()
    assert set(kept) < set(lines)
    rows = [(row["scenario"], row["error"]) for row in csv.DictReader(lines)]
    assert rows == [(str(scenario), "") for scenario in range(600)]
