"""Blocks whose possible starts depend on their place, for users' own methods."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.options import count, shorter_than
from ...common.streams import Streams
from ...numerics.linalg import gram
from ..weights.block_sums import BlockDraw
from .standard import FixedBlocks


class Blocks(FixedBlocks):
    """Blocks of whole rows, laid end to end; the last is cut to fit.

    Block j starts at row ``offsets[j] + stride * k``, with k drawn uniformly from
    ``range(choices)``. Rows wrap around at both ends of the sample.

    Parameters
    ----------
    nobs, length : int
        The number of rows, and of those in a block.
    choices : int
        The number of starts that each block is drawn from.
    stride : int
        The distance between those starts.
    offsets : int or array_like
        The first start: one for all, or one for each of ``range(0, nobs, length)``.
    """

    def __init__(
        self, nobs: int, length: int, choices: int, stride: int = 1, offsets: Any = 0
    ) -> None:
        length, choices = count(length, "length"), count(choices, "choices", minimum=2)
        shorter_than(length, nobs, "length")
        super().__init__(nobs, length, choices, count(stride, "stride"))
        offsets = np.asarray(offsets)
        if offsets.dtype.kind not in "iu" or offsets.shape not in ((), (self.pieces,)):
            raise ValueError(
                f"offsets must be one whole number, or one for each of the "
                f"{self.pieces} blocks; got {offsets.dtype} of shape {offsets.shape}."
            )
        self.offsets = np.broadcast_to(offsets.astype(int), self.pieces)

    def draw(self, streams: Streams) -> BlockDraw:
        picks = streams.integers(self.choices, self.pieces)
        starts = (self.offsets + self.stride * picks) % self.nobs
        return BlockDraw(self, starts, self.lengths)

    def _kinds(self) -> tuple[BlockDraw, Array]:
        """Return every choice of each distinct block, and how many are like it."""
        pairs = np.column_stack([self.offsets, self.lengths])
        kinds, copies = np.unique(pairs, axis=0, return_counts=True)
        starts = (kinds[:, :1] + self.stride * np.arange(self.choices)) % self.nobs
        return BlockDraw(self, starts, kinds[:, 1:]), copies

    def mean_weights(self) -> Array:
        kinds, copies = self._kinds()
        ends = kinds.starts + kinds.lengths
        shares, size = np.repeat(copies / self.choices, self.choices), 2 * self.nobs
        changes = np.bincount(kinds.starts.ravel(), shares, size)
        changes -= np.bincount(ends.ravel(), shares, size)
        return np.cumsum(changes).reshape(2, -1).sum(axis=0)

    def covariance(self, series: Array) -> Array:
        kinds, copies = self._kinds()
        sums = kinds.piece_sums(self.smooth(series))
        sums -= sums.mean(axis=1, keepdims=True)
        return np.tensordot(copies / self.choices, gram(sums), 1)
