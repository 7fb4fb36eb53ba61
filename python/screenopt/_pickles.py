"""How values are pickled: by the name of their class and its fields, and never by its module.

A class can therefore move with no migration. Pickles name the two functions here, which must stay.
"""

import dataclasses
from importlib import import_module
from typing import Any, SupportsIndex

from ._migration import upgraded_fields

# Where to find the private classes that public values hold. Any other name is a public one.
_PRIVATE = {
    "Axis": "screenopt._sweep.grid",
    "Belief": "screenopt._model.belief",
    "Grid": "screenopt._sweep.grid",
    "Prospect": "screenopt._study.outlook",
    "Rule": "screenopt._design.rule",
    "ScaledWeights": "screenopt._model.priors",
    "Setting": "screenopt._design.setting",
    "Unsaved": "screenopt._model.callables",
}


def built(name: str, *arguments: object) -> Any:
    """The value that the class of this name makes from these arguments."""
    return _class(name)(*arguments)


def blank(name: str) -> Any:
    """A value of the class of this name, which `pickle` then gives its fields.

    No constructor runs, since that could call a user's function before it is itself restored.
    """
    return object.__new__(_class(name))


def _class(name: str) -> Any:
    return getattr(import_module(_PRIVATE.get(name, "screenopt")), name)


class Value:
    """A dataclass that is pickled by name, and without the figures that it has cached."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        name = type(self).__name__
        is_named = name in _PRIVATE or name in import_module("screenopt").__all__
        if not (is_named and _class(name) is type(self)):
            # A subclass can be found only through its own module.
            return super().__reduce_ex__(protocol)
        return blank, (name,), self._pickled()

    def _pickled(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_fields(type(self).__name__, state))
