"""The Markov process whose transition density is a Gaussian kernel estimate.

On whitened data, that density is a mixture: the linear prediction, plus the smoothed
residual of an observation that is drawn by the nearness of its lags.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ...common.arrays import Array
from ...common.streams import Streams
from ...numerics.autoregression import Autoregression, lagged
from ...numerics.kernel_regression import log_kernel
from ...numerics.linalg import gram, symmetric_roots
from ...numerics.neighbours import Neighbourhoods
from .plan import Process

_STEPS_A_DRAW = 64
# A path that is refused this often in a row moves on, so that it cannot be trapped.
_MOST_REFUSALS = 50
_GRID_STEP = 0.05  # bandwidths
_MOST_GRID_POINTS = 2048
_MOST_DENSITY_POINTS = 20_000
_GROUP = 16
_RUNNING = np.tri(_GROUP).T.copy()  # a product with this is a running sum


class _Neighbours(ABC):
    """Draws observed states with the kernel's weights about given points.

    Distances count bandwidths. Long samples are binned into ``most_cells`` cells.
    """

    most_cells: int

    def __init__(self, states: Array) -> None:
        self.cells = Neighbourhoods(states, self.most_cells)

    @abstractmethod
    def locate(self, points: Array) -> tuple[Array, Array]:
        """Return what ``choose`` needs to know of each point, and its log density."""

    @abstractmethod
    def choose(self, located: Array, uniforms: Array) -> Array:
        """Draw a cell for each point."""


class _InSpace(_Neighbours):
    """A draw picks a group of cells and then one of them, which keeps sums short."""

    most_cells = _GROUP**2

    def __init__(self, states: Array) -> None:
        super().__init__(states)
        self._middle = self.cells.centres.mean(axis=0)
        centres = self.cells.centres - self._middle
        levels = np.log(self.cells.sizes) - (centres**2).sum(axis=1) / 2
        # The log weights are linear in a point, its squared length and a one.
        table = np.vstack([centres.T, np.full(len(levels), -0.5), levels])
        self._table = np.pad(table, [(0, 0), (0, -len(levels) % _GROUP)])
        self._table[-1, len(levels) :] = -1e300
        self._ones = np.ones(self._table.shape[1])

    def locate(self, points: Array) -> tuple[Array, Array]:
        terms = np.ones((len(points), len(self._table)))
        points = np.subtract(points, self._middle, out=terms[:, :-2])
        terms[:, -2] = np.einsum("pj,pj->p", points, points)
        weights, shifts = terms @ self._table, np.zeros(len(points))
        totals = np.exp(weights, out=weights) @ self._ones
        if totals.min() < 1e-200:  # far from all cells, where the weights underflow
            far = totals < 1e-200
            logs = terms[far] @ self._table
            shifts[far] = logs.max(axis=1)
            weights[far] = np.exp(logs - shifts[far, None])
            totals = weights @ self._ones
        return weights, shifts + np.log(totals)

    def choose(self, located: Array, uniforms: Array) -> Array:
        each, groups = np.arange(len(located)), located.reshape(-1, _GROUP)
        sums = (groups @ self._ones[:_GROUP]).reshape(len(located), -1)
        ends = sums @ _RUNNING[: sums.shape[1], : sums.shape[1]]
        targets = uniforms * ends[:, -1]
        chosen = (ends > targets[:, None]).argmax(axis=1)
        places = each * sums.shape[1] + chosen
        targets -= ends.take(places) - sums.take(places)
        inner = groups.take(places, axis=0) @ _RUNNING
        return _GROUP * chosen + (inner > targets[:, None]).argmax(axis=1)


class _OnLine(_Neighbours):
    """With one axis, the weights are tabulated, so that a step is one search."""

    most_cells = 1024

    def __init__(self, states: Array) -> None:
        super().__init__(states)
        self._low, high = states.min() - 4, states.max() + 4
        size = min(math.ceil((high - self._low) / _GRID_STEP), _MOST_GRID_POINTS)
        grid, self._step = np.linspace(self._low, high, size, retstep=True)
        logs = log_kernel(grid[:, None], self.cells.centres)
        nearest = logs.max(axis=1)
        weights = np.cumsum(np.exp(logs - nearest[:, None]) * self.cells.sizes, axis=1)
        self._density = nearest + np.log(weights[:, -1])
        self._ladder = (weights / weights[:, -1:] + np.arange(size)[:, None]).ravel()

    def locate(self, points: Array) -> tuple[Array, Array]:
        places = (points[:, 0] - self._low) / self._step + 0.5
        rows = np.minimum(np.maximum(places, 0), len(self._density) - 1).astype(np.intp)
        return rows, self._density[rows]

    def choose(self, located: Array, uniforms: Array) -> Array:
        found = self._ladder.searchsorted(located + uniforms, side="right")
        return found % len(self.cells.sizes)


def _roots(rows: Array) -> tuple[Array, Array]:
    """Return the maps from white noise to rows of this covariance, and back."""
    root, inverse = symmetric_roots(gram(rows - rows.mean(axis=0)) / len(rows), 1e-10)
    return root.T, inverse.T


class MarkovProcess(Process):
    """The kernel estimate of a Markov process of a given order (Horowitz, 2003).

    ``bandwidth`` applies to the whitened rows and lags, and the estimate is shrunk to
    keep their covariance. A step is drawn again if the density of its lags is below
    that of the loneliest share ``trim`` of the observed ones.
    """

    def __init__(
        self, series: Array, order: int, bandwidth: float, trim: float = 0.0
    ) -> None:
        self.linear = linear = Autoregression.fit(series, order, "ols")
        shrink = 1 / math.sqrt(1 + bandwidth**2)
        states = lagged(series - linear.mean, order)
        self._residuals = shrink * linear.residuals
        self._jitter = shrink * bandwidth * _roots(linear.residuals)[0]
        self._whiten = _roots(states)[1] / (shrink * bandwidth)
        states = shrink * states + (1 - shrink) * states.mean(axis=0)
        kind = _OnLine if states.shape[1] == 1 else _InSpace
        self._neighbours = kind(states @ self._whiten)
        states = states[:: math.ceil(len(states) / _MOST_DENSITY_POINTS)]
        density = self.log_density(states)
        self.threshold = np.quantile(density, trim)
        if trim == 0:
            # Even the loneliest state keeps 95% of its own kernel.
            self.threshold -= special.chdtri(states.shape[1], 0.05) / 2
        self._starts = states[density >= self.threshold]

    def log_density(self, states: Array) -> Array:
        """Return the log density of centred lags, up to a constant."""
        return self._neighbours.locate(states @ self._whiten)[1]

    def cost(self, length: int) -> int:
        # Understated, since large batches share the cost of each step of the loop.
        return (length + self.linear.burn_in) * self._residuals.shape[1]

    def paths(self, streams: Streams, length: int) -> Array:
        # Batches need different numbers of draws, so these streams are not shared.
        streams, neighbours = streams.branch(0), self._neighbours
        burn, width = max(self.linear.burn_in, 20), self._residuals.shape[1]
        end, each = burn + length, np.arange(streams.size)
        paths = np.empty((streams.size, end + 1, width))
        reached, refusals = np.zeros((2, streams.size), dtype=np.intp)
        states = self._starts[streams.integers(len(self._starts))]
        located = neighbours.locate(states @ self._whiten)[0]
        while reached.min() < end:
            uniforms = streams.uniform(_STEPS_A_DRAW, 2).transpose(1, 2, 0)
            jitter = streams.normal(_STEPS_A_DRAW, width) @ self._jitter
            for j, (between, within) in enumerate(uniforms):
                near = neighbours.cells.pick(
                    neighbours.choose(located, between), within
                )
                row = states @ self.linear.coefs + self._residuals[near] + jitter[:, j]
                paths[each, np.minimum(reached, end)] = row
                moved = np.concatenate([row, states[:, :-width]], axis=1)
                found, density = neighbours.locate(moved @ self._whiten)
                refused = (density < self.threshold) & (refusals < _MOST_REFUSALS)
                if refused.any():
                    moved[refused], found[refused] = states[refused], located[refused]
                states, located = moved, found
                refusals = (refusals + 1) * refused
                reached += ~refused
        return paths[:, burn:end] + self.linear.mean
