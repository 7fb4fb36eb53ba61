"""Only for pickles of release 0.1.0, which look for these names here."""

from .._api.design import SimonDesign
from .._api.simon import SimonDesigns, simon

__all__ = ["SimonDesign", "SimonDesigns", "simon"]
