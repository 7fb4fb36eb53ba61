"""Design files of format 1 keep their figures."""

import pytest
import screenopt as so
from support import RELEASED


@pytest.mark.parametrize(
    ("name", "stages", "observations", "cost", "p", "mean_at_p"),
    [
        ("cost", 2, 79, 76.035349, 0.3, 16.375342),
        ("sequential", 5819, 5819, 124.995678, 0.3, 11.537257),
        ("estimation", 2, 13, 23.457912, 0.3, 11.808329),
        ("every_part", 2, 10, 27.175007, 0.3, 8.416898),
        ("functions", 2, 5, 77.613458, 0.3, 3.378),
        ("error_rate", 2, 14, 31.385426, 0.3, 8.607),
        ("hypothesis", 2, 35, 14.368445, 0.1, 14.368445),
        ("simon", 2, 29, 15.01412, 0.1, 15.01412),
        ("boundaries", 2, 150, None, 0.08, 118.492802),
    ],
)
def test_files_of_format_1_open(name, stages, observations, cost, p, mean_at_p):
    design = so.Design.load(RELEASED / "format1" / f"{name}.json")
    assert (design.max_stages, design.max_observations) == (stages, observations)
    assert design.expected_cost == pytest.approx(cost, abs=1e-6)
    assert design.operating_curve(p).expected_observations == pytest.approx(mean_at_p, abs=1e-6)
    if name in ("cost", "sequential", "estimation", "every_part", "error_rate"):
        assert design.evaluate().expected_cost == pytest.approx(design.expected_cost, rel=1e-10)
