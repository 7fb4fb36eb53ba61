"""scipy's own continuous distributions, as a name and numbers. A file never names other code."""

from typing import Any

from .. import _checks as checks
from .._errors import InvalidInputError
from .keys import check_keys, table
from .reading import within


def describe(frozen: Any) -> dict[str, Any] | None:
    """The name and parameters that rebuild a frozen distribution, or `None` if none do."""
    family: Any = getattr(frozen, "dist", None)
    if not type(family).__module__.startswith("scipy.stats"):
        return None
    try:
        names = [*_shapes(family), "loc", "scale"]
        given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        parameters = {name: checks.finite(name, value) for name, value in given.items()}
        again = build(family.name, parameters)
    except (InvalidInputError, AttributeError):
        return None
    if type(again.dist) is not type(family) or again.support() != frozen.support():
        return None
    return {"distribution": family.name, "parameters": parameters}


def build(name: object, parameters: object) -> Any:
    """The frozen distribution of this name in scipy.stats."""
    from scipy import stats

    family = vars(stats).get(name) if isinstance(name, str) else None
    if not isinstance(family, stats.rv_continuous):
        allowed = "the name of a continuous distribution in scipy.stats, such as 'triang'"
        raise checks.invalid("distribution", name, allowed)
    given, shapes = table("parameters", parameters), _shapes(family)
    with within("parameters"):
        check_keys(given, [*shapes, "loc", "scale"], shapes)
        numbers = {key: checks.finite(key, value) for key, value in given.items()}
    try:
        frozen = family(**numbers)
        low, high = frozen.support()
    except (ArithmeticError, ValueError):
        low = high = 0.0
    if not low < high:
        raise checks.invalid("parameters", numbers, f"values that scipy.stats.{name} allows")
    return frozen


def _shapes(family: Any) -> list[str]:
    return str(family.shapes or "").replace(",", " ").split()
