"""ARIMA and SARIMAX fits: their refits on new series, and their forecasts."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from ....common.arrays import MIN_ROWS, Array
from ....common.errors import Cautions
from ....diagnostics.persistence import check_errors
from ....diagnostics.unit_roots import Estimate, check_circle, check_roots
from ....diagnostics.volatility import check_variances
from ....estimators.base import Estimator, Refit, SeriesRefits
from ....estimators.dynamics import Forecaster
from ....estimators.equations.rank import check_size
from ....estimators.series_refits import SeriesRefitter
from ....fits.reading import flat_params
from ....numerics.autoregression import inverse_lag_roots
from ..future import future_values
from ..state_space import StateSpace
from .likelihood import Arma, Innovations
from .polynomials import expand
from .reading import extend, is_standard, read_arma
from .scores import ArimaScores, innovation_variance
from .series_refits import ArmaData, ArmaErrors


class ARIMAAdapter(ArimaScores):
    """A regression with seasonal ARIMA errors."""

    def series_refits(self) -> SeriesRefits:
        if not self._levels.observed.all():
            return {"errors": self.refitter_on_errors}
        return {"errors": self.refitter_on_errors, "data": self.refitter_on_data}

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        return ArmaErrors(self, refit)

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return ArmaData(self, refit)

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        future_values(fixed, None, steps, "fixed")
        longer = extend(self._levels, fit.model, steps, exog)
        return _ArimaForecaster(longer, self.params, steps)

    def diagnose(self) -> Cautions:
        names = self.origin.labels.names
        variance = names[-1:] if self.has_variance and self.is_variance_free else ()
        advice = "To leave it out, fit with concentrate_scale=True. "
        return self._check_unit_roots() or check_variances(
            self.innovations, variance, advice
        )

    def _check_unit_roots(self) -> Cautions:
        """Check what is left after the model's own differencing."""
        arma, names = self._levels.differenced(), self.origin.labels.names
        first, terms = arma.trend.shape[1], np.hstack([arma.trend, arma.exog])
        noise = arma.endog - arma.exog @ self.params[first : terms.shape[1]]
        noise, terms = noise[arma.observed, None], terms[arma.observed]
        estimate = Estimate(self.params, names, self.influence)
        rows = min(len(terms), len(self.innovations))
        if rows < MIN_ROWS:  # gaps have left too few differences
            return ()
        # Inverting a moving average leaves a unit root in, but buries it in noise.
        average = expand(self.arma.ma, self.params[None])[:, 0]
        errors = signal.lfilter(average, 1, self.innovations, axis=0)
        advice = "Difference once more, raising d in order=(p, d, q)"
        return (
            check_roots(self._roots, estimate, noise, terms, advice)
            or check_circle(self.largest_roots, estimate, self.nobs)
            or check_errors(errors[-rows:], terms[-rows:], names, advice)
        )

    def _roots(self, params: Array) -> Array:
        if not self.arma.ar:
            return params[:, :0]
        return inverse_lag_roots(-expand(self.arma.ar, params)[1:].T[:, :, None, None])


class _ArimaForecaster(Forecaster):
    def __init__(self, arma: Arma, params: Array, steps: int) -> None:
        self._arma, self._steps = arma, steps
        seen = replace(arma, endog=np.r_[arma.endog[:-steps], np.zeros(steps)])
        self._generator = Innovations(seen, params)

    def moments(self, params: Array, covs: Array) -> tuple[Array, Array]:
        batches = np.array_split(params, -(-len(params) * self._arma.cost() // 2**20))
        parts = [
            np.array(self._arma.predict(b))[:, -self._steps :]
            for b in batches
            if len(b)
        ]
        means, variances = np.concatenate(parts, axis=2)
        return means.T[:, :, None], variances.T[:, :, None] * covs

    def errors(self, shocks: Array) -> Array:
        return self._generator.effect(shocks[:, :, 0].T).T[:, :, None]


def from_sarimax(fit: Any) -> Estimator:
    """Use the batched likelihood if it is the fit's own, and otherwise the model's."""
    check_size(fit.nobs, len(fit.params))
    if np.nanmax(fit.model.endog) == np.nanmin(fit.model.endog):
        raise ValueError("The series is constant, so there is nothing to resample.")
    if not is_standard(fit.model) or not innovation_variance(fit) > 0:
        return StateSpace(fit)
    levels = read_arma(fit)
    # Differencing first is quicker, but gaps spoil it, and so do data so large that
    # statsmodels' initial variance is not diffuse.
    forms = [levels.differenced()] if levels.observed.all() else []
    for arma in [*forms, levels]:
        if _has_likelihood_of(fit, arma):
            return ARIMAAdapter(fit, levels, arma)
    return StateSpace(fit)


def _has_likelihood_of(fit: Any, arma: Arma) -> bool:
    variance = innovation_variance(fit)
    with np.errstate(all="ignore"):
        errors, logs = arma.errors(flat_params(fit)[None], arma.endog[:, None])
    terms = -(errors**2 / variance + logs + np.log(2 * np.pi * variance))[:, 0] / 2
    terms *= arma.observed[arma.burn :]
    if fit.llf_obs is None:  # fitted with low_memory
        return bool(abs(terms.sum() - fit.llf) < 0.02)
    return bool(np.abs(terms - fit.llf_obs[arma.burn :]).sum() < 0.02)
