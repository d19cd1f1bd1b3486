"""Forecast intervals and impulse-response bands."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from statsmodels.tsa.api import ARDL, ARIMA, SARIMAX, UECM, VAR, AutoReg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.simultaneous import envelope
from statsmodels_tsboot.models import adapt
from tests.support import ar1, macro

DATA = macro().set_axis(pd.period_range("1959Q4", periods=200, freq="Q"))
PAST, NEXT = DATA.iloc[:-6], DATA.iloc[-6:]
X, PAIR = ["dpi", "inv"], ["gdp", "cons"]
GAPS = PAST.infl.mask(np.isin(np.arange(194), [50, 193]))

# A model, and the keywords of its forecast.
FORECASTS = {
    "AutoReg": (
        lambda: AutoReg(PAST.gdp, [1, 3], "ct", True, PAST[X]),
        {"exog": NEXT[X]},
    ),
    "no lags": (lambda: AutoReg(PAST.gdp, 0), {}),
    "ARDL": (
        lambda: ARDL(PAST.gdp, 2, PAST[X], 3, fixed=PAST[["unemp"]]),
        {"exog": NEXT[X], "fixed": NEXT[["unemp"]]},
    ),
    "ARIMA": (
        lambda: ARIMA(PAST.infl, PAST[X], (0, 1, 1), trend="t"),
        {"exog": NEXT[X]},
    ),
    "gaps": (lambda: ARIMA(GAPS, order=(1, 0, 1), concentrate_scale=True), {}),
    "trend": (lambda: SARIMAX(PAST.gdp, None, (1, 0, 0), (1, 0, 0, 4), "ct"), {}),
    "differenced first": (
        lambda: SARIMAX(PAST.infl, PAST[X], (0, 1, 1), simple_differencing=True),
        {"exog": NEXT[X]},
    ),
}


@pytest.fixture(scope="module")
def var():
    fit = VAR(PAST[PAIR]).fit(2)
    return fit, fit.bootstrap(rng=0)


@pytest.mark.parametrize("name", FORECASTS)
@pytest.mark.filterwarnings("ignore:.*root near one")
def test_forecasts_are_statsmodels_own(name):
    build, future = FORECASTS[name]
    fit = build().fit()
    forecast = fit.bootstrap("residual", reps=99, rng=0).get_forecast(6, **future)
    assert_allclose(forecast.predicted_mean, fit.forecast(6, **future), atol=1e-5)
    table = forecast.summary_frame()
    assert table.index.equals(NEXT.index)
    assert (table.mean_ci_lower < table["mean"]).all()
    if hasattr(fit, "get_forecast"):
        model = adapt(fit)
        forecaster = model.forecaster(fit._results, 6, future.get("exog"), None)
        variance = forecaster.moments(model.params[None], model.innovation_cov[None])[1]
        expected = fit.get_forecast(6, **future).var_pred_mean
        assert_allclose(variance.ravel(), expected, rtol=1e-5)
        effects = forecaster.errors(np.eye(6)[:, :, None] * np.sqrt(model.variance))
        assert_allclose((effects**2).sum(axis=0).ravel(), expected, rtol=1e-5)


@pytest.mark.parametrize("trend", ["n", "c", "ctt"])
def test_var_forecasts_are_statsmodels_own(trend):
    fit = VAR(PAST[PAIR], PAST[X]).fit(2, trend=trend)
    forecast = fit.bootstrap("mbb", rng=0).get_forecast(6, exog=NEXT[X[::-1]])
    expected = fit.forecast(PAST[PAIR].to_numpy(), 6, NEXT[X].to_numpy())
    assert_allclose(forecast.predicted_mean, expected)
    assert list(forecast.conf_int())[1:3] == ["lower cons", "upper gdp"]
    assert_allclose(forecast.summary_frame().loc["cons", "mean"], expected[:, 1])


def test_the_interval_for_a_normal_mean_is_students():
    fit = AutoReg(np.random.default_rng(0).standard_normal(12), 0).fit()
    boot = fit.bootstrap("residual", innovations="gaussian", reps=9999, rng=0)
    errors = np.std(fit.model.endog, ddof=1) * np.sqrt((1 + 1 / 12) * 11 / 9)
    assert boot.get_forecast().se_mean[0] == pytest.approx(errors, rel=0.02)


def test_intervals_follow_skewed_innovations():
    fit = AutoReg(np.random.default_rng(0).standard_exponential(2000), 1).fit()
    bounds = fit.bootstrap(reps=199, rng=0).get_forecast().conf_int(0.1)
    # Normal bounds would be 0.7 and 0.35 lower. Simulation errs by 0.004 and 0.03.
    expected = fit.forecast() + np.quantile(fit.resid, [0.05, 0.95])
    assert (np.abs(bounds[0] - expected) < [0.03, 0.15]).all()


@pytest.mark.parametrize(
    ("future", "message"),
    [
        ({}, "regressors' future as exog"),
        ({"exog": NEXT[X][:3]}, "must have 6 row"),
        ({"exog": NEXT[X] * np.nan}, "NaN"),
        ({"exog": NEXT[X], "fixed": NEXT[X]}, "no fixed regressors"),
        ({"exog": NEXT[PAIR]}, "columns 'dpi', 'inv'"),
    ],
)
def test_wrong_regressors_are_refused(future, message):
    boot = AutoReg(PAST.gdp, 1, exog=PAST[X]).fit().bootstrap(reps=9)
    with pytest.raises(ValueError, match=message):
        boot.get_forecast(6, **future)


def test_responses_are_statsmodels_own(var):
    fit, boot = var
    assert_allclose(boot.irf(8).irfs, fit.irf(8).irfs, atol=1e-12)
    ours = boot.irf(8, orth=True, cumulative=True)
    assert_allclose(ours.irfs, fit.irf(8).orth_cum_effects, atol=1e-12)
    table = ours.summary_frame().loc["gdp", "cons"]
    assert_allclose(table[["ci_lower", "ci_upper"]], ours.conf_int()[:, 0, 1])
    fit = ARIMA(PAST.infl, None, (1, 1, 1), (1, 0, 0, 4)).fit()
    ours = fit.bootstrap("residual", reps=9).irf(9, orth=True).irfs
    assert_allclose(ours, fit.impulse_responses(9, orthogonalized=True))
    levels, changes = (
        kind(PAST.cons, 2, PAST[X], 2).fit().bootstrap("residual", rng=0).irf()
        for kind in (ARDL, UECM)
    )
    assert_allclose(levels.conf_int(), changes.conf_int(), atol=1e-9)


@pytest.mark.parametrize("method", ["residual", "cbb", "wbdd", "kbb", "auto"])
def test_orthogonal_errors_include_those_of_the_covariance(method):
    fit = VAR(ar1(np.random.default_rng(0), 0.4, 1500, 2) @ [[1, 1], [0, 1]]).fit(1)
    errors = fit.bootstrap(method, reps=499, rng=0).irf(2, orth=True).stderr
    assert_allclose(errors, fit.irf(2).stderr(orth=True), rtol=0.2, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*root near one")
def test_bands_undo_the_bias_and_stay_stationary():
    fit = AutoReg(ar1(np.random.default_rng(0), 0.8, 60), 1).fit()
    boot = fit.bootstrap("residual", rng=0)
    plain, moved = (boot.irf(1, bias_correct=b).replicates[:, 1] for b in (False, True))
    assert_allclose(plain, boot.replicates[:, 1])
    assert np.median(moved - plain) == pytest.approx(-2 * boot.bias[1])
    assert moved[plain < 1].max() < 1


def test_a_simultaneous_band_holds_whole_curves():
    fresh, curves = np.random.default_rng(0).standard_exponential((2, 5000, 6))
    (low, high), pointwise = (envelope(curves, 0.1, joint) for joint in (True, False))
    assert ((low <= fresh) & (fresh <= high)).all(axis=1).mean() == pytest.approx(
        0.9, abs=0.02
    )
    assert (low < pointwise[0]).all() and (high > pointwise[1]).all()


def test_plots_show_the_numbers(var):
    irf = var[1].irf(5, orth=True)
    panel = irf.plot(simultaneous=True).axes[1]
    assert panel.get_title() == "cons → gdp" and len(panel.collections) == 1
    assert_allclose(panel.lines[1].get_ydata(), irf.irfs[:, 0, 1])
    assert len(irf.plot(impulse="cons").axes) == 2
    forecast = var[1].get_forecast(4)
    line = forecast.plot().axes[1].lines[-1]
    assert_allclose(line.get_ydata(), forecast.predicted_mean["cons"])
    pyplot.close("all")


def test_clear_errors(var, fit, tmp_path):
    with pytest.raises(ValueError, match="not on this OLS"):
        fit.bootstrap("mbb", reps=9).irf()
    with pytest.raises(ValueError, match="orth=False"):
        var[0].bootstrap("residual", innovations="wild", reps=9).irf(orth=True)
    with pytest.raises(ValueError, match="impulse must be one of gdp, cons"):
        var[1].irf().summary_frame(impulse="inv")
    with pytest.raises(ValueError, match="equivalent ARDL"):
        UECM(PAST.cons, 2, PAST[X], 2).fit().bootstrap(reps=9).get_forecast()
    with pytest.raises(MemoryError):
        var[1].get_forecast(10**9)
    var[1].save(tmp_path / "var.tsboot")
    with pytest.raises(ValueError, match="needs the fitted model"):
        tsb.load(tmp_path / "var.tsboot").get_forecast()


@pytest.mark.filterwarnings("ignore:.*root near one")
def test_the_standard_error_is_that_of_the_uncorrected_responses():
    series = ar1(np.random.default_rng(0), 0.9, 100)
    boot = AutoReg(series, 1).fit().bootstrap("residual", reps=199, rng=0)
    powers = boot.replicates[:, 1:] ** np.arange(13)
    responses = boot.irf(12)
    assert_allclose(responses.stderr, powers.std(axis=0, ddof=1), atol=1e-12)
    assert_allclose(responses.summary_frame()["std_err"], responses.stderr)
    assert responses.replicates[:, 12].std() > 1.3 * responses.stderr[12]
