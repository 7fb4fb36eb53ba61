"""Late imports of optional dependencies."""

import importlib
from types import ModuleType
from typing import Any

from ._errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the extra screenopt[{extra}]: "
            f'run pip install ".[{extra}]" in a clone of screenopt'
        ) from error


def data_frame(*arguments: Any, **options: Any) -> Any:
    return require("pandas", "pandas").DataFrame(*arguments, **options)
