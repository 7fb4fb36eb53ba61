"""The law of the successes that are seen, at a given p."""

import numpy as np

from .._checks import Floats


def binomial(observations: int, chance: float) -> Floats:
    if chance in (0, 1):
        return np.eye(1, observations + 1, round(chance) * observations).ravel()
    below = np.arange(observations)
    return _from_ratios((observations - below) * chance / ((below + 1) * (1 - chance)))


def from_lot(observations: int, count: int, lot_size: int) -> Floats:
    """Draws without replacement from a lot that holds `count` successes."""
    others = lot_size - count
    least, most = max(0, observations - others), min(observations, count)
    below = np.arange(least, most, dtype=np.float64)
    rises = (count - below) * (observations - below)
    masses = np.zeros(observations + 1)
    masses[least : most + 1] = _from_ratios(
        rises / ((below + 1) * (others - observations + below + 1))
    )
    return masses


def through_assay(true: Floats, sensitivity: float, specificity: float) -> Floats:
    """The law of the successes that an assay reports, from that of the true ones."""
    positive, negative = [1 - sensitivity, sensitivity], [specificity, 1 - specificity]
    # Horner's rule on the generating function, the sum of true[t] positive^t negative^(n - t).
    seen, all_negative = true[-1:], np.ones(1)
    for mass in true[-2::-1]:
        all_negative = np.convolve(all_negative, negative)
        seen = np.convolve(seen, positive) + mass * all_negative
    return seen


def _from_ratios(ratios: Floats) -> Floats:
    """A law from the falling ratios of neighbours. Working out from the mode keeps every digit."""
    mode = int(np.count_nonzero(ratios > 1))
    with np.errstate(under="ignore"):
        lower = np.cumprod(1 / ratios[:mode][::-1])[::-1]
        masses = np.concatenate([lower, [1.0], np.cumprod(ratios[mode:])])
        masses /= masses.sum()
    return masses
