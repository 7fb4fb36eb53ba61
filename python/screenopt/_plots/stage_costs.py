"""How the objective falls as more stages are allowed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks as checks
from .._api.design import Design
from .._api.optimize import optimize
from .._checks import Real, Whole
from .._design.record import PROVED
from .._errors import InfeasibleError
from .._model.problems import Problem
from .._resources import Resources
from .._show.arguments import named
from .._show.kinds.description import objective_name
from .._show.pictures.chart import Scale
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def cost_by_stages(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem],
    ax: "Axes | None" = None,
    *,
    max_stages: Iterable[Whole | None] = (1, 2, 3),
    threads: Whole | None = None,
    time_limit: Real | None = None,
    resources: Resources | None = None,
) -> "Axes":
    """Optimise problems at several limits on the stages, and draw the least cost against the limit.

    A limit at which nothing is feasible has no point. A hollow point is not proved optimal.

    Args:
        problems: one problem, a list of them, or a dict of them by name.
        ax: the axes to draw on. By default, a new figure.
        max_stages: the limits to try in place of each problem's own; `None` is no limit.
        threads: as for `optimize`.
        time_limit: as for `optimize`, for each point.
        resources: as for `optimize`.
    """
    members = named("problems", problems, _check_problem, "problem")
    given = set(checks.each("max_stages", max_stages, checks.optional_count))
    limits: list[int | None] = [*sorted(filter(None, given))]
    places = [float(limit) for limit in filter(None, limits)]
    if None in given:
        limits.append(None)
        places.append(1.25 * places[-1] + 0.5 if places else 1.0)
    if ax is not None:
        style.axes(ax)  # Refuse a bad argument before the searches, which may be long.
    refusals = []

    def best(problem: Problem, limit: int | None) -> Design | None:
        if problem.limits.looks is not None:
            allowed = "left out, since this plot chooses the number of stages"
            raise checks.invalid("looks", list(problem.limits.looks), allowed)
        limited = replace(problem, limits=replace(problem.limits, max_stages=limit))
        try:
            return optimize(limited, threads, time_limit=time_limit, resources=resources)
        except InfeasibleError as refusal:
            refusals.append(refusal)
            return None

    found = {name: [best(each, limit) for limit in limits] for name, each in members.items()}
    objectives = {objective_name(each.problem) for row in found.values() for each in row if each}
    if not objectives:
        raise refusals[-1]

    ax = style.axes(ax)
    for index, (name, designs) in enumerate(found.items(), len(style.series(ax))):
        _draw(ax, index, name, np.array(places), designs)
    ax.set_xticks(places, ["no limit" if limit is None else str(limit) for limit in limits])
    ax.update_datalim([(places[0], 0.0)])
    y = Scale(objectives.pop() if len(objectives) == 1 else "Objective")
    style.set_scales(ax, Scale("Maximum number of stages"), y, from_zero=False)
    style.name_series(ax)
    return ax


def _check_problem(name: str, value: object) -> Problem:
    if not isinstance(value, Problem):
        raise checks.invalid(name, value, "a problem (for a design, give its .problem)")
    return value


def _draw(
    ax: "Axes", index: int, name: str, places: checks.Floats, designs: list[Design | None]
) -> None:
    costs = np.array([design and design.expected_cost for design in designs], dtype=float)
    gaps = np.array([design and design.optimality_gap for design in designs], dtype=float)
    palette = style.palette(ax)
    look, unproved = palette.line(index, marker=True), gaps > PROVED
    if unproved.any():
        name = f"{name} (hollow: best found)".strip()
    ax.plot(places, costs, label=name, gid=style.SERIES, **look)
    if unproved.any():
        look.update(linestyle="none", markerfacecolor=palette.paper)
        ax.plot(places[unproved], costs[unproved], **look)
