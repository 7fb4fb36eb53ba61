"""A design's rule, apart from any problem."""

from dataclasses import dataclass

from .._checks import Floats, Ints

# An action is one of these codes, or the size of the next stage.
REJECT, ACCEPT, ESTIMATE = 0, -1, -2


@dataclass(frozen=True, eq=False)
class Rule:
    """Runs of states that share an action.

    Attributes:
        segments: rows of (layer, observations, first, last, action): take `action` with `first` to
            `last` successes. They are sorted, do not overlap, and cover exactly the states that
            can be reached from (0, 0, 0). Neighbours with one action are merged.
        repeats: a state's layer is its number of stages done. If this is true, the last layer also
            serves every later stage, which keeps designs with unlimited stages small.
        estimates: the value for each state whose action is `ESTIMATE`, in the order of `segments`.
    """

    segments: Ints
    repeats: bool = False
    estimates: Floats | None = None
