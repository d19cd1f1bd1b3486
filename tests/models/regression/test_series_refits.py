"""Lag detection, and the views of regressions against literal refits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARDL, UECM, AutoReg

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.numerics.lags import find_lags
from statsmodels_tsboot.numerics.linalg import gram
from tests.support import ar1


def frame(nobs=90, seed=0):
    return pd.DataFrame(ar1(np.random.default_rng(seed), 0.5, nobs, 2), columns=[*"yx"])


def regenerate(build, data, fit, errors):
    """Rebuild y one row at a time, from the model's own design."""
    data, first = data.copy(), len(data) - len(errors)
    for row, error in enumerate(errors):
        model = build(data)
        endog = np.ravel(getattr(model, "_y", model.endog))
        exog = getattr(model, "_x", model.exog)
        data.loc[first + row, "y"] += exog[row] @ fit.params + error - endog[row]
    return data


MODELS = {
    "static": lambda d: smf.ols("y ~ x", d),
    "lagged": lambda d: smf.ols("y ~ y.shift(1) + x + y.shift(4)", d),
    "rescaled lag": lambda d: smf.ols("y ~ I(3 - 100 * y.shift(2))", d),
    "moving average": lambda d: smf.ols("y ~ y.shift(1).rolling(5).mean()", d),
    "level": lambda d: smf.ols("y.diff() ~ y.shift(1) + y.diff().shift(1)", d),
    "array": lambda d: sm.OLS(d.y.values[1:], np.c_[d.x[1:], d.y[:-1]]),
    "AutoReg": lambda d: AutoReg(d.y, [1, 3], "ct", True, d.x, hold_back=5, period=4),
    "ARDL": lambda d: ARDL(d.y, 2, d[["x"]], 3),
    "UECM": lambda d: UECM(d.y, 3, d[["x"]], 2),
}


@pytest.mark.parametrize("name", MODELS)
def test_new_errors_give_the_literal_refit(name):
    build, data = MODELS[name], frame(40)
    fit = build(data).fit()
    view = adapt(fit).refitter_on_errors(None)
    errors = np.random.default_rng(1).standard_normal(view.series.shape)
    again = build(regenerate(build, data, fit, errors[:, 0])).fit(cov_type="HC0")
    batch = view.estimate(errors[None], gram)
    assert_allclose(batch.params[0], again.params, atol=1e-8)
    assert_allclose(batch.cov[0], again.cov_params(), atol=1e-8)
    assert_allclose(view.covariance(gram), build(data).fit(cov_type="HC0").cov_params())


def test_weighted_rows_regenerate_their_lag():
    data, weights = frame(40), np.linspace(0, 3, 40)

    def build(d):
        return smf.wls("y ~ y.shift(1) + x", d, weights=weights)

    fit = build(data).fit()
    errors = np.random.default_rng(1).standard_normal(39)
    again = build(regenerate(build, data, fit, errors / np.sqrt(weights[1:]))).fit()
    batch = adapt(fit).refitter_on_errors(None).estimate(errors[None, :, None], None)
    assert_allclose(batch.params[0], again.params)


@given(st.integers(1, 30), st.integers(0, 99), st.booleans())
def test_a_lag_is_found_among_other_columns_and_across_gaps(lag, seed, has_gaps):
    data = frame(250, seed)
    data = data.assign(one=1.0, trend=data.index, lag=data.y.shift(lag)).dropna()
    data = data.drop([100, 180]) if has_gaps else data
    lags = find_lags(data.y.to_numpy(), data.drop(columns="y").to_numpy())
    assert np.argwhere(lags.weights).tolist() == [[lag - 1, 0, 3]]


@given(st.integers(8, 60), st.integers(0, 999))
def test_unrelated_columns_are_no_lags(nobs, seed):
    data = frame(nobs, seed)
    exog = np.c_[np.ones(nobs), data.x, data.index, data.index % 4 == 0, data.x > 0]
    assert not find_lags(data.y.to_numpy(), exog).columns.size


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("y ~ y.shift(1) + y.shift(3)", "y"),
        ("y ~ x", "yx"),
        ("y ~ y.shift(1) + x + x.shift(1)", "yx"),
    ],
)
def test_new_data_give_the_literal_refit(formula, columns):
    data, other = frame(), frame(seed=1)
    view = adapt(smf.ols(formula, data).fit()).refitter_on_data(None)
    assert_allclose(view.series, data[[*columns]])
    path = other[[*columns]].to_numpy()[None]
    again = smf.ols(formula, other).fit(cov_type="HC0")
    assert_allclose(view.estimate(path, gram).params[0], again.params)
    assert_allclose(view.estimate(path, gram).cov[0], again.cov_params())
    assert_allclose(view.limit(path), again.params)


def test_the_limit_with_a_trend_is_the_process_own_coefficient():
    series = frame(200).y + 0.3 * np.arange(200)
    view = adapt(AutoReg(series, 1, "ct").fit()).refitter_on_data(None)
    assert abs(np.polyfit(np.arange(199), view.series[:, 0], 1)[0]) < 1e-10
    paths = ar1(np.random.default_rng(2), 0.8, 5000, 20).T[:, :, None]
    assert view.limit(paths + view.series.mean())[2] == pytest.approx(0.8, abs=0.01)
