"""Only for pickles of release 0.1.0, which look for the plots in modules below this one."""

import sys

from ..._plots import (
    boundary_map,
    frontier,
    operating,
    overview,
    sample_size,
    stage_costs,
    stage_diagram,
)

for _module in (
    boundary_map,
    frontier,
    operating,
    overview,
    sample_size,
    stage_costs,
    stage_diagram,
):
    sys.modules[_module.__name__.replace("._plots.", "._show.plots.")] = _module
