"""Problem files: TOML that mirrors the classes."""

from .._errors import InvalidInputError
from .._model.priors import Prior
from .._model.problems import Problem
from .._resources import Resources, given_or_default
from .reading import PathLike, within


def load_problem(path: PathLike, *, resources: Resources | None = None) -> Problem:
    """Read a problem of any kind from a TOML file."""
    # The parsers are imported late, since only reading a file needs them.
    from .plain import problem_from_plain
    from .toml import read_toml

    data = read_toml(path, given_or_default(resources))
    with within(str(path)):
        if not data:
            raise InvalidInputError("the file is empty")
        return problem_from_plain(data)


def load_prior(path: PathLike, resources: Resources) -> Prior:
    """Read the [prior] table of a TOML file, whatever else it holds."""
    from .plain import prior_from_plain
    from .toml import read_toml

    data = read_toml(path, resources)
    with within(str(path)):
        if "prior" not in data:
            raise InvalidInputError("the file has no [prior] table")
        return prior_from_plain(data["prior"])
