"""A short, seeded run of the fuzzer on each reader."""

import math

import pytest
import screenopt as so
from fuzzing import attempt


@pytest.mark.parametrize(
    ("reader", "seeds"),
    [("problem", 200), ("design", 300), ("table", 300), ("grid", 200), ("journal", 100)],
)
def test_a_damaged_file_gives_a_sound_value_or_a_clear_error(reader, seeds, tmp_path):
    taken = sum(attempt(reader, seed, tmp_path / f"seed-{seed}") for seed in range(seeds))
    assert seeds / 50 < taken < seeds * 0.9


@pytest.mark.parametrize("lot_size", [None, 20])
def test_a_cost_too_great_for_a_float_is_infinite(lot_size):
    problem = so.CostProblem(
        so.Beta(1, 1), so.StepLoss(0.5, 1, 1), so.SamplingCost(1e308), lot_size=lot_size
    )
    rule = so.Design.from_boundaries([10], [4])._rule
    design = so.Design._of(problem, rule, expected_cost=1, optimality_gap=0)
    assert design.operating_curve([0.5, 0.52]).expected_cost.tolist() == [math.inf] * 2
