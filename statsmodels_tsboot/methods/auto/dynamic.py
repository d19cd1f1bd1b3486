"""What ``auto`` does on autoregressions and ARIMA models.

It runs two bootstraps, and a test rejects only if both do. One regenerates the series
from typing import cast
from ...numerics.linalg import matrix_roots
from the model, which captures small-sample bias. The other resamples blocks of scores,
which stays valid when the model is wrong.
"""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import stats

from ...common.arrays import Array, standardize
from ...common.streams import Streams
from ...longrun.block_length import block_length
from ...models.base import Estimator, Refit
from ...models.dynamic.base import DynamicModel
from ...numerics.linalg import WeightedGram, gram, matrix_roots
from ..base import Plan
from ..blocks.standard import CBB, BlockMethod, FixedBlocks
from ..model_based.plan import PathPlan
from ..model_based.residual import Multiplied
from .combined import DefaultBlocks, IntersectionPlan

_WHITENESS_LEVEL = 0.05
_SERIES = "series that the model regenerates from wild innovations"
_BLOCKS = "circular blocks of the likelihood's terms"
_SLOW = f"Refits of this model are slow, so the replicates come from {_BLOCKS}."
_AUTOCORRELATED = (
    f"The residuals are autocorrelated, so the replicates come from {_BLOCKS}."
)
_ALSO = "Studentized intervals also contain those from {}."


def dynamic_plan(
    method: BlockMethod, model: Estimator, refit: Refit | None
) -> Plan | None:
    """Return the plan for a dynamic model, or None to use the general rule."""
    if not model.is_dynamic:
        return None
    model = cast(DynamicModel, model)
    blocks = CBB(block_length=method.block_length or _default_length(model))
    method = replace(method, block_length=blocks.resolve(model).block_length)
    if not model.has_quick_paths:
        return DefaultBlocks(model, method, refit, _SLOW)
    if whiteness_pvalue(model.innovations) < _WHITENESS_LEVEL:
        rows = DefaultBlocks(model, method, refit, _AUTOCORRELATED)
        return IntersectionPlan(
            rows, _regenerating(model, method, None), _ALSO.format(_SERIES)
        )
    rows = DefaultBlocks(model, method, "linear", "")
    return IntersectionPlan(
        _regenerating(model, method, refit), rows, _ALSO.format(_BLOCKS)
    )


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


class _Rescaled(Multiplied):
    """Residuals with random signs, given the covariance of a block resample of them.

    Signs keep any pattern of volatility, but alone would never move the variance.
    """

    def __init__(self, residuals: Array, length: int) -> None:
        white, self._root = np.linalg.qr(residuals)
        super().__init__(white, "rademacher")
        self._blocks = FixedBlocks(len(white), min(length, len(white)), len(white))
        self._gram = WeightedGram(white)

    def paths(self, streams: Streams, length: int) -> Array:
        covs = self._gram(self._blocks.draw(streams.branch(2)).weights())
        roots = matrix_roots(covs)[0]
        return super().paths(streams, length) @ (roots @ self._root)


def _regenerating(
    model: DynamicModel, method: BlockMethod, refit: Refit | None
) -> Plan:
    refitter = model.refitter_on_errors(refit)
    residuals = refitter.series * refitter.inflation
    process = _Rescaled(residuals, int(method.block_length or 1))
    plan = PathPlan(
        model, method, refitter, process, refitter.limit(residuals[None]), gram
    )
    plan.notes = (f"The replicates come from {_SERIES}.",)
    return plan
