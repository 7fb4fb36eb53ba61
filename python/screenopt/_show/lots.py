"""Which designs are shown as plans for inspecting lots."""

from .._design.inspection import rectified_lot
from .._design.record import DesignRecord
from .._errors import InvalidInputError

# The outgoing quality of a longer design takes seconds to compute, so it is shown only on request.
_LONGEST = 5_000


def inspects_lots(design: DesignRecord) -> bool:
    """Whether the design counts defectives in a finite lot, and so has an outgoing quality."""
    if design.setting.lot_size is None or design.setting.higher_is_better:
        return False
    try:
        rectified_lot(design, None)
    except InvalidInputError:
        return False
    return design.max_observations <= _LONGEST
