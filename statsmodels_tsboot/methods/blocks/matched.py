"""The matched-block bootstrap."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.options import count
from ...common.streams import Streams
from ...estimators.base import Estimator
from ...estimators.weighting import Weighting
from ...numerics.neighbours import Neighbourhoods
from ..weights.block_sums import BlockDraw
from .standard import FixedBlocks, PurposeMethod


class MatchedBlocks(FixedBlocks):
    """Circular blocks, each of which follows a row like the last one of the previous.

    Likeness is sharing a cell, which is mutual, so all rows stay equally likely.
    """

    def __init__(self, series: Array, length: int, neighbors: int) -> None:
        super().__init__(len(series), length, len(series))
        self.cells = Neighbourhoods(series, self.nobs // neighbors)

    def draw(self, streams: Streams) -> BlockDraw:
        uniforms = streams.uniform(self.pieces).T
        starts = np.empty(uniforms.shape, dtype=np.intp)
        starts[0] = uniforms[0] * self.nobs
        for j in range(1, self.pieces):
            ends = self.cells.of[(starts[j - 1] + self.length - 1) % self.nobs]
            starts[j] = (self.cells.pick(ends, uniforms[j]) + 1) % self.nobs
        return BlockDraw(self, starts.T.copy(), self.lengths)


@dataclass(frozen=True, kw_only=True)
class Matched(PurposeMethod):
    """The matched-block bootstrap of Carlstein and others (1998), ``"matched"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    purpose : {"variance", "one-sided", "symmetric"}, optional
        What that choice aims at, as in ``optimal_block_length``.
    neighbors : int, optional
        How many rows, with scores like those that end a block, the next block can
        follow. The default is the square root of the number of rows.

    See Also
    --------
    CBB

    References
    ----------
    Carlstein, Do, Hall, Hesterberg and Kuensch (1998). Matched-block bootstrap
    for dependent data. Bernoulli 4, 305-328.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.Matched(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.05, 3.89]
    """

    name, rule = "matched", "cbb"
    title = "Matched-block bootstrap"

    neighbors: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.neighbors is not None:
            self._normalise(neighbors=count(self.neighbors, "neighbors", minimum=2))

    def resolve(self, model: Estimator) -> Self:
        neighbors = self.neighbors or max(2, math.isqrt(model.nobs))
        if neighbors > model.nobs:
            raise ValueError(
                f"neighbors must be at most the number of observations, {model.nobs}; "
                f"got {neighbors}. Leave it out to have it chosen."
            )
        return replace(super().resolve(model), neighbors=neighbors)

    def weighting(self, model: Estimator) -> Weighting:
        assert self.neighbors is not None
        return MatchedBlocks(model.pilot_series(), self._length, self.neighbors)
