"""Work of every kind that a user of the second release may have stored.

With that release (commit 43a0456), `python -m support.second_release` writes the archive. It holds
all that `first_release` lists, and the things below, which were new.
"""

import contextlib
import os
import pickle
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from unittest import mock

import screenopt as so
from screenopt._cli.main import main

from support import RELEASED, first_release

FOLDER = RELEASED / "second_release"
ARCHIVE = FOLDER / "stored.zip"
QUESTIONS = ["inspection", "demonstration", "safety"]
WORDS = so.Words(successes="réponses", success="réponse", accept="go", undecided="consider")


def problem_file(name):
    return so.load_problem(FOLDER / f"{name}.toml")


_DESIGNS = {
    "inspection": lambda: so.inspection_plan(0.01, 0.08, lot_size=400, stages=2),
    "demonstration": lambda: so.demonstration_plan(0.9, 0.9, failures=1),
    "renamed demonstration": lambda: so.demonstration_plan(0.95, 0.9, words=so.Words(alpha="risk")),
    "safety": lambda: so.safety_rule(0.2, 0.35, [20, 40, 60, 75], 0.1, detection=0.7),
    "test with words": lambda: so.optimize(
        so.HypothesisProblem(0.1, 0.4, 0.1, 0.2, so.Limits(looks=[8, 16]), words=WORDS)
    ),
    "undecided": lambda: so.Design.from_boundaries(
        [20, 40], [3, 9], [None, 14], undecided=True, words=WORDS
    ),
    "posterior cut-offs": lambda: so.Design.from_posterior([10, 20], so.Beta(1, 1), 0.2, 0.3, 0.95),
    "improved": lambda: so.improve(so.Design.from_boundaries([10, 29], [1, 5]), 0.1, 0.3),
    **{f"{name} file": lambda name=name: so.optimize(problem_file(name)) for name in QUESTIONS},
}
DESIGNS = list(_DESIGNS)


@cache
def design(name):
    return _DESIGNS[name]()


def _preview():
    # A preview holds the path that it was given, which must not name a folder.
    with contextlib.chdir(FOLDER):
        return so.preview_table("results.csv", design("test with words"))


RESULTS = {
    **{f"design for {name}": lambda name=name: design(name) for name in DESIGNS},
    **{f"problem of {name}": lambda name=name: problem_file(name) for name in QUESTIONS},
    "Words": lambda: WORDS,
    "Undecided": so.Undecided,
    "rectified": lambda: design("inspection").rectified([0.01, 0.08]),
    "undecided step": lambda: design("undecided").next_step([6], [20], prior=so.Beta(1, 1)),
    "undecided simulation": lambda: design("undecided").simulate(20, p=0.3, seed=1),
    "demonstrated step": lambda: design("demonstration").next_step([1], [38]),
    "demonstrated analysis": lambda: design("demonstration").analyze(1, 38, 1),
    "safety replan": lambda: design("safety").replan([22, 41]),
    "counts": lambda: so.read_results(FOLDER / "results.csv", design("test with words")),
    "sweep of a question": lambda: so.sweep(problem_file("inspection"), _RISKS, workers=1),
}
# These hold text and pictures as the release made them, so they differ from today's.
SHOWN = {
    "summary": lambda: so.summarize(design("demonstration")),
    "picture": lambda: so.draw_prior(so.Beta(2, 3)),
    "preview": _preview,
}

_RISKS = {"alpha": [0.05, 0.1], "beta": [0.05, 0.1]}
SWEEPS = ["posed question", "question command"]


def run_sweep(name, path):
    if name == "posed question":
        so.sweep(problem_file("inspection"), _RISKS, output=path, workers=1)
    else:
        assert main(["sweep", str(FOLDER / "grid.toml"), "--workers", "1", "-o", str(path)]) == 0


def run_study(design_file, results):
    """Run a command that always passes until the design has decided, and return the exit status."""
    # A results file holds a digest of its command, so the command must not name a folder.
    command = ["python", "-c", ""]
    folders = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    with mock.patch.dict(os.environ, PATH=folders):
        return main(["run", str(design_file), "--results", str(results), "--", *command])


def _stored(folder):
    yield from first_release.stored(folder)
    for name, make in (RESULTS | SHOWN).items():
        value = make()
        yield f"new/{name}.pickle", pickle.dumps(value)
        if not isinstance(value, tuple | so.Sweep):
            first_release.public_values(value), str(value)
        yield f"used/{name}.pickle", pickle.dumps(value)
    for name in DESIGNS:
        design(name).save(path := Path(folder, f"{name}.json"))
        yield f"designs/{name}.json", path.read_bytes()
    for name in SWEEPS:
        run_sweep(name, path := Path(folder, f"{name}.csv"))
        *whole, torn, _ = path.read_bytes().splitlines(keepends=True)
        yield f"sweeps/{name}.csv", b"".join(whole) + torn[:20]
    run_study(Path(folder, "test with words.json"), path := Path(folder, "run.csv"))
    *whole, torn = path.read_bytes().splitlines(keepends=True)
    yield "runs/test with words.csv", b"".join(whole) + torn[:10]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(ARCHIVE, "w") as archive:
        for name, content in _stored(folder):
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
