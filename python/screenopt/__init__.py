"""Provably optimal multistage plans for pass/fail studies."""

import lazy_loader as _lazy_loader

# numpy is imported now, because threads that race to import it can see it half initialised.
from . import _checks, _core, _migration  # noqa: F401

# The public names are listed in __init__.pyi. Each loads on first use, to keep this import quick.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

_migration.register_former_modules()
