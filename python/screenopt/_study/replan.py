"""Only for pickles of release 0.1.0, which look for this class here."""

from .._api.replan import Replan

__all__ = ["Replan"]
