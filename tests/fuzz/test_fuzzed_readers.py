"""A short, seeded run of the fuzzer on each reader."""

import pytest
from fuzzing import attempt


@pytest.mark.parametrize(
    ("reader", "seeds"),
    [("problem", 200), ("design", 300), ("table", 300), ("grid", 200), ("journal", 100)],
)
def test_a_damaged_file_gives_a_sound_value_or_a_clear_error(reader, seeds, tmp_path):
    taken = sum(attempt(reader, seed, tmp_path / f"seed-{seed}") for seed in range(seeds))
    assert seeds / 50 < taken < seeds * 0.9
