"""Work whose weights add up differently before and after Python 3.12.

With release 0.1.0, `python -m support.weighted_work` writes the fixtures for that Python.
"""

import pickle
import sys
from dataclasses import replace

import screenopt as so

from support import RELEASED

FIXTURES = RELEASED / "weights"
PROBLEM_FILE = FIXTURES / "problem.toml"

SPIKES = so.Discrete([0.1, 0.5, 0.9], [0.1, 0.2, 0.3])
PRIOR = so.Mixture([SPIKES, so.Beta(1, 1), so.Beta(2, 5)], [0.7, 0.2, 0.4])
PROBLEM = so.CostProblem(PRIOR, so.StepLoss(0.7, 100, 100), limits=so.Limits(max_stages=2))

_COSTS = {"false_positive": [100, 150, 200, 250]}
# Neither Python adds these exactly.
_NEARLY_A_TIE = so.Discrete([0.2, 0.6, 0.8], [3, 2**-52, 2**-110])
SWEEPS = {
    "problem": (PROBLEM, _COSTS),
    "grid": (replace(PROBLEM, prior=so.Beta(1, 1)), {"prior": [SPIKES, PRIOR], **_COSTS}),
    "replaced": (replace(PROBLEM, prior=replace(SPIKES, points=[0.3, 0.6, 0.8])), _COSTS),
    "raw": (replace(PROBLEM, prior=SPIKES), {"weights": [SPIKES.points, (1, 2, 3)], **_COSTS}),
    "tie": (replace(PROBLEM, prior=_NEARLY_A_TIE), _COSTS),
}


def write_fixtures(folder):
    folder.mkdir(exist_ok=True)
    assert so.load_problem(PROBLEM_FILE) == PROBLEM
    design = so.optimize(PROBLEM)
    design.save(folder / "design.json")
    (folder / "design.pickle").write_bytes(pickle.dumps(design))
    for name, (problem, grid) in SWEEPS.items():
        path = folder / f"{name}.csv"
        so.sweep(problem, grid, output=path, workers=1)
        path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:3]))


if __name__ == "__main__":
    write_fixtures(FIXTURES / "python{}.{}".format(*sys.version_info))
