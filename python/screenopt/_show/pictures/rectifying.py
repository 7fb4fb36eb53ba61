"""The curves of a plan whose rejected lots are inspected whole."""

import numpy as np

from ..._design.inspection import Rectified, rectified
from ..._design.record import DesignRecord
from .curves import fine_grid

LABELS = {
    "outgoing_quality": "Outgoing quality (AOQ)",
    "total_inspection": "Total inspection (ATI)",
}


def rectified_curves(design: DesignRecord, lot_size: object) -> Rectified:
    """The figures over the stretch where the plan's curves turn, and at the worst p."""
    grid = fine_grid([design])
    worst = rectified(design, [], lot_size).worst_p
    return rectified(design, np.union1d(grid, [worst]), lot_size)
