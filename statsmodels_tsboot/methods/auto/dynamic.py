"""What ``auto`` does on autoregressions and ARIMA models.

It runs two bootstraps, and a test rejects only if both do. One regenerates the series
with the model, which captures small-sample bias. The other resamples blocks of scores,
which stays valid when the model is wrong.
"""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import stats

from ...common.arrays import Array, standardize
from ...common.batch import Batch
from ...common.streams import Streams
from ...longrun.block_length import block_length
from ...models.base import Refit
from ...models.dynamic.base import DynamicModel
from ...models.equations.base import Equations
from ...numerics.linalg import WeightedGram, gram, matrix_roots, sandwich
from ..base import Plan
from ..blocks.standard import CBB, BlockMethod, FixedBlocks
from ..model_based.plan import PathPlan, Process
from .blocks import RowBlocks
from .combined import BLOCKS, IntersectionPlan, describe
from .few_rows import BorrowedInnovations

_WHITENESS_LEVEL = 0.05
_HIGH_LEVERAGE = 0.2
_SERIES = "fits to series that the model regenerates from its residuals"


def dynamic_plan(method: BlockMethod, model: DynamicModel, refit: Refit | None) -> Plan:
    """Return the plan for a model that can regenerate its own series."""
    blocks = CBB(block_length=method.block_length or _default_length(model))
    method = replace(method, block_length=blocks.resolve(model).block_length)
    equations, length = cast(Equations, model), int(method.block_length or 1)
    nominal = sandwich(equations.basis, equations.nominal_cov())
    steadying = nominal, model.nobs / length
    hidden = equations.hidden_cov(np.arange(0, model.nobs, length))
    is_wrong = whiteness_pvalue(model.innovations) < _WHITENESS_LEVEL
    series = _RegeneratedSeries(model, method, None if is_wrong else refit)
    if is_wrong and (refit is not None or not series.rests_on_few_rows):
        rows = RowBlocks(model, method, refit, hidden)
        note = f"The residuals are autocorrelated. {describe(BLOCKS, _SERIES)}"
        return IntersectionPlan(method, rows, series, note, *steadying)
    rows = RowBlocks(model, method, "linear", hidden)
    return IntersectionPlan(method, series, rows, describe(_SERIES, BLOCKS), *steadying)


def _default_length(model: DynamicModel) -> float:
    """Take blocks that are long enough for the scores, and for the volatility."""
    series = model.pilot_series(), standardize(model.innovations**2)
    return max(1.0, *(block_length(columns, "cbb") for columns in series))


def whiteness_pvalue(residuals: Array) -> float:
    """Test for autocorrelation in a way that heteroskedasticity does not upset.

    Each autocovariance is divided by its own standard error, as in the modified
    Box-Pierce test of Lobato, Nankervis and Savin (2001).
    """
    white = np.linalg.qr(residuals - residuals.mean(axis=0))[0]
    lags, squares, statistic = round(len(white) ** (1 / 3)), white**2, 0.0
    for lag in range(1, lags + 1):
        sums, spreads = white[lag:].T @ white[:-lag], squares[lag:].T @ squares[:-lag]
        statistic += np.sum(sums**2 / np.where(spreads > 0, spreads, 1.0))
    return float(stats.chi2.sf(statistic, lags * white.shape[1] ** 2))


class _Rescaled(Process):
    """Residuals with random signs, given the covariance of a block resample of them.

    Signs keep any pattern of volatility, but alone would never move the variance.
    """

    def __init__(self, residuals: Array, leverage: Array, length: int) -> None:
        white, self._root = np.linalg.qr(residuals)
        self._blocks = FixedBlocks(len(white), min(length, len(white)), len(white))
        self._gram = WeightedGram(white)
        # The residuals already make up for the mean leverage, and others draw no more.
        excess = np.where(leverage > _HIGH_LEVERAGE, leverage, 0.0)
        shares = np.minimum(2 * excess, 1.0)
        self._borrowed = BorrowedInnovations(white, excess, shares)

    def paths(self, streams: Streams, length: int) -> Array:
        covs = self._gram(self._blocks.draw(streams.branch(2)).weights())
        shocks = streams.signs(length)[:, :, None] * self._borrowed.own
        self._borrowed.add_to(shocks, streams)
        return shocks @ (matrix_roots(covs)[0] @ self._root)


class _RegeneratedSeries(PathPlan):
    """Studentized by White's estimate, plus the variance that fitting hides from it."""

    def __init__(
        self, model: DynamicModel, method: BlockMethod, refit: Refit | None
    ) -> None:
        refitter = model.refitter_on_errors(refit)
        residuals = refitter.series * refitter.inflation
        leverage, self._hidden = refitter.leverage()
        process = _Rescaled(residuals, leverage, int(method.block_length or 1))
        truth = refitter.limit(residuals[None])
        super().__init__(model, method, refitter, process, truth, gram)
        self.rests_on_few_rows = bool(leverage.max() > _HIGH_LEVERAGE)
        self.notes, self.borrows_errors = (), True

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = super().simulate(streams, studentize)
        return (
            batch if batch.cov is None else replace(batch, cov=batch.cov + self._hidden)
        )

    def simulate_marginal(self, streams: Streams) -> Batch:
        batch = self._marginal(streams)
        return replace(batch, cov=batch.cov + np.diag(self._hidden))

    def covariance(self) -> Array:
        return super().covariance() + self._hidden
