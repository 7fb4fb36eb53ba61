"""A few rows of a problem's distributions, from which `rust/band/laws.rs` derives the rest."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._model.belief import Belief
from ..._model.integrands import bad, good
from ..._model.problems import HypothesisProblem
from .standard_form import StandardForm, joint_masses, recorded_probability

# Rust uses no state whose log probability under the reference `coin` is below `-_DEPTH`.
_DEPTH = 620
# The reference probability stays this far from 0 and 1, so that likelihood ratios to it exist.
_RAREST = 1e-12


class Anchors(NamedTuple):
    """The distributions of successes for bad and good candidates, at sample sizes that double.

    Attributes:
        coin: the reference probability of success, between those of bad and good candidates.
        weights: the distribution under which the expected sample size is taken, as its parts below
            and above `coin`. Each part is the index of a distribution and a factor. A test under a
            prior adds two distributions for these parts.
        covered: the shares of that distribution that the two error rates apply to. For a test under
            a prior, they leave out the rates between `p0` and `p1`.
        rows: the observations, the first number of successes, and the probabilities from there on.
            Successes are counted as in the standard form.
    """

    coin: float
    weights: list[tuple[int, float]]
    covered: list[float]
    rows: list[tuple[int, int, Floats]]


def anchors_of(form: StandardForm, top: int) -> Anchors:
    problem = form.problem
    is_test = isinstance(problem, HypothesisProblem)
    coin = min(max(recorded_probability(problem, form.edge), _RAREST), 1 - _RAREST)
    prior = problem.minimize if isinstance(problem, HypothesisProblem) else problem.prior
    belief = None if isinstance(prior, str) else Belief(prior, problem.assay, problem.lot_size)
    sides = [kind(form.edge, not form.mirrored) for kind in (bad, good)]
    shares = joint_masses(belief, sides, 0)[:, 0] if belief else np.zeros(2)

    def anchor(observations: int) -> tuple[int, int, Floats]:
        mean = observations * coin
        reach = 2 * _DEPTH / 3 + math.sqrt(2 * _DEPTH * mean * (1 - coin))
        first, last = max(math.floor(mean - reach), 0), min(math.ceil(mean + reach), observations)
        laws = [*form.point_masses(observations)[:, first : last + 1]] if is_test else []
        if belief:
            parts = joint_masses(belief, sides, observations, first, last)
            laws += [part / (share or 1) for part, share in zip(parts, shares, strict=True)]
        if form.mirrored:
            return observations, observations - last, np.array(laws)[:, ::-1]
        return observations, first, np.array(laws)

    if not belief:
        shares[int(prior == "alternative")] = 1
    offset, covered = 0, shares
    if isinstance(problem, HypothesisProblem) and belief:
        p0, p1 = problem._points
        beyond = [bad(p0, not form.mirrored), good(p1, not form.mirrored)]
        offset, covered = 2, joint_masses(belief, beyond, 0)[:, 0]
    lengths = [2**power for power in range(top.bit_length()) if 2**power < top]
    return Anchors(
        1 - coin if form.mirrored else coin,
        [(offset + side, float(share)) for side, share in enumerate(shares)],
        covered.tolist(),
        [anchor(observations) for observations in (*lengths, top)],
    )
