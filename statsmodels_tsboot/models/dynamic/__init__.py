"""Adapters of autoregressive, ARIMA and other dynamic models."""

from typing import Any

from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.regime_switching import markov_switching
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.vector_ar.var_model import VAR

from .arima.adapter import from_sarimax
from .autoreg import AutoRegAdapter
from .ets import ExponentialSmoothing
from .state_space import MarkovSwitching, StateSpace
from .var import VARAdapter

ADAPTERS: dict[type, Any] = {
    AutoReg: AutoRegAdapter,
    VAR: VARAdapter,
    SARIMAX: from_sarimax,
    MLEModel: StateSpace,
    ETSModel: ExponentialSmoothing,
    markov_switching.MarkovSwitching: MarkovSwitching,
}
