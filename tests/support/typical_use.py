"""A small problem for each search, and a tour of the library."""

from pathlib import Path

import screenopt as so

_STEP = so.StepLoss(0.7, 200, 200)
_RATES = {"false_discovery_rate": 0.2, "false_omission_rate": 0.1}
PROBLEMS = [
    so.CostProblem(so.Beta(1, 1), _STEP, limits=so.Limits(2)),
    so.CostProblem(so.Beta(2, 2), _STEP, limits=so.Limits(3, stage_sizes="fixed")),
    so.CostProblem(
        so.Mixture([so.Beta(1, 9), so.Discrete([0, 0.8], [1, 3])], [1, 1]),
        so.LinearLoss(0.5, 900, 900),
        limits=so.Limits(max_stage_size=1),
        assay=so.Assay(0.95, 0.9),
        lot_size=60,
    ),
    so.CostProblem(so.Beta(1, 1), so.SquaredError(900), limits=so.Limits(2)),
    so.ErrorRateProblem(so.Beta(1, 1), 0.7, so.Limits(2, 14), **_RATES),
    so.HypothesisProblem(0.1, 0.4, 0.1, 0.2, so.Limits(2, 14)),
    so.HypothesisProblem(0.1, 0.3, 0.05, 0.2, so.Limits(2, stage_sizes="fixed")),
]


def figures_of(problem):
    design = so.optimize(problem, threads=2)
    curve = design.operating_curve([0, 0.4, 1])
    return design, design.evaluate(so.Beta(2, 3)), curve.accept_probability.tolist()


def results():
    """One of each kind of value that the library returns."""
    cost, test = so.optimize(PROBLEMS[0]), so.simon(0.1, 0.3, 0.05, 0.2)
    step = cost.next_step([1], [3])
    return [
        *map(so.optimize, PROBLEMS),
        cost.action(0, 0, 0),
        cost.evaluate(),
        cost.operating_curve([0.5, 0.7]),
        cost.simulate(50, seed=1),
        cost.tree(),
        step,
        step.posterior,
        test,
        test.optimal,
        test.optimal.analyze(7, 29, 2),
        test.optimal.replan([11, 28]),
        so.compare(cost, test.minimax, p=[0.5]),
        so.Design.from_boundaries([10, 29], [1, 5]),
        so.fit_prior([1, 5, 9], [10, 10, 10]),
        so.frontier(PROBLEMS[0], [5, 10]),
        so.sweep(PROBLEMS[0], {"cut": [0.6, 70]}, workers=1),
        so.Resources(),
    ]


def everything(folder):
    from matplotlib.figure import Figure

    results()
    design, path = so.optimize(PROBLEMS[0]), Path(folder, "file")
    so.optimize(so.CostProblem(so.Density(lambda p: p**-0.5), _STEP, limits=so.Limits(2)))
    design.simulate(10)
    design.to_frame()
    design.report(path)
    so.plot.design(design, Figure().subplots())
    design.save(path, force=True)
    so.Design.load(path)
    path.write_text("observations,successes\n10,1\n10,8\n")
    so.read_history(path)
    path.unlink()
    so.sweep(PROBLEMS[0], {"cut": [0.6, 0.7]}, workers=2, output=path)
