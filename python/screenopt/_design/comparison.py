"""Only for pickles of release 0.1.0, which look for these names here."""

from .._api.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
