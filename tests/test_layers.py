"""What `lint-imports` cannot see: its contract lets any module import the package's root."""

import ast
import re
from pathlib import Path

import screenopt

PACKAGE = Path(screenopt.__file__).parent
APP = list((PACKAGE / "_app").rglob("*.py"))


def names_from_the_root(path):
    depth = len(path.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            # `_api` may name a public class in a quoted annotation, which runs nothing.
            if (path.parent.name, ast.unparse(node)) != ("_api", "import screenopt"):
                yield from (alias.name for alias in node.names if alias.name == "screenopt")
        elif isinstance(node, ast.Name) and node.id == "screenopt":
            yield node.id
        elif isinstance(node, ast.ImportFrom) and (node.module, node.level) in (
            (None, depth),
            ("screenopt", 0),
        ):
            yield from (alias.name for alias in node.names)


def test_no_layer_takes_a_public_name_from_the_root():
    modules = set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py", *APP}
    assert {name for path in modules for name in names_from_the_root(path)} == {"_checks", "_core"}


def test_the_app_uses_no_private_member_of_the_api():
    nodes = (node for path in APP for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    private = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and re.match("_[a-z]", node.attr)
        and ast.unparse(node.value) not in ("self", "os")
    }
    # That one is of the app's own named tuples.
    assert private == {"_replace"}
