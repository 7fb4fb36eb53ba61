"""The colours that all pictures share."""

from typing import Any, NamedTuple

import numpy as np

from ..._checks import Floats
from ..._design.rule import ACCEPT, ESTIMATE, REJECT, UNDECIDED

# Pictures add two kinds to a rule's action codes: another stage of any size, and an action that
# depends on the number of stages done.
SAMPLE, DEPENDS = 1, 2
# The curve for the probability of each ending has the same hue as that ending's fill.
ENDING_LINES = {ACCEPT: 0, REJECT: 1, UNDECIDED: 2}

_BLACK, _WHITE = "#1a1a1a", "#ffffff"
# Seven colours against six dashes, so that no two of 42 series look alike.
_ON_LIGHT = ("#0b4f8a", "#d55e00", "#00855f", _BLACK, "#b0548c", "#3d9bd3", "#a67c00")
_ON_DARK = ("#6cb4f0", "#f0883e", "#2fc49a", _WHITE, "#e08fc0", "#b9e2f9", "#e0c04a")
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (8, 2)), (0, (2, 2.5)))
_MARKERS = "os^DvP"


class Fill(NamedTuple):
    """How an action is painted, with the colour of its stripes if it has any."""

    colour: str
    ink: str
    stripes: str | None = None


class Palette(NamedTuple):
    """Colours that can be read on `paper`, which is written as #rrggbb."""

    paper: str = _WHITE

    @property
    def is_dark(self) -> bool:
        return bool(_channels(self.paper) @ (0.299, 0.587, 0.114) < 128)

    @property
    def ink(self) -> str:
        return _WHITE if self.is_dark else _BLACK

    @property
    def faint(self) -> str:
        return self._tint(0.7)

    @property
    def grid(self) -> str:
        return self._tint(0.2 if self.is_dark else 0.11)

    @property
    def fills(self) -> dict[int, Fill]:
        # Blue and orange can be told apart with colour blindness, and the fills differ in lightness
        # for printing in grey. No lightness is left for an undecided ending, so it is striped.
        blue = "#2a74b8" if self.is_dark else _ON_LIGHT[0]
        return {
            REJECT: Fill("#e5943b", _BLACK),
            SAMPLE: Fill(self._tint(0.82 if self.is_dark else 0.205), _BLACK),
            UNDECIDED: Fill("#5fbf9b", _BLACK, stripes="#d5f2e6"),
            ACCEPT: Fill(blue, _WHITE),
            ESTIMATE: Fill(blue, _WHITE),
            DEPENDS: Fill("#8c62aa", _BLACK),
        }

    def line(self, index: int, *, marker: bool = False) -> dict[str, Any]:
        """Arguments of `Axes.plot` for a series, which differs from others in more than colour."""
        colours = _ON_DARK if self.is_dark else _ON_LIGHT
        return {
            "color": colours[index % len(colours)],
            "linestyle": _DASHES[index % len(_DASHES)],
            "linewidth": 1.8,
            "marker": _MARKERS[index % len(_MARKERS)] if marker else "none",
            "markersize": 5.5,
            "markeredgewidth": 1.0,
        }

    def _tint(self, share_of_ink: float) -> str:
        mixed = share_of_ink * _channels(self.ink) + (1 - share_of_ink) * _channels(self.paper)
        return "#" + bytes(map(round, mixed.tolist())).hex()


def _channels(colour: str) -> Floats:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=np.float64)
