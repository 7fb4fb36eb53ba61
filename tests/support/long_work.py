"""Calls that take far longer than a test can wait, and a way to interrupt them.

Times are the processor's, with one thread at work, so that a busy machine does not add to them.
"""

import signal
import time

import numpy as np
import screenopt as so


def _costs(error, prior=None, loss=so.StepLoss, assay=None, lot_size=None, **limits):
    return so.CostProblem(
        prior or so.Beta(1, 1),
        loss(0.7, error, error),
        limits=so.Limits(**limits),
        assay=assay,
        lot_size=lot_size,
    )


def _test(p1, shape="regular", **limits):
    return so.HypothesisProblem(0.3, p1, 0.05, 0.1, so.Limits(**limits), shape=shape)


def _rates(**limits):
    bounds = {"false_discovery_rate": 0.012, "false_omission_rate": 0.008}
    return so.ErrorRateProblem(so.Beta(2, 2), 0.6, so.Limits(**limits), **bounds)


def _search(problem):
    return lambda: so.optimize(problem, threads=1)


def _plan(looks, step, **setting):
    sizes = step * np.arange(1, looks + 1)
    reject, accept = (sizes * 0.3).astype(int), (sizes * 0.7).astype(int)
    reject[-1] = accept[-1] - 1
    return so.Design.from_boundaries(sizes, reject, accept, **setting)


LONG_PROBLEMS = {
    "costs": _costs(3e6, max_stages=3),
    "sequential costs": _costs(3e7, max_stage_size=1),
    "fixed costs": _costs(1e5, max_stages=6, stage_sizes="fixed"),
    "density": _costs(1e6, so.Density(lambda p: 2 * p), so.LinearLoss, max_stages=40),
    "lot and assay": _costs(1e6, assay=so.Assay(0.9, 0.9), lot_size=20_000, max_stages=3),
    "fixed test": _test(0.33, max_stages=4, stage_sizes="fixed"),
    "two-stage test": _test(0.325, max_stages=2),
    "five-stage test": _test(0.315, "free", max_stages=5),
    "sequential test": _test(0.315, max_stage_size=1),
    "error rates": _rates(max_stages=3),
    "fixed error rates": _rates(max_stages=3, stage_sizes="fixed"),
}
WORK = {
    **{name: _search(problem) for name, problem in LONG_PROBLEMS.items()},
    "simon": lambda: so.simon(0.3, 0.32, 0.05, 0.1),
    "evaluation": lambda: _plan(40, 5000).evaluate(so.Beta(1, 1), cut=0.5).stages_distribution,
    "curve": lambda: _plan(4, 20_000).operating_curve(np.linspace(0, 1, 200_000)),
    "simulation": lambda: _plan(40, 50).simulate(5_000_000, p=0.5, seed=1),
}


def slowest_response(work, after):
    """Interrupt `work` after some seconds: the longest that a signal waited, and then the stop."""
    beats = [time.process_time()]
    raised = []

    def beat(*_):
        if not raised:
            beats.append(time.process_time())
            if beats[-1] - beats[0] > after:
                raised.append(True)
                raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, beat)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        work()
    except KeyboardInterrupt:
        return max(np.diff(beats)), time.process_time() - beats[-1]
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    raise AssertionError("the work ended before it was interrupted")
