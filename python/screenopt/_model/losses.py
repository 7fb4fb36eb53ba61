"""What a decision costs once sampling has stopped."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._checks import Flag, Floats, Real
from .._errors import InvalidInputError
from .._pickles import Value
from . import callables
from .callables import Function
from .integrands import Curve, Integrand, Ramp, bad, good
from .mesh import gauss_nodes, logit, p_and_q
from .sampling import check_cost
from .survey import Survey, TooRoughError, scan_points


class DecisionLoss(Value, ABC):
    """A loss for accepting and one for rejecting, each a function of the true p."""

    cut: float | None
    higher_is_better: bool

    @property
    @abstractmethod
    def _accept_loss(self) -> Integrand: ...

    @property
    @abstractmethod
    def _reject_loss(self) -> Integrand: ...

    @property
    @abstractmethod
    def _least_loss(self) -> Integrand:
        """The smaller of the two losses, which is what someone who knew p would pay."""

    @property
    @abstractmethod
    def _accept_regret(self) -> Integrand:
        """The loss of accepting, minus the least loss."""

    @property
    @abstractmethod
    def _reject_regret(self) -> Integrand:
        """The loss of rejecting, minus the least loss."""

    @abstractmethod
    def _is_monotone(self, points: Floats) -> bool:
        """Whether the difference of the losses is monotone and not all zero, also at `points`."""


@dataclass(frozen=True)
class _ErrorLoss(DecisionLoss):
    """A loss that charges only for the wrong decision, so that it is its own regret."""

    cut: float
    false_positive: float
    false_negative: float
    higher_is_better: bool = True

    def __post_init__(self) -> None:
        checks.store(
            self,
            cut=checks.open_probability("cut", self.cut),
            false_positive=check_cost("false_positive", self.false_positive),
            false_negative=check_cost("false_negative", self.false_negative),
            higher_is_better=checks.flag("higher_is_better", self.higher_is_better),
        )

    @property
    def _least_loss(self) -> Integrand:
        return good(self.cut, self.higher_is_better, 0.0)

    @property
    def _accept_regret(self) -> Integrand:
        return self._accept_loss

    @property
    def _reject_regret(self) -> Integrand:
        return self._reject_loss

    def _is_monotone(self, points: Floats) -> bool:
        return self.false_positive > 0 or self.false_negative > 0


@dataclass(frozen=True)
class StepLoss(_ErrorLoss):
    """A fixed cost for each kind of wrong decision. A right decision costs nothing.

    Attributes:
        cut: the threshold for p. A candidate is good if p is at least this, and otherwise bad.
        false_positive: the cost of accepting a bad candidate.
        false_negative: the cost of rejecting a good candidate.
        higher_is_better: set this to false if a candidate is good when p is at most the cut, as it
            is when defects are counted.
    """

    if TYPE_CHECKING:

        def __init__(
            self,
            cut: Real,
            false_positive: Real,
            false_negative: Real,
            higher_is_better: Flag = True,
        ) -> None: ...

    @property
    def _accept_loss(self) -> Integrand:
        return bad(self.cut, self.higher_is_better, self.false_positive)

    @property
    def _reject_loss(self) -> Integrand:
        return good(self.cut, self.higher_is_better, self.false_negative)


@dataclass(frozen=True)
class LinearLoss(_ErrorLoss):
    """A cost for each wrong decision that is proportional to the distance of p from the cut.

    Attributes:
        cut: the threshold for p. A candidate is good if p is at least this, and otherwise bad.
        false_positive: the cost of accepting a bad candidate, per unit of distance.
        false_negative: the cost of rejecting a good candidate, per unit of distance.
        higher_is_better: set this to false if a candidate is good when p is at most the cut, as it
            is when defects are counted.
    """

    if TYPE_CHECKING:

        def __init__(
            self,
            cut: Real,
            false_positive: Real,
            false_negative: Real,
            higher_is_better: Flag = True,
        ) -> None: ...

    @property
    def _accept_loss(self) -> Integrand:
        return Ramp(self.cut, not self.higher_is_better, self.false_positive)

    @property
    def _reject_loss(self) -> Integrand:
        return Ramp(self.cut, self.higher_is_better, self.false_negative)


@dataclass(frozen=True)
class _FunctionPair(Value):
    """The fields of a loss that the user gives as two functions."""

    accept: Function
    reject: Function
    cut: float | None = None
    higher_is_better: bool = field(default=True, kw_only=True)

    def _check(self, of: str) -> None:
        callables.function("accept", self.accept, of)
        callables.function("reject", self.reject, of)
        checks.store(
            self,
            cut=None if self.cut is None else checks.open_probability("cut", self.cut),
            higher_is_better=checks.flag("higher_is_better", self.higher_is_better),
        )


@dataclass(frozen=True)
class CustomLoss(_FunctionPair, DecisionLoss):
    """Losses given by your own functions of the true p. A negative loss is a gain.

    Attributes:
        accept: the loss of accepting, as a vectorised function of p that is finite from 0 to 1. It
            may have jumps and kinks anywhere, but a spike narrower than about 1e-4 may be missed.
        reject: the loss of rejecting, in the same form.
        cut: the threshold for p that separates good candidates from bad ones. It is used only for
            the error rates, which are undefined without it.
        higher_is_better: set this to false if a candidate is good when p is at most the cut.
    """

    if TYPE_CHECKING:

        def __init__(
            self,
            accept: Function,
            reject: Function,
            cut: Real | None = None,
            *,
            higher_is_better: Flag = True,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._check("p")

    def _accepting(self, p: Floats) -> Floats:
        return callables.call("accept", "the loss accept", self.accept, p=p)

    def _rejecting(self, p: Floats) -> Floats:
        return callables.call("reject", "the loss reject", self.reject, p=p)

    def _excess(self, p: Floats) -> Floats:
        return self._accepting(p) - self._rejecting(p)

    @cached_property
    def _curves(self) -> dict[str, Curve]:
        def parts(t: Floats) -> Floats:
            p = p_and_q(t)[0]
            accept, reject = self._accepting(p), self._rejecting(p)
            least = np.minimum(accept, reject)
            return np.array([accept, reject, accept - least, reject - least])

        # A loss that is infinite at an end may have no mean, which the survey would not notice.
        self._excess(np.array([0.0, 1.0]))
        try:
            found = Survey(parts, scan_points(), density=False).shape()
        except TooRoughError:
            found = None
        if found is None or found.unresolved > 1e-10:
            raise InvalidInputError(
                "the losses accept and reject cannot be integrated accurately: they must be "
                "bounded, and smooth apart from at most a few hundred jumps and kinks",
                argument="loss",
            )
        breaks, joints = (tuple(p_and_q(t)[0].tolist()) for t in (found.cliffs, found.edges))
        if self.cut is not None:
            joints += (self.cut,)
        functions = {
            "accept": self._accepting,
            "reject": self._rejecting,
            "least": lambda p: np.minimum(self._accepting(p), self._rejecting(p)),
            "accept regret": lambda p: np.maximum(self._excess(p), 0.0),
            "reject regret": lambda p: np.maximum(-self._excess(p), 0.0),
        }
        return {name: Curve(function, breaks, joints) for name, function in functions.items()}

    @property
    def _accept_loss(self) -> Integrand:
        return self._curves["accept"]

    @property
    def _reject_loss(self) -> Integrand:
        return self._curves["reject"]

    @property
    def _least_loss(self) -> Integrand:
        return self._curves["least"]

    @property
    def _accept_regret(self) -> Integrand:
        return self._curves["accept regret"]

    @property
    def _reject_regret(self) -> Integrand:
        return self._curves["reject regret"]

    def _is_monotone(self, points: Floats) -> bool:
        between = gauss_nodes(np.unique(logit(self._accept_loss.joints)))[0]
        surveyed = p_and_q(np.concatenate((between, scan_points())))[0]
        p = np.unique(np.concatenate((surveyed, points, (0.0, 1.0))))
        accept, reject = self._accepting(p), self._rejecting(p)
        excess, rounding = accept - reject, 2.0**-50 * (np.abs(accept) + np.abs(reject))
        # Compare with the running extreme, so that a slow drift is not mistaken for rounding.
        return bool(excess.any()) and any(
            np.all(signed + rounding >= np.maximum.accumulate(signed - rounding))
            for signed in (excess, -excess)
        )


@dataclass(frozen=True)
class StateLoss(_FunctionPair):
    """Losses given by your own functions of the observed counts. A negative loss is a gain.

    Attributes:
        accept: the loss of accepting, as a vectorised function of the successes and the
            observations. It must be finite at every state, including (0, 0).
        reject: the loss of rejecting, in the same form.
        cut: the threshold for p that separates good candidates from bad ones. It is used only for
            the error rates, which are undefined without it.
        higher_is_better: set this to false if a candidate is good when p is at most the cut.
    """

    if TYPE_CHECKING:

        def __init__(
            self,
            accept: Function,
            reject: Function,
            cut: Real | None = None,
            *,
            higher_is_better: Flag = True,
        ) -> None: ...

    def __post_init__(self) -> None:
        self._check("(successes, observations)")

    def _at(self, successes: npt.ArrayLike, observations: npt.ArrayLike) -> tuple[Floats, Floats]:
        """The losses of accepting and of rejecting at these states."""
        s, n = np.broadcast_arrays(
            np.asarray(successes, dtype=np.int64), np.asarray(observations, dtype=np.int64)
        )
        return (
            callables.call("accept", "the loss accept", self.accept, successes=s, observations=n),
            callables.call("reject", "the loss reject", self.reject, successes=s, observations=n),
        )


@dataclass(frozen=True)
class SquaredError(Value):
    """The loss for a study that estimates p instead of accepting or rejecting.

    Attributes:
        weight: the loss is this number times the squared error of the estimate.
    """

    weight: float

    if TYPE_CHECKING:

        def __init__(self, weight: Real) -> None: ...

    def __post_init__(self) -> None:
        checks.store(self, weight=check_cost("weight", self.weight))


Loss = DecisionLoss | StateLoss | SquaredError
