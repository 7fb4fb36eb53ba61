"""The arrays `prob` and `termcost` of Stout and Hardwick's Figure 6, from their definitions."""

from fractions import Fraction
from itertools import pairwise
from math import comb

import numpy as np


def kind(value):
    return type(value).__name__


def tanh_sinh(low, high):
    """Points p, their complements and their weights, for an integral from `low` to `high`."""
    step = 1 / 32
    u = np.arange(-170, 171) * step
    from_low = 1 / (1 + np.exp(-np.pi * np.sinh(u)))
    from_high = from_low[::-1]
    width = high - low
    weights = step * np.pi * np.cosh(u) * from_low * from_high * width
    # Points stay off the ends, where a function may jump.
    p = np.clip(low + width * from_low, np.nextafter(low, 1), np.nextafter(high, 0))
    return p, (1 - high) + width * from_high, weights


def weighted_points(prior, breaks):
    """The prior as rows of p, 1 - p and weight, and a row that marks its atoms."""
    if kind(prior) == "Mixture":
        return np.hstack(
            [
                weighted_points(component, breaks) * [[1], [1], [weight], [1]]
                for component, weight in zip(prior.components, prior.weights, strict=True)
            ]
        )
    if kind(prior) == "Discrete":
        p = np.array(prior.points)
        return np.array([p, 1 - p, prior.weights, np.ones_like(p)])
    edges = sorted({0.0, 1.0, *breaks, *getattr(getattr(prior, "pdf", None), "breaks", ())})
    p, q, weights = np.hstack([tanh_sinh(low, high) for low, high in pairwise(edges)])
    if kind(prior) == "Beta":
        weights *= p ** (prior.a - 1) * q ** (prior.b - 1)
    else:
        weights *= getattr(prior.pdf, "pdf", prior.pdf)(p)
    return np.array([p, q, weights / weights.sum(), np.zeros_like(p)])


def losses_at(loss, p, exact):
    """The losses of accepting and rejecting. Where `exact`, p is compared as a short fraction."""
    if kind(loss) == "CustomLoss":
        return loss.accept(p) + 0 * p, loss.reject(p) + 0 * p
    distance = p - loss.cut
    for i in np.flatnonzero(exact):
        distance[i] = Fraction(p[i]).limit_denominator() - Fraction(loss.cut).limit_denominator()
    good = distance >= 0 if loss.higher_is_better else distance <= 0
    size = np.abs(distance) if kind(loss) == "LinearLoss" else 1.0
    return loss.false_positive * size * ~good, loss.false_negative * size * good


def binomial(successes, observations, p, q):
    if not 0 <= successes <= observations:
        return 0.0
    return comb(observations, successes) * p**successes * q ** (observations - successes)


class Tables:
    """Chances and stopping costs for every state with up to `horizon` observations."""

    def __init__(self, problem, horizon):
        loss, assay, lot = problem.loss, problem.assay, problem.lot_size
        breaks = [getattr(loss, "cut", None) or 0.0]
        if kind(loss) == "CustomLoss":
            breaks += [*getattr(loss.accept, "breaks", ()), *getattr(loss.reject, "breaks", ())]
        p, q, weights, exact = weighted_points(problem.prior, breaks)
        sensitivity, specificity = (assay.sensitivity, assay.specificity) if assay else (1.0, 1.0)

        if lot is None:
            seen = sensitivity * p + (1 - specificity) * q
            unseen = (1 - sensitivity) * p + specificity * q

            def likelihood(s, n):
                return binomial(s, n, seen, unseen)

        else:
            counts = range(lot + 1)
            weights = np.array([np.sum(weights * binomial(k, lot, p, q)) for k in counts])
            p, exact = np.array(counts) / lot, np.ones(lot + 1)

            def likelihood(s, n):
                total = 0.0
                for true in range(n + 1):
                    drawn = [comb(k, true) * comb(lot - k, n - true) / comb(lot, n) for k in counts]
                    total += np.array(drawn) * sum(
                        binomial(found, true, sensitivity, 1 - sensitivity)
                        * binomial(s - found, n - true, 1 - specificity, specificity)
                        for found in range(true + 1)
                    )
                return total

        if kind(loss) not in ("StateLoss", "SquaredError"):
            accept, reject = losses_at(loss, p, exact)
        #: The chance of s successes in n observations; and, where that is above 0, the cost of
        #: each way to stop, in the order that settles ties, and the posterior mean.
        self.mass, self.termcost, self.mean = {}, {}, {}
        for n in range(horizon + 1):
            for s in range(n + 1):
                joint = weights * likelihood(s, n)
                self.mass[s, n] = float(joint.sum())
                if self.mass[s, n] == 0:
                    continue
                posterior = joint / joint.sum()
                self.mean[s, n] = mean = np.sum(posterior * p)
                if kind(loss) == "SquaredError":
                    costs = {"estimate": loss.weight * np.sum(posterior * (p - mean) ** 2)}
                elif kind(loss) == "StateLoss":
                    costs = {"reject": loss.reject(s, n), "accept": loss.accept(s, n)}
                else:
                    costs = {"reject": posterior.dot(reject), "accept": posterior.dot(accept)}
                self.termcost[s, n] = {name: float(cost) for name, cost in costs.items()}

    def prob(self, more, size, s, n):
        """The chance of `more` successes in `size` further observations, after s in n."""
        orders = comb(size, more) * comb(n, s) / comb(n + size, s + more)
        return orders * self.mass[s + more, n + size] / self.mass[s, n]
