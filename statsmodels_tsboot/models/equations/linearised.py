"""Any estimating equations, to first order, as a function of their residuals."""

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...numerics.linalg import sandwich
from ..series_refits import Meat, SeriesRefitter
from .base import Equations


class LinearisedRefitter(SeriesRefitter):
    """One Newton step on new residuals, which for least squares is the exact refit.

    Where the scores are regressors times a residual, the regressors stay fixed.
    Otherwise the series is the scores themselves.
    """

    refit = "linear"

    def __init__(self, model: Equations) -> None:
        self._model, self._form = model, model.residual_form()
        self.series = model.scores
        if self._form is not None:
            self.series = self._form.residual[:, None]
        self.cost = 3 * model.scores.size

    @property
    def is_mean(self) -> bool:
        """Whether the only regressor is a constant, so that scores are residuals."""
        if self._form is None or self._form.design.shape[1] > 1:
            return False
        return bool(
            np.ptp(self._form.design) <= 1e-12 * np.abs(self._form.design).max()
        )

    def fit(self, paths: Array, free: Array | None = None) -> tuple[Array, Array]:
        """Return each path's step and residuals; ``free`` projects the steps."""
        if self._form is None:
            return paths.sum(axis=1), paths - paths.mean(axis=1, keepdims=True)
        steps = paths[..., 0] @ self._form.design
        steps = steps if free is None else steps @ free
        return steps, paths - (steps @ self._form.regressors.T)[..., None]

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        steps, scores = self.fit(paths)
        params = self._model.params + steps @ self._model.basis.T
        if meat is None:
            return Batch(params)
        if self._form is not None:
            design = np.ascontiguousarray(self._form.design.T)
            scores = (scores.transpose(0, 2, 1) * design).transpose(0, 2, 1)
        return Batch(params, sandwich(self._model.basis, meat(scores)))

    def covariance(self, meat: Meat) -> Array:
        return sandwich(self._model.basis, meat(self._model.scores))

    def limit(self, paths: Array) -> Array:
        return self._model.params
