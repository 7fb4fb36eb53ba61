"""Only for pickles of release 0.1.0, which look for the plots in modules below this one."""

import sys
from importlib import import_module

for _name in (
    "boundary_map",
    "frontier",
    "operating",
    "overview",
    "sample_size",
    "stage_costs",
    "stage_diagram",
):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"screenopt._plots.{_name}")
