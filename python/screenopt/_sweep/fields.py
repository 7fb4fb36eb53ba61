"""The fields of a problem by dotted name, such as "loss.cut": finding them and changing them."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from .._errors import InvalidInputError
from .._files.reading import within
from .._model.priors import Beta

_MOMENTS = ("mean", "variance")


def _children(value: Any) -> dict[str, Any]:
    if isinstance(value, tuple):
        return {str(index): item for index, item in enumerate(value)}
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return {}


def _moments(prior: Beta) -> dict[str, float]:
    total = prior.a + prior.b
    return {"mean": prior.a / total, "variance": prior.a * prior.b / (total**2 * (total + 1))}


def names_in(value: Any, prefix: str = "") -> Iterator[str]:
    """The dotted name of everything that `value` holds, at any depth."""
    if isinstance(value, Beta):
        yield from (prefix + name for name in _MOMENTS)
    for name, child in _children(value).items():
        yield prefix + name
        # Weights are scaled to add up to 1, so a weight that was set alone would change.
        if name != "weights":
            yield from names_in(child, f"{prefix}{name}.")


def full_name(name: str, known: list[str]) -> str:
    """The one known name that equals `name` or ends in it. Anything else is an error."""
    matches = [name] if name in known else [each for each in known if each.endswith(f".{name}")]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InvalidInputError(f"{name!r} could be {' or '.join(matches[:6])}; say which")
    if name.startswith("assay.") and "assay.sensitivity" not in known:
        raise InvalidInputError(f"to vary {name}, give the problem an assay")
    spellings = {each.rpartition(".")[2]: each for each in known} | {each: each for each in known}
    close = difflib.get_close_matches(name.lower(), spellings, n=1)
    hint = f" (did you mean {spellings[close[0]]!r}?)" if close else ""
    listed = ", ".join(each for each in known if not each[-1].isdigit())
    raise InvalidInputError(f"the problem has no field {name!r}{hint}; its fields are {listed}")


def changed(value: Any, changes: Mapping[str, Any]) -> Any:
    """A copy of `value` with the changes, made together so that only the result must be valid."""
    children = _children(value)
    own = {name: new for name, new in changes.items() if "." not in name}
    deeper: dict[str, dict[str, Any]] = {}
    for name, new in changes.items():
        head, _, rest = name.partition(".")
        if rest:
            deeper.setdefault(head, {})[rest] = new
    if isinstance(value, Beta) and own.keys() & set(_MOMENTS):
        if not own.keys() <= set(_MOMENTS):
            raise InvalidInputError("vary a and b, or mean and variance, but not some of each")
        return Beta.from_moments(**_moments(value) | own)
    for name in (*own, *deeper):
        if name not in children:
            raise InvalidInputError(f"a {type(value).__name__} has no field {name!r}")
    for name, inner in deeper.items():
        with within(name):
            own[name] = changed(own.get(name, children[name]), inner)
    if isinstance(value, tuple):
        return tuple((children | own).values())
    return replace(value, **own)
