"""One design of every kind that has to be shown, each made at most once."""

import dataclasses
import functools
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import screenopt as so

from support.rules import band_rule, design_of, random_rule

UNIFORM = so.Beta(1, 1)


def screening(error_cost=1000, sampling=None, **limits):
    loss = so.StepLoss(0.7, error_cost, error_cost)
    return so.CostProblem(UNIFORM, loss, sampling or so.SamplingCost(), so.Limits(**limits))


def _reloaded(problem):
    with tempfile.TemporaryDirectory() as folder:
        so.optimize(problem).save(Path(folder, "design.json"))
        return so.Design.load(Path(folder, "design.json"))


_TWO = so.Limits(max_stages=2)
_RECIPES = {
    "one stage": lambda: screening(max_stages=1),
    "two stages": lambda: screening(max_stages=2),
    "three stages": lambda: screening(max_stages=3),
    "small three stages": lambda: screening(200, max_stages=3),
    "sequential": lambda: screening(300, max_stage_size=1),
    "sequential defects": lambda: so.CostProblem(
        UNIFORM,
        so.StepLoss(0.2, 100, 60, higher_is_better=False),
        limits=so.Limits(max_stage_size=1),
    ),
    "unlimited stages": lambda: screening(150, sampling=so.SamplingCost(per_stage=2)),
    "never samples": lambda: screening(1, max_stages=2),
    "error rate": lambda: so.ErrorRateProblem(
        so.Beta.from_moments(0.5, 0.08),
        0.3,
        so.Limits(max_stages=2, max_observations=30),
        false_discovery_rate=0.1,
        missed_candidate_risk=0.1,
    ),
    "hypothesis": lambda: so.HypothesisProblem(
        0.1, 0.4, 0.05, 0.2, so.Limits(max_stages=2, max_observations=20)
    ),
    "Simon": lambda: so.simon(0.2, 0.4, 0.05, 0.1).optimal,
    "boundaries": lambda: so.Design.from_boundaries([10, 20, 30], [1, 4, 9], [None, 9, 10]),
    "estimation": lambda: so.CostProblem(UNIFORM, so.SquaredError(1000), limits=_TWO),
    "rare defects": lambda: so.CostProblem(
        so.Beta(1, 150), so.StepLoss(0.01, 20000, 20000, higher_is_better=False), limits=_TWO
    ),
    "lot": lambda: so.HypothesisProblem(
        0.15,
        0.02,
        0.1,
        0.1,
        so.Limits(max_stages=2, stage_sizes="fixed"),
        assay=so.Assay(0.95, 0.995),
        lot_size=150,
    ),
    "many parts": lambda: so.CostProblem(
        so.Mixture([so.Discrete([0, 0.1], [1, 2]), so.Beta(4, 4)], [0.7, 0.3]),
        so.LinearLoss(0.3, 2000, 3000),
        so.SamplingCost(per_stage=[1, 3], per_failure=0.5, by_size=np.sqrt),
        so.Limits(max_stages=3, stage_size_multiple=4, max_observations=48),
    ),
    "unsaved": lambda: _reloaded(
        so.CostProblem(
            so.Density(lambda p: 1 + p),
            so.CustomLoss(lambda p: 900 * (1 - p), lambda p: 900 * p, cut=0.5),
            limits=_TWO,
        )
    ),
    "unsaved loss": lambda: _reloaded(
        so.CostProblem(
            UNIFORM, so.CustomLoss(lambda p: 900 * (1 - p), lambda p: 900 * p), limits=_TWO
        )
    ),
    "never accepts": lambda: design_of(so.Design.from_boundaries([5, 9], [1, 9])._rule, gap=0.3),
    "disorderly": lambda: design_of(random_rule(3)),
    "disorderly repeats": lambda: design_of(random_rule(5, repeat_from=2)),
    "huge": lambda: design_of(band_rule(150_000, 60), screening(1e5, max_stage_size=1)),
}
KINDS = [kind for kind in _RECIPES if kind != "huge"]


INSPECTION = so.Words.of("inspection")
DEMONSTRATION = so.Words.of("demonstration")
SAFETY = so.Words.of("safety")
GO = so.Words(
    observations="patients", successes="responses", accept="go", reject="stop", undecided="consider"
)
# Each word is markup, a formula, mathtext and a format string at once, and is long.
HOSTILE = so.Words(
    **{
        field.name: f'={field.name}</script><b>"$\\x{{$ {{0}} %s;@1, {{{{7*7}}}} {"w" * 40}'
        for field in dataclasses.fields(so.Words)
    }
)


def inspection(stages, words=INSPECTION):
    limits = so.Limits(max_stages=stages, stage_sizes="fixed")
    return so.HypothesisProblem(
        0.1, 0.01, 0.1, 0.05, limits, "alternative", lot_size=500, words=words
    )


def go_or_stop(words=None):
    return so.Design.from_boundaries([10, 25], [1, 5], [7, 10], undecided=True, words=words)


# Designs with words of their own or an undecided ending.
_SPOKEN = {
    "inspection": lambda: inspection(1),
    "double inspection": lambda: inspection(2),
    "demonstration": lambda: so.HypothesisProblem(
        1 - 0.95,
        1 - 0.95 ** (1 / 59),
        0.05,
        0.0501,
        so.Limits(looks=[59]),
        words=DEMONSTRATION,
        question="demonstration",
    ),
    "safety": lambda: so.HypothesisProblem(
        0.4,
        0.2,
        1 - 1e-12,
        0.1,
        so.Limits(looks=[10, 20, 30], early_accept=False),
        words=SAFETY,
        protects="beta",
    ),
    "undecided": go_or_stop,
    "go": lambda: go_or_stop(GO),
    "sequential go": lambda: so.Design.from_posterior(
        range(1, 31), UNIFORM, 0.3, [0.05] * 29 + [0.5], [0.995] * 29 + [0.9], words=GO
    ),
    "cost in words": lambda: dataclasses.replace(
        screening(200, so.SamplingCost(per_success=0.5, per_failure=0.25), max_stages=2),
        words=so.Words(observations="wells", successes="hits", candidate="isolate", accept="keep"),
    ),
    "hostile": lambda: inspection(2, HOSTILE),
    "hostile undecided": lambda: go_or_stop(HOSTILE),
}
SPOKEN = list(_SPOKEN)


@functools.cache
def example(kind):
    made = (_RECIPES | _SPOKEN)[kind]()
    return made if isinstance(made, so.Design) else so.optimize(made)


@functools.cache
def states(design):
    """The action at every state that can be reached, found through `Design.action` alone."""
    found, waiting = {}, {(0, 0, 0)}
    while waiting:
        successes, observations, stages = state = waiting.pop()
        action = found[state] = design.action(*state)
        if isinstance(action, so.Sample):
            onward = range(successes, successes + action.size + 1)
            waiting |= {(s, observations + action.size, stages + 1) for s in onward} - found.keys()
    return found


def is_rounded(text, exact):
    """Whether a figure or a percentage is `exact` to its last digit, and has two or more digits."""
    shown = Decimal(text.removesuffix("%"))
    exact = Decimal(exact) * (100 if text.endswith("%") else 1)
    return len(shown.as_tuple().digits) >= 2 and exact.quantize(shown) == shown


def verb(action):
    return "test more" if isinstance(action, so.Sample) else type(action).__name__.lower()


def random_design(seed):
    """A design with no order among its actions, which for some seeds repeats or estimates."""
    estimating = seed % 4 == 3
    rule = random_rule(seed, repeat_from=[None, 0, 2][seed % 3], estimating=estimating)
    return design_of(rule, _RECIPES["estimation"]() if estimating else screening())
