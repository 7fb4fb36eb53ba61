"""Plans as thresholds at given looks, listed and evaluated apart from the package."""

import itertools
from fractions import Fraction
from math import comb


def stage_chance(p, lot, successes, observations, more, size):
    """The chance of `more` successes in a further stage. In a lot, `p` is a count of items."""
    if lot is None:
        return comb(size, more) * p**more * (1 - p) ** (size - more)
    counted, others = p - successes, lot - p - (observations - successes)
    if min(counted, others) < 0:
        return 0
    return Fraction(comb(counted, more) * comb(others, size - more), comb(counted + others, size))


def endings(looks, lows, highs, p, lot=None):
    """Yields (observations, successes, whether it is at the high boundary, chance)."""
    going, before = {0: 1}, 0
    for n, low, high in zip(looks, lows, highs, strict=True):
        reached = dict.fromkeys(range(n + 1), 0)
        for (s, chance), more in itertools.product(going.items(), range(n - before + 1)):
            reached[s + more] += chance * stage_chance(p, lot, s, before, more, n - before)
        going, before = {s: chance for s, chance in reached.items() if low < s < high}, n
        yield from ((n, s, s >= high, x) for s, x in reached.items() if s not in going)


def figures(looks, lows, highs, p, lot=None):
    """The chance of ending at the high boundary, and the expected observations."""
    ends = list(endings(looks, lows, highs, p, lot))
    return sum(x for *_, is_high, x in ends if is_high), sum(n * x for n, *_, x in ends)


def every_boundary(looks, *, stops_low=True, stops_high=True):
    """Yields (lows, highs), where -1 and one more than the look stand for no stop."""
    early = [
        [
            (low, high)
            for low in range(-1, n + 1 if stops_low else 0)
            for high in range(low + 1 if stops_high else n + 1, n + 2)
        ]
        for n in looks[:-1]
    ]
    last = [(low, low + 1) for low in range(-1, looks[-1] + 1)]
    for pairs in itertools.product(*early, last):
        yield tuple(zip(*pairs, strict=True))


def random_plan(rng, most, stages):
    """Looks, and boundaries that can go on at every early one."""
    looks = sorted(rng.sample(range(2, most + 1), stages))
    middles = [rng.randint(1, max(1, n // 2)) for n in looks]
    middles = list(itertools.accumulate(middles, max))
    lows = [m - rng.randint(1, 2) for m in middles]
    highs = [m + rng.choice([1, 2, most]) for m in middles]
    highs[-1] = lows[-1] + 1
    return looks, lows, highs
