"""Feeds damaged files to the readers. Each must give a sound value, or a short, clear error.

The tests run a few hundred seeds. For a long run:
    cd tests && python -m support.fuzzing READER SECONDS [FIRST_SEED]
"""

import io
import itertools
import json
import pickle
import signal
import sys
import tempfile
import time
import tomllib
import traceback
import warnings
from collections import Counter
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import openpyxl
import screenopt as so
from screenopt._files.designs import checksum
from screenopt._files.plain import problem_from_plain, to_plain
from screenopt._sweep.files import load_sweep
from screenopt._sweep.grid import checked_grid

from support import RELEASED
from support.mutations import as_toml, damaged_bytes, damaged_tree, damaged_workbook

SMALL = so.Resources(horizon=400, stages=50, memory_bytes=10**8, operations=10**8)
LONGEST_MESSAGE, SLOWEST_SECONDS = 1500, 4
SAVED = [json.loads(path.read_text()) for path in sorted((RELEASED / "format1").glob("*.json"))]


def _without_none(value):
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return value


PROBLEMS = [_without_none(each["problem"]) for each in SAVED if "problem" in each]
TYPED = b"""# A screen.
[prior]
kind = "mixture"
weights = [0.25, 0.75]
components = [
    { kind = "beta", mean = 0.3, variance = 0.01 },
    { kind = "discrete", points = [0, 1], weights = [1, 1] },
]
[loss]
kind = "linear"
cut = 0.7
false_positive = 100
false_negative = 100
[limits]
max_stages = 2
"""
PROBLEMS.append(tomllib.loads(TYPED.decode()))
GRID = {
    "cut": [0.5, "0.6:0.7:0.1"],
    "limits": {"max_stages": [1, "none"]},
    "mean,variance": [[0.5, 0.1]],
}
TABLES = [
    b"observations,successes\n14,5\n30,11\n",
    b'Study 7\n\nStage;Successes;Observations;Note\n1;2;7;"a;b"\n1;3;7;\n2;11;30;x\nTotal;16;44;\n',
    b"cumulative observations\tcumulative successes\n14\t5\n44\t16\n",
    b"id,outcome\n" + b"".join(b"%d,%s\n" % (k, (b"yes", b"0", b"pass")[k % 3]) for k in range(16)),
]
# Tables that need options, with those options.
KEPT = [
    (
        b"id,arm,stage,best_response\n1,A,1,PR\n2,B,1,SD\n3,A,1,PD\n4,A,1,CR\n5,B,2,PD\n",
        {"success": ["CR", "PR"], "where": {"arm": "A"}},
    ),
    (b"arm,evaluable,response\nA,1,1\nB,1,0\nA,1,0\nTotal,3,1\n", {}),
    (b"arm,Sample Size,passes,failures\nA,14,5,9\nB,30,11,19\n", {"success": "pass"}),
    (b"arm;ja;nein\nA;5;9\nB;11;19\n", {"columns": {"successes": "ja", "failures": "nein"}}),
]
PLAN = so.Design.from_boundaries([14, 44], [3, 14], [None, 15])
SWEPT = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 30, 30), limits=so.Limits(2))


def problem(random, path):
    if random.random() < 0.7:
        path.write_bytes(as_toml(damaged_tree(random, random.choice(PROBLEMS), PROBLEMS)))
    else:
        path.write_bytes(damaged_bytes(random, random.choice([TYPED, *map(as_toml, PROBLEMS)])))
    found = so.load_problem(path)

    def use():
        assert problem_from_plain(to_plain(found)) == found == pickle.loads(pickle.dumps(found))
        _use_design(so.optimize(found, 1, time_limit=0.02, resources=SMALL), path)

    return use


def design(random, path):
    document = random.choice(SAVED)
    if random.random() < 0.15:
        path.write_bytes(damaged_bytes(random, json.dumps(document).encode()))
    else:
        # With a fresh checksum, the damage reaches the checks behind it.
        document = damaged_tree(random, document, SAVED)
        path.write_text(json.dumps(document | {"checksum": checksum(document)}))
    found = so.Design.load(path, resources=so.Resources(horizon=3000))
    return lambda: _use_design(found, path)


def _use_design(found, path):
    str(found).encode()
    found.save(path, force=True)
    assert so.Design.load(path).table() == found.table()
    for successes in (0, 1):
        state = (0, 0, 0)
        while isinstance(action := found.action(*state), so.Sample):
            state = (state[0] + successes * action.size, state[1] + action.size, state[2] + 1)
            assert state[1] <= found.max_observations
    curve = found.operating_curve([0, 0.3, 1])
    assert np.all((curve.accept_probability >= 0) & (curve.accept_probability <= 1))
    figures = found.evaluate(found._setting.prior or so.Beta(1, 1))
    assert abs(sum(figures.stages_distribution.values()) - 1) < 1e-6
    assert 0 <= figures.expected_observations <= found.max_observations * (1 + 1e-6)
    str(figures)


@cache
def _workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Study"], ["observations", "successes"], [14, 5], [30.0, "11", "=A3"]):
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def table(random, path):
    options, is_history = {}, random.random() < 0.3
    if random.random() < 0.3:
        content, options = random.choice(KEPT)
        options = options | {"by": "arm"} if is_history else options
        path.write_bytes(damaged_bytes(random, content))
    elif random.random() < 0.15:
        damage = random.choice((damaged_bytes, damaged_workbook, damaged_workbook))
        path.write_bytes(damage(random, _workbook()))
    else:
        path.write_bytes(damaged_bytes(random, random.choice(TABLES)))
    counts = (
        so.read_history(path, **options) if is_history else so.read_results(path, PLAN, **options)
    )

    def use():
        assert all(type(s) is type(n) is int and 0 <= s <= n for s, n in zip(*counts, strict=True))
        str(so.fit_prior(*counts) if is_history else PLAN.next_step(*counts, p0=0.25, p1=0.45))

    return use


def grid(random, path):
    given = damaged_tree(random, GRID, [GRID, *PROBLEMS])
    content = as_toml(_without_none(to_plain(SWEPT)) | {"grid": given})
    path.write_bytes(content if random.random() < 0.8 else damaged_bytes(random, content))
    found = load_sweep(path, SMALL)
    checked_grid(*found, SMALL)

    def use():
        path.unlink()
        swept = so.sweep(*found, output=path, executor=_Failing(), resources=SMALL)
        assert str(so.sweep(*found, output=path, resources=SMALL)).encode() == str(swept).encode()

    return use


class _Failing(Executor):
    """Spares the solving."""

    def submit(self, *_):
        future = Future()
        future.set_result({"error": "Skipped: not solved"})
        return future


@cache
def _finished_sweep():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.csv")
        return so.sweep(SWEPT, {"cut": [0.5, 7, 0.6]}, output=path, workers=1), path.read_bytes()


def journal(random, path):
    expected, content = _finished_sweep()
    path.write_bytes(damaged_bytes(random, content))
    found = so.sweep(SWEPT, {"cut": [0.5, 7, 0.6]}, output=path, workers=1)

    def use():
        assert found == expected and path.read_bytes() == content

    return use


READERS = {reader.__name__: reader for reader in (problem, design, table, grid, journal)}


def attempt(reader, seed, path):
    """Whether the reader took the file. Any fault is raised."""
    use = None
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            use = READERS[reader](Random(seed), path)
            use()
        except so.ScreenoptError as error:
            message = str(error).encode().decode()
            assert message.isprintable() and 10 < len(message) < LONGEST_MESSAGE, message[:300]
    return use is not None


class TooSlow(BaseException):
    """Unlike an Exception, no reader can take this for damage in its file."""


def _give_up(_, frame):
    raise TooSlow(" < ".join(each.name for each in traceback.extract_stack(frame)[:-12:-1]))


def main(reader, seconds, first=0):
    signal.signal(signal.SIGVTALRM, _give_up)
    counts, seen = Counter(), set()
    with tempfile.TemporaryDirectory() as folder, suppress(KeyboardInterrupt):
        for seed in itertools.count(int(first)):
            if time.process_time() > float(seconds):
                break
            signal.setitimer(signal.ITIMER_VIRTUAL, SLOWEST_SECONDS)
            try:
                counts["read" if attempt(reader, seed, Path(folder, "input")) else "refused"] += 1
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                counts["faults"] += 1
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (
                    kind := (type(error), place.filename, place.lineno, str(error)[-9:])
                ) not in seen:
                    seen.add(kind)
                    print(f"seed {seed}: {place.name}:{place.lineno} {error!a:.300}", flush=True)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(reader, dict(counts))
    return bool(counts["faults"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
