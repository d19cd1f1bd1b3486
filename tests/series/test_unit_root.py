"""The augmented Dickey-Fuller test."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from statsmodels.tsa.stattools import adfuller

import statsmodels_tsboot as tsb
from statsmodels_tsboot.nulls.unit_root import DickeyFuller, UnitRoot
from tests.support import macro

pytestmark = pytest.mark.filterwarnings("ignore:adfuller currently:FutureWarning")
INFLATION = macro()["infl"]


@pytest.mark.parametrize("regression", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("autolag", ["AIC", "BIC", "t-stat", None])
def test_statistic_is_that_of_statsmodels(regression, autolag):
    test = tsb.adfuller(INFLATION, regression, autolag=autolag, reps=19, rng=0)
    statistic, _, lags, nobs, *_ = adfuller(INFLATION, None, regression, autolag)
    assert (test[0], test.usedlag, test.nobs) == (pytest.approx(statistic), lags, nobs)


def test_statistic_is_that_of_urca():
    # urca 1.3.3: ur.df(macro$infl, "trend", lags = 3)
    statistic, _ = tsb.adfuller(INFLATION, "ct", maxlag=3, autolag=None, rng=0)
    assert statistic == pytest.approx(-3.181745499)


def test_each_replicate_chooses_its_own_lags():
    null = UnitRoot(INFLATION.to_numpy(), DickeyFuller(1, 8, "aic"))
    shocks = np.random.default_rng(0).standard_normal((12, 199, 1))
    changes = signal.lfilter([1], null._polynomial, shocks[..., 0])
    expected = np.array([adfuller(np.append(0, d).cumsum(), 8)[:3] for d in changes])
    assert len(set(expected[:, 2])) > 1
    np.testing.assert_allclose(null.statistics(shocks), expected[:, 0])


@given(st.floats(-6, 6), st.floats(-1e3, 1e3))
def test_units_and_origin_do_not_matter(power, origin):
    moved = tsb.adfuller(10**power * (INFLATION + origin), reps=19, rng=0)
    plain = tsb.adfuller(INFLATION, reps=19, rng=0)
    np.testing.assert_allclose(moved.null_distribution, plain.null_distribution, 1e-6)


def test_critical_value_is_dickey_and_fullers_without_heteroskedasticity():
    walk = np.random.default_rng(0).standard_normal(500).cumsum()
    test = tsb.adfuller(walk, maxlag=0, reps=3999, rng=0)
    assert test.critical_value() == pytest.approx(-2.87, abs=0.1)


def test_size_when_volatility_falls():
    rng, scale = np.random.default_rng(0), np.where(np.arange(100) < 20, 4, 1)
    walks = (rng.standard_normal((200, 100)) * scale).cumsum(axis=1)
    pvalues = [tsb.adfuller(walk, maxlag=2, reps=39, rng=rng).pvalue for walk in walks]
    assert stats.binomtest(sum(p <= 0.05 for p in pvalues), 200, 0.05).pvalue > 0.01
    assert tsb.adfuller(np.diff(walks[0]), maxlag=2, reps=99, rng=0).pvalue == 0.01


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.arange(50.0), {}, "no random part"),
        (INFLATION.diff(), {}, "missing values"),
        (macro()[["gdp", "cons"]], {}, "one series"),
        (INFLATION, {"maxlag": 150}, "at most 98"),
        (INFLATION, {"regression": "trend"}, "Unknown regression"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(ValueError, match=message):
        tsb.adfuller(x, **options)


def test_the_modified_aic_is_ng_and_perrons():
    def criterion(series, lags):
        changes, rows = np.diff(series), slice(6, None)
        past = [np.roll(changes, lag)[rows] for lag in range(1, lags + 1)]
        level = series[:-1][rows] - series[:-1][rows].mean()
        fit = sm.OLS(changes[rows], np.column_stack([level, level**0, *past])).fit()
        variance = fit.ssr / fit.nobs
        tau = fit.params[0] ** 2 * (level @ level) / variance
        return np.log(variance) + 2 * (tau + lags) / fit.nobs

    shocks = np.random.default_rng(0).normal(size=(10, 150))
    for series in signal.lfilter([1, -0.6], [1, -1], shocks):
        test = tsb.adfuller(series, maxlag=6, autolag="maic", reps=39, rng=0)
        assert test.usedlag == min(range(7), key=lambda lags: criterion(series, lags))


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_coint_has_statsmodels_statistic(trend):
    data = np.log(sm.datasets.macrodata.load_pandas().data.iloc[:, 2:5])
    y, x = data["realcons"], data[["realgdp", "realinv"]]
    test = tsb.coint(y, x, trend, reps=99, rng=0)
    assert test.statistic == pytest.approx(sm.tsa.coint(y, x, trend)[0])
    other = tsb.coint(
        1e6 * y.to_numpy(), x.to_numpy() * [1e-3, 5], trend, reps=99, rng=0
    )
    assert other.pvalue == test.pvalue


@pytest.mark.parametrize("width", [1, 3])
def test_coint_has_mackinnons_critical_values_for_plain_random_walks(width):
    rng, found = np.random.default_rng(0), []
    for _ in range(5):
        walks = rng.normal(size=(300, width + 1)).cumsum(axis=0)
        options = {"maxlag": 0, "autolag": None}
        test = tsb.coint(walks[:, 0], walks[:, 1:], reps=499, rng=rng, **options)
        found.append(test.critical_value(0.05))
    expected = sm.tsa.coint(walks[:, 0], walks[:, 1:], **options)[2][1]
    assert np.mean(found) == pytest.approx(expected, abs=0.15)


def test_coint_refuses_what_is_not_a_relation():
    y, x = pd.DataFrame(
        np.random.default_rng(0).normal(size=(60, 2)).cumsum(0)
    ).T.values
    with pytest.raises(ValueError, match="same rows"):
        tsb.coint(y[1:], x)
    with pytest.raises(ValueError, match="same labels"):
        tsb.coint(pd.Series(y), pd.Series(x, range(1, 61)))
    with pytest.raises(ValueError, match="collinear"):
        tsb.coint(y, np.c_[x, 2 * x])
    with pytest.raises(ValueError, match="one series"):
        tsb.coint(np.c_[y, x], x)
