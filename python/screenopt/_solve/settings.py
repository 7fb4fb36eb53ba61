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
    # A tolerance of 0 that was asked for, which no amount of work may loosen.
    must_prove: bool = False
    # The share of its usual work that a search of every state spends on a proof for error rates.
    effort: float = 1.0
