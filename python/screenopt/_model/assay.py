"""An assay that sometimes records the wrong outcome."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .. import _checks as checks
from .._checks import Floats, Real
from .._errors import InvalidInputError, mention
from .._pickles import Value


@dataclass(frozen=True)
class Assay(Value):
    """An imperfect test of each item, which sometimes records the wrong outcome.

    The prior, the loss and the hypotheses still refer to the true probability of success, p. The
    sensitivity and the specificity must add up to more than 1.

    Attributes:
        sensitivity: the probability that a true success is recorded as a success.
        specificity: the probability that a true failure is recorded as a failure.
    """

    sensitivity: float
    specificity: float

    if TYPE_CHECKING:

        def __init__(self, sensitivity: Real, specificity: Real) -> None: ...

    def __post_init__(self) -> None:
        for name in ("sensitivity", "specificity"):
            checks.store(self, **{name: checks.probability(name, getattr(self, name))})
        total = self.sensitivity + self.specificity
        if total <= 1:
            raise InvalidInputError(
                mention("sensitivity")
                + " + "
                + mention("specificity")
                + " must be above 1, or a recorded success is no evidence of a true one; "
                f"got {total:.12g}",
                argument="sensitivity",
            )

    def _recorded(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The probabilities of recording a success and a failure, given the true `p` and `q`."""
        return (
            self.sensitivity * p + (1 - self.specificity) * q,
            (1 - self.sensitivity) * p + self.specificity * q,
        )


def check_assay(value: object) -> Assay | None:
    if not isinstance(value, Assay | None):
        raise checks.invalid("assay", value, "an Assay or None")
    return value
