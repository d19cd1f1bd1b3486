"""AutoReg, ARDL and UECM: least squares on rows that already hold their lags."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.ardl import ARDL, UECM

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.silence import silenced
from ...estimators.dynamics import Forecaster
from ...estimators.equations.optimum import unsolved_error
from ...fits.agreement import imbalance
from ...fits.reading import describe, flat_params
from ...fits.remedies import was_applied
from ...numerics.lags import Lags
from ..regression.least_squares import LeastSquares
from .future import future_values
from .linear import LinearDynamicModel, LinearForecaster


class AutoRegAdapter(LinearDynamicModel, LeastSquares):
    """A model of the AutoReg family."""

    def __init__(self, fit: Any) -> None:
        model = fit.model
        endog, exog = np.asarray(model._y, float).ravel(), np.asarray(model._x, float)
        origin = describe(fit, len(exog))
        constants = np.flatnonzero(np.ptp(exog, axis=0) == 0)
        origin = replace(origin, intercepts=tuple(map(int, constants)))
        if was_applied(fit):  # before a badly scaled design can take the blame
            distance = imbalance(exog * (endog - exog @ flat_params(fit))[:, None])
            if distance > 1e-3:
                raise unsolved_error(origin, distance)
        super().__init__(origin, flat_params(fit), endog, exog)
        self.lags = read_lags(model)
        response = origin.response
        self.series_names = (response[2:] if self.lags.differenced else response,)
        self._read_innovations()

    def _regenerated(self, lags: Lags, endog: Array, exog: Array) -> Lags:
        return lags  # forecasts need them, whatever they imply

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        model = fit.model
        if self.lags.differenced:
            raise UnsupportedError(
                "statsmodels does not forecast from a UECM. Fit the equivalent ARDL."
            )
        blocks = [
            _future_terms(model, steps),
            np.zeros((steps, len(self.lags.columns))),
        ]
        if isinstance(model, ARDL):
            blocks += _future_lags(model, steps, exog)
            blocks += [future_values(fixed, model.data.orig_fixed, steps, "fixed")]
        else:
            blocks += [future_values(exog, model.data.orig_exog, steps)]
            future_values(fixed, None, steps, "fixed")
        return LinearForecaster(self, np.hstack(blocks))


def _future_terms(model: Any, steps: int) -> Array:
    """Continue the trends and seasons, which ``predict`` does only for some indexes."""
    process = model._deterministics
    if not process.in_sample().shape[1]:
        return np.empty((steps, 0))
    try:
        with silenced():  # of labels that it cannot continue, and that go unused
            return np.asarray(process.out_of_sample(steps), dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The model's deterministic terms cannot be continued ({error}). Give "
            "their index a frequency, or pass them as exog."
        ) from None


def _future_lags(model: Any, steps: int, exog: Any) -> list[Array]:
    """Return the future rows of an ARDL model's distributed lags."""
    given, orders = model.data.orig_exog, model.dl_lags
    if given is None:
        return [future_values(exog, None, steps)]
    past = np.asarray(model.data.exog, dtype=float).reshape(len(model.endog), -1)
    # Forecasts up to the shortest lag need no future values.
    if exog is None and all(min(lags) >= steps for lags in orders.values()):
        exog = np.zeros((steps, past.shape[1]))
    values = np.vstack([past, future_values(exog, given, steps)])
    keys = list(
        given.columns if isinstance(given, pd.DataFrame) else range(len(past.T))
    )
    rows = len(past) + np.arange(steps)[:, None]
    return [values[rows - np.array(lags), keys.index(k)] for k, lags in orders.items()]


def read_lags(model: Any) -> Lags:
    """Return how the regressors hold the past of the level."""
    first, width = model._deterministics.in_sample().shape[1], model._x.shape[1]
    orders = list(model.ar_lags or [])
    if not isinstance(model, UECM):
        return Lags.plain([(lag, 0, first + j) for j, lag in enumerate(orders)], width)
    weights = np.zeros((max(orders, default=1), 1, width))
    weights[0, 0, first] = 1.0
    for lag in range(1, len(weights)):  # the lagged differences follow all the levels
        column = first + model._levels.shape[1] + lag - 1
        weights[lag - 1 : lag + 1, 0, column] = 1.0, -1.0
    return Lags(weights, differenced=True)
