"""Pictures of designs. They need matplotlib, from the extra `screenopt[plot]`.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from ._plots.boundary_map import boundaries
from ._plots.frontier import frontier
from ._plots.operating import operating_curves
from ._plots.overview import design
from ._plots.rectifying import outgoing_quality, total_inspection
from ._plots.sample_size import observations
from ._plots.stage_costs import cost_by_stages
from ._plots.stage_diagram import stages

__all__ = [
    "boundaries",
    "cost_by_stages",
    "design",
    "frontier",
    "observations",
    "operating_curves",
    "outgoing_quality",
    "stages",
    "total_inspection",
]
