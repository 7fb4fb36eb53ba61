"""A prior given by any density."""

from dataclasses import dataclass
from typing import Any

from . import callables
from .priors import Prior


@dataclass(frozen=True)
class Density(Prior):
    """A prior from a vectorised function of p, or from a frozen scipy distribution."""

    pdf: Any

    def __post_init__(self) -> None:
        callables.function("pdf", getattr(self.pdf, "pdf", self.pdf), "p")
