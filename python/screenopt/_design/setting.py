"""What a rule is judged by, whichever kind of problem it came from."""

from dataclasses import dataclass, field, replace
from typing import Self

from .. import _checks as checks
from .._model.assay import Assay
from .._model.belief import Belief
from .._model.callables import Unsaved
from .._model.integrands import Integrand, bad, good
from .._model.losses import Loss
from .._model.priors import Prior, check_prior
from .._model.problems import Problem, whole_share
from .._model.sampling import SamplingCost
from .._model.words import PLAIN, Words
from .._pickles import Value
from .._text import percent_given


@dataclass(frozen=True, kw_only=True)
class Setting(Value):
    """The parts of a problem that evaluation needs. Without a loss, cost counts observations.

    Attributes:
        cut_is_good: false where the cut is a null hypothesis, which is itself bad.
        until_accept: whether the cost runs over candidates until the first is accepted.
        question: as in `HypothesisProblem`.
    """

    prior: Prior | None = None
    loss: Loss | None = None
    sampling: SamplingCost = field(default_factory=SamplingCost)
    until_accept: bool = False
    cut: float | None = None
    cut_is_good: bool = True
    higher_is_better: bool = True
    assay: Assay | None = None
    lot_size: int | None = None
    words: Words = PLAIN
    question: str | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(
            assay=problem.assay,
            lot_size=problem.lot_size,
            words=problem.words or PLAIN,
            question=problem.question,
            **problem._judged_by,
        )

    def with_cut(self, cut: object) -> Self:
        """The same setting with the user's cut, if one is given."""
        if cut is None:
            return self
        return replace(self, cut=checks.open_probability("cut", cut), cut_is_good=True)

    def prior_or_own(self, prior: object) -> Prior | None:
        """The user's prior, if one is given."""
        return self.prior if prior is None else check_prior("prior", prior)

    def belief(self, prior: Prior) -> Belief:
        return Belief(prior, self.assay, self.lot_size)

    def indicators(self) -> tuple[Integrand, ...]:
        """The indicators of a good and of a bad candidate, or nothing without a cut."""
        if self.cut is None:
            return ()
        if self.cut_is_good:
            return good(self.cut, self.higher_is_better), bad(self.cut, self.higher_is_better)
        lower = not self.higher_is_better
        edge = whole_share(self.cut, self.lot_size, up=lower)
        return bad(edge, lower), good(edge, lower)

    def good_means(self) -> str | None:
        """What counts as a good candidate, such as "p is at least 70%"."""
        if self.cut is None:
            return None
        sides = ("at most", "at least") if self.cut_is_good else ("below", "above")
        return f"p is {sides[self.higher_is_better]} {percent_given(self.cut)}"

    def lost_its_prior(self) -> bool:
        """Whether the prior needs a density that a design file could not hold."""
        parts = self.prior._parts() if self.prior else []
        return any(isinstance(getattr(part, "pdf", None), Unsaved) for _, part in parts)

    def unsaved_cost(self) -> Unsaved | None:
        """A function that the cost needs and that a design file could not hold."""
        parts = [getattr(self.loss, name, None) for name in ("accept", "reject")]
        return next((f for f in (*parts, self.sampling.by_size) if isinstance(f, Unsaved)), None)
