"""The paper's Tables 1 and 3, the page that shows them, and a case for each part of the model."""

import math
from functools import cache

import pytest
import screenopt as so
from support import DOCS
from support.published.cost import TABLE_1, TABLE_3

PAGE = DOCS / "explanation" / "validation.md"


@cache
def design_for(error_cost, stages, shapes=(1, 1), cap=None):
    limits = so.Limits(stages, cap, max_stage_size=None if stages else 1)
    loss = so.StepLoss(0.7, error_cost, error_cost)
    return so.optimize(so.CostProblem(so.Beta(*shapes), loss, limits=limits))


def figures(evaluation):
    return [
        evaluation.expected_cost,
        evaluation.expected_observations,
        evaluation.false_discovery_rate,
        evaluation.false_omission_rate,
    ]


def rounded(values, places):
    return [round(value, digits) for value, digits in zip(values, places, strict=True)]


def page_row(labels, printed, computed, places):
    """A row of the page, with the printed figures in bold where ours do not round to them."""
    cells = list(labels)
    for theirs, ours, digits in zip(printed, computed, places, strict=True):
        mark = "" if round(ours, digits) == theirs else "**"
        cells += [f"{mark}{theirs:.{digits}f}{mark}", f"{ours:.{digits + 2}f}"]
    return "| " + " | ".join(cells) + " |"


def table_1_row(error_cost, stages, printed):
    computed = figures(design_for(error_cost, stages).evaluate())
    return page_row([str(error_cost), str(stages or "any")], printed, computed, (1, 1, 2, 2))


def table_3_row(own, other, printed):
    computed = figures(design_for(1000, 2, own).evaluate(so.Beta(*other)))
    return page_row([f"Beta{own}", f"Beta{other}"], printed, computed, (0, 1, 3, 3))


@pytest.mark.parametrize(("error_cost", "stages", "printed", "recomputed"), TABLE_1)
def test_table_1(error_cost, stages, printed, recomputed):
    design = design_for(error_cost, stages)
    assert round(design.expected_cost, 6) == recomputed[0]
    assert design.optimality_gap <= 1e-9
    assert rounded(figures(design.evaluate()), (6, 3, 4, 4)) == recomputed
    assert table_1_row(error_cost, stages, printed) in PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize(("own", "other", "printed", "recomputed"), TABLE_3)
def test_table_3(own, other, printed, recomputed):
    evaluation = design_for(1000, 2, own).evaluate(so.Beta(*other))
    assert rounded(figures(evaluation), (4, 4, 4, 4)) == recomputed
    assert table_3_row(own, other, printed) in PAGE.read_text(encoding="utf-8")


def test_the_last_printed_row_of_table_1_is_what_a_cap_of_1000_gives():
    design = design_for(4000, None, cap=1000)
    assert rounded(figures(design.evaluate()), (1, 1, 2, 2)) == TABLE_1[-1][2]
    assert "max_observations" in design.binding_limits


def case(limits, **parts):
    parts = {"prior": so.Beta(1, 1), "loss": so.StepLoss(0.7, 1000, 1000)} | parts
    return so.CostProblem(limits=so.Limits(**{"max_observations": 200} | limits), **parts)


TWO, THREE = {"max_stages": 2}, {"max_stages": 3}
MIXTURE = so.Mixture([so.Beta(2, 18), so.Beta(8, 12)], [0.8, 0.2])
TWO_POINTS = so.Discrete([0.2, 0.4], [0.7, 0.3])
DEFECTS = so.StepLoss(0.05, 2000, 500, higher_is_better=False)

# From the same separate programs as the recomputed tables.
MODELS = [
    (81.082381, case({"max_observations": 300}, sampling=so.SamplingCost(per_stage=10))),
    (73.857687, case({"max_stages": 4, "max_stage_size": 12})),
    (69.938501, case(THREE | {"stage_size_multiple": 8})),
    (95.032825, case(TWO, sampling=so.SamplingCost(per_failure=2))),
    (73.090423, case(THREE, sampling=so.SamplingCost(per_stage=[0, 5, 20]))),
    (69.073486, case(TWO, sampling=so.SamplingCost(0, by_size=lambda k: 5 * math.sqrt(k)))),
    (46.122264, case(TWO, loss=so.LinearLoss(0.7, 10000, 10000))),
    (59.959883, case(THREE, prior=MIXTURE, loss=so.StepLoss(0.3, 500, 2000))),
    (61.315340, case(THREE, prior=TWO_POINTS, loss=so.StepLoss(0.3, 500, 1000))),
    (89.667968, case(TWO, assay=so.Assay(sensitivity=0.9, specificity=0.95))),
    (77.649654, case(TWO, loss=so.SquaredError(10000))),
    (80.142855, case(TWO, prior=so.Beta(1, 19), loss=DEFECTS, lot_size=100)),
]


@pytest.mark.parametrize(("expected", "problem"), MODELS)
def test_each_part_of_the_model(expected, problem):
    design = so.optimize(problem)
    assert design.expected_cost == pytest.approx(expected, abs=1e-6)
    assert design.evaluate().expected_cost == pytest.approx(expected, abs=1e-6)
