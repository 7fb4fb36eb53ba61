"""Which designs are shown as plans for inspecting lots."""

from .._design.inspection import rectified
from .._design.record import DesignRecord
from .._errors import InvalidInputError, TooLargeError


def inspects_lots(design: DesignRecord) -> bool:
    """Whether the design counts bad items in a lot of its own, and can rectify that lot."""
    if design.setting.lot_size is None or design.setting.higher_is_better:
        return False
    try:
        rectified(design, [], None)
    except (InvalidInputError, TooLargeError):
        return False
    return True
