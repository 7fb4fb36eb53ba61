"""Draw screenopt's versions of Figures 2 to 5 of Stout and Hardwick (2005).

    python examples/paper_figures.py [FOLDER]

Figures 3 and 4 use the paper's costs. Those of Figure 2, and the slopes of Figure 5, are our own.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import screenopt as so

CUT = 0.7
UNIFORM = so.Beta(1, 1)


def problem(loss, prior=UNIFORM, stages=2):
    return so.CostProblem(prior, loss, limits=so.Limits(max_stages=stages))


def step(error_cost):
    return so.StepLoss(CUT, false_positive=error_cost, false_negative=error_cost)


def panels(count):
    return plt.subplots(1, count, figsize=(3.7 * count, 3.4), layout="constrained")


def figure_2():
    """A design whose stages vary in size and in number."""
    return so.plot.stages(so.optimize(problem(step(200), stages=3))).figure


def figure_3():
    """Total cost against the number of stages."""
    problems = {f"errors cost {cost}": problem(step(cost)) for cost in (4000, 2000, 1000, 500)}
    return so.plot.cost_by_stages(problems, max_stages=[1, 2, 3, None]).figure


def figure_4():
    """What the designs for two priors do at each true p."""
    designs = {
        f"for Beta({shape}, {shape})": so.optimize(problem(step(1000), so.Beta(shape, shape)))
        for shape in (1, 3)
    }
    figure, axes = panels(3)
    quantities = ("accept_probability", "expected_observations", "expected_cost")
    for ax, quantity in zip(axes, quantities, strict=True):
        so.plot.operating_curves(designs, ax, quantity=quantity)
    for ax in axes[1:]:
        ax.get_legend().remove()
    return figure


def figure_5():
    """A loss that falls to nothing at the cut-off takes fewer observations near it."""
    # With these slopes, either wrong decision costs 1000 at the far end of its side.
    linear = so.LinearLoss(CUT, false_positive=1000 / CUT, false_negative=1000 / (1 - CUT))
    figure, (losses, observations, costs) = panels(3)
    p = [0, CUT, 1]
    losses.plot(p, np.full(3, 1000), color="#0b4f8a", label="step loss")
    losses.plot(p, [1000, 0, 1000], "--", color="#d55e00", label="linear loss")
    losses.set(xlabel="True rate, p", ylabel="Loss of the wrong decision", xlim=(0, 1))
    losses.spines[["top", "right"]].set_visible(False)
    losses.legend(fontsize="small", frameon=False)
    designs = [so.optimize(problem(loss)) for loss in (step(1000), linear)]
    for ax, quantity in ((observations, "expected_observations"), (costs, "expected_cost")):
        so.plot.operating_curves(designs, ax, quantity=quantity).get_legend().remove()
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    for draw in (figure_2, figure_3, figure_4, figure_5):
        path = folder / f"{draw.__name__}.png"
        draw().savefig(path, dpi=130)
        print(f"{path}: {draw.__doc__}")
