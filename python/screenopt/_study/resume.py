"""The best way to finish a cost problem from any state."""

from dataclasses import replace

import numpy as np

from .._core import TIE
from .._design.rule import ACCEPT, ESTIMATE, REJECT, Rule
from .._errors import InvalidInputError
from .._model.belief import Belief
from .._model.limits import Limits, smallest_stage
from .._model.losses import DecisionLoss, Loss, StateLoss
from .._model.problems import CostProblem
from .._solve.cost.resumed import ResumedProblem, ShiftedBelief
from .._solve.dispatch import solve
from .._solve.settings import Settings


def resume(
    problem: CostProblem, successes: int, observations: int, stages_done: int, settings: Settings
) -> tuple[Rule, float]:
    """The optimal rule for what is to come, which counts from 0, and its expected cost."""
    whole = Belief(problem.prior, problem.assay, problem.lot_size)
    if whole.row(observations, successes, successes).log_mass[0] == -np.inf:
        raise InvalidInputError(
            "the plan cannot be optimised again, since its prior makes these results impossible",
            argument="successes",
        )
    belief = ShiftedBelief(whole, successes, observations)
    loss = _shifted(problem.loss, successes, observations)
    limits = _limits_left(problem, observations, stages_done)
    if limits is None:
        return _stopping(loss, belief)
    sampling = problem.sampling
    if isinstance(sampling.per_stage, tuple):
        later = sampling.per_stage[min(stages_done, len(sampling.per_stage) - 1) :]
        sampling = replace(sampling, per_stage=later)
    lot = None if problem.lot_size is None else problem.lot_size - observations
    rest = ResumedProblem(problem.prior, loss, sampling, limits, problem.assay, lot, belief=belief)
    design = solve(rest, settings)
    assert design.expected_cost is not None
    return design.rule, design.expected_cost


def _shifted(loss: Loss, successes: int, observations: int) -> Loss:
    if not isinstance(loss, StateLoss):
        return loss
    return replace(
        loss,
        accept=lambda s, n: loss._at(s + successes, n + observations)[0],
        reject=lambda s, n: loss._at(s + successes, n + observations)[1],
    )


def _limits_left(problem: CostProblem, observations: int, stages_done: int) -> Limits | None:
    """The limits on what is to come, or `None` if they leave no room for a stage."""
    limits, by_size = problem.limits, problem.sampling.by_size
    if limits.looks is not None:
        looks = [look - observations for look in limits.looks[stages_done:] if look > observations]
        if not looks:
            return None
        # After a short stage, the gap to the next look may exceed the sizes that `by_size` lists.
        too_far = max(looks[0] - len(by_size), 0) if isinstance(by_size, tuple) else 0
        early = Limits(early_accept=limits.early_accept, early_reject=limits.early_reject)
        return replace(early, looks=tuple(look - too_far for look in looks))
    stages = None if limits.max_stages is None else limits.max_stages - stages_done
    cap, lot = (
        most and most - observations for most in (limits.max_observations, problem.lot_size)
    )
    if stages is not None and stages < 1:
        return None
    if any(room is not None and room < smallest_stage(limits) for room in (cap, lot)):
        return None
    largest = limits.max_stage_size
    if isinstance(by_size, tuple):
        # A short first stage can leave room for a larger stage than `by_size` lists.
        largest = min(largest or len(by_size), len(by_size))
    return replace(
        limits,
        max_stages=stages,
        max_observations=cap,
        max_stage_size=largest,
        first_stage_size=None,
    )


def _stopping(loss: Loss, belief: Belief) -> tuple[Rule, float]:
    """The rule that takes no more observations."""

    def only(action: int, estimates: np.ndarray | None = None) -> Rule:
        return Rule(np.array([[0, 0, 0, 0, action]]), estimates=estimates)

    if isinstance(loss, DecisionLoss):
        parts = (loss._accept_regret, loss._reject_regret, loss._least_loss)
        accept, reject, least = belief.row(0, 0, 0, parts).means[:, 0].tolist()
    elif isinstance(loss, StateLoss):
        (accept, reject), least = map(float, loss._at(0, 0)), 0.0
    else:
        mean, variance = belief.moments(0, 0, 0)
        return only(ESTIMATE, mean), loss.weight * float(variance[0])
    # A tie goes to rejection, as in the engine.
    accepts = accept < reject - TIE * abs(reject)
    return only(ACCEPT if accepts else REJECT), least + min(accept, reject)
