"""Reading an ARIMA or SARIMAX model off statsmodels' objects, without running them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.tools import diff

from ....common.arrays import Array
from ..future import future_values
from .kalman import States
from .likelihood import Arma
from .polynomials import Factor


def is_standard(model: Any) -> bool:
    """Tell whether a SARIMAX model is a regression with ARIMA errors and no more."""
    return model.state_error and not (
        model.measurement_error
        or model.state_regression
        or model.hamilton_representation
    )


def read_arma(fit: Any) -> Arma:
    """Return the model in levels, with the state that statsmodels gives it."""
    model, nobs = fit.model, fit.model.nobs
    trend = np.array(model._trend_data, float).reshape(nobs, model._k_trend)
    exog = np.empty((nobs, 0)) if model.exog is None else np.array(model.exog, float)
    factors, place, period = [], trend.shape[1] + exog.shape[1], model.seasonal_periods
    for kind, spacing in (("", 1), ("seasonal_", period)):
        for side, sign in (("ar", -1.0), ("ma", 1.0)):
            powers = np.array(getattr(model._spec, f"{kind}{side}_lags"), dtype=int)
            if powers.size:
                places = place + np.arange(len(powers))
                factors.append(Factor(places, powers, spacing, sign))
                place += len(powers)
    differences = np.ones(1)
    for lag in [1] * model._k_diff + [period] * model._k_seasonal_diff:
        differences = np.convolve(differences, np.r_[1.0, np.zeros(lag - 1), -1.0])
    states = States(
        np.array(model.initial_design, float),
        np.array(model.initial_transition, float),
        len(differences) - 1,
        bool(model.enforce_stationarity),
    )
    return Arma(
        np.array(model.endog[:, 0], float),
        trend,
        exog,
        differences,
        tuple(factor for factor in factors if factor.sign < 0),
        tuple(factor for factor in factors if factor.sign > 0),
        states,
        int(max(fit.loglikelihood_burn, fit.nobs_diffuse)),
        np.inf if model.use_exact_diffuse else float(model.ssm.initial_variance),
        not model.concentrate_scale,
    )


def extend(arma: Arma, model: Any, steps: int, exog: Any) -> Arma:
    """Append future rows, in which the series is missing."""
    past = model._input_exog if isinstance(model, ARIMA) else model.data.orig_exog
    future = future_values(exog, past, steps)
    if model.simple_differencing and future.size:
        orders = model.orig_k_diff, model.orig_k_seasonal_diff, model.seasonal_periods
        future = diff(np.vstack([pd.DataFrame(past), future]), *orders)[-steps:]
    trend = _future_trend(model._spec, model.trend_offset + model.nobs, steps)
    if isinstance(model, ARIMA):
        future = np.hstack(
            [
                _future_trend(
                    model._spec_arima,
                    model._spec_arima.trend_offset + model.nobs,
                    steps,
                ),
                future,
            ]
        )
    return replace(
        arma,
        endog=np.r_[arma.endog, np.full(steps, np.nan)],
        trend=np.vstack([arma.trend, trend]),
        exog=np.vstack([arma.exog, future]),
    )


def _future_trend(spec: Any, first: int, steps: int) -> Array:
    times = first + np.arange(steps, dtype=float)
    return times[:, None] ** np.asarray(spec.trend_terms)
