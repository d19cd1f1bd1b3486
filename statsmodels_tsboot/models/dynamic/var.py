"""Vector autoregressions: least squares on equations that share their regressors."""

import copy
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.labels import Grid, Labels
from ...estimators.base import FitInfo, Refit, ScoreRefitter
from ...estimators.dynamics import Forecaster
from ...estimators.equations.optimum import unsolved_error
from ...estimators.equations.rank import orthonormal_basis
from ...estimators.equations.refits import NewtonRefitter
from ...estimators.equations.residuals import ResidualForm
from ...estimators.equations.system import Null
from ...estimators.weighting import Draw, Weighting
from ...fits.reading import describe, has_pandas_data
from ...fits.rescaling import RESCALED
from ...numerics.lags import Lags
from ...numerics.linalg import (
    WeightedGram,
    gram,
    invert_definite,
    sandwich,
    sandwich_diagonal,
)
from ...numerics.newton import Solution
from ..regression.series_refits import Regression
from .future import future_values
from .linear import LinearDynamicModel, LinearForecaster


class VARAdapter(LinearDynamicModel):
    """A VAR. Its parameters run through the equations for each regressor in turn."""

    is_linear = True

    def __init__(self, fit: Any) -> None:
        coefs, exog = np.array(fit.params, float), np.array(fit.endog_lagged, float)
        endog = np.array(fit.endog[fit.k_ar :], float)
        self.series_names = tuple(map(str, fit.names))
        self.origin = _describe(fit, len(exog))
        names = tuple(map(str, fit.exog_names))
        basis = orthonormal_basis(exog, names)
        coefs, width = self._exact(coefs, endog, exog, basis), endog.shape[1]
        self.params = coefs.ravel()
        first = len(names) - fit.k_ar * width
        pairs = product(range(1, fit.k_ar + 1), range(width))
        places = [(*pair, first + j) for j, pair in enumerate(pairs)]
        lags = Lags.plain(places, len(names), width)
        self.regression = Regression(endog, exog, coefs, basis, lags, names)
        self._read_innovations()
        check_innovations(self.innovations, endog)
        sizes = np.sqrt(np.diag(self.innovation_cov))
        self.basis = np.kron(basis, np.diag(sizes))
        self._design, self._errors = exog @ basis, self.innovations / sizes
        scores = self.scores_at(np.zeros((1, coefs.size)))[0]
        self.scores = scores - scores.mean(axis=0)
        self._width = width

    def _exact(self, coefs: Array, endog: Array, exog: Array, basis: Array) -> Array:
        """Return the estimates, solved again if bad scaling has spoilt them."""
        design, errors = exog @ basis, endog - exog @ coefs
        missed = design.T @ errors
        sizes = np.maximum(errors.std(axis=0), 1e-9 * endog.std(axis=0))
        if not (np.abs(missed) > 1e-3 * sizes).any():
            return coefs
        if np.linalg.cond(exog) < 1e5:
            raise unsolved_error(self.origin, np.abs(missed / sizes).max())
        self.cautions = RESCALED
        return np.asarray(basis @ (design.T @ endog))

    def _errors_at(self, steps: Array) -> Array:
        changes = steps.reshape(len(steps), self._design.shape[1], -1)
        return self._errors - self._design @ changes

    def scores_at(self, steps: Array) -> Array:
        scores = self._design[:, :, None] * self._errors_at(steps)[:, :, None]
        return scores.reshape(len(steps), self.nobs, -1)

    def row_information(self, first: Array, second: Array) -> Array:
        design, width = self._design, self._width
        is_same = first % width == second % width
        return design[:, first // width] * design[:, second // width] * is_same

    @cached_property
    def _gram(self) -> WeightedGram:
        return WeightedGram(self._design)

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, np.kron(self._gram(weights), np.eye(self._width))

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient, information = self.start(weights)
        return gradient - (information @ steps[:, :, None])[:, :, 0], information

    def invert(self, information: Array) -> Array:
        shared = information[:, :: self._width, :: self._width]
        return np.kron(invert_definite(shared), np.eye(self._width))

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        design, exog, units = (
            self._design,
            self.regression.exog,
            np.eye(len(self.params)),
        )
        return tuple(
            ResidualForm(design, errors, design, units[j :: self._width], exog)
            for j, errors in enumerate(self._errors.T)
        )

    def evaluation_cost(self) -> int:
        return self.nobs + 2 * len(self.params) ** 2

    def _refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if refit == "linear" or weighting.wild:
            return super()._refitter(weighting, refit)
        # A table of the rows' information would be mostly zeros.
        return _SharedRegressors(self, weighting)

    def under_null(self, matrix: Array, values: Array) -> "VARAdapter":
        # Generalised least squares: the nearest point in the estimates' own metric.
        own, width = self.regression, self._width
        root = np.kron(own.basis, np.linalg.cholesky(self.innovation_cov))
        rows = matrix @ root
        sizes = np.linalg.norm(rows, axis=1)
        inverse = np.linalg.pinv(rows / sizes[:, None])
        null = copy.copy(self)
        null.params = self.params + root @ inverse @ (
            (values - matrix @ self.params) / sizes
        )
        null.regression = replace(own, coefs=null.params.reshape(-1, width))
        null._errors = null.regression.errors / np.sqrt(np.diag(self.innovation_cov))
        null.scores = null.scores_at(np.zeros((1, len(self.params))))[0]
        turn = np.linalg.solve(self.basis, root)
        free = np.eye(len(turn)) - inverse @ (rows / sizes[:, None])
        null.null = Null(self, (turn @ free @ np.linalg.inv(turn)).T)
        return null

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        future_values(fixed, None, steps, "fixed")
        given = future_values(exog, fit.model.data.orig_exog, steps)
        past, powers = self.regression.exog, len(fit.trend.strip("n"))
        times = (past[-1, 1] if powers > 1 else 0) + np.arange(1, steps + 1)
        known = np.hstack([times[:, None] ** np.arange(powers), given])
        lags = np.zeros((steps, past.shape[1] - known.shape[1]))
        return LinearForecaster(self, np.hstack([known, lags]))


class _SharedRegressors(NewtonRefitter):
    """Weighted least squares, with one small inverse for all the equations.

    That inverse is a solution's ``bread``; the whole one is a Kronecker product of it.
    """

    model: VARAdapter

    def __init__(self, model: VARAdapter, weighting: Weighting) -> None:
        super().__init__(model, weighting, 1)
        self._sizes = np.sqrt(np.diag(model.innovation_cov))
        self.cost = 4 * (model.nobs + model._design.shape[1] ** 2)

    def solve_for(self, weights: Array) -> Solution:
        model, size = self.model, len(weights)
        bread = invert_definite(model._gram(weights))
        sums = (weights @ model.scores + self.offset).reshape(size, -1, model._width)
        return Solution(
            (bread @ sums).reshape(size, -1), bread, np.isnan(bread[:, 0, 0])
        )

    def covs(self, draw: Draw, solution: Solution) -> Array:
        bread = self.model.regression.basis @ solution.bread
        covs = gram(self._influences(draw, solution, bread))
        if np.any(self.floor):
            covs += sandwich(np.kron(bread, np.diag(self._sizes)), np.array(self.floor))
        return covs

    def variances(self, draw: Draw, solution: Solution) -> Array:
        bread, width = self.model.regression.basis @ solution.bread, len(self._sizes)
        pieces = self._influences(draw, solution, bread)
        variances = np.einsum("bpj,bpj->bj", pieces, pieces)
        for j, size in enumerate(self._sizes if np.any(self.floor) else ()):
            own = np.asarray(self.floor)[j::width, j::width] * size**2
            variances[:, j::width] += sandwich_diagonal(bread, own)
        return variances

    def _influences(self, draw: Draw, solution: Solution, bread: Array) -> Array:
        """Return each piece's share of each replicate's error, in the parameters."""
        model = self.model
        errors = model._errors_at(np.nan_to_num(solution.steps)) * self._sizes
        by_equation = [
            draw.piece_products(own, model._design) @ bread.transpose(0, 2, 1)
            for own in np.ascontiguousarray(errors.transpose(2, 0, 1))
        ]
        return np.stack(by_equation, axis=-1).reshape(draw.size, -1, self.width)


def _describe(fit: Any, nobs: int) -> FitInfo:
    keys = tuple(product(fit.exog_names, fit.names))
    labels = Labels(
        tuple(f"{equation}_{regressor}" for regressor, equation in keys),
        has_pandas_data(fit),
        keys,
        Grid(tuple(fit.exog_names), tuple(fit.names), "C"),
    )
    constants = tuple(range(fit.neqs)) if fit.k_trend else ()
    return replace(describe(fit, nobs, labels), intercepts=constants)


def check_innovations(errors: Array, endog: Array) -> None:
    """Refuse a system whose innovations have a singular covariance."""
    sizes = np.linalg.norm(errors, axis=0)
    is_exact = (sizes <= 1e-12 * np.linalg.norm(endog, axis=0)).any()
    if is_exact or np.linalg.cond(errors / sizes) > 1e7:
        raise ValueError(
            "The VAR's residuals are collinear: an equation fits exactly, or there are "
            "too few rows for so many lags. Drop a series or some lags."
        )
