"""The package as a type checker sees it."""

import ast
import inspect
import runpy
from pathlib import Path

import screenopt as so

# mypy checks this file along with the package.
CLIENT = Path(__file__).with_name("typed_client.py")
VALUES = [each for name in so.__all__ if inspect.isclass(each := getattr(so, name))]


def test_the_typed_client_runs():
    assert runpy.run_path(str(CLIENT))["test"].lot_size == 10


def declared_for_type_checkers(kind):
    """The `__init__` that a class declares under `TYPE_CHECKING`, as a function."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    for statement in definition.body:
        if isinstance(statement, ast.If):
            names = dict(vars(inspect.getmodule(kind)))
            exec(ast.unparse(statement.body), names)
            return names["__init__"]
    return None


def test_the_arguments_declared_for_type_checkers_are_the_real_ones():
    def arguments(function):
        return [
            (each.name, each.kind, repr(each.default).replace("<factory>", "Ellipsis"))
            for each in inspect.signature(function).parameters.values()
        ]

    declared = {kind: found for kind in VALUES if (found := declared_for_type_checkers(kind))}
    assert so.HypothesisProblem in declared
    for kind, function in declared.items():
        assert arguments(function) == arguments(kind.__init__), kind
