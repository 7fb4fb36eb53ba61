"""The frontier of the most and the expected observations."""

import pickle
import sys
from dataclasses import replace

import pytest
import screenopt as so
from matplotlib.figure import Figure

SIMON = so.HypothesisProblem(
    0.2, 0.4, 0.05, 0.1, so.Limits(max_stages=2, stage_sizes="fixed", early_accept=False)
)
COST = so.CostProblem(so.Beta(1, 1), so.StepLoss(0.7, 200, 200), limits=so.Limits(max_stages=2))
RATES = so.ErrorRateProblem(
    so.Beta(1, 1),
    0.7,
    so.Limits(2, 20, stage_sizes="fixed"),
    false_discovery_rate=0.2,
    false_omission_rate=0.1,
)


def test_it_runs_from_simons_minimax_design_to_his_optimal_one():
    # Simon (1989), Table 1: 5/24, 13/45 with EN0 31.2, and 4/19, 15/54 with 30.4.
    found = so.frontier(SIMON)
    assert found.max_observations == (45, 49, 54)
    assert found.expected_observations[::2] == pytest.approx((31.2, 30.4), abs=0.05)
    assert so.frontier(replace(SIMON, minimize="maximum")) == found
    assert pickle.loads(pickle.dumps(found)) == found
    assert found.to_frame()["max_observations"].tolist() == [45, 49, 54]
    assert str(found).splitlines()[1].split() == ["45", "31.226"]
    assert "31.226" in found._repr_html_()


@pytest.mark.parametrize(
    "problem", [COST, replace(COST, limits=so.Limits(2, stage_size_multiple=3)), RATES]
)
def test_it_is_what_solving_at_every_cap_gives(problem):
    found = so.frontier(problem)
    longest = found.max_observations[-1]
    best = {}
    for row in so.sweep(problem, {"max_observations": range(1, longest + 1)}, workers=1):
        if not row["error"] and all(row["expected_cost"] < x * (1 - 1e-9) for x in best.values()):
            best[row["max_observations"]] = row["expected_cost"]
    assert len(best) > 1
    assert dict(zip(found.max_observations, found.expected_cost, strict=True)) == pytest.approx(
        best
    )
    assert found.expected_cost[-1] == pytest.approx(so.optimize(problem).expected_cost)


def test_long_steps_still_end_at_the_shortest_design(monkeypatch):
    monkeypatch.setattr(sys.modules[so.Frontier.__module__], "_MOST_STEPS", 4)
    assert so.frontier(SIMON).max_observations[0] == 45


def test_given_caps():
    heard = []
    assert so.frontier(SIMON, [40, 48, 60, 70], progress=heard.append).max_observations == (45, 54)
    assert heard == sorted(heard) and heard[-1] == 1
    with pytest.raises(so.InfeasibleError, match="max_observations"):
        so.frontier(SIMON, [40, 44])
    with pytest.raises(so.InvalidInputError, match=r"max_observations\[1\]"):
        so.frontier(SIMON, [50, 0])


def test_a_problem_that_is_best_not_sampled_has_one_point():
    assert so.frontier(replace(COST, loss=so.StepLoss(0.7, 1, 1))).max_observations == (0,)


def test_the_plot_draws_the_points():
    found = so.frontier(COST, [5, 10, 20])
    ax = so.plot.frontier({"$two_": found}, Figure().subplots(), quantity="expected_observations")
    (line,) = ax.lines
    assert tuple(line.get_xdata()) == found.max_observations
    assert tuple(line.get_ydata()) == found.expected_observations
    assert ax.get_ylabel() == "Expected observations"
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$two_"]

    unproved = so.Frontier(tuple(replace(each, optimality_gap=0.1) for each in found.designs))
    legend = so.plot.frontier(unproved, Figure().subplots()).get_legend()
    assert "not proved" in legend.get_texts()[0].get_text()
    assert "Proved gap" in str(unproved)
    with pytest.raises(so.InvalidInputError, match="a Frontier"):
        so.plot.frontier(COST, ax)
