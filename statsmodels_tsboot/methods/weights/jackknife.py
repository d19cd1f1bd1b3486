"""The delete-a-block jackknife, which gives BCa intervals their acceleration."""

import math

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.streams import Streams
from ...estimators.base import Estimator
from .block_sums import BlockDraw, BlockWeighting

_MOST_BLOCKS = 1000
_BATCH_ENTRIES = 2**21


class _Deletions(BlockWeighting):
    """Replicate j keeps every row outside block j."""

    def __init__(self, nobs: int, length: int) -> None:
        super().__init__(nobs, 2, length)
        self.length = length

    def draw(self, streams: Streams) -> BlockDraw:
        cut = np.arange(streams.start, streams.stop)[:, None] * self.length
        starts = np.hstack([np.zeros_like(cut), cut + self.length])
        return BlockDraw(self, starts, np.hstack([cut, self.nobs - cut - self.length]))

    def covariance(self, series: Array) -> Array:
        raise NotImplementedError("deletions are not random")


def block_jackknife(model: Estimator, length: int) -> Array:
    """Refit without each of the sample's consecutive blocks in turn."""
    nobs = model.nobs
    length = max(min(length, nobs // 4), math.ceil(nobs / _MOST_BLOCKS))
    deletions, blocks = _Deletions(nobs, length), nobs // length
    refitter = model.refitter(deletions, model.default_refit(deletions))
    size = max(1, _BATCH_ENTRIES // refitter.cost)
    batches = (
        Streams(0, j, min(j + size, blocks), nobs) for j in range(0, blocks, size)
    )
    values = np.concatenate(
        [refitter(deletions.draw(s), False).params for s in batches]
    )
    failed = ~finite_rows(values)
    if failed.any() and model.has_scores:
        # The model may be singular without a block; the linear term never is.
        sums = (
            model.influence()[: blocks * length].reshape(blocks, length, -1).sum(axis=1)
        )
        values[failed] = model.params - sums[failed]
        return values
    return values[~failed]
