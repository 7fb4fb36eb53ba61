"""Stand-in problems for a coarse grid, used where the best stages are shorter than its cells."""

import sys
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from ..._design.rule import ACTION, LAST, OBSERVATIONS, Rule
from ..._model.limits import Limits
from .engine import Engine
from .resumed import ResumedProblem

# The memory that it takes to add a row to a rule.
PIECE_BYTES = 200


def stand_ins(engine: Engine, horizon: int) -> tuple[Engine, Engine, int]:
    """An engine for designs, an engine for lower bounds, and a stage size.

    The designs of the first engine can be made valid for the real problem, and the optimum of the
    second is no higher than the real one. Unless the size is 0, the first engine's stages must be
    cut into pieces of that size.
    """
    problem, stages = engine.problem, engine.stages
    limits, sampling, piece = problem.limits, problem.sampling, 0
    for_designs = limits
    padding = stages.waiting.stages * stages.smallest
    has_room = stages.cap is None or stages.cap > stages.first + 2 * padding
    pads = padding and has_room and not isinstance(problem, ResumedProblem)
    if pads:
        # A decision that must wait is taken early, and then put off by the smallest stages.
        limits = replace(limits, early_accept=True, early_reject=True)
        for_designs = replace(limits, max_observations=stages.cap and stages.cap - padding)
    elif stages.stops_freely and stages.repeat_within(stages.cap or sys.maxsize):
        # Treat a long stage as a run of short ones, between which the study never stops.
        limits = for_designs = replace(limits, max_stages=None, max_observations=stages.cap)
        setup, largest = sampling.per_stage, stages.largest
        if stages.splitting_is_free:
            piece = stages.smallest if limits.stage_sizes == "fixed" else largest or 0
            limits = for_designs = replace(limits, max_stage_size=None)
        elif largest and isinstance(setup, float) and not (sampling.by_size or stages.given):
            rate = sampling.per_observation + setup / largest
            piece, sampling = largest, replace(sampling, per_observation=rate, per_stage=0.0)
            limits = replace(limits, max_stage_size=None, min_stage_size=1)
            for_designs = replace(limits, stage_size_multiple=largest)
            limits = for_designs if stages.smallest == largest else limits
    elif stages.stops_freely and (stages.most or 0) > engine.tuning.many_stages:
        # So many stages are nearly as good as unlimited ones, which take a single layer.
        limits = replace(limits, max_stages=None, max_observations=stages.cap)
        if (stages.most or 0) >= engine.tuning.spare_stages:
            for_designs = limits

    splits = stages.splitting_is_free and stages.repeat_within(horizon)
    if not (piece or pads or splits or limits.max_stages != problem.limits.max_stages):
        return engine, engine, 0

    def engine_for(limits: Limits) -> Engine:
        other = replace(problem, sampling=sampling, limits=limits)
        return Engine(other, engine.budget, replace(engine.tuning, splitting=False))

    bounds = engine_for(limits)
    return bounds if for_designs == limits else engine_for(for_designs), bounds, piece


def in_pieces(rule: Rule, piece: int) -> Rule:
    """Cut each stage of the last layer into stages of at most `piece` observations."""
    segments, is_cut = rule.segments.copy(), rule.layers == rule.last_layer
    going = np.flatnonzero(is_cut & (rule.actions > 0))
    segments[going, ACTION] = np.minimum(rule.actions[going], piece)
    parts, done = [], 0
    for look, alike in groupby(rule.segments[going].tolist(), key=itemgetter(OBSERVATIONS)):
        (layer, _, first, last, size), *others = alike
        taken = np.arange(piece, size, piece)
        last = max([last, *(other[LAST] for other in others)])
        between = (layer, look + taken, first, last + taken, np.minimum(size - taken, piece))
        end = rule.row(layer, look).stop
        parts += [segments[done:end], np.column_stack(np.broadcast_arrays(*between))]
        done = end
    cut = Rule(np.concatenate([*parts, segments[done:]]), repeats=True)
    # Where a look has several bands, the states between them are reached only gradually.
    return cut.trimmed() if len(parts) < 2 * len(going) else cut
