"""Posterior figures along a run of states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Floats


@dataclass(frozen=True, eq=False)
class Row:
    """Posterior figures for consecutive numbers of successes at one sample size.

    Attributes:
        log_mass: the log of each state's prior probability, which is -inf if it is impossible.
        success: the probability that the next observation is a success.
        failure: the probability that it is a failure, kept separately for accuracy near 0.
        means: the posterior means, with one row for each function that was asked for.
    """

    log_mass: Floats
    success: Floats
    failure: Floats
    means: Floats


def mix(log_weights: Sequence[float], rows: Sequence[Row]) -> Row:
    """The row of a mixture, from those of its components."""
    if len(rows) == 1:
        return rows[0]
    joint = np.array([row.log_mass for row in rows]) + np.array(log_weights)[:, None]
    largest = joint.max(axis=0)
    shares = np.exp(joint - largest)
    total = shares.sum(axis=0)
    shares /= total
    figures = np.array([[row.success, row.failure, *row.means] for row in rows])
    mixed = np.einsum("cs,cfs->fs", shares, figures)
    return Row(largest + np.log(total), mixed[0], mixed[1], mixed[2:])
