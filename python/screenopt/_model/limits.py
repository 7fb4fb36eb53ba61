"""Limits on the shape of a design."""

from dataclasses import dataclass

from .. import _checks as checks


@dataclass(frozen=True)
class Limits:
    """What a design may do. `None` is no limit.

    Attributes:
        max_stages: the most stages on any path.
        max_observations: the most observations on any path.
        max_stage_size: the largest stage; 1 is fully sequential.
        min_stage_size: the smallest stage.
        stage_size_multiple: every stage's size is a multiple of this.
        first_stage_size: the study starts with a stage of this size.
        early_accept: if false, acceptance comes only after stage `max_stages`; where that is not
            set or cannot be reached, only once no further stage fits in the observations allowed.
        stage_sizes: "adaptive" lets sizes depend on results; "fixed" sets them all in advance.
    """

    max_stages: int | None = None
    max_observations: int | None = None
    max_stage_size: int | None = None
    min_stage_size: int = 1
    stage_size_multiple: int = 1
    first_stage_size: int | None = None
    early_accept: bool = True
    stage_sizes: str = "adaptive"

    def __post_init__(self) -> None:
        for name in ("max_stages", "max_observations", "max_stage_size", "first_stage_size"):
            checks.store(self, **{name: checks.optional_count(name, getattr(self, name))})
        for name in ("min_stage_size", "stage_size_multiple"):
            checks.store(self, **{name: checks.count(name, getattr(self, name), least=1)})
        checks.store(
            self,
            early_accept=checks.flag("early_accept", self.early_accept),
            stage_sizes=checks.choice("stage_sizes", self.stage_sizes, ("adaptive", "fixed")),
        )
        self._check_that_a_stage_fits()

    def _check_that_a_stage_fits(self) -> None:
        needed, source = smallest_stage(self), "min_stage_size and stage_size_multiple"
        first = self.first_stage_size
        if first is not None:
            if first < needed or first % self.stage_size_multiple:
                allowed = (
                    f"at least min_stage_size ({self.min_stage_size}) and a multiple of "
                    f"stage_size_multiple ({self.stage_size_multiple})"
                )
                raise checks.invalid("first_stage_size", first, allowed)
            needed, source = first, "first_stage_size"
        for name in ("max_stage_size", "max_observations"):
            value = getattr(self, name)
            if value is not None and value < needed:
                raise checks.invalid(name, value, f"at least {needed}, to fit {source}")


def smallest_stage(limits: Limits) -> int:
    """The least size that a stage may have."""
    multiple = limits.stage_size_multiple
    return -(-limits.min_stage_size // multiple) * multiple


def largest_stage(limits: Limits) -> int | None:
    """The greatest size that `max_stage_size` leaves a stage."""
    if limits.max_stage_size is None:
        return None
    return limits.max_stage_size - limits.max_stage_size % limits.stage_size_multiple


def observation_cap(limits: Limits, lot_size: int | None) -> int | None:
    """The most observations that the limits and the lot allow on any path."""
    caps = [cap for cap in (limits.max_observations, lot_size) if cap is not None]
    largest = largest_stage(limits)
    if limits.max_stages is not None:
        first = limits.first_stage_size
        if largest is not None:
            caps.append((first or largest) + (limits.max_stages - 1) * largest)
        elif first is not None and limits.max_stages == 1:
            caps.append(first)
    return min(caps) - min(caps) % limits.stage_size_multiple if caps else None


def reachable_stage_limit(limits: Limits, lot_size: int | None) -> int | None:
    """`max_stages`, unless the observations run out before that many stages can be taken."""
    cap = observation_cap(limits, lot_size)
    if limits.max_stages is None or cap is None:
        return limits.max_stages
    smallest = smallest_stage(limits)
    least = (limits.first_stage_size or smallest) + (limits.max_stages - 1) * smallest
    return limits.max_stages if least <= cap else None
