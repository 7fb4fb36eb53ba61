"""A file is written whole or not at all."""

import errno
import os
import signal
import subprocess
import sys
import threading

import pytest
import screenopt as so
from screenopt._files.atomic import write_atomically

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX limits and signals")

OLD = so.Design.from_boundaries(5, 2)
SAVE = """
import os, resource, signal, sys
import screenopt as so
from screenopt._files import designs
design = so.Design.from_boundaries([10, 29], [1, 5])
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
{fault}
try:
    design.save(sys.argv[1])
except OSError as error:
    print(error.errno, error.filename)
"""
# The system refuses bytes past the hundredth of any file, as it does when a disk fills.
NO_ROOM = "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


@pytest.fixture
def path(tmp_path):
    OLD.save(tmp_path / "design.json")
    return tmp_path / "design.json"


def save_with(fault, path):
    script = SAVE.format(fault=fault)
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)


def test_running_out_of_room_leaves_the_old_file(path):
    assert save_with(NO_ROOM, path).stdout == f"{errno.EFBIG} {path}\n"
    assert so.Design.load(path) == OLD
    assert os.listdir(path.parent) == [path.name]


def test_a_disk_that_fills_only_at_the_flush(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*design\.json"):
        write_atomically(path, "new")
    assert so.Design.load(path) == OLD
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(
    ("fault", "death"),
    [
        (f"signal.signal(signal.SIGXFSZ, signal.SIG_DFL); {NO_ROOM}", "SIGXFSZ"),
        ("os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)", "SIGKILL"),
    ],
    ids=["while writing", "before the rename"],
)
def test_a_kill_leaves_the_old_file(path, fault, death):
    assert save_with(fault, path).returncode == -getattr(signal, death)
    assert so.Design.load(path) == OLD


def test_links_and_permissions_are_kept(path):
    path.chmod(0o640)
    link = path.with_name("link.json")
    link.symlink_to(path)
    write_atomically(link, "é")
    assert link.is_symlink()
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("é".encode(), 0o640)


def test_a_pipe_is_written_and_read_in_place(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=OLD.save, args=(pipe,))
    writer.start()
    assert so.Design.load(pipe) == OLD
    writer.join()
    assert pipe.is_fifo()


def test_a_place_that_cannot_hold_a_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"missing/design\.json"):
        OLD.save(tmp_path / "missing" / "design.json")
    with pytest.raises(IsADirectoryError):
        OLD.save(tmp_path)
