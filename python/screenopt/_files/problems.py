"""Problem files: TOML that mirrors the classes."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from .._errors import InvalidInputError
from .._model.limits import Limits
from .._model.priors import Prior
from .._model.problems import Problem
from .._resources import Resources, given_or_default
from .plain import part_from_plain, prior_from_plain, problem_from_plain
from .reading import PathLike, within
from .toml import read_toml

T = TypeVar("T")


def load_problem(path: PathLike, *, resources: Resources | None = None) -> Problem:
    """Read a problem of any kind from a TOML file. `Design.load` reads the kind "plan"."""
    ceilings = given_or_default(resources)
    data = read_toml(path, ceilings)
    with within(str(path)):
        return problem_from_plain(data, resources=ceilings)


def load_prior(path: PathLike, resources: Resources) -> Prior:
    """Read the [prior] table of a TOML file, whatever else it holds."""
    return _load_table(path, resources, "prior", prior_from_plain)


def load_limits(path: PathLike, resources: Resources) -> Limits:
    limits: Limits = _load_table(path, resources, "limits", partial(part_from_plain, "limits"))
    return limits


def _load_table(path: PathLike, resources: Resources, name: str, build: Callable[[object], T]) -> T:
    data = read_toml(path, resources)
    with within(str(path)):
        if name not in data:
            raise InvalidInputError(f"the file has no [{name}] table", argument=name)
        return build(data[name])
