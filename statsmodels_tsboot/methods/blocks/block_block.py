"""The block-block bootstrap, which gives the sample the joins that resamples have."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch, Pivot, variances
from ...common.options import count
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.weighting import Weighting
from ...longrun.bandwidth import longest_default
from ..base import Plan
from ..weights.base import WeightedPlan
from ..weights.block_sums import BlockDraw, ScaledBlockDraw
from .standard import FixedBlocks, PurposeMethod

# By default, one row is skipped for about this many that are kept.
_KEPT_PER_SKIPPED = 7


class ThinnedBlocks(FixedBlocks):
    """Moving blocks without their last ``skip`` rows."""

    def __init__(self, nobs: int, length: int, skip: int) -> None:
        super().__init__(nobs, length, nobs - length + 1)
        self.period, self.length = length, length - skip
        self.lengths = np.minimum(self.lengths, self.length)
        self._factor = nobs / self.lengths.sum()

    def draw(self, streams: Streams) -> BlockDraw:
        starts = streams.integers(self.choices, self.pieces)
        return ScaledBlockDraw(self, starts, self.lengths)

    def original(self) -> BlockDraw:
        """Return the sample itself, thinned in the same way."""
        starts = self.period * np.arange(self.pieces)[None]
        return ScaledBlockDraw(self, starts, self.lengths)

    def mean_weights(self) -> Array | None:
        weights = super().mean_weights()
        return None if weights is None else weights * self._factor

    def covariance(self, series: Array) -> Array:
        return super().covariance(series) * self._factor


class _BlockBlockPlan(WeightedPlan):
    weighting: ThinnedBlocks
    notes = (
        "Rows are skipped at the end of each block, in the replicates and in the "
        "statistic that studentized intervals start from. The estimates use all rows.",
    )

    can_project = False

    @cached_property
    def _thinned(self) -> tuple[Array, Array]:
        batch = self.refitter(self.weighting.original(), True)
        if batch.failed[0] or batch.cov is None:
            raise ValueError(
                "The model cannot be fitted without the skipped rows, as when the "
                "block length is the period of seasonal dummies. Change block_length, "
                "or use 'mbb'."
            )
        return batch.params[0], batch.cov[0]

    def covariance(self) -> Array:
        return self._thinned[1]

    def pivots(self, batch: Batch) -> tuple[Pivot, ...]:
        # Limits are taken about the full estimate. Adding its studentized distance
        # from the thinned one to every t statistic moves them to the latter.
        assert batch.cov is not None
        estimate, cov = self._thinned
        own = np.diag(cov)
        ratios = variances(batch.cov) / np.where(own > 0, own, np.inf)
        moved = np.sqrt(np.fmax(ratios, 0.0)) * (self.model.params - estimate)
        return (Pivot(cov, batch.params + moved, self.centre(batch), batch.cov),)


@dataclass(frozen=True, kw_only=True)
class BlockBlock(PurposeMethod):
    """The block-block bootstrap of Andrews (2002), ``"block-block"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up; it includes the skipped rows. By default the kept part is chosen
        from the scores, and is at least 7 rows where the sample allows.
    purpose : {"variance", "one-sided", "symmetric"}, optional
        What that choice aims at, as in ``optimal_block_length``.
    skip : int, optional
        How many rows to leave out at the end of each block. The default is an eighth
        of the block, and at least 1.

    See Also
    --------
    MBB

    References
    ----------
    Andrews (2002). The block-block bootstrap: improved asymptotic refinements.
    Cowles Foundation Discussion Paper 1370.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.BlockBlock(block_length=8, skip=1), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.05, 3.95]
    """

    name, rule = "block-block", "mbb"
    title = "Block-block bootstrap"

    skip: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.skip is not None:
            self._normalise(skip=count(self.skip, "skip", minimum=0))

    def _default_length(self, model: Estimator) -> float:
        kept = math.ceil(max(super()._default_length(model), _KEPT_PER_SKIPPED))
        skip = kept // _KEPT_PER_SKIPPED if self.skip is None else self.skip
        return min(kept + skip, max(longest_default(model.nobs), skip + 1))

    def resolve(self, model: Estimator) -> Self:
        method = super().resolve(model)
        length, skip = method._length, method.skip
        if skip is None:
            skip = min(max(1, length // (_KEPT_PER_SKIPPED + 1)), length - 1)
        if skip >= length:
            raise ValueError(
                f"skip must be less than the block length, {length}; got {skip}."
            )
        return replace(method, skip=skip)

    def weighting(self, model: Estimator) -> Weighting:
        assert self.skip is not None
        return ThinnedBlocks(model.nobs, self._length, self.skip)

    def _resolved_plan(self, model: Estimator, refit: Refit | None) -> Plan:
        return _BlockBlockPlan(model, self, self.weighting(model), refit)
