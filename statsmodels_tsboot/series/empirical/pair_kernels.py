"""Kernels of V-statistics: sums over all pairs of rows, never all held at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...common.arrays import Array
from .functionals import Ranking

_TILE = 512


class PairKernel(ABC):
    """A symmetric function ``h`` of two rows, with one value or several."""

    is_tiled = False

    @abstractmethod
    def quadratic(self, masses: Array) -> Array:
        """Sum ``m_s m_t h(x_s, x_t)`` for each row of masses: replicates by values."""

    @abstractmethod
    def row_means(self) -> Array:
        """Average ``h(x_s, x_t)`` over t: rows by values."""

    def fingerprint(self) -> Array:
        """Return the values of a user's function on a few pairs."""
        return np.empty(0)


class Variance(PairKernel):
    """``(x - y)^2 / 2`` for each column."""

    def __init__(self, values: Array) -> None:
        self._centred = values - values.mean(axis=0)
        self._squares = self._centred**2

    def quadratic(self, masses: Array) -> Array:
        total = masses.sum(axis=1, keepdims=True)
        return total * (masses @ self._squares) - (masses @ self._centred) ** 2

    def row_means(self) -> Array:
        return (self._squares + self._squares.mean(axis=0)) / 2


class Gini(PairKernel):
    """``|x - y|`` for each column: a gap counts once for each pair that spans it."""

    def __init__(self, values: Array) -> None:
        self._values, self._rankings = values, [Ranking(x) for x in values.T]

    def quadratic(self, masses: Array) -> Array:
        sums = []
        for ranking in self._rankings:
            below = ranking.cumulate(masses)
            spanning = below[:, :-1] * (below[:, -1:] - below[:, :-1])
            sums.append(2 * spanning @ np.diff(ranking.values))
        return np.column_stack(sums)

    def row_means(self) -> Array:
        means = []
        for column, ranking in zip(self._values.T, self._rankings, strict=True):
            rises = (2 * ranking.heights[:-1] - 1) * np.diff(ranking.values)
            at_values = np.cumsum(np.append(column.mean() - ranking.values[0], rises))
            means.append(at_values[np.searchsorted(ranking.values, column)])
        return np.column_stack(means)


class Tiled(PairKernel):
    """A user's function, evaluated on square tiles of pairs as they are needed."""

    is_tiled = True

    def __init__(self, func: Callable[[Array, Array], Any], rows: Array) -> None:
        self._func, self._rows = func, rows
        spread = rows[:: -(-len(rows) // _TILE)]
        probe = self._call(spread, spread)
        self.width = len(probe)
        self._is_symmetric = np.allclose(
            probe, np.swapaxes(probe, 1, 2), rtol=0, atol=1e-12 * np.abs(probe).max()
        )

    def fingerprint(self) -> Array:
        spread = self._rows[:: -(-len(self._rows) // 64)]
        return self._call(spread, spread).reshape(self.width, -1).T

    def _call(self, first: Array, second: Array) -> Array:
        """Return values by first rows by second rows."""
        shape = len(first), len(second)
        advice = (
            "func must take two arrays that broadcast against each other, as "
            "lambda x, y: np.abs(x - y) does, and return a value for each pair"
        )
        try:
            tile = self._func(first[:, None].copy(), second[None].copy())
            tile = np.asarray(tile, dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{advice}; it raised {error!r}.") from error
        if tile.shape[:2] != shape or tile.ndim > 3:
            raise ValueError(f"{advice}; expected shape {shape}, got {tile.shape}.")
        if not np.isfinite(tile).all():
            raise ValueError(
                "func is NaN or infinite for some pairs of rows. A V-statistic also "
                "pairs each row with itself, so define it there too."
            )
        return tile[None] if tile.ndim == 2 else np.moveaxis(tile, 2, 0).copy()

    def _tiles(self) -> Iterator[tuple[slice, slice, Array]]:
        """Yield the tiles on and above the diagonal."""
        cuts = [slice(j, j + _TILE) for j in range(0, len(self._rows), _TILE)]
        for number, down in enumerate(cuts):
            for across in cuts[number:]:
                first, second = self._rows[down], self._rows[across]
                tile = self._call(first, second)
                if not self._is_symmetric:
                    tile = (tile + np.swapaxes(self._call(second, first), 1, 2)) / 2
                yield down, across, tile

    def quadratic(self, masses: Array) -> Array:
        total = np.zeros((len(masses), self.width))
        for down, across, tile in self._tiles():
            part = np.einsum("vbt,bt->bv", masses[:, down] @ tile, masses[:, across])
            total += part if down == across else 2 * part
        return total

    def row_means(self) -> Array:
        sums = np.zeros((self.width, len(self._rows)))
        for down, across, tile in self._tiles():
            sums[:, down] += tile.sum(axis=2)
            if down != across:
                sums[:, across] += tile.sum(axis=1)
        return sums.T / len(self._rows)
