"""Only for pickles of release 0.1.0, which look for these names here."""

from .._api.tables import read_history, read_results

__all__ = ["read_history", "read_results"]
