"""Decide whether to ship a build from pass/fail runs made in batches. The figures are made up."""

import math

import numpy as np
import screenopt as so
from scipy import stats


def machine_hire(runs):
    """A machine does up to 16 runs in a batch, and costs the same however many it does."""
    return 3 * math.ceil(runs / 16)


def shipping(pass_rate):
    """Every failure costs support time, and a pass rate below 90% forces a rollback."""
    return 4000 * (1 - pass_rate) + np.where(pass_rate < 0.9, 1500, 0)


def holding_back(pass_rate):
    """A delayed release costs the same whatever the build was like."""
    return 600


problem = so.CostProblem(
    # Pass rates of builds lie between 60% and 100%, and most are near the top.
    prior=so.Density(stats.beta(5, 1, loc=0.6, scale=0.4)),
    loss=so.CustomLoss(accept=shipping, reject=holding_back, cut=0.9),
    # Waiting for a batch costs 10, and someone has to look into each failed run.
    sampling=so.SamplingCost(per_observation=0, per_stage=10, per_failure=1, by_size=machine_hire),
    limits=so.Limits(max_stages=3, max_stage_size=128),
)
design = so.optimize(problem)
print(design, design.evaluate(), sep="\n\n")
