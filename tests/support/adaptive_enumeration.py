"""The best design of a tiny problem, by listing every rule. It shares no code with the searches."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import screenopt as so

REJECT, ACCEPT = "reject", "accept"
ROUNDING = 1e-12


def _order(action):
    return {REJECT: 0, ACCEPT: 2}.get(action, 1)


def _actions(limits, cap, stages_done, n):
    if stages_done == 0 and limits.first_stage_size:
        return [limits.first_stage_size]
    allowed = [
        size
        for size in range(limits.min_stage_size, (limits.max_stage_size or cap) + 1)
        if size % limits.stage_size_multiple == 0 and size <= cap
    ]
    sizes = [size for size in allowed if n + size <= cap and stages_done != limits.max_stages]
    opening = limits.first_stage_size or allowed[0]
    if limits.max_stages and opening + (limits.max_stages - 1) * allowed[0] <= cap:
        is_last = stages_done == limits.max_stages
    else:
        is_last = not sizes
    if limits.looks:
        sizes = [look - n for look in limits.looks if look > n][:1]
        is_last = not sizes
        if not stages_done:
            return sizes
    rejects, accepts = is_last or limits.early_reject, is_last or limits.early_accept
    return [*[REJECT] * rejects, *sizes, *[ACCEPT] * accepts]


def _rules(limits, cap, regular, rule, waiting, endings):
    """`waiting` counts the paths to each state (stages done, n, s) that has no action yet."""
    if not waiting:
        yield rule, endings
        return
    look = min(waiting)[:2]
    states = sorted(state for state in waiting if state[:2] == look)
    stages = len(limits.looks) if limits.looks else limits.max_stages
    keeps_order = regular or (stages in (1, 2) and look[0] == stages)
    for actions in itertools.product(_actions(limits, cap, *look), repeat=len(states)):
        if keeps_order and any(_order(a) > _order(b) for a, b in itertools.pairwise(actions)):
            continue
        rest = Counter({state: paths for state, paths in waiting.items() if state[:2] != look})
        ended = endings.copy()
        for (done, n, s), action in zip(states, actions, strict=True):
            paths = waiting[done, n, s]
            if action in (REJECT, ACCEPT):
                ended[int(action == ACCEPT), n, s] += paths
                continue
            for more in range(action + 1):
                rest[done + 1, n + action, s + more] += paths * math.comb(action, more)
        longer = rule | dict(zip(states, actions, strict=True))
        yield from _rules(limits, cap, regular, longer, rest, ended)


def _second_stages(rule):
    """For each outcome of the first stage that goes on: its state, and the decisions after it."""
    for (done, n, s), size in rule.items():
        if done == 1 and _order(size) == 1:
            yield n, s, [rule[2, n + size, s + more] == ACCEPT for more in range(size + 1)]


@cache
def every_rule(limits, cap, shape):
    """The rules, and for each its paths to the endings [accepted, n, s]."""
    found = _rules(
        limits, cap, shape == "regular", {}, {(0, 0, 0): 1}, np.zeros((2, cap + 1, cap + 1))
    )
    rules, endings = zip(*found, strict=True)
    return rules, np.array(endings)


def path_chances(problem, cap, share):
    """The chance of any one path to [n, s] at a true share of successes."""
    return _path_chances(problem.assay or so.Assay(1, 1), problem.lot_size, cap, share)


@cache
def _path_chances(assay, lot, cap, share):
    drawn = np.zeros((cap + 1, cap + 1))
    for n in range(cap + 1):
        for true in range(n + 1):
            if lot is None:
                drawn[n, true] = share**true * (1 - share) ** (n - true)
            else:
                count = round(share * lot)
                orders = math.perm(count, true) * math.perm(lot - count, n - true)
                drawn[n, true] = orders / math.perm(lot, n)
    return np.einsum("nst,nt->ns", _readings(assay, cap), drawn)


@cache
def _readings(assay, cap):
    """The chance of reading one path to [n, s], summed over the true paths with t successes."""
    chances = np.zeros((cap + 1,) * 3)
    for n in range(cap + 1):
        for s in range(n + 1):
            for kept, added in itertools.product(range(s + 1), range(n - s + 1)):
                read = assay.sensitivity**kept * (1 - assay.sensitivity) ** added
                read *= (1 - assay.specificity) ** (s - kept) * assay.specificity ** (n - s - added)
                chances[n, s, kept + added] += math.comb(s, kept) * math.comb(n - s, added) * read
    return chances


def _shares(prior, lot):
    """The true shares that a discrete prior gives, with their weights."""
    weights = np.array(prior.weights) / sum(prior.weights)
    if lot is None:
        return list(zip(prior.points, weights, strict=True))
    points = np.array(prior.points)
    return [
        (k / lot, weights @ (math.comb(lot, k) * points**k * (1 - points) ** (lot - k)))
        for k in range(lot + 1)
    ]


def _mixed(problem, cap, shares):
    start = np.zeros((cap + 1, cap + 1))
    return sum((weight * path_chances(problem, cap, share) for share, weight in shares), start)


def _figures(endings, chances):
    """The chances of rejecting and of accepting, and the expected observations."""
    paths = endings.reshape(-1, chances.size)
    observations = np.arange(len(chances))[:, None] * chances
    rejects, accepts = (paths @ chances.ravel()).reshape(-1, 2).T
    return rejects, accepts, (paths @ observations.ravel()).reshape(-1, 2).sum(axis=1)


def least_objective(problem):
    """Infinite if no design is valid. For the minimax: the maximum and the tie-break."""
    cap = min(problem.limits.max_observations, problem.lot_size or math.inf)
    if problem.limits.max_stages and problem.limits.max_stage_size:
        largest = problem.limits.max_stage_size
        opening = problem.limits.first_stage_size or largest
        cap = min(cap, opening + (problem.limits.max_stages - 1) * largest)
    rules, endings = every_rule(problem.limits, cap, problem.shape)
    if isinstance(problem, so.ErrorRateProblem):
        return _best_screen(problem, cap, endings)
    return _best_test(problem, cap, rules, endings)


def _best_screen(problem, cap, endings):
    shares, sign = _shares(problem.prior, problem.lot_size), 1 if problem.higher_is_better else -1
    good = [(share, weight) for share, weight in shares if sign * (share - problem.cut) >= 0]
    bad = [entry for entry in shares if entry not in good]
    false_negative, true_positive, if_good = _figures(endings, _mixed(problem, cap, good))
    true_negative, false_positive, if_bad = _figures(endings, _mixed(problem, cap, bad))
    accepted = true_positive + false_positive
    rates = {
        "false_discovery_rate": (false_positive, accepted),
        "false_omission_rate": (false_negative, false_negative + true_negative),
        "missed_candidate_risk": (false_negative, false_negative + accepted),
        "false_positive_rate": (false_positive, false_positive + true_negative),
        "false_negative_rate": (false_negative, false_negative + true_positive),
    }
    objective = if_good + if_bad
    if problem.minimize == "observations_until_accept":
        objective = np.divide(objective, accepted, out=objective + np.inf, where=accepted > 0)
    for name, (errors, cases) in rates.items():
        if getattr(problem, name) is not None:
            objective[errors > getattr(problem, name) * cases * (1 + ROUNDING)] = np.inf
    return objective.min()


def _best_test(problem, cap, rules, endings):
    null, alternative = (path_chances(problem, cap, p) for p in (problem.p0, problem.p1))
    _, size, objective = _figures(endings, null)
    missed, _, if_good = _figures(endings, alternative)
    if problem.minimize == "alternative":
        objective = if_good
    elif not isinstance(problem.minimize, str):
        weighted = _mixed(problem, cap, _shares(problem.minimize, problem.lot_size))
        objective = _figures(endings, weighted)[2]
    longest = np.zeros(len(rules))
    if problem.minimize == "maximum":
        longest = (endings.any(axis=(1, 3)) * np.arange(cap + 1)).max(axis=1)
    lot = problem.lot_size
    inside = np.arange(round(problem.p0 * lot)) / lot if lot else np.linspace(0, problem.p0, 30)
    inside = np.array([path_chances(problem, cap, share) for share in [*inside, problem.p0]])
    most = problem.alpha * (1 + ROUNDING)
    valid = (size <= most) & (missed <= problem.beta * (1 + ROUNDING))
    ordered = problem.shape == "regular" and problem.limits.max_stages == 2
    order = np.lexsort((objective, longest))
    for at in order[valid[order]]:
        if (inside * endings[at, 1]).sum(axis=(1, 2)).max() <= most and (
            not ordered or _conditional_size_rises(rules[at], null)
        ):
            return (longest[at], objective[at]) if problem.minimize == "maximum" else objective[at]
    return math.inf


def _conditional_size_rises(rule, null):
    sizes = []
    for n, s, decisions in _second_stages(rule):
        size = len(decisions) - 1
        if null[n, s] > 0:
            paths = [math.comb(size, more) * accepts for more, accepts in enumerate(decisions)]
            sizes.append(null[n + size, s : s + size + 1] @ paths / null[n, s])
    return all(a <= b + 1e-9 for a, b in itertools.pairwise(sizes))
