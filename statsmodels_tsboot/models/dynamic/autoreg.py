"""AutoReg, ARDL and UECM: least squares on rows that already hold their lags."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.ardl import ARDL, UECM

from ...common.errors import UnsupportedError
from ..fits import describe, flat_params
from ..regression.lags import Lags
from ..regression.least_squares import LeastSquares
from .base import Forecaster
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
        super().__init__(origin, flat_params(fit), endog, exog)
        self.lags = _read_lags(model)
        self.refits_on_data = not self.lags.differenced
        response = origin.response
        self.series_names = (response[2:] if self.lags.differenced else response,)
        self._read_innovations()

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        model = fit.model
        if self.lags.differenced:
            raise UnsupportedError(
                "statsmodels does not forecast from a UECM. Fit the equivalent ARDL."
            )
        given = {"exog_oos": future_values(exog, model.data.orig_exog, steps)}
        past = model.data.orig_fixed if isinstance(model, ARDL) else None
        given["fixed_oos"] = future_values(fixed, past, steps, "fixed")
        given = {name: values for name, values in given.items() if values.size}
        if isinstance(model.data.orig_exog, pd.DataFrame):
            names = model.data.orig_exog.columns
            given["exog_oos"] = pd.DataFrame(given["exog_oos"], columns=names)
        # With one coefficient 1 and the rest 0, a prediction is that regressor.
        start, units = len(model.endog), np.eye(len(self.params))
        future = np.zeros((steps, len(units)))
        for j in np.setdiff1d(np.arange(len(units)), self.lags.columns):
            future[:, j] = model.predict(units[j], start, start + steps - 1, **given)
        return LinearForecaster(self, future)


def _read_lags(model: Any) -> Lags:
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
