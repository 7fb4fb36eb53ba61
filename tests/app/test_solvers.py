"""The app's processes: any job can be stopped, and none can take more than its share."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import aclosing, closing

import psutil
import pytest
from screenopt._app import bounds, solvers
from screenopt._app.work import Update
from screenopt._pool import pool as pool_module
from support import TESTS, jobs
from support.processes import PATIENCE, python, running, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pool():
    pool = solvers.Solvers()
    yield pool
    pool._pool.close()


def has_ended(process):
    """A process whose other threads are still ending already shows as a zombie."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True


def told(pool, job, until=lambda news: False):
    async def listen():
        heard = []
        async with aclosing(pool.run(job)) as all_news:
            async for news in all_news:
                heard.append(news)
                if until(news):
                    break
        return heard

    return asyncio.run(asyncio.wait_for(listen(), PATIENCE))


def updates(pool, job):
    return [news for news in told(pool, job) if isinstance(news, Update)]


def test_a_search_tells_its_progress_and_its_process_outlives_a_cancellation(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "_GRACE_SECONDS", PATIENCE)
    heard = told(pool, jobs.heedful, until=lambda news: news == 0.5)
    (pid,) = [news.result for news in heard if isinstance(news, Update)]
    wait_until(lambda: not pool._pool._busy)
    assert psutil.pid_exists(pid) and pid != os.getpid()


def test_a_job_that_heeds_nothing_is_ended_with_its_files_and_holds_up_no_other(pool):
    pid, file = told(pool, jobs.deaf, until=lambda news: isinstance(news, Update))[-1].result
    assert updates(pool, jobs.quick)[0].result != pid
    wait_until(lambda: not (psutil.pid_exists(pid) or os.path.exists(file)))


@pytest.mark.parametrize(
    ("bound", "said"), [("MOST_SECONDS", "1 seconds"), ("MOST_MEMORY_BYTES", "GB of memory")]
)
def test_a_job_ends_at_its_bounds(pool, monkeypatch, bound, said):
    monkeypatch.setattr(bounds, bound, 1)
    last = updates(pool, jobs.deaf)[-1]
    assert last.state == "stopped" and said in last.status


def test_a_defect_is_told_without_its_details(pool):
    (update,) = updates(pool, jobs.broken)
    assert "A defect" in update.mistakes[0].text and "secret" not in repr(update)


def test_a_process_that_died_while_idle_is_not_used(monkeypatch):
    monkeypatch.setattr(bounds, "MOST_SOLVERS", 1)
    pool = solvers.Solvers()
    with closing(pool._pool):
        worker = psutil.Process(updates(pool, jobs.quick)[0].result)
        worker.kill()
        wait_until(lambda: has_ended(worker))
        assert [each.state for each in updates(pool, jobs.quick)] == ["done"]


def test_jobs_beyond_the_spare_processes_get_more_which_end_afterwards(pool):
    async def three_at_once():
        runs = [pool.run(jobs.heedful) for _ in range(3)]
        pids = set()
        for run in runs:
            pids.add((await anext(run)).result)
        for run in runs:
            await run.aclose()
        return pids

    pids = asyncio.run(asyncio.wait_for(three_at_once(), PATIENCE))
    assert len(pids) == 3
    wait_until(lambda: sum(map(psutil.pid_exists, pids)) <= 2)


def test_a_process_that_dies_is_told_and_replaced(pool):
    assert [each.status for each in updates(pool, jobs.dying)] == ["The work ended unexpectedly."]
    assert [each.state for each in updates(pool, jobs.quick)] == ["done"]


KILLED = """
    import asyncio, json
    from screenopt._app.solvers import Solvers
    from support import jobs

    async def work():
        async for news in Solvers().run(jobs.deaf):
            if not isinstance(news, float):
                print(json.dumps(news.result), flush=True)

    asyncio.run(work())
"""


def test_a_killed_app_leaves_no_process_and_no_scratch_folder():
    with running(python(KILLED), cwd=TESTS, stdout=subprocess.PIPE) as app:
        _, file = json.loads(app.stdout.readline())
        workers = psutil.Process(app.pid).children(recursive=True)
    wait_until(lambda: all(map(has_ended, workers)))
    assert len(workers) >= 2
    # Windows cannot remove a file that the job still has open.
    assert sys.platform == "win32" or not os.path.exists(os.path.dirname(file))
