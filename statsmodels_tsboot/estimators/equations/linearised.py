"""Any equations as the regressions that their residual forms describe."""

import numpy as np

from ...common.arrays import Array
from ...numerics.linalg import matvec
from .base import Equations
from .residuals import ResidualForm


class Linearised(Equations):
    """The model's scores, with the Gauss-Newton information of each row.

    One step on these is as steady as least squares, which it is wherever the model is,
    however that was written. Directions without a form have the same in every row.
    """

    is_linear, is_symmetric = True, False

    def __init__(self, model: Equations, forms: tuple[ResidualForm, ...]) -> None:
        self.origin, self.params = model.origin, model.params
        self.basis, self.scores = model.basis, model.scores
        width = self.scores.shape[1]
        self._information = np.zeros((self.nobs, width, width))
        for form in forms:
            regressors = form.regressors @ np.linalg.pinv(form.loadings).T
            rows = (form.design @ form.loadings)[:, :, None] * regressors[:, None]
            at = np.arange(self.nobs) if form.periods is None else form.periods
            np.add.at(self._information, at, rows)
        self._information += (np.eye(width) - self._information.sum(axis=0)) / self.nobs

    def scores_at(self, steps: Array) -> Array:
        return self.scores - np.tensordot(steps, self._information, (1, 2))

    def row_information(self, first: Array, second: Array) -> Array:
        return self._information[:, first, second]

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, np.tensordot(weights, self._information, 1)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient, information = self.start(weights)
        return gradient - matvec(information, steps), information
