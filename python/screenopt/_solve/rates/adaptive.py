"""Designs whose stage sizes follow the results: the choice of horizon, and what is then claimed."""

import math
from contextlib import suppress

import numpy as np

from ..._design.design import Design
from ..._errors import TooLargeError
from ..._model.limits import first_free_look
from ..settings import Settings
from .attempts import Attempts, Proof
from .finish import finish
from .form import Form
from .horizons import infeasible, needed_horizon

# With many stages, a horizon is long enough once longer designs provably gain less than this.
_HORIZON_TOLERANCE = 1e-4
# A horizon that adds this much to the gap is worth one more pass, which looks further.
_WORTH_A_PASS = 1e-3


def solve_adaptive(form: Form, settings: Settings) -> Design:
    attempts = Attempts(form, settings)
    limits = form.problem.limits
    shortest = first_free_look(limits, form.problem.lot_size)
    least = max(needed_horizon(form, settings.resources), shortest)
    if form.minimax:
        return _least_maximum(attempts, _allowed(attempts, least))
    if limits.looks is not None:
        return _many_stages(attempts, limits.looks[-1])
    horizon = _allowed(attempts, 2 * least + 4)
    if attempts.cap is not None and attempts.cap <= max(1.5 * horizon, 100):
        horizon = attempts.cap
    if limits.max_stages == 2:
        return _two_stages(attempts, horizon)
    return _many_stages(attempts, horizon)


def _allowed(attempts: Attempts, horizon: float) -> int:
    """The next horizon that a design can end at, or else the cap."""
    limits = attempts.form.problem.limits
    if limits.looks is not None:
        return next((look for look in limits.looks if look >= horizon), limits.looks[-1])
    rounded = math.ceil(horizon / limits.stage_size_multiple) * limits.stage_size_multiple
    return min(rounded, attempts.cap or rounded)


def _two_stages(attempts: Attempts, horizon: int) -> Design:
    while True:
        proof = attempts.search(horizon)
        if horizon == attempts.cap or attempts.value == 0:
            return _conclude(attempts, horizon, proof)
        longer = _allowed(attempts, 2 * horizon)
        # A rough design's rare paths run to any horizon, so they say nothing about it.
        seems_enough = attempts.tolerance or _longest_path(attempts) < 0.9 * horizon
        is_last = not proof.finished or not attempts.can_afford(longer)
        if attempts.rule is not None and (seems_enough or is_last):
            # A proof must look as far as an error can cost.
            longer = _allowed(attempts, max(1.5 * horizon, _dearest_error(attempts, horizon)))
            if not proof.finished:
                return _conclude(attempts, horizon, proof)
            if is_last or not attempts.can_afford(longer):
                longer = _within_one_pass(attempts, horizon, longer)
                further = attempts.search(longer, is_open=longer != attempts.cap)
                return _conclude(attempts, longer, further)
            if longer != attempts.cap:
                further = attempts.search(longer, is_open=True)
                if attempts.is_content_with(further.any_horizon) or not further.finished:
                    return _conclude(attempts, longer, further)
        elif is_last:
            raise _no_design(attempts, horizon, proof)
        horizon = longer


def _within_one_pass(attempts: Attempts, least: int, wanted: int) -> int:
    """The horizon from `least` that is nearest to `wanted`, if a single pass is to reach it."""
    while wanted > least and not attempts.can_afford(wanted, once=True):
        wanted = _allowed(attempts, 0.8 * wanted - attempts.form.problem.limits.stage_size_multiple)
    return max(wanted, least)


def _dearest_error(attempts: Attempts, horizon: int) -> float:
    """Roughly, the longest path that would pay for itself by ending all doubt."""
    first_stage = horizon // 4
    weight, bad, good = attempts.form.masses(first_stage)
    false_accept, false_reject = attempts.prices or (0, 0)
    likely = weight > 1e-3 * weight.max()
    losses = np.minimum(false_accept * bad, false_reject * good)[likely] / weight[likely]
    return first_stage + 1.1 * float(losses.max())


def _many_stages(attempts: Attempts, horizon: int) -> Design:
    any_horizon = 0.0
    while True:
        longer = _allowed(attempts, 1.5 * horizon)
        is_last = horizon == attempts.cap or not attempts.can_afford(longer)
        tolerance = math.inf if is_last else max(_HORIZON_TOLERANCE, attempts.tolerance / 2)
        proof = attempts.search(horizon, is_open=horizon != attempts.cap, tolerance=tolerance)
        any_horizon = max(any_horizon, proof.any_horizon)
        if is_last or not proof.finished or attempts.is_content_with(any_horizon):
            return _conclude(attempts, horizon, proof._replace(any_horizon=any_horizon))
        horizon = longer


def _least_maximum(attempts: Attempts, horizon: int) -> Design:
    """Raise the horizon until a design fits. The gap covers the maximum and the tie-break."""
    not_refuted = None
    while True:
        proof = attempts.search(horizon, share=0.3)
        if not_refuted is None and (attempts.rule is not None or proof.within_horizon < math.inf):
            not_refuted = horizon
        if attempts.rule is not None or horizon == attempts.cap:
            break
        horizon, attempts.prices = _allowed(attempts, horizon + 1), None
    if not proof.finished:
        proof = max(proof, attempts.search(horizon))
    if attempts.rule is None or not_refuted is None:
        raise _no_design(attempts, horizon, proof)
    gap = max(horizon / not_refuted - 1, attempts.gap(proof.within_horizon))
    return finish(attempts.form, attempts.rule, value=attempts.value, gap=gap)


def _conclude(attempts: Attempts, horizon: int, proof: Proof) -> Design:
    if attempts.rule is None:
        raise _no_design(attempts, horizon, proof)
    bound = max(proof.any_horizon, proof.within_horizon if horizon == attempts.cap else 0.0)
    # The horizon, and not the search within it, may be what keeps the gap open.
    enough = max(attempts.tolerance, attempts.gap(proof.within_horizon) + _WORTH_A_PASS)
    if attempts.gap(bound) > (enough if bound else 0):
        longer = _within_one_pass(attempts, horizon, _allowed(attempts, 4 * horizon))
        with suppress(TooLargeError):
            bound = max(bound, attempts.bound_on_all(longer))
    return finish(attempts.form, attempts.rule, value=attempts.value, gap=attempts.gap(bound))


def _longest_path(attempts: Attempts) -> int:
    return 0 if attempts.rule is None else int(attempts.rule.segments[:, 1].max())


def _no_design(attempts: Attempts, horizon: int, proof: Proof) -> Exception:
    if horizon == attempts.cap and proof.within_horizon == math.inf:
        return infeasible(attempts.form)
    return TooLargeError(
        f"the search found no valid design with at most {horizon} observations, and could not "
        "prove that there is none. Allow more observations, loosen the error rates, or give a "
        "time_limit to search for longer"
    )
