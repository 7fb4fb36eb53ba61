"""Results that are not known yet."""

import pickle
from itertools import product
from random import Random

import pandas as pd
import pytest
import screenopt as so
from support.tables import SIMON, saved

SAFETY = so.safety_rule(0.3, 0.5, range(5, 31, 5), 0.1)


def counts_of(outcomes, design=SIMON, stages=None):
    """Each letter of `outcomes` is a row: 1, 0, or ? for a pending one."""
    cells = [[f"P{at}", each.strip("?")] for at, each in enumerate(outcomes, 1)]
    header = "id,outcome,stage" if stages else "id,outcome"
    rows = [",".join([*row, *(stages or "")[at : at + 1]]) for at, row in enumerate(cells)]
    named = {"stage": "stage"} if stages else None
    return so.read_results(saved(" / ".join([header, *rows])), design, columns=named)


def step_of(outcomes, design=SIMON, stages=None, **options):
    return design.next_step(*counts_of(outcomes, design, stages), **options)


def test_a_pending_row_keeps_its_place_and_later_stages_wait():
    counts = counts_of("1000?0000?" + "000")
    assert counts == ((1,), (8,))
    for each in (counts, pickle.loads(pickle.dumps(counts))):
        step = SIMON.next_step(*each)
        assert (step.action, step.settled, step.pending) == (so.Sample(2), None, (6, 11))
    assert "rows 6, 11 ('P5' and 'P10')" in str(step) and "wait for 2 pending results." in str(step)
    assert step.to_dict()["pending"] == [6, 11]


def test_a_stage_that_is_still_filling():
    step = step_of("10?")
    assert step.action == so.Sample(8) and "1 pending result, and test 7 more" in str(step)
    step = step_of("1100000000" + "??")
    assert (step.action, step.stages_done, step.pending) == (so.Sample(19), 1, (12, 13))


def test_a_decision_that_no_pending_result_can_change():
    step = step_of("000000000?", stage_ended=True)
    assert step.settled == so.Reject() and step.analysis is None
    assert "No pending result can change the decision: reject." in str(step)


def test_rows_that_are_pending_after_the_end_change_nothing():
    for stages in (None, "1" * 10 + "22"):
        step = step_of("0" * 10 + "??", stages=stages)
        assert (step.action, step.pending) == (so.Reject(), ())


def test_to_end_the_stage_loses_no_pending_result():
    step = step_of("10000000??", stage_ended=True, p0=0.1, p1=0.3)
    assert (step.settled, step.replan) == (None, None)


def test_a_long_stage_is_not_judged_by_its_known_results():
    step = step_of("1000000000?", stages="1" * 11, p0=0.1, p1=0.3)
    assert (step.action, step.settled, step.observations) == (so.Sample(1), None, 10)
    assert step_of("11111?", SAFETY, stages="1" * 6).settled == so.Reject()


def test_a_run_does_not_replace_pending_results():
    with pytest.raises(so.InvalidInputError, match="Stage 1 has 1 pending result"):
        SIMON.run(lambda size: 0, *counts_of("1?"))


def test_a_history_leaves_them_out():
    seen = so.preview_table(saved("drug,outcome / a,1 / a, / b,Pending / c,0"), by="drug")
    assert seen.counts == ((1, 0), (1, 1)) and "Left out: rows 3 to 4, pending." in seen.account


@pytest.mark.parametrize("seed", range(40))
def test_there_is_a_decision_exactly_when_every_way_to_fill_the_stage_gives_it(seed):
    random = Random(seed)
    limits = so.Limits(max_stages=3)
    design = random.choice(
        [
            so.Design.from_boundaries([4, 8], [0, 3], [4, 4]),
            so.Design.from_boundaries([3, 6], accept_at_most=[0, 2], reject_at_least=[2, 3]),
            so.optimize(so.CostProblem(so.Beta(1, 1), so.StepLoss(0.5, 60, 60), limits=limits)),
        ]
    )
    known, state = "", (0, 0, 0)
    while isinstance(action := design.action(*state), so.Sample):
        before, stage = known, "".join(random.choice("01") for _ in range(action.size))
        known += stage
        state = (known.count("1"), len(known), state[2] + 1)
        hidden = random.sample(range(len(stage)), random.randint(1, min(len(stage), 3)))
        shown = "".join("?" if at in hidden else each for at, each in enumerate(stage))
        fillings = (shown.replace("?", "{}").format(*x) for x in product("01", repeat=len(hidden)))
        decisions = {step_of(before + each, design).settled for each in fillings}
        step = step_of(before + shown, design, stage_ended=random.random() < 0.5)
        assert step.settled == (decisions.pop() if len(decisions) == 1 else None)
        assert step.action == so.Sample(len(hidden))


@pytest.mark.parametrize("stages", [None, "1" * 5 + "2" * 5])
def test_a_pending_result_hides_no_stop_for_safety(stages):
    assert step_of("?001111111", SAFETY, stages).settled == so.Reject()
    assert step_of("?001101111", SAFETY, stages).settled is None


def test_an_empty_record_is_pending_unless_the_others_have_ids():
    frame = pd.DataFrame({"response": [1, None, 0], "score": [0.5, None, 0.5]})
    assert SIMON.next_step(*so.read_results(frame, SIMON)).pending == (1,)
    frame = frame.assign(id=[1, None, 2])
    assert SIMON.next_step(*so.read_results(frame, SIMON)).pending == ()


def test_a_patient_who_may_yet_be_evaluable_keeps_a_place():
    path = saved("id,evaluable,outcome / 1,yes,1 / 2,pending, / 3,no, / 4,yes,0")
    counts = so.read_results(path, SIMON, where={"evaluable": "yes"})
    assert counts == ((1,), (2,)) and SIMON.next_step(*counts).pending == (3,)
