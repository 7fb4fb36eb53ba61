"""The probability of an event as a function of the true p, which need not be monotone."""

import math
from dataclasses import replace

import numpy as np
import numpy.typing as npt

from .. import _core
from .._checks import Floats
from .._model.problems import whole_share
from .curve import values_at
from .paths import Series
from .setting import Setting

# On the scale of arcsin(sqrt(p)), the probability of an event that depends on n observations has no
# feature narrower than 1 / (2 sqrt(n)). A grid of this many points times sqrt(n) puts five points
# on each feature.
_POINTS_PER_ROOT = 16
_ZOOM_POINTS, _ZOOMS = 33, 5
# A crossing is found by dividing its interval into this many parts, at most this many times.
_PARTS, _NARROWINGS = 8, 19
# On the grid, the point nearest to a peak has more than this fraction of its height.
_NEAR_PEAK = 0.9


class EventProbability:
    """The probability of an event, to be searched over p. In a lot, p moves by whole items."""

    def __init__(self, series: Series, setting: Setting) -> None:
        self._lot, assay = setting.lot_size, setting.assay
        if self._lot is not None and assay is not None:
            rows = _core.series_before_assay(series.rows, assay.sensitivity, assay.specificity)
            series, setting = Series(rows), replace(setting, assay=None)
        self._series, self._setting = series, setting

    def at(self, p: float) -> float:
        return float(self._values([p])[0])

    def greatest(self, end: float, edge: float) -> float:
        """The largest probability for any p from `end`, which is 0 or 1, to `edge`."""
        edge = whole_share(edge, self._lot, up=bool(end))
        grid = self._grid(end, edge)
        values = self._values(grid)
        most = max(self.at(edge), float(values.max()))
        return max([most, *(height for _, height in self._peaks(grid, values, most))])

    def exceeds(self, level: float, end: float, edge: float) -> bool:
        """Whether `greatest` is above `level`, which the edge alone often shows."""
        at_edge = self.at(whole_share(edge, self._lot, up=bool(end)))
        return at_edge > level or self.greatest(end, edge) > level

    def first_above(self, level: float, end: float) -> float:
        """The p nearest to `end` (0 or 1) whose probability exceeds `level`, or the other end."""
        grid = self._grid(end, 1 - end)
        values = self._values(grid)
        above = np.flatnonzero(values > level)
        if above.size and above[0] == 0:
            return end
        count = above[0] if above.size else len(grid)
        hidden = [p for p, height in self._peaks(grid, values, level, count) if height > level]
        if not hidden and not above.size:
            return 1 - end
        inside = hidden[0] if hidden else grid[count]
        outside = grid[np.abs(grid - end) < abs(inside - end)][-1]
        return self._crossing(level, outside, inside)

    def _crossing(self, level: float, outside: float, inside: float) -> float:
        """The first p between `outside` and `inside` whose probability exceeds `level`."""
        for _ in range(_NARROWINGS):
            points = self._snapped(np.linspace(outside, inside, _PARTS + 1))
            crossing = 1 + int(np.argmax(np.append(self._values(points[1:-1]) > level, True)))
            outside, inside = points[crossing - 1 : crossing + 1]
            if abs(inside - outside) <= 1e-15 * inside:
                break
        return float(inside)

    def _peaks(
        self, grid: Floats, values: Floats, level: float, count: int | None = None
    ) -> list[tuple[float, float]]:
        """The place and height of each peak, among the first `count` points, that nears `level`."""
        around = np.pad(values, 1)
        # Rounding makes ripples on a flat stretch, which must not count as peaks.
        rising = values > np.minimum(around[:-2], around[2:]) * (1 + 1e-9)
        highest = values >= np.maximum(around[:-2], around[2:])
        peaks = []
        near = values > _NEAR_PEAK * level
        for index in np.flatnonzero((rising & highest & near)[:count]).tolist():
            points = grid
            for _ in range(_ZOOMS + 3 * (self._lot is not None)):
                sides = points[max(index - 1, 0)], points[min(index + 1, len(points) - 1)]
                points = np.unique(self._snapped(np.linspace(*sides, _ZOOM_POINTS)))
                heights = self._values(points)
                index = int(np.argmax(heights))
            peaks.append((float(points[index]), float(heights[index])))
        return peaks

    def _grid(self, start: float, stop: float) -> Floats:
        observations = max((n for n, _, _ in self._series.rows), default=0)
        unseen = 1.0 if self._lot is None else max(1 - observations / self._lot, 0.0)
        count = _POINTS_PER_ROOT * (2 + math.sqrt(observations / max(unseen, 1e-30)))
        if self._lot is not None and count >= self._lot:
            grid = np.linspace(start, stop, round(abs(stop - start) * self._lot) + 1)
        else:
            low, high = (math.asin(math.sqrt(p)) for p in (start, stop))
            points = max(int(count * abs(high - low) / (math.pi / 2)), _ZOOM_POINTS)
            grid = np.sin(np.linspace(low, high, points)) ** 2
            grid[[0, -1]] = start, stop
        return np.unique(self._snapped(grid))[:: 1 if start <= stop else -1]

    def _snapped(self, p: Floats) -> Floats:
        return p if self._lot is None else np.round(p * self._lot) / self._lot

    def _values(self, p: npt.ArrayLike) -> Floats:
        return values_at(self._series, self._setting, np.ascontiguousarray(p, dtype=np.float64))
