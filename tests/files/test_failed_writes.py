"""A write that fails after the work is done loses no result."""

import errno
import io
import json
import os
import re
import sys
import tempfile
from pathlib import Path

import pytest
import screenopt as so
from screenopt._cli import design as design_command
from screenopt._cli.main import main
from screenopt._sweep.journal import Journal
from support.commands import screening_toml
from support.rules import band_rule, design_of

PROBLEM = screening_toml(60)
GRID = {"false_negative": [60, 70, 80]}
DESIGN, SIMON = "design problem.toml", "simon 0.1 0.3 0.05 0.2"
SWEEP = "sweep problem.toml --vary false_negative 60 70 80 --workers 1"
REPORT = "report saved.json"
FULL = OSError(errno.ENOSPC, "No space left")


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.toml").write_text(PROBLEM)
    so.Design.from_boundaries(5, 2).save("saved.json")
    for name in ("out", "temporary"):
        os.mkdir(name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))


@pytest.fixture
def refuse(monkeypatch):
    """Make the last step of a write fail, for each path that matches a pattern from the right."""
    replace = os.replace

    def refuse(*patterns):
        def refusing(draft, target):
            if any(map(Path(target).match, patterns)):
                raise FULL
            replace(draft, target)

        monkeypatch.setattr(os, "replace", refusing)

    return refuse


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def spares(message):
    return [Path(name) for name in re.findall("saved as (.*?) instead", str(message))]


class Failing(io.StringIO):
    def __init__(self, error):
        super().__init__()
        self.error = error

    def write(self, _):
        raise self.error


@pytest.mark.parametrize("line", [DESIGN, f"{DESIGN} --json", f"{SIMON} --save minimax"])
@pytest.mark.parametrize(("refused", "folder"), [("a.json", "out"), ("out/*", "temporary")])
def test_a_design_is_printed_and_saved_elsewhere(run, refuse, line, refused, folder):
    expected = run(f"{line} -o good.json").out
    refuse(refused)
    printed = run(f"{line} -o out/a.json", 2)
    assert printed.out == expected
    assert printed.err.startswith("screenopt: out/a.json: No space left; saved as ")
    assert spares(printed.err) == [path.absolute() for path in Path().glob("*/*")]
    (spare,) = spares(printed.err)
    assert (spare.parent.name, spare.suffix) == (folder, ".json")
    assert spare.read_bytes() == Path("good.json").read_bytes()


def test_a_design_with_nowhere_to_go_is_printed_whole(run, refuse, monkeypatch):
    long = design_of(band_rule(400, 10))
    assert long.table() != str(long)
    monkeypatch.setattr(design_command, "optimize", lambda *_, **__: long)
    refuse("*")
    printed = run(f"{DESIGN} -o out/a.json", 2)
    assert printed.out == f"{long.table()}\n"
    assert "no other place could hold it" in printed.err
    assert list(Path().glob("*/*")) == []


@pytest.mark.parametrize("refused", [["a.html"], ["a.csv"], ["a.html", "a.csv"]])
def test_a_report_says_where_each_file_is(run, refuse, refused):
    run(f"{REPORT} -o good.html --csv good.csv")
    refuse(*refused)
    printed = run(f"{REPORT} -o a.html --csv a.csv --json", 2)
    places = [Path(json.loads(printed.out)[name]) for name in ("report", "csv")]
    assert spares(printed.err) == [place for place in places if f"a{place.suffix}" in refused]
    for place in places:
        assert place.read_bytes() == Path(f"good{place.suffix}").read_bytes()


@pytest.mark.parametrize("line", [f"{DESIGN} -o", f"{SIMON} -o", f"{SWEEP} -o", f"{REPORT} --csv"])
def test_a_failed_print_loses_neither_the_file_nor_the_text(run, monkeypatch, line):
    text = run(f"{line} result").out
    os.rename("result", "good")
    monkeypatch.setattr(sys, "stdout", Failing(FULL))
    message = run(f"{line} result", 2).err
    assert message.startswith("screenopt: standard output: No space left")
    assert [spare.read_text("utf-8") for spare in spares(message)] == [text]
    assert Path("result").read_bytes() == Path("good").read_bytes()


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_reader_that_leaves_does_not_hide_a_failed_save(run, refuse, monkeypatch, code):
    monkeypatch.setattr(sys, "stdout", Failing(OSError(code, os.strerror(code))))
    assert run(f"{DESIGN} -o good.json").err == ""
    refuse("a.json")
    (spare,) = spares(run(f"{DESIGN} -o a.json", 2).err)
    assert spare.read_bytes() == Path("good.json").read_bytes()


def sweep(output=None, progress=None):
    problem = so.load_problem("problem.toml")
    return so.sweep(problem, GRID, output=output, workers=1, progress=progress)


@pytest.fixture
def second_line_tears(monkeypatch):
    class Filling(io.FileIO):
        def write(self, line):
            if line.startswith(b"1,"):
                super().write(line[:20])
                raise FULL
            return super().write(line)

    monkeypatch.setattr(Journal, "_open", lambda journal: Filling(journal._path, "ab"))


def rows_of(path):
    return Path(path).read_text().splitlines()[1:]


def test_a_sweep_that_cannot_add_a_row_keeps_it_in_a_file_that_resumes(run, request):
    run(f"{SWEEP} -o good.csv")
    request.getfixturevalue("second_line_tears")
    message = run(f"{SWEEP} -o out/a.csv", 2).err
    assert message.startswith("screenopt: out/a.csv: No space left")
    (spare,) = spares(message)
    assert rows_of(spare) == rows_of("good.csv")[:2]
    run(f"{SWEEP} -o {os.path.relpath(spare)}")
    assert rows_of(spare) == rows_of("good.csv")


def test_a_row_with_nowhere_to_go_is_in_the_error(refuse, request):
    sweep("good.csv")
    request.getfixturevalue("second_line_tears")
    refuse("*-spare-*")
    with pytest.raises(OSError, match="lacks these rows") as caught:
        sweep("a.csv")
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, "a.csv")
    assert caught.value.strerror.splitlines()[1:] == [rows_of("good.csv")[1]]


def test_a_sweep_whose_file_cannot_be_put_in_order_still_ends_well(refuse):
    table = sweep("good.csv")
    assert sweep("out/a.csv", progress=lambda _: refuse("a.csv")) == table
    assert (os.listdir("out"), rows_of("out/a.csv")) == (["a.csv"], rows_of("good.csv"))


def test_a_sweep_whose_file_is_opened_meanwhile_ends_well():
    table, readers = sweep("good.csv"), []
    try:
        assert sweep("a.csv", lambda _: readers.append(io.FileIO("a.csv"))) == table
    finally:
        for reader in readers:
            reader.close()
    assert rows_of("a.csv") == rows_of("good.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps an open file in place")
def test_a_sweep_whose_folder_goes_away_is_saved_elsewhere():
    sweep("good.csv")
    with pytest.raises(FileNotFoundError) as caught:
        sweep("out/a.csv", lambda _: os.path.exists("out") and os.rename("out", "moved"))
    (spare,) = spares(caught.value)
    assert (spare.parent.name, rows_of(spare)) == ("temporary", rows_of("good.csv"))
