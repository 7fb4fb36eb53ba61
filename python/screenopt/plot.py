"""Pictures of designs. They need matplotlib, from the extra `screenopt[plot]`.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from ._show.plots.boundary_map import boundaries
from ._show.plots.frontier import frontier
from ._show.plots.operating import operating_curves
from ._show.plots.overview import design
from ._show.plots.sample_size import observations
from ._show.plots.stage_costs import cost_by_stages
from ._show.plots.stage_diagram import stages

__all__ = [
    "boundaries",
    "cost_by_stages",
    "design",
    "frontier",
    "observations",
    "operating_curves",
    "stages",
]
