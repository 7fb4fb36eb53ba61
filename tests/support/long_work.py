"""Calls that can be made as long as a test needs, on any machine, and a way to interrupt them.

Each takes a size, and a test tries `SIZES` in turn until the call lasts long enough. Times are the
processor's, with one thread at work, so that a busy machine does not add to them.
"""

import functools
import itertools
import signal
import time
from contextlib import suppress

import numpy as np
import pytest
import screenopt as so

SIZES = (1, 2, 4, 8, 16, 32)
SUM_COUNT = 15_000_000


def _costs(error, prior=None, loss=so.StepLoss, assay=None, lot_size=None, **limits):
    return so.CostProblem(
        prior or so.Beta(1, 1),
        loss(0.7, error, error),
        limits=so.Limits(**limits),
        assay=assay,
        lot_size=lot_size,
    )


def _test(size, difference, shape="regular", **limits):
    p1 = 0.3 + difference / size**0.5
    return so.HypothesisProblem(0.3, p1, 0.05, 0.1, so.Limits(**limits), shape=shape)


def _rates(size, **limits):
    bounds = {"false_discovery_rate": 0.012 / size**0.5, "false_omission_rate": 0.008 / size**0.5}
    return so.ErrorRateProblem(so.Beta(2, 2), 0.6, so.Limits(**limits), **bounds)


def _search(problem):
    return lambda size: so.optimize(problem(size), threads=1)


def _plan(looks, step, **setting):
    sizes = step * np.arange(1, looks + 1)
    reject, accept = (sizes * 0.3).astype(int), (sizes * 0.7).astype(int)
    reject[-1] = accept[-1] - 1
    return so.Design.from_boundaries(sizes, reject, accept, **setting)


LONG_PROBLEMS = {
    "costs": lambda size: _costs(3e6 * size**2, max_stages=3),
    "sequential costs": lambda size: _costs(3e7 * size, max_stage_size=1),
    "fixed costs": lambda size: _costs(1e5 * size**2, max_stages=6, stage_sizes="fixed"),
    "density": lambda size: _costs(
        1e6 * size**2, so.Density(lambda p: 2 * p), so.LinearLoss, max_stages=40
    ),
    "lot and assay": lambda size: _costs(
        1e6 * size, assay=so.Assay(0.9, 0.9), lot_size=20_000 * size, max_stages=3
    ),
    "fixed test": lambda size: _test(size, 0.03, max_stages=4, stage_sizes="fixed"),
    "two-stage test": lambda size: _test(size, 0.025, max_stages=2),
    "five-stage test": lambda size: _test(size, 0.015, "free", max_stages=5),
    "sequential test": lambda size: _test(size, 0.015, max_stage_size=1),
    "error rates": lambda size: _rates(size, max_stages=3),
    "fixed error rates": lambda size: _rates(size, max_stages=3, stage_sizes="fixed"),
}
WORK = {
    **{name: _search(problem) for name, problem in LONG_PROBLEMS.items()},
    "simon": lambda size: so.simon(0.3, 0.3 + 0.02 / size**0.5, 0.05, 0.1),
    "evaluation": lambda size: (
        _plan(40, 5000 * size).evaluate(so.Beta(1, 1), cut=0.5).stages_distribution
    ),
    "curve": lambda size: _plan(4, 20_000 * size).operating_curve(np.linspace(0, 1, 200_000)),
    "simulation": lambda size: _plan(40 * size, 50).simulate(5_000_000, p=0.5, seed=1),
}


def shares_until_stopped(name, error, reports, **options):
    """Raise `error` at so many `reports` from the middle of a search, and give all their shares.

    The error must come back as itself, and the search must not go on.
    """
    for size in SIZES:
        shares = []

        def progress(share, shares=shares):
            assert len(shares) < reports, "the search went on"
            if share < 1:
                shares.append(share)
            if len(shares) == reports:
                raise error

        try:
            so.optimize(LONG_PROBLEMS[name](size), 1, progress, **options)
        except type(error) as caught:
            if len(shares) < reports and isinstance(caught, so.TooLargeError):
                break
            assert caught is error
            return shares
        assert len(shares) < reports, "the error was lost"
    # The searches report every twentieth of a second, and the largest of these takes far longer.
    pytest.fail("no search reported its progress")


def seconds_of_sum():
    started = time.process_time()
    sum(itertools.repeat(1, SUM_COUNT))
    return time.process_time() - started


@functools.cache
def half_second():
    """Half a second, or on a slow machine the time of ten sums that usually take about that."""
    return max(0.5, 10 * seconds_of_sum())


def slowest_response(work, after):
    """The longest that a signal waited and the work then took to stop, over growing sizes.

    The first call that lasts `after` seconds is interrupted, and is the last.
    """
    slowest = 0.0
    for size in SIZES:
        waited, was_stopped = _response(functools.partial(work, size), after)
        slowest = max(slowest, waited)
        if was_stopped:
            break
    return slowest


def _response(work, after):
    beats, raised = [time.process_time()], []

    def beat(*_):
        if not raised:
            beats.append(time.process_time())
            if beats[-1] - beats[0] > after:
                raised.append(True)
                raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, beat)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
        # A fast machine may get as far as a ceiling, which is one more way to end.
        with suppress(so.TooLargeError):
            work()
        assert not raised, "the interruption was lost"
        raised.append(False)
    except KeyboardInterrupt:
        pass
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    return max(np.diff(beats), default=0) + time.process_time() - beats[-1], raised[0]
