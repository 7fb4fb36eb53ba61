"""Only for pickles of release 0.1.0, which look for this name here."""

from .._api.optimize import optimize

__all__ = ["optimize"]
