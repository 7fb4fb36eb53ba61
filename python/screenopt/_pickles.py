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
    """Make a value by calling the class of this name with these arguments."""
    return _class(name)(*arguments)


def blank(name: str) -> Any:
    """Make an empty value of the class of this name, whose fields `pickle` then fills in.

    No constructor runs, because it could call a user's function before that has been restored.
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
