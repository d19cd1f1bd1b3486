"""Kernel estimates of the mean and variance of a value given the last, in O(n)."""

import math

import numpy as np
from scipy import ndimage

from ..common.arrays import Array

# Cells in one bandwidth, and bandwidths beyond which the Gaussian kernel is cut.
_CELLS, _REACH = 8, 6
_MOST_CELLS = 100_000


class BinnedRegression:
    """Nadaraya-Watson estimates at ``points``, for a stack of samples.

    Each observation is shared between the two nearest nodes of a fine grid, and the
    kernel is applied to the nodes.
    """

    def __init__(self, points: Array, bandwidth: float) -> None:
        self._step, margin = bandwidth / _CELLS, 2 * _REACH * bandwidth
        self._low = points.min() - margin
        self.size = math.ceil((np.ptp(points) + 2 * margin) / self._step) + 2
        if self.size > _MOST_CELLS:
            raise ValueError(
                "The bandwidth is too small for the range of the points. Raise it, or "
                "ask for points nearer the bulk of the data."
            )
        self._points = points
        self._kernel = np.exp(
            -0.5 * np.linspace(-_REACH, _REACH, 2 * _REACH * _CELLS + 1) ** 2
        )

    def _locate(self, states: Array) -> tuple[Array, Array]:
        """Return the node below each state, numbered through the stack, and how far."""
        # States off the grid go to its ends, which are out of the points' reach.
        places = np.clip((states - self._low) / self._step, 0, self.size - 1.001)
        nodes = places.astype(np.intp)
        places -= nodes
        return nodes + self.size * np.arange(len(states))[:, None], places

    def _sums(self, located: tuple[Array, Array], values: Array | None) -> Array:
        (nodes, parts), total = located, self.size * len(located[0])
        whole = None if values is None else values.ravel()
        upper = parts if values is None else parts * values
        moved = np.bincount(nodes.ravel(), upper.ravel(), total)
        bins = np.bincount(nodes.ravel(), whole, total) - moved
        bins[1:] += moved[:-1]
        bins = bins.reshape(-1, self.size)
        return ndimage.correlate1d(bins, self._kernel, mode="constant").ravel()

    @staticmethod
    def _read(table: Array, located: tuple[Array, Array]) -> Array:
        nodes, parts = located
        below = table.take(nodes)
        return below + parts * (table.take(nodes + 1) - below)

    def moments(self, states: Array, responses: Array) -> tuple[Array, Array]:
        """Return the means then the variances at the points, and the residuals.

        They are NaN at a point with no observation in reach.
        """
        located = self._locate(states)
        targets = self._locate(np.tile(self._points, (len(states), 1)))
        with np.errstate(divide="ignore", invalid="ignore"):
            density = self._sums(located, None)
            means = self._sums(located, responses) / density
            residuals = responses - self._read(means, located)
            variances = self._sums(located, residuals**2) / density
        values = np.hstack([self._read(means, targets), self._read(variances, targets)])
        return values, residuals

    def averages(self, states: Array, responses: Array) -> Array:
        """Average each row of responses at the points, all on the same states."""
        located = self._locate(np.broadcast_to(states, responses.shape))
        targets = self._locate(np.tile(self._points, (len(responses), 1)))
        density = self._sums(self._locate(states[None]), None)
        with np.errstate(divide="ignore", invalid="ignore"):
            table = self._sums(located, responses).reshape(-1, self.size) / density
        return self._read(table.ravel(), targets)
