"""The pool of workers, when the work starts processes of its own or has nowhere to print."""

import os
import select
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing, nullcontext

import psutil
import pytest
from screenopt._pool.pool import NoWorkerError, Pool
from screenopt._pool.worker import WorkerDiedError
from support.processes import PATIENCE, python, running, wait_until

ON_UNIX = pytest.mark.skipif(sys.platform == "win32", reason="needs process groups and named pipes")


def result_of(work, request=None, **options):
    with closing(Pool(work, most=1, spare=0, **options)) as pool:
        return pool.submit(request).result(PATIENCE)


@pytest.fixture
def pipe(tmp_path):
    """A named pipe, which ends once every process that holds it has gone."""
    os.mkfifo(tmp_path / "pipe")
    with open(tmp_path / "pipe", "rb", 0, opener=lambda x, _: os.open(x, os.O_NONBLOCK)) as file:
        yield file


def has_ended(pipe):
    return select.select([pipe], [], [], PATIENCE)[0] and pipe.read() == b""


@ON_UNIX
def test_a_worker_that_forked_is_seen_to_die_and_leaves_no_child(pipe):
    def work(name, _):
        os.open(name, os.O_WRONLY)
        if not os.fork():
            time.sleep(999)
        sys.exit(5)

    with pytest.raises(WorkerDiedError, match="exit status 5"):
        result_of(work, str(pipe.name))
    assert has_ended(pipe)


STARTS_A_PROCESS = """
    import os, subprocess, sys
    from screenopt._pool.pool import Pool

    def work(name, send):
        with subprocess.Popen(["sleep", "999"], stdout=os.open(name, os.O_WRONLY)):
            send("started")

    Pool(work, most=1, spare=1).submit(sys.argv[1], lambda news: print(news, flush=True)).result()
"""


@ON_UNIX
def test_what_a_worker_started_ends_when_the_program_is_killed(pipe):
    with running(python(STARTS_A_PROCESS, pipe.name), stdout=subprocess.PIPE) as program:
        assert program.stdout.readline() == "started\n"
    assert has_ended(pipe)


PRINTS = """
    import os
    from screenopt._pool.pool import Pool

    print(Pool(lambda text, _: os.write(1, text), most=1, spare=1).submit(b"noise").result())
"""


@ON_UNIX
def test_work_may_print_though_the_program_has_no_standard_error():
    assert subprocess.check_output(python(PRINTS), preexec_fn=lambda: os.close(2)) == b"5\n"


@pytest.mark.parametrize("holds_the_pools_lock", [False, True])
def test_closing_ends_the_worker_of_a_thread_that_is_stuck(holds_the_pools_lock, monkeypatch):
    """Ctrl-C leaves a thread so if it comes while the main thread holds the lock of a future."""
    monkeypatch.setattr("screenopt._pool.pool._CLOSE_SECONDS", 0.1)
    pool = Pool(lambda _, send: send(os.getpid()), most=1, spare=1)
    workers, released = [], threading.Event()

    def listen(pid):
        with pool._changed if holds_the_pools_lock else nullcontext():
            workers.append(psutil.Process(pid))
            released.wait()

    pool.submit(None, listen)
    wait_until(lambda: workers)
    pool.close()
    wait_until(lambda: not workers[0].is_running())
    released.set()
    wait_until(lambda: not pool._threads)


def test_a_worker_that_cannot_start_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with pytest.raises(NoWorkerError):
        result_of(print, scratch_folders=True)
    assert os.listdir(tmp_path) == []
