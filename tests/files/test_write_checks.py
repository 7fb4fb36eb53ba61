"""A place that cannot take a file is refused before the work, and the check leaves no trace."""

import errno
import os
import sys

import pytest
import screenopt as so
from screenopt._files import atomic
from screenopt._files.atomic import check_writable, write_atomically

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses this")
both_ways = pytest.mark.parametrize(
    "attempt", [check_writable, lambda name: write_atomically(name, "new")], ids=["check", "write"]
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_check_changes_nothing(tmp_path):
    old = tmp_path / "old.csv"
    old.write_text("old")
    before = old.stat()
    for name in ("new.csv", "old.csv", os.devnull):
        check_writable(name)
    assert os.listdir() == ["old.csv"]
    assert (old.read_text(), old.stat().st_mtime_ns) == ("old", before.st_mtime_ns)


@both_ways
@pytest.mark.parametrize("name", ["x" * 300, "missing/new.csv", "plain/new.csv", ".", "new/"])
def test_a_name_that_the_system_refuses(tmp_path, attempt, name):
    (tmp_path / "plain").touch()
    with pytest.raises(OSError) as caught:
        attempt(name)
    assert caught.value.filename == name
    assert os.listdir() == ["plain"]


@both_ways
@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS, errno.ENOSPC])
def test_a_folder_whose_permissions_promise_too_much(monkeypatch, attempt, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(atomic, "open", refuse, raising=False)
    assert os.access(".", os.W_OK)
    with pytest.raises(OSError) as caught:
        attempt("new.csv")
    assert (caught.value.errno, caught.value.filename) == (code, "new.csv")


@both_ways
@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("run 12:30.json", "hold ':'"),
        ("which?.json", r"hold '\?'"),
        ("p<0.05.json", "hold '<'"),
        ("a\tb.json", r"hold '\\t'"),
        ("con.json", "be CON, which is a device"),
        ("Aux .tar.gz", "be AUX"),
        ("nul.csv", "be NUL"),
        ("COM1", "be COM1"),
        ("design.json.", "end in a dot or a space"),
        ("design.json ", "end in a dot or a space"),
    ],
)
def test_a_name_that_windows_would_refuse_or_alter(monkeypatch, attempt, name, fault):
    monkeypatch.setattr(atomic, "_IS_WINDOWS", True)
    with pytest.raises(OSError, match=f"on Windows, a file's name cannot {fault}"):
        attempt(name)
    assert os.listdir() == []


@pytest.mark.parametrize(
    "name", [r"C:\a\b.json", "C:b.json", r"\\?\C:\b.json", r"..\control.csv", "com10.csv", "NUL"]
)
def test_a_name_that_only_looks_wrong_for_windows(name):
    assert atomic._fault_on_windows(name) is None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses these")
@pytest.mark.parametrize("name", ["run 12:30.json", "con.json", "design."])
def test_other_systems_keep_their_names(name):
    check_writable(name)
    write_atomically(name, "new")
    assert os.listdir() == [name]


@on_windows
@both_ways
@pytest.mark.parametrize("mode", ["rb", "r+b"])
def test_a_file_that_is_held_open(tmp_path, attempt, mode):
    held = tmp_path / "held.csv"
    held.write_text("old")
    with held.open(mode), pytest.raises(PermissionError, match="open in another program"):
        attempt("held.csv")
    assert (os.listdir(), held.read_text()) == (["held.csv"], "old")


@both_ways
def test_a_read_only_file(tmp_path, attempt):
    kept = tmp_path / "kept.csv"
    kept.write_text("old")
    kept.chmod(0o444)
    if os.access(kept, os.W_OK):
        pytest.skip("this user may write any file")
    with pytest.raises(PermissionError):
        attempt("kept.csv")
    assert (os.listdir(), kept.read_text()) == (["kept.csv"], "old")


def test_a_design_may_be_saved_to_nowhere():
    so.Design.from_boundaries(5, 2).save(os.devnull)
    assert os.listdir() == []
