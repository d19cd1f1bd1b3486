"""The means of a series' columns, and their quickest block bootstrap."""

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.streams import Streams
from ...estimators.equations.ratios import ColumnMeans
from ...methods import check_supported
from ...methods.base import Method, Plan
from ...methods.blocks.standard import FixedBlocks
from ...methods.weights.base import WeightedPlan
from ...methods.weights.block_sums import BlockDraw
from ...numerics.linalg import gram, sandwich
from ..running import with_bandwidth
from ..sample import Sample


class Means(ColumnMeans):
    """Those of a user's series."""

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample.origin("Mean", sample.labels()), sample.values)

    def plan(self, method: Method) -> Plan:
        """Return the method's plan, or a quicker one with the same replicates."""
        check_supported(method, self)
        plan = with_bandwidth(method, self).plan(self, None)
        if type(plan) is WeightedPlan and type(plan.weighting) is FixedBlocks:
            return _BlockSumPlan(self, plan.method, plan.weighting, plan.notes)
        return plan


class _BlockSumPlan(WeightedPlan):
    """Looks up the sum of each drawn block, while the draws are still in the cache."""

    model: Means
    weighting: FixedBlocks

    def __init__(
        self, model: Means, method: Method, blocks: FixedBlocks, notes: tuple[str, ...]
    ) -> None:
        super().__init__(model, method, blocks, None)
        self.notes, table = notes, blocks.smooth(model.scores)
        starts = blocks.stride * np.arange(blocks.choices)[None]
        self._whole, self._last = (
            BlockDraw(blocks, starts, length).piece_sums(table)[0]
            for length in blocks.lengths[[0, -1]]
        )
        self._portions = blocks.lengths / model.nobs
        self._adders = np.stack([np.ones(blocks.pieces), self._portions])

    def cost(self, studentize: bool) -> int:
        # The pieces live only while one stream is drawn, so a batch can be large.
        return max(self.weighting.pieces // 4, 4 * len(self.model.params) ** 2)

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        blocks, basis = self.weighting, self.model.basis

        def moments(rng: np.random.Generator, size: int) -> Array:
            starts = rng.integers(blocks.choices, size=(size, blocks.pieces))
            pieces = self._whole.take(starts, axis=0, mode="clip")  # spares a check
            pieces[:, -1] = self._last[starts[:, -1]]
            sums = self._adders @ pieces
            return np.concatenate([sums, gram(pieces)], axis=1) if studentize else sums

        drawn = streams.draw(moments)
        sums = drawn[:, 0]
        params = self.model.params + sums @ basis.T
        if not studentize:
            return Batch(params)
        # The spread of the pieces about their portions of the sum, multiplied out.
        shift = drawn[:, 1] - (self._portions @ self._portions / 2) * sums
        cross = shift[:, :, None] * sums[:, None, :]
        meat = drawn[:, 2:] - cross - np.swapaxes(cross, 1, 2)
        return Batch(params, sandwich(basis, meat))
