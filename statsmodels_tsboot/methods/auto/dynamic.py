"""The replicates of a dynamic model, from which forecasts and responses are made."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, standardize
from ...common.batch import Batch
from ...common.streams import Streams
from ...diagnostics.persistence import whiteness_pvalue
from ...estimators.base import Refit
from ...estimators.dynamics import DynamicModel
from ...longrun.block_length import block_length
from ...numerics.linalg import WeightedGram, gram, matrix_roots
from ..blocks.standard import FixedBlocks
from ..model_based.borrowed import BorrowedInnovations, signed
from ..model_based.plan import PathPlan, Process
from .rule import RegressionRule

_WHITENESS_LEVEL = 0.05
# The residuals' inflation makes up for the mean leverage, so only high ones borrow.
_HIGH_LEVERAGE = 0.2


def can_regenerate(model: DynamicModel, leverage: Array) -> bool:
    """Tell whether the model's own series are better replicates than blocks of rows.

    They are if its residuals seem white, or if blocks could lose a dummy's rows.
    """
    is_white = whiteness_pvalue(model.innovations) >= _WHITENESS_LEVEL
    return bool(is_white or leverage.max() > _HIGH_LEVERAGE)


class _SignedResiduals(Process):
    """Residuals with random signs, given the covariance of a block resample of them.

    Signs keep any pattern of volatility, but alone would never move the variance.
    """

    def __init__(self, residuals: Array, leverage: Array, shortest: int) -> None:
        white, self._root = np.linalg.qr(residuals)
        length = max(block_length(standardize(residuals**2), "cbb"), shortest)
        self._blocks = FixedBlocks(len(white), int(np.ceil(length)), len(white))
        self._gram = WeightedGram(white)
        excess = np.where(leverage > _HIGH_LEVERAGE, leverage, 0.0)
        self._borrowed = BorrowedInnovations(white, excess, np.minimum(2 * excess, 1.0))

    def paths(self, streams: Streams, length: int) -> Array:
        covs = self._gram(self._blocks.draw(streams.branch(2)).weights())
        borrowed, pool = self._borrowed, self._borrowed.whole[self._borrowed.lenders]
        shocks = streams.signs(length)[:, :, None] * borrowed.own
        picks = streams.integers(2 * len(pool), len(borrowed.rows))
        borrowed.add_to(shocks, signed(pool, picks))
        return shocks @ (matrix_roots(covs)[0] @ self._root)


class RegeneratedSeries(PathPlan):
    """Studentized by White's estimate, plus the variance that fitting hides from it."""

    description = "fits to series that the model regenerates from its residuals"
    steps = ("regenerated",)

    def __init__(
        self, model: DynamicModel, rule: RegressionRule, refit: Refit | None
    ) -> None:
        refitter = model.refitter_on_errors(refit)
        residuals = refitter.series * refitter.inflation
        process = _SignedResiduals(
            residuals, rule.leverage[-len(residuals) :], rule.half
        )
        truth = refitter.limit(residuals[None])
        super().__init__(model, rule.method, refitter, process, truth, gram)
        self._rule = rule

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = super().simulate(streams, studentize)
        return (
            replace(batch, cov=batch.cov + self._rule.hidden) if studentize else batch
        )

    def covariance(self) -> Array:
        return super().covariance() + self._rule.hidden
