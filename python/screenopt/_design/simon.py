"""Simon's form of rule: two stages, with an early stop only to reject."""

from dataclasses import replace

from .. import _checks as checks
from .._errors import InvalidInputError
from .building import rule_from_runs
from .record import DesignRecord, SimonFigures
from .rule import ACCEPT, REJECT, Rule


def simon_rule(r1: int, n1: int, r: int, n: int) -> Rule:
    runs = [
        [(0, 0, n1)],
        [(0, r1, REJECT), (r1 + 1, n1, n - n1)],
        [(0, r, REJECT), (r + 1, n, ACCEPT)],
    ]
    return rule_from_runs(lambda layer, *_: runs[layer])


def as_simon(design: DesignRecord, weights: object) -> DesignRecord:
    """Add Simon's figures to `design`. All of them except the `weights` follow from its rule."""
    segments = design.rule.segments.tolist()
    rejects = {layer: last for layer, _, _, last, action in segments if action == REJECT}
    n1, n, r1 = design.rule.first_stage_size, design.max_observations, rejects.get(1, -1)
    r = rejects.get(2, r1)
    is_test = design.test is not None and 0 <= r1 < n1 < n
    if not is_test or design.rule != simon_rule(r1, n1, r, n):
        raise InvalidInputError("the design is not a test of Simon's form")
    low_and_high = checks.each("weights", weights, checks.probability)
    if len(low_and_high) != 2:
        raise checks.invalid("weights", weights, "the least and the greatest weight")
    return replace(design, simon=SimonFigures(r1, n1, r, n, low_and_high))
