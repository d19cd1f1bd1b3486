"""What autoregressions fitted by least squares share, for one series or several."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import Cautions
from ...diagnostics.persistence import check_errors
from ...diagnostics.unit_roots import Estimate, check_circle, check_lags
from ...estimators.base import Refit, ScoreRefitter, SeriesRefits, WrappedRefitter
from ...estimators.dynamics import DynamicModel, Forecaster
from ...estimators.equations.base import Equations
from ...estimators.series_refits import INNOVATION_COV, SeriesRefitter
from ...estimators.weighting import Draw, Weighting
from ...numerics.autoregression import largest_roots, root_bounds
from ...numerics.linalg import gram
from ...numerics.recursion import impulse_responses, propagate
from ..regression.series_refits import Regression, RegressionData, RegressionErrors


class LinearDynamicModel(DynamicModel, Equations):
    """A regression on lags of its own dependent variables."""

    regression: Regression

    def _read_innovations(self) -> None:
        self.innovations = self.regression.errors
        self.innovation_cov = gram(self.innovations) / self.regression.df_resid

    def matrices(self, params: Array) -> Array:
        """Return each replicate's autoregressive matrices."""
        return self.regression.lags.autoregression(self._coefs(params))

    def _coefs(self, params: Array) -> Array:
        own = self.regression.coefs
        return params[:, : own.size].reshape(-1, *own.shape)

    def innovations_at(self, params: Array) -> Array:
        """Return the sample's residuals under each replicate: by rows by series."""
        return self.regression.endog - self.regression.exog @ self._coefs(params)

    def largest_roots(self, params: Array) -> Array:
        return largest_roots(self.matrices(params))

    def root_bounds(self, params: Array) -> Array:
        return root_bounds(self.matrices(params))

    def diagnose(self) -> Cautions:
        own, names = self.regression, self.origin.labels.names
        estimate = Estimate(self.params, names, self.influence)
        return (
            check_lags(own.endog, own.exog, own.lags, names)
            or check_circle(self.largest_roots, estimate, self.nobs)
            or check_errors(own.errors, np.delete(own.exog, own.lags.columns, 1), names)
        )

    def responses(
        self, params: Array, periods: int, impacts: Array | None = None
    ) -> Array:
        impacts = np.eye(len(self.series_names))[None] if impacts is None else impacts
        return impulse_responses(self.matrices(params), impacts, periods)

    def series_refits(self) -> SeriesRefits:
        if self.regression.lags.differenced:  # then the data are not stationary
            return {"errors": self.refitter_on_errors}
        return {"errors": self.refitter_on_errors, "data": self.refitter_on_data}

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        return RegressionErrors(self.regression, refit)

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return RegressionData(self.regression, refit)

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        return _WithCovariance(self._refitter(weighting, refit), self, weighting)

    def _refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        return Equations.refitter(self, weighting, refit)


class _WithCovariance(WrappedRefitter):
    """Also weights the innovations' squares, which orthogonal responses depend on."""

    def __init__(
        self, inner: ScoreRefitter, model: DynamicModel, weighting: Weighting
    ) -> None:
        super().__init__(inner)
        self._cov, errors = model.innovation_cov, model.innovations
        squares = (errors[:, :, None] * errors[:, None]).reshape(len(errors), -1)
        shares = (squares - squares.mean(axis=0)) * (weighting.scale / len(errors))
        self._table = weighting.smooth(shares)

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        return self._add_to(self._inner(draw, studentize), draw)

    def marginal(self, draw: Draw) -> Batch:
        return self._add_to(self._inner.marginal(draw), draw)

    def _add_to(self, batch: Batch, draw: Draw) -> Batch:
        covs = self._cov + draw.sums(self._table).reshape(-1, *self._cov.shape)
        return replace(batch, extras={INNOVATION_COV: covs})


class LinearForecaster(Forecaster):
    """Forecasts from the future rows of the regressors, with zeros for the lags."""

    def __init__(self, model: LinearDynamicModel, exog: Array) -> None:
        own, self._model = model.regression, model
        past = own.endog[-len(own.lags.weights) :]
        history = np.vstack([past, np.zeros((len(exog), past.shape[1]))])
        known = np.zeros((1, exog.shape[1], len(history)))
        own.lags.add_to(known, history.T[None])
        self._exog = exog + known[0, :, len(past) :].T

    def moments(self, params: Array, covs: Array) -> tuple[Array, Array]:
        model = self._model
        coefs = params.reshape(-1, *model.regression.coefs.shape)
        means = propagate(model.matrices(params), self._exog @ coefs)
        responses = model.responses(params, len(self._exog) - 1)
        shares = ((responses @ covs[:, None]) * responses).sum(axis=-1)
        return means, np.cumsum(shares, axis=1)

    def errors(self, shocks: Array) -> Array:
        return propagate(self._model.matrices(self._model.params[None])[0], shocks)
