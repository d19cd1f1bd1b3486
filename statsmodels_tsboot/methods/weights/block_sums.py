"""Resamples made of runs of consecutive rows, summed through cumulative sums."""

import numpy as np
from scipy import sparse

from ...common.arrays import Array, finite_rows
from ...estimators.weighting import Draw, Weighting
from .row_sums import counts, gather, pick_sums

# Up to this many numbers a replicate, gathering the pieces beats a sparse product.
_FEW_ENTRIES = 2**12


class BlockWeighting(Weighting):
    """A weighting whose draws are ``BlockDraw``."""

    whole_rows = True

    def smooth(self, series: Array) -> Array:
        table = np.zeros((*series.shape[:-2], self.nobs + 1, series.shape[-1]))
        np.cumsum(series, axis=-2, out=table[..., 1:, :])
        return table


class BlockDraw(Draw):
    """Runs of rows, each given by a start and a length; they wrap at the end."""

    factor = 1.0
    _kept: tuple[Array, Array] | None = None

    def __init__(self, weighting: Weighting, starts: Array, lengths: Array) -> None:
        self.weighting, self.size = weighting, len(starts)
        self.starts, self.lengths = starts, lengths
        self._ends = starts + lengths
        self._wraps = self._ends > weighting.nobs
        self._ends[self._wraps] -= weighting.nobs

    def weights(self) -> Array:
        size = self.weighting.nobs + 1
        changes = counts(self.starts, size)
        np.subtract.at(
            changes.ravel(),
            (self._ends + size * np.arange(self.size)[:, None]).ravel(),
            1,
        )
        changes[:, 0] += self._wraps.sum(axis=1)
        return np.cumsum(changes, axis=1, out=changes)[:, :-1].astype(float)

    def sums(self, table: Array) -> Array:
        pieces = self.starts.shape[1]
        if table.shape[1] > 2 and pieces * table.shape[1] <= _FEW_ENTRIES:
            self._kept = table, self._differences(table)  # studentizing asks next
            return np.ones(pieces) @ self._kept[1]
        sums = pick_sums(self._ends, table, less=self.starts)
        return sums + np.count_nonzero(self._wraps, axis=1)[:, None] * table[-1]

    def piece_sums(self, table: Array) -> Array:
        kept, self._kept = self._kept, None
        return kept[1] if kept and kept[0] is table else self._differences(table)

    def _differences(self, table: Array) -> Array:
        lengths, nobs = self.lengths, self.weighting.nobs
        is_even = lengths.ndim == 1 and (lengths[:-1] == lengths[0]).all()
        if is_even and table.ndim == 2 and self.starts.size > 4 * nobs:
            # With many more runs than rows, sum every possible run once.
            every = BlockDraw(self.weighting, np.arange(nobs)[:, None], lengths[:1])
            sums = every._at_ends(table)[:, 0].take(self.starts, axis=0)
            last = BlockDraw(self.weighting, self.starts[:, -1:], lengths[-1:])
            sums[:, -1:] = last._at_ends(table)
            return sums
        return self._at_ends(table)

    def _at_ends(self, table: Array) -> Array:
        sums = gather(self._ends, table)
        sums -= gather(self.starts, table)
        replicates, pieces = np.nonzero(self._wraps)
        sums[replicates, pieces] += (
            table[-1] if table.ndim == 2 else table[replicates, -1]
        )
        return sums

    def rows(self) -> Array:
        lengths = np.broadcast_to(self.lengths, self.starts.shape)
        places = np.cumsum(lengths, axis=1) - lengths
        shifts = np.repeat((self.starts - places).ravel(), lengths.ravel())
        rows, nobs = shifts.reshape(self.size, -1), self.weighting.nobs
        rows += np.arange(rows.shape[1])
        return np.subtract(rows, nobs, out=rows, where=rows >= nobs)

    def piece_products(self, residuals: Array, design: Array) -> Array:
        rows, lengths = self.rows(), np.broadcast_to(self.lengths, self.starts.shape)
        values = residuals.take(rows + len(design) * np.arange(self.size)[:, None])
        edges = np.append(0, np.cumsum(lengths))
        shape = lengths.size, len(design)
        sums = sparse.csr_array((values.ravel(), rows.ravel(), edges), shape) @ design
        sums = sums.reshape(*lengths.shape, -1) * self.factor
        broken = ~finite_rows(residuals)
        if broken.any():
            sums[broken] = super().piece_products(residuals, design)[broken]
        return sums


class ScaledBlockDraw(BlockDraw):
    """Runs that fill less than the sample, weighted up to make good the difference."""

    def __init__(self, weighting: Weighting, starts: Array, lengths: Array) -> None:
        super().__init__(weighting, starts, lengths)
        self.factor = weighting.nobs / lengths.sum()

    def weights(self) -> Array:
        return super().weights() * self.factor

    def sums(self, table: Array) -> Array:
        return super().sums(table) * self.factor

    def piece_sums(self, table: Array) -> Array:
        return super().piece_sums(table) * self.factor


class MovingSums(Draw):
    """The resamples of ``blocks``, with every run of ``width`` of their rows a piece.

    The spread of these pieces is the Bartlett estimate with that bandwidth, on the
    rows in the order drawn.
    """

    def __init__(self, blocks: BlockDraw, width: int) -> None:
        self.weighting, self.size = blocks.weighting, blocks.size
        self._blocks, self._width = blocks, width

    def weights(self) -> Array:
        return self._blocks.weights()

    def sums(self, table: Array) -> Array:
        return self._blocks.sums(table)

    def rows(self) -> Array:
        return self._blocks.rows()

    def piece_sums(self, table: Array) -> Array:
        rows, width = self.rows(), self._width
        values = gather(rows, np.diff(table, axis=-2))
        if width > 1:
            totals = np.cumsum(values, axis=1, out=values)
            values = np.pad(totals, [(0, 0), (0, width - 1), (0, 0)], mode="edge")
            values[:, width:] -= totals[:, :-1]
        values *= self.weighting.nobs / rows.shape[1] / np.sqrt(width)
        return values
