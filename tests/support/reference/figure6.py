"""Figure 6 of Stout and Hardwick (2005), with its two slips corrected.

A stage's size runs to min(N_r, N_max - n), and n starts at 0.
"""

from dataclasses import dataclass

from .tables import Tables


@dataclass
class Solution:
    """`options[s, n, r]` holds the cost of each permitted action, in the order that settles ties.

    An action is "reject", "accept", "estimate" or a stage's size. `schedule` has the stages' sizes
    where they are fixed in advance.
    """

    cost: float
    options: dict
    tables: Tables
    schedule: tuple | None


class Rules:
    """What the limits permit."""

    def __init__(self, problem):
        self.limits = limits = problem.limits
        self.looks = looks = limits.looks or ()
        self.horizon = min(filter(None, (limits.max_observations, problem.lot_size, *looks[-1:])))
        self.every_size = [
            size
            for size in range(limits.min_stage_size, (limits.max_stage_size or self.horizon) + 1)
            if size % limits.stage_size_multiple == 0
        ]
        self.stages = len(looks) or min(limits.max_stages or self.horizon, self.horizon)
        self.last_stage_is_reachable = False
        if limits.max_stages and not looks:
            least = self.sizes(0, 0)[0] + (limits.max_stages - 1) * self.every_size[0]
            self.last_stage_is_reachable = least <= self.horizon

    def sizes(self, n, r):
        if r == self.stages:
            return []
        if self.looks:
            return [self.looks[r] - n]
        if r == 0 and self.limits.first_stage_size:
            return [self.limits.first_stage_size]
        return [size for size in self.every_size if n + size <= self.horizon]

    def may_stop(self, decision, n, r):
        if r == 0 and (self.limits.first_stage_size or self.looks):
            return False
        if getattr(self.limits, f"early_{decision}", True):
            return True
        return r == self.limits.max_stages if self.last_stage_is_reachable else not self.sizes(n, r)

    def schedules(self, start=()):
        """Every run of sizes that no further stage can follow. Shorter ones are among its stops."""
        sizes = self.sizes(sum(start), len(start))
        if not sizes:
            yield start
        for size in sizes:
            yield from self.schedules((*start, size))


def samplecost(sampling, size, successes, r):
    per_stage, by_size = sampling.per_stage, sampling.by_size
    if isinstance(per_stage, tuple):
        per_stage = per_stage[min(r, len(per_stage) - 1)]
    if by_size is not None:
        by_size = by_size(size) if callable(by_size) else by_size[size - 1]
    outcomes = sampling.per_success * successes + sampling.per_failure * (size - successes)
    return sampling.per_observation * size + per_stage + (by_size or 0) + outcomes


def work_backwards(problem, rules, tables, schedule):
    if schedule is None:
        rows = [{0}]
        for r in range(rules.stages):
            rows.append({n + size for n in rows[r] for size in rules.sizes(n, r)})
    else:
        rows = [{sum(schedule[:r])} for r in range(len(schedule) + 1)]
    cost, options = {}, {}
    for r in reversed(range(len(rows))):
        for n in rows[r]:
            for s in range(n + 1):
                if tables.mass[s, n] == 0:
                    continue
                here = {
                    decision: termcost
                    for decision, termcost in tables.termcost[s, n].items()
                    if rules.may_stop(decision, n, r)
                }
                for size in rules.sizes(n, r) if schedule is None else schedule[r : r + 1]:
                    here[size] = sum(
                        tables.prob(more, size, s, n)
                        * (samplecost(problem.sampling, size, more, r) + cost[after])
                        for more in range(size + 1)
                        if (after := (s + more, n + size, r + 1)) in cost
                    )
                options[s, n, r] = here
                cost[s, n, r] = min(here.values())
    return Solution(cost[0, 0, 0], options, tables, schedule)


def solve(problem):
    """The optimum of a cost problem that has `max_observations`, `looks` or a lot."""
    rules = Rules(problem)
    tables = Tables(problem, rules.horizon)
    schedules = rules.schedules() if problem.limits.stage_sizes == "fixed" else [None]
    solutions = (work_backwards(problem, rules, tables, schedule) for schedule in schedules)
    return min(solutions, key=lambda solution: solution.cost)
