"""How a search is to be run."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .._resources import Resources

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Settings:
    """The checked options of `optimize`."""

    threads: int = 1
    progress: Progress | None = None
    time_limit: float | None = None
    resources: Resources = field(default_factory=Resources)
    tolerance: float = 0.0
    # Whether the user asked for `tolerance=0`, so that a proof is sought however long it takes.
    must_prove: bool = False
    # For error rates: the share of the usual work that a search of every state spends on a proof.
    effort: float = 1.0
