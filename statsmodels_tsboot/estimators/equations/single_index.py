"""Models whose score is a regressor times a function of one linear index."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy import linalg

from ...common.arrays import Array
from ...numerics.linalg import WeightedGram
from ..base import FitInfo
from ..weighting import Draw, Weighting
from .base import Equations
from .rank import orthonormal_basis
from .residuals import ResidualForm, own_columns, residual_form

_FEW_COLUMNS = 16


class IndexModel(Equations):
    """Equations ``sum_t x_t r_t(x_t' params) = 0``.

    A subclass gives the residual ``r_t`` and its curvature, minus the derivative of
    ``r_t`` in the index.

    Attributes
    ----------
    design : ndarray
        The regressors in standard coordinates, ``exog @ basis``.
    residual, curvature : ndarray
        Their values at the estimate.
    """

    def __init__(
        self, origin: FitInfo, params: Array, exog: Array, fixed: Array | None = None
    ) -> None:
        self.origin, self.params = origin, params
        self.residual, self.curvature = self.terms(np.zeros(len(exog)))
        basis = orthonormal_basis(exog, origin.labels.names, fixed)
        design = exog @ basis
        information = (design.T * self.curvature) @ design
        values = (
            np.linalg.eigvalsh(information) if np.isfinite(information).all() else [0.0]
        )
        if values[0] <= 1e-11 * values[-1] or values[-1] <= 0:
            raise ValueError(
                "The Hessian at the estimate is singular or not negative definite, as "
                "when an outcome is perfectly separated or the fit has not converged. "
                "Drop the regressor that separates the outcome, or fit again."
            )
        whitener = np.linalg.inv(linalg.cholesky(information))
        self._set_coordinates(basis @ whitener, design @ whitener)

    def _set_coordinates(self, basis: Array, design: Array) -> None:
        self.basis, self.design = basis, design
        self.scores = design * self.residual[:, None]
        # The optimizer's leftover gradient goes, so unit weights return the estimate.
        self.leftover = self.scores.mean(axis=0)
        self.scores -= self.leftover

    @abstractmethod
    def terms(self, change: Array) -> tuple[Array, Array]:
        """Return the residuals and curvatures after a change in each row's index."""

    def expected_curvature(self) -> Array:
        """Return each row's curvature, in a form that measures its score's variance."""
        return self.curvature

    @cached_property
    def gram(self) -> WeightedGram:
        """The design's weighted cross-products."""
        return WeightedGram(self.design)

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        design, exog = self.design, own_columns(self.design, self.basis)
        if (self.curvature == 1).all():
            identity = np.eye(design.shape[1])
            return (ResidualForm(design, self.residual, design, identity, exog),)
        regressors = design * self.curvature[:, None]
        return (residual_form(design, self.residual, regressors, exog, self.curvature),)

    def scores_at(self, steps: Array) -> Array:
        return self.scores_of(self.terms(steps @ self.design.T)[0])

    def piece_scores(self, draw: Draw, steps: Array) -> Array:
        residuals = self.terms(steps @ self.design.T)[0]
        masses = draw.piece_sums(draw.weighting.smooth(np.ones((len(self.design), 1))))
        return draw.piece_products(residuals, self.design) - masses * self.leftover

    def _gains_from_table(self, weighting: Weighting) -> bool:
        # With more columns than a block has rows, the rows themselves are less to read.
        is_wide = self.design.shape[1] > max(_FEW_COLUMNS, weighting.span)
        return not (self.is_linear and is_wide) and super()._gains_from_table(weighting)

    def scores_of(self, residuals: Array) -> Array:
        """Return the scores that go with each replicate's residuals."""
        scores = residuals[:, None, :] * np.ascontiguousarray(self.design.T)
        scores -= self.leftover[:, None]
        return scores.transpose(0, 2, 1)

    def row_information(self, first: Array, second: Array) -> Array:
        products = self.design[:, first]
        products *= self.design[:, second]
        products *= self.curvature[:, None]
        return products

    def start(self, weights: Array) -> tuple[Array, Array]:
        if len(weights) == 1:
            information = (self.design.T * (weights * self.curvature)) @ self.design
            return weights @ self.scores, information[None]
        return weights @ self.scores, self.gram(weights * self.curvature)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        return self.sum_terms(weights, *self.terms(steps @ self.design.T))

    def sum_terms(
        self, weights: Array, residuals: Array, curvatures: Array
    ) -> tuple[Array, Array]:
        """Sum given residuals and curvatures into a gradient and its information."""
        gradient = (weights * residuals) @ self.design
        information = self.gram(weights * curvatures)
        # A row left out of a resample may be outside the model's range, harmlessly.
        broken = np.flatnonzero(~np.isfinite(gradient[:, 0] + information[:, 0, 0]))
        if broken.size:
            used = weights[broken]
            terms = (
                np.where(used != 0, x[broken], 0.0) for x in (residuals, curvatures)
            )
            gradient[broken] = (used * next(terms)) @ self.design
            information[broken] = self.gram(used * next(terms))
        return gradient - weights.sum(axis=1)[:, None] * self.leftover, information
