"""Only for pickles of release 0.1.0, which look for this class here."""

from .._api.comparison import Comparison

__all__ = ["Comparison"]
