"""Forecasts from any index, regressors and gaps, and from models that miss a drift."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa import api as tsa

from tests.models.zoo import ALL_ROWS, NOBS, X, Y

pytestmark = pytest.mark.filterwarnings("ignore")
RUN = {"method": "dwb", "reps": 39, "rng": 0}
FUTURE = np.array([[0.5, -1.0], [2.0, 0.3], [-0.7, 1.1]])
INDEXES = {
    "years": pd.Index(1800.0 + ALL_ROWS),
    "whole years": pd.Index(1800 + ALL_ROWS),
    "holiday": pd.bdate_range("2020-01-01", periods=NOBS + 1).delete(20),
    "no frequency": pd.DatetimeIndex(list(pd.date_range("2020-01-01", periods=NOBS))),
    "text": pd.Index([f"row {j}" for j in ALL_ROWS]),
    "levels": pd.MultiIndex.from_arrays([ALL_ROWS // 4, ALL_ROWS % 4]),
}
SEASONS = {"trend": "ct", "seasonal": True, "period": 4}
MODELS = {
    "autoreg": lambda y, x: tsa.AutoReg(y, [1, 3], exog=x, **SEASONS),
    "ardl": lambda y, x: tsa.ARDL(y, 2, x, 2, **SEASONS),
    "arima": lambda y, x: tsa.ARIMA(y, x, order=(1, 0, 0)),
}


@pytest.mark.parametrize("index", INDEXES)
@pytest.mark.parametrize("name", MODELS)
def test_any_index_and_any_order_of_columns(name, index):
    frame = pd.DataFrame(X[:, 1:], INDEXES[index], ["a", "b"])
    boot = MODELS[name](pd.Series(Y, frame.index), frame).fit().bootstrap(**RUN)
    future = {"other": [0, 0, 0], "b": FUTURE[:, 1], "a": FUTURE[:, 0]}
    expected = MODELS[name](Y, X[:, 1:]).fit().forecast(3, exog=FUTURE)
    assert_allclose(boot.get_forecast(3, exog=future).predicted_mean, expected)


def test_distributed_lags_of_every_layout():
    frame = pd.DataFrame(X[:, 1:], columns=["a", "b"])
    future = pd.DataFrame(FUTURE, columns=["a", "b"])
    for order in ({"b": [0, 2], "a": 1}, {"b": [1, 4]}):
        fit = tsa.ARDL(pd.Series(Y), 1, frame, order, fixed=frame[["a"]] ** 2).fit()
        given = {"exog": future, "fixed": future[["a"]] ** 2}
        found = fit.bootstrap(**RUN).get_forecast(3, **given)
        assert_allclose(found.predicted_mean, fit.forecast(3, **given))


@pytest.mark.skipif(sm.__version__ < "0.15", reason="ARDL refused a Series")
def test_one_regressor_as_a_series():
    frame, future = pd.DataFrame({"a": X[:, 1]}), pd.DataFrame({"a": FUTURE[:, 0]})
    one, other = (
        tsa.ARDL(pd.Series(Y), 2, x, 1).fit().bootstrap(**RUN).get_forecast(3, exog=new)
        for x, new in [(frame["a"], future["a"]), (frame[["a"]], future)]
    )
    assert_allclose(one.conf_int(), other.conf_int())


def test_a_causal_model_needs_no_future_for_one_step():
    fit = tsa.ARDL(Y, 1, X[:, 1:], 2, causal=True).fit()
    boot = fit.bootstrap(**RUN)
    assert_allclose(boot.get_forecast().predicted_mean, fit.forecast(1))
    with pytest.raises(ValueError, match="regressors' future"):
        boot.get_forecast(2)


def test_steps_can_be_a_date():
    quarters = pd.period_range(end="2019Q4", periods=NOBS, freq="Q")
    boot = tsa.AutoReg(pd.Series(Y, quarters), 1).fit().bootstrap(**RUN)
    assert (
        boot.get_forecast("2020Q3").conf_int().equals(boot.get_forecast(3).conf_int())
    )
    with pytest.raises(ValueError, match="a date after the sample"):
        boot.get_forecast("2019Q3")


@pytest.mark.parametrize("unit", [0.01, 1.0])
def test_a_gap_in_the_burn_in(unit):
    levels = unit * np.where(ALL_ROWS == 2, np.nan, Y.cumsum())
    model = tsa.SARIMAX(levels, order=(1, 1, 0), seasonal_order=(0, 1, 0, 4))
    fit = model.fit(disp=0, method="nm", xtol=1e-8)
    boot = fit.bootstrap(**RUN)
    assert_allclose(boot.get_forecast(3).predicted_mean, fit.forecast(3), rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "residual", "dwb"])
def test_intervals_keep_the_drift_that_a_model_leaves_out(method):
    population = sm.datasets.macrodata.load_pandas().data["pop"].to_numpy()
    fit = tsa.ARIMA(population, order=(0, 1, 1)).fit()
    forecast = fit.bootstrap(method, reps=199, rng=0).get_forecast(8)
    bounds = forecast.conf_int() - forecast.predicted_mean[:, None]
    errors = fit.resid[1:]
    assert 0.92 < np.mean((bounds[0, 0] < errors) & (errors < bounds[0, 1])) < 0.99
    assert_allclose(forecast.se_mean[0], np.sqrt(np.mean(errors**2)), rtol=0.05)
    assert bounds[-1, 0] < 7 * np.diff(population).mean() < bounds[-1, 1]
