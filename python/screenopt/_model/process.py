"""Posteriors for the probability p that a process makes a success, with or without an assay."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .._checks import Floats
from .assay import Assay
from .integrands import Features, Integrand
from .mesh import Nodes
from .priors import Beta, Component
from .rows import Row, mix
from .sums import BinomialSums, Weighted

Parts = Sequence[tuple[float, Component]]

# If p is 0 or 1, all results agree, and any other results are impossible or have a probability that
# underflows. A prior with such an atom gets a tiny uniform component, called its trace.
_TRACE = 1e-100
_FILLER = (math.log(_TRACE), Beta(1, 1))


def resolution(observations: float, least: int) -> int:
    """Round a sample size up, so that many rows share one set of quadrature nodes."""
    return least << 2 * math.ceil(math.log2(max(observations / least, 1)) / 2)


class Process:
    """Rows under a mixture of components, given with the logs of their weights."""

    def __init__(self, parts: Parts, assay: Assay | None) -> None:
        self._assay = assay
        self._filled = _FILLER not in parts and any(self._is_certain(part) for _, part in parts)
        self.parts: Parts = (*parts, _FILLER) if self._filled else parts
        cached = lru_cache(maxsize=8 * len(self.parts))
        self._nodes, self._quadrature = cached(self._build_nodes), cached(self._build_quadrature)

    @property
    def trace(self) -> float:
        """The level below which a probability may come from the uniform trace alone."""
        return 1e3 * _TRACE if self._filled else 0.0

    def _is_certain(self, component: Component) -> bool:
        """Whether the component has an atom at which all results agree."""
        p = component._atoms()
        recorded = (p, 1 - p) if self._assay is None else self._assay._recorded(p, 1 - p)
        return bool(np.any(np.minimum(*recorded) < _TRACE))

    def _build_nodes(self, part: int, observations: int, features: Features) -> Nodes:
        return self.parts[part][1]._nodes(observations, features)

    def _build_quadrature(
        self, part: int, observations: int, functions: tuple[Integrand, ...]
    ) -> "_Quadrature":
        nodes = self._nodes(part, observations, Features.of(functions))
        return _Quadrature(nodes, self._assay, functions)

    def row(self, n: int, first: int, last: int, functions: tuple[Integrand, ...]) -> Row:
        log_weights, rows = [], []
        for part, (log_weight, component) in enumerate(self.parts):
            exact = None if self._assay else component._exact_row(n, first, last, functions)
            if exact is None:
                found = self._quadrature(part, resolution(n, 512), functions).rows(n, first, last)
            else:
                found = [exact]
            rows += found
            log_weights += [log_weight] * len(found)
        row = mix(log_weights, rows)
        if self._filled:
            row.log_mass[np.all([real.log_mass == -np.inf for real in rows[:-1]], axis=0)] = -np.inf
        return row


class _Quadrature:
    """Rows under one set of nodes."""

    def __init__(self, nodes: Nodes, assay: Assay | None, functions: Sequence[Integrand]) -> None:
        p, q = (nodes.p, nodes.q) if assay is None else assay._recorded(nodes.p, nodes.q)
        figures = np.vstack((p, q, nodes.values(functions)))
        inner = (p > 0) & (q > 0)
        self._certain: list[tuple[float, Floats]] = list(
            zip(nodes.log_weight[~inner], figures[:, ~inner].T, strict=True)
        )
        weighted = Weighted(nodes.log_weight[inner], figures[:, inner])
        self._sums = BinomialSums(p[inner], q[inner], weighted) if inner.any() else None

    def rows(self, n: int, first: int, last: int) -> list[Row]:
        """Rows whose masses add up to the component's."""
        found = [] if self._sums is None else [self._sums(n, first, last)]
        for log_weight, figures in self._certain:
            only = n if figures[0] else 0
            log_mass = np.where(np.arange(first, last + 1) == only, log_weight, -np.inf)
            found.append((log_mass, np.repeat(figures[:, None], len(log_mass), axis=1)))
        return [Row(log_mass, means[0], means[1], means[2:]) for log_mass, means in found]
