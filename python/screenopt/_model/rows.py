"""Posterior figures along a run of states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Floats


@dataclass(frozen=True, eq=False)
class Row:
    """Figures for consecutive numbers of successes in one number of observations.

    Attributes:
        log_mass: the log of each state's chance under the prior; -inf where it is impossible.
        success: the chance that the next observation is a success.
        failure: the chance that it is a failure, as accurate when small as `success` is.
        means: the posterior means, one row for each function.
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
