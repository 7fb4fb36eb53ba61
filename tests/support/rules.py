"""Arbitrary rules, and sums over their paths that use none of the package's arithmetic."""

import random
from fractions import Fraction
from math import comb

import numpy as np
import screenopt as so
from screenopt._api import design as public
from screenopt._design.record import DesignRecord
from screenopt._design.rule import ACCEPT, ESTIMATE, REJECT, Rule

STEP = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 1000, 1000))


def rule_from_states(action, repeat_from=None, estimate=None):
    """Follow a function or a dict from (successes, observations, layer) to action codes.

    The layer `repeat_from` also serves every later stage.
    """
    codes, waiting = {}, [(0, 0, 0)]
    while waiting:
        layer, n, s = state = waiting.pop()
        if state not in codes:
            code = codes[state] = action(s, n, layer) if callable(action) else action[s, n, layer]
            if code > 0:
                onward = layer if layer == repeat_from else layer + 1
                waiting += [(onward, n + code, s + more) for more in range(code + 1)]
    segments = [(layer, n, s, s, code) for (layer, n, s), code in sorted(codes.items())]
    rule = Rule(np.array(segments), repeats=segments[-1][0] == repeat_from).trimmed()
    estimates = [estimate(s, n) for _, n, s, _, code in segments if code == ESTIMATE]
    return Rule(rule.segments, rule.repeats, np.array(estimates))


def random_rule(seed, *, horizon=9, largest=4, repeat_from=None, estimating=False):
    """A rule with no order at all among its actions."""

    def action(successes, observations, layer):
        draw = random.Random(f"{seed} {successes} {observations} {layer}")
        room = min(largest, horizon - observations)
        if room and draw.random() < (0.6 if observations else 0.95):
            return draw.randint(1, room)
        return ESTIMATE if estimating else draw.choice((ACCEPT, REJECT))

    estimate = (lambda s, n: (s + 1) / (n + 3)) if estimating else None
    return rule_from_states(action, repeat_from=repeat_from, estimate=estimate).check()


def band_rule(horizon, half_width, cut=0.7):
    """One observation at a time, while the successes stay within a band that closes."""
    n = np.arange(horizon + 1)
    half = half_width * np.sqrt(1 - n / horizon)
    low, high = np.floor(cut * n - half), np.floor(cut * n + half)
    runs = [(0 * n, low, REJECT), (low + 1, high, 1), (high + 1, n, ACCEPT)]
    columns = [(0 * n, n, np.maximum(a, 0), np.minimum(b, n), 0 * n + code) for a, b, code in runs]
    segments = np.array(columns, dtype=np.int64).transpose(2, 0, 1).reshape(-1, 5)
    return Rule(segments[segments[:, 2] <= segments[:, 3]], repeats=True).trimmed()


def design_of(rule, problem=STEP, *, cost=1.0, gap=0.0, binding=()):
    claims = {"expected_cost": cost, "optimality_gap": gap, "binding_limits": binding}
    return public.design_of(DesignRecord.solved(problem, rule, **claims))


def plan_of(rule, *, higher_is_better=True):
    """A design that answers no problem."""
    record = DesignRecord.given(rule, higher_is_better=higher_is_better, assay=None, lot_size=None)
    return public.design_of(record)


def rule_action(rule, successes, observations, stages):
    """The action code, by a plain search of the segments."""
    layer = min(stages, rule.segments[-1, 0]) if rule.repeats else stages
    (code,) = (
        code
        for at, n, first, last, code in rule.segments.tolist()
        if (at, n) == (layer, observations) and first <= successes <= last
    )
    return code


def paths(rule, successes=0, observations=0, sizes=(), orders=1, stages_before=0):
    """Every path to every state: (successes, observations, stage sizes, orderings, code)."""
    code = rule_action(rule, successes, observations, stages_before + len(sizes))
    yield successes, observations, sizes, orders, code
    for more in range(code + 1) if code > 0 else ():
        onward = (*sizes, code), orders * comb(code, more), stages_before
        yield from paths(rule, successes + more, observations + code, *onward)


def ended(rule):
    return [path for path in paths(rule) if path[-1] <= 0]


def sequence_chance(s, n, p, assay=None, lot_size=None):
    """The chance of one particular sequence of recorded results, at the true p."""
    sensitivity, specificity = (assay.sensitivity, assay.specificity) if assay else (1, 1)
    if lot_size is None:
        seen = sensitivity * p + (1 - specificity) * (1 - p)
        return seen**s * (1 - seen) ** (n - s)
    count, total = round(p * lot_size), 0.0
    for found in range(s + 1):
        for missed in range(n - s + 1):
            true = found + missed
            if true <= count:
                drawn = comb(count, true) * comb(lot_size - count, n - true)
                total += (
                    Fraction(drawn, comb(lot_size, n) * comb(n, true))
                    * (comb(s, found) * sensitivity**found * (1 - specificity) ** (s - found))
                    * (comb(n - s, missed) * (1 - sensitivity) ** missed)
                    * specificity ** (n - s - missed)
                )
    return total


def sampling_cost(sampling, s, n, sizes):
    by_stage = np.atleast_1d(sampling.per_stage)
    return (
        sampling.per_observation * n
        + sampling.per_success * s
        + sampling.per_failure * (n - s)
        + sum(by_stage[min(stage, len(by_stage) - 1)] for stage in range(len(sizes)))
        + sum(sampling.by_size(size) for size in sizes if sampling.by_size)
    )
