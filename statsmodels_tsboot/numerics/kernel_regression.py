"""Nadaraya-Watson estimates with a Gaussian product kernel, computed in tiles."""

import numpy as np
from scipy import ndimage

from ..common.arrays import Array

_TILE_ENTRIES = 2**18
# Grid points along each axis of a table, by the number of axes.
_GRID_POINTS = {1: 512, 2: 64, 3: 20}


def reference_bandwidth(nobs: int, dimension: int, oversmooth: bool = False) -> float:
    """Return the normal reference bandwidth, in standard deviations.

    An oversmoothed one shrinks at the rate that suits second derivatives, as the
    pilot of a bootstrap must for the replicates to carry the smoothing bias.
    """
    constant = (4 / (dimension + 2)) ** (1 / (dimension + 4))
    return constant * nobs ** (-1 / (dimension + (8 if oversmooth else 4)))


def log_kernel(points: Array, states: Array) -> Array:
    """Return minus half the squared distances: points by states, or a stack of such."""
    logs = points @ np.swapaxes(states, -1, -2)
    logs -= np.einsum("...j,...j->...", states, states)[..., None, :] / 2
    logs -= np.einsum("...j,...j->...", points, points)[..., None] / 2
    return logs


def kernel_weights(points: Array, states: Array, bandwidth: Array | float) -> Array:
    """Return each point's weights on the states, which sum to 1; keep them few."""
    centre = points.mean(axis=0)
    weights = log_kernel((points - centre) / bandwidth, (states - centre) / bandwidth)
    # Far from all states, the nearest one takes the weight instead of 0 / 0.
    weights -= weights.max(axis=-1, keepdims=True)
    np.exp(weights, out=weights)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def nadaraya_watson(
    points: Array, states: Array, responses: Array, bandwidth: Array | float
) -> Array:
    """Average the responses near each point: points by columns of ``responses``.

    ``states`` and ``responses`` have a row an observation, and may be stacks.
    """
    tile = max(1, _TILE_ENTRIES * states.shape[-1] // states.size)
    tiles = (points[start : start + tile] for start in range(0, len(points), tile))
    parts = [kernel_weights(part, states, bandwidth) @ responses for part in tiles]
    return np.concatenate(parts, axis=-2)


class KernelRegression:
    """A Nadaraya-Watson estimate for many evaluations, constant outside a box.

    With up to three axes it is interpolated in a table, so that an evaluation does
    not grow with the sample.
    """

    def __init__(
        self, states: Array, responses: Array, bandwidth: Array | float, box: Array
    ) -> None:
        self.low, self.high = box
        self._sample = states, responses, bandwidth
        self._tables = None
        size = _GRID_POINTS.get(states.shape[1])
        if size is not None:
            grid = np.meshgrid(*np.linspace(box[0], box[1], size).T, indexing="ij")
            points = np.column_stack([axis.ravel() for axis in grid])
            values = nadaraya_watson(points, *self._sample)
            self._tables = values.T.reshape(-1, *grid[0].shape).copy()
            self._step = np.where(box[1] > box[0], box[1] - box[0], 1.0) / (size - 1)

    def __call__(self, points: Array) -> Array:
        if self._tables is None:
            return nadaraya_watson(np.clip(points, self.low, self.high), *self._sample)
        places = ((points - self.low) / self._step).T
        values = np.empty((len(self._tables), len(points)))
        for table, row in zip(self._tables, values, strict=True):
            ndimage.map_coordinates(table, places, row, order=1, mode="nearest")
        return values.T
