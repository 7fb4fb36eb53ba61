"""Which designs are shown as plans for inspecting lots."""

from .._design.inspection import rectified_lot
from .._design.record import DesignRecord
from .._errors import InvalidInputError

# Longer designs take seconds to rectify, so that waits until it is asked for.
_LONGEST = 5_000


def inspects_lots(design: DesignRecord) -> bool:
    """Whether the design counts bad items in a lot of its own, and can rectify that lot."""
    if design.setting.lot_size is None or design.setting.higher_is_better:
        return False
    try:
        rectified_lot(design, None)
    except InvalidInputError:
        return False
    return design.max_observations <= _LONGEST
