"""A short, seeded run of the fuzzer on each reader."""

import pytest
import screenopt as so
from support.fuzzing import attempt


@pytest.mark.parametrize(
    ("reader", "seeds"),
    [("problem", 200), ("design", 300), ("table", 300), ("grid", 200), ("journal", 100)],
)
def test_a_damaged_file_gives_a_sound_value_or_a_clear_error(reader, seeds, tmp_path, monkeypatch):
    # Waiting for the disk would take most of the time.
    monkeypatch.setattr("os.fsync", lambda _: None)
    taken = sum(attempt(reader, seed, tmp_path / f"seed-{seed}") for seed in range(seeds))
    assert seeds / 50 < taken < seeds * 0.9


@pytest.mark.parametrize(
    "build",
    [
        lambda cost: so.SamplingCost(per_failure=cost),
        lambda cost: so.SamplingCost(per_stage=[1, cost]),
        lambda cost: so.SamplingCost(by_size=lambda size: cost)._size_costs(2),
        lambda cost: so.LinearLoss(0.5, 1, cost),
        so.SquaredError,
    ],
)
def test_a_cost_that_could_overflow_is_refused(build):
    build(1e100)
    with pytest.raises(so.InvalidInputError, match=r"at most 1e\+100"):
        build(1e308)


@pytest.mark.parametrize("p0", [0, 1])
def test_with_a_null_hypothesis_at_an_end_no_candidate_is_bad(p0):
    design = so.optimize(so.HypothesisProblem(p0, 0.3, 0.05, 0.2, so.Limits(max_stages=1)))
    assert design.evaluate(so.Beta(1, 1)).false_discovery_rate == 0
