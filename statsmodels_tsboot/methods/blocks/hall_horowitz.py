"""The correction factor of Hall and Horowitz (1996) for studentized block resamples."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import UnsupportedError
from ...common.options import shorter_than
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.weighting import Weighting
from ...longrun.block_length import correlated_lags
from ...longrun.covariance import lag_window_sum
from ...numerics.linalg import gram, matrix_roots, sandwich, symmetric_roots
from ..base import Method
from ..weights.base import WeightedPlan
from ..weights.block_sums import BlockDraw, MovingSums


class HallHorowitzPlan(WeightedPlan):
    """Studentizes sample and replicates by the sum of autocovariances up to ``lags``.

    Joining blocks breaks that formula, so each replicate's covariance is mapped by
    the one linear map that takes the formula's value in the sample to the true
    covariance of the block bootstrap.
    """

    def __init__(
        self,
        model: Estimator,
        method: Method,
        weighting: Weighting,
        refit: Refit | None,
        lags: int | None,
    ) -> None:
        super().__init__(model, method, weighting, refit)
        if not (model.has_scores and self.can_studentize):
            raise UnsupportedError(
                "studentize='hall-horowitz' needs a standard error from the scores, "
                f"which {model.origin.title} does not have. Leave studentize out."
            )
        influence = model.influence()
        influence = influence - influence.mean(axis=0)
        root, inverse_root = symmetric_roots(gram(influence))
        if lags is None:
            candidates = range(correlated_lags(influence), -1, -1)
        else:
            shorter_than(lags, model.nobs, "lags")
            candidates = range(lags, lags + 1)
        self.lags, own = _truncated_sum(influence @ inverse_root.T, candidates)
        blocks = sandwich(inverse_root, super().covariance())
        self._own = sandwich(root, own)
        self._factor = root @ _transport(own, blocks) @ inverse_root
        self.notes = (
            "Replicates' t statistics carry the Hall-Horowitz correction factor, which "
            f"takes the scores to be uncorrelated beyond lag {self.lags}.",
        )

    def cost(self, studentize: bool) -> int:
        cost = super().cost(studentize)
        width = len(self._own)
        return max(cost, self.model.nobs * width * (width + 3)) if studentize else cost

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        blocks = self.weighting.draw(streams)
        batch = self.refitter(blocks, False)
        if not studentize:
            return batch
        assert isinstance(blocks, BlockDraw)
        # Two Bartlett sums differ by the truncated one.
        cov = self._bartlett(blocks, self.lags + 1)
        if self.lags:
            cov -= self._bartlett(blocks, self.lags)
        return replace(batch, cov=sandwich(self._factor, cov))

    def _bartlett(self, blocks: BlockDraw, width: int) -> Array:
        cov = self.refitter(MovingSums(blocks, width), True).cov
        assert cov is not None
        return width * cov

    def covariance(self) -> Array:
        return self._own


def _truncated_sum(series: Array, candidates: range) -> tuple[int, Array]:
    """Return the first lag at which a whitened series has a definite sum, and it."""
    fixed = np.eye(series.shape[1]) - gram(series)  # directions that constraints hold
    for used in candidates:
        total = lag_window_sum(series, np.ones(used + 1)) + fixed
        if np.linalg.eigvalsh(total)[0] > 1e-8:
            return used, total
    raise ValueError(
        f"The scores' autocovariances up to lags={used} do not sum to a positive "
        "definite matrix. Use fewer lags, or studentize='block-sums'."
    )


def _transport(source: Array, target: Array) -> Array:
    """Return the map ``A`` with ``A source A' = target`` that turns no axis."""
    root, inverse_root = symmetric_roots(source)
    return root @ matrix_roots(sandwich(inverse_root, target))[0] @ inverse_root
