"""Local projections: a regression for each horizon, all on the same regressors."""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import Cautions, caution
from ...common.labels import Labels
from ...diagnostics.persistence import check_errors
from ...estimators.base import FitInfo, Refit
from ...estimators.equations.rank import orthonormal_basis
from ...estimators.series_refits import SeriesRefitter
from ...numerics.autoregression import lagged
from ...numerics.nested_regressions import least_squares
from .base import (
    FullRefitter,
    InfluenceModel,
    check_finite,
    products,
    regression_weights,
)
from .simulating_var import SimulatingVAR

# A simulating VAR is explosive if a shock grows this much within the sample.
_LARGEST_GROWTH = 100.0
_FEWEST_EVENTS = 4


class ProjectionsAdapter(InfluenceModel):
    """statsmodels' ``LocalProjections``. The parameters are its ``irfs``, flat.

    Series come from a VAR, as in Montiel Olea and Plagborg-Moller (2021), whose own
    responses are the truth that replicates are measured from.
    """

    results_kind = "ProjectionResults"
    has_shocks = estimates_innovation_cov = True

    def __init__(self, fit: Any) -> None:
        model = fit.model
        check_finite(model.endog, model.exog)
        self._shocks, self._lags = list(model.shock_idx), model.lags
        self._horizons, self.origin = model.horizons, _describe(model, fit.nobs)
        self._series, total = np.array(model.endog, float), len(model.endog)
        terms = len(model.trend.strip("n"))
        self._fixed = np.linspace(-1, 1, total)[:, None] ** np.arange(terms)
        # A control that is one of the series, or its change, moves with that series.
        self._current = list(self._shocks)
        known = np.hstack([self._fixed[self._lags :], lagged(self._series, self._lags)])
        for column in () if model.exog is None else np.array(model.exog, float).T:
            twins = _copies(
                np.column_stack([column, self._series])[self._lags :], known
            )
            if twins and twins[0] not in self._current:
                self._current.append(twins[0])
            else:
                self._fixed = np.column_stack([self._fixed, column])
        if terms:  # which changes no estimate, and spares digits
            self._series -= self._series.mean(axis=0)
        self._check_design(model, terms)
        self._set_estimate(np.ravel(fit.irfs), "Rescale the data, and fit again.")

    def _check_design(self, model: Any, terms: int) -> None:
        names, others = model.endog_names, self._fixed.shape[1] - terms
        lags = product(range(1, self._lags + 1), names)
        columns = [
            *(names[j] for j in self._current),
            *(f"L{lag}.{name}" for lag, name in lags),
        ]
        columns += ["const", "trend"][:terms] + [f"exog{j + 1}" for j in range(others)]
        exog = self._regressors(self._series.T[None])[0].T
        orthonormal_basis(exog, list(map(str, columns)))
        if self._horizons == 0 and len(self._current) == len(names):
            raise ValueError(
                "At horizon 0 a shock's own response is one by definition, and there "
                "is no other to bootstrap. Raise horizons."
            )

    def _regressors(self, paths: Array) -> Array:
        first, stop = self._lags, self._lags + self.nobs
        fixed = self._fixed[first:stop].T
        columns = [paths[:, self._current, first:stop]]
        columns += [paths[..., first - j : stop - j] for j in range(1, first + 1)]
        columns.append(np.broadcast_to(fixed, (len(paths), *fixed.shape)))
        return np.concatenate(columns, axis=1)

    @cached_property
    def _var(self) -> SimulatingVAR:
        return SimulatingVAR(self._series, self._fixed, self._lags)

    def estimate(
        self, shocks: Array | None, influence: bool
    ) -> tuple[Batch, Array | None]:
        paths = self._series.T[None] if shocks is None else self._var.paths(shocks)
        exog, count = self._regressors(paths), len(self._shocks)
        ahead = sliding_window_view(paths[..., self._lags :], self.nobs, axis=2)
        ahead = ahead.transpose(0, 2, 1, 3).reshape(len(paths), -1, self.nobs)
        weights = regression_weights(exog)
        coefs = ahead @ weights[:, : None if influence else count].transpose(0, 2, 1)
        # On impact, the shocks' series are their own regressors.
        coefs[:, self._current, :count] = np.eye(len(self._current), count)
        batch = Batch(coefs[..., :count].reshape(len(paths), -1))
        if not influence:
            return batch, None
        errors = ahead - coefs @ exog
        # Rounding is no error, as where one response is a regressor's own lag.
        errors *= errors.std(axis=2, keepdims=True) > 1e-9 * ahead.std(
            axis=2, keepdims=True
        )
        return batch, products(errors, weights[:, :count])

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        var = self._var
        truth = var.projections(self._current, self._lags, self._horizons, self.nobs)
        truth[0, self._current] = np.eye(len(self._current))
        truth = truth[..., : len(self._shocks)]
        refitter = FullRefitter(self, refit, var.residuals, var.width, truth.ravel())
        refitter.notes = (
            f"The series are simulated from a bias-corrected VAR({var.order}), and the "
            "replicates are moved from its responses to the estimates.",
        )
        return refitter

    def innovation_parts(self, innovations: Array) -> tuple[Array, ...]:
        own = innovations[:, self._current]
        explained = own @ least_squares(innovations, own)
        return explained, innovations - explained

    def diagnose(self) -> Cautions:
        return self._check_roots() + self._check_events()

    def _check_roots(self) -> Cautions:
        """A unit root does no harm, provided that a lag takes it out of the shock."""
        if self._var.root > _LARGEST_GROWTH ** (1 / self.nobs):
            return caution(
                "unit root",
                f"These series are explosive, with a root of {self._var.root:.3f}, and "
                "the bands are unreliable. Take logarithms or differences.",
            )
        if self._lags:
            return ()
        shocks, names = self._series[:, self._shocks], self.origin.labels.names
        return check_errors(
            shocks, self._fixed, names, "Control for lags of the series"
        )

    def _check_events(self) -> Cautions:
        weights = regression_weights(self._regressors(self._series.T[None]))
        squares = weights[0, : len(self._shocks)] ** 2
        events = (squares.sum(axis=1) ** 2 / (squares**2).sum(axis=1)).min()
        if events >= _FEWEST_EVENTS:
            return ()
        return caution(
            "unseen rows",
            f"A shock's variation lies in about {events:.0f} row(s), which the "
            "projections fit almost exactly, so the bands are unreliable. Use a sample "
            "with more such events.",
        )


def _copies(both: Array, known: Array) -> list[int]:
    """List the columns of which the first is a multiple, up to ``known`` regressors."""
    both = both - known @ least_squares(both, known)
    both /= np.maximum(np.linalg.norm(both, axis=0), 1e-300)
    return np.flatnonzero(np.abs(both[:, 0] @ both[:, 1:]) > 1 - 1e-13).tolist()


def _describe(model: Any, nobs: int) -> FitInfo:
    series = list(model.endog_names)
    keys = tuple(product(range(model.horizons + 1), series, model.shock_names))
    names = tuple(f"{response}_{shock}.h{h}" for h, response, shock in keys)
    # The model keeps nothing of a frame but its names.
    is_labelled = series != [f"y{j}" for j in range(len(series))]
    response = ", ".join(map(str, series))
    labels = Labels(names, is_labelled, keys)
    return FitInfo("LocalProjections", response, labels, nobs, leads=model.horizons)
