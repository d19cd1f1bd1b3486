"""The test of a break at an unknown date."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib import pyplot
from scipy import signal, stats
from statsmodels.sandbox.regression.gmm import IV2SLS

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.nulls.breaks import RegressionBreak
from tests.support import ar1, regression_data

pytestmark = pytest.mark.filterwarnings("ignore:.*root near one")


def break_test(fit, *args, reps=99, rng=0, **options):
    boot = fit.bootstrap("wild", reps=reps, rng=rng, interval="percentile")
    return boot.break_test(*args, **options)


def nile():
    data = sm.datasets.nile.load_pandas().data
    return smf.ols("volume ~ 1", data.set_index(data["year"].astype(int))).fit()


def chow(endog, exog, columns, split, weights=1.0):
    """Return the classical Wald statistic of a break, from statsmodels' own fit."""
    shifts = exog[:, columns] * (np.arange(len(exog)) < split)[:, None]
    fit = sm.WLS(endog, np.hstack([exog, shifts]), weights).fit()
    matrix = np.eye(len(fit.params))[exog.shape[1] :]
    return fit.wald_test(matrix, use_f=False, scalar=True).statistic


def test_statistics_are_those_of_strucchange(macro):
    # strucchange 1.5.3: Fstats(Nile ~ 1), and Fstats(infl ~ unemp + gdp, data = macro)
    test = break_test(nile())
    assert (test.statistic, test.date) == (pytest.approx(75.929769427), 1898)
    assert test.pvalue == 0.01
    test = break_test(smf.ols("infl ~ unemp + gdp", macro).fit())
    assert (test.statistic, test.date, test.df) == (pytest.approx(50.370277707), 90, 3)
    assert len(test.statistics) == 141
    assert test.statistics.iloc[0] == pytest.approx(20.616109126)


def test_some_coefficients_of_a_weighted_fit():
    endog, exog = regression_data()
    weights = np.linspace(0.5, 3, len(endog))
    test = break_test(sm.WLS(endog, exog, weights).fit(), ["x2", "const"], trim=0.3)
    expected = [chow(endog, exog, [0, 2], split, weights) for split in range(36, 85)]
    np.testing.assert_allclose(test.statistics, expected)


def test_an_equation_of_a_var_is_a_regression(macro):
    data = macro[["gdp", "cons"]].set_axis(
        pd.period_range("1959Q4", periods=200, freq="Q")
    )
    fit = sm.tsa.VAR(data).fit(1)
    test = break_test(fit, ["cons_const", "cons_L1.gdp"])
    split = data.index.get_loc(test.date)  # the first row is lost to the lag
    expected = chow(fit.endog[1:, 1], fit.endog_lagged, [0, 1], split)
    assert test.statistic == pytest.approx(expected)
    assert break_test(fit).df == 6


def test_replicates_regenerate_the_lags():
    series = ar1(np.random.default_rng(1), 0.7, 80)
    fit = sm.tsa.AutoReg(series, 1).fit()
    null = RegressionBreak(adapt(fit).regression, np.arange(2), np.array([0]), 0.15)
    errors, path = fit.resid[::-1], [series[0]]
    for error in errors:
        path.append(fit.params @ [1, path[-1]] + error)
    expected = break_test(sm.tsa.AutoReg(np.array(path), 1).fit()).statistics
    np.testing.assert_allclose(null._search(errors[None, :, None])[0][0], expected)


def test_the_null_of_an_autoregression_gets_the_lag_that_it_lacks():
    series = signal.lfilter(
        [1], [1, -1.2, 0.5], np.random.default_rng(2).normal(size=2000)
    )
    own = adapt(sm.tsa.AutoReg(series, 1).fit()).regression
    null = RegressionBreak(own, np.arange(2), np.array([0]), 0.15)
    shocks = null.innovations[None].copy()
    shocks[0, 100] += 1
    lagged = null._regenerated(null._errors_from(shocks))[0, 1] - own.exog[:, 1]
    slopes = sm.tsa.AutoReg(series, 1 + null.extra_lags).fit().params[1:]
    expected = signal.lfilter([1], np.append(1, -slopes), np.eye(10)[0])
    assert null.extra_lags > 0
    np.testing.assert_allclose(lagged[101:111], expected, atol=0.02)


def test_a_logit_has_raos_statistic(macro):
    fit = smf.logit("unemp_up ~ gdp", macro).fit(disp=0)
    test, exog = break_test(fit), fit.model.exog
    early = (np.arange(len(exog)) <= test.date)[:, None]
    model = sm.Logit(fit.model.endog, np.hstack([exog, exog * early]))
    point = np.append(fit.params, [0, 0])
    score, information = model.score(point), -model.hessian(point)
    dispersion = np.trace(
        np.cov(fit.model.score_obs(fit.params).T, ddof=0) @ fit.cov_params()
    )
    expected = (
        score @ np.linalg.solve(information, score) / (dispersion * len(exog) / 2)
    )
    assert test.statistic == pytest.approx(expected, rel=1e-5)


def test_a_break_in_an_arma_model_is_found():
    series = ar1(np.random.default_rng(0), 0.3, 200) + 1.5 * (np.arange(200) > 120)
    test = break_test(sm.tsa.ARIMA(series, order=(0, 0, 1)).fit(), "const")
    assert test.pvalue <= 0.02 and abs(test.date - 120) < 5


def test_units_and_a_step_dummy_do_no_harm():
    endog, exog = regression_data()
    exog = np.column_stack([exog, np.arange(len(endog)) > 60])
    plain = break_test(sm.OLS(endog, exog).fit())
    scaled = break_test(sm.OLS(1e6 * endog, exog * [1, 1e5, 1e-4, 1]).fit())
    np.testing.assert_allclose(scaled.null_distribution, plain.null_distribution, 1e-4)
    # One sample's critical value is about 25, with an error of 6.
    critical = [
        break_test(sm.OLS(y, np.column_stack([x, exog[:, -1]])).fit()).critical_value()
        for y, x in (regression_data(seed=seed) for seed in range(6))
    ]
    assert 8 < np.mean(critical) < 40


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("kind", ["ols", "iv", "rlm", "panel"])
def test_a_huge_break_does_not_pass_for_persistence(kind):
    rng, is_late, found = np.random.default_rng(0), np.arange(120)[:, None] >= 60, []
    for _ in range(15):
        x, noise = (ar1(rng, 0.7, 120, 4 if kind == "panel" else 1) for _ in "xu")
        endog, exog = (x + noise + 10 * is_late).ravel(), sm.add_constant(x.ravel())
        if kind == "iv":
            instruments = exog + [0, 0.3] * rng.normal(size=exog.shape)
            model = IV2SLS(endog, exog, instruments)
        else:
            model = (sm.RLM if kind == "rlm" else sm.OLS)(endog, exog)
        time = np.arange(120).repeat(x.shape[1])
        boot = tsb.bootstrap(model.fit(), "dwb", reps=99, rng=rng, time=time)
        found.append(boot.break_test().pvalue <= 0.05)
    assert sum(found) >= 13


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_persistence_does_not_pass_for_a_huge_break():
    rng, found = np.random.default_rng(0), []
    for _ in range(150):
        x, noise = ar1(rng, 0.9, 100, 2).T
        fit = sm.OLS(x + noise, sm.add_constant(x)).fit()
        found.append(break_test(fit, rng=rng).pvalue <= 0.01)
    assert np.mean(found) < 0.07


@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("kind", [sm.OLS, sm.GLM, sm.RLM])
@pytest.mark.parametrize("rows", [slice(50, 51), slice(112, None)])
def test_a_dummy_that_no_date_splits_is_refused(kind, rows):
    (endog, exog), dummy = regression_data(120), np.zeros(120)
    dummy[rows] = 1
    with pytest.raises(ValueError, match="rows on both sides"):
        break_test(kind(endog, np.column_stack([exog, dummy])).fit(), "x3")


def test_size_with_autocorrelation_and_changing_volatility():
    rng, rejections = np.random.default_rng(0), 0
    for _ in range(250):
        endog = ar1(rng, 0.5, 120) * np.where(np.arange(120) < 30, 3, 1)
        test = break_test(sm.OLS(endog, np.ones(120)).fit(), reps=39, rng=rng)
        rejections += test.pvalue <= 0.1
        assert (test.pvalue <= 0.1) == (test.statistic > test.critical_value(0.1))
    assert stats.binomtest(rejections, 250, 0.1).pvalue > 0.001


@pytest.mark.parametrize(
    "index", [None, pd.period_range("1900", periods=120, freq="M")]
)
def test_plot_shows_the_statistics_and_the_critical_value(index):
    endog, exog = regression_data()
    index = [f"row ${j}" for j in range(120)] if index is None else index
    test = break_test(sm.OLS(pd.Series(endog, index), exog).fit())
    figure = test.plot(0.1)
    curve, _, critical = figure.axes[0].lines
    np.testing.assert_array_equal(curve.get_ydata(), test.statistics)
    assert critical.get_ydata()[0] == test.critical_value(0.1)
    figure.canvas.draw()
    pyplot.close(figure)


@pytest.mark.filterwarnings("ignore:There are no standard errors")
@pytest.mark.filterwarnings("ignore:The scores .* persistent")  # from the break
def test_dates_follow_time_in_shuffled_rows_and_in_panels():
    data = sm.datasets.nile.load_pandas().data.astype(int)
    fit = smf.ols("volume ~ 1", data.sample(frac=1, random_state=0)).fit()
    test = fit.bootstrap("wild", reps=99, rng=0, time="year").break_test()
    assert (test.statistic, test.date) == (pytest.approx(75.929769427), 1898)
    rng = np.random.default_rng(0)
    panel = pd.DataFrame({"year": np.tile(np.arange(1950, 2010), 10)})
    panel["x"] = rng.standard_normal(600)
    panel["y"] = 2 * panel["x"] * (panel["year"] > 1985) + rng.standard_normal(600)
    fit = smf.ols("y ~ x + C(year)", panel).fit()
    test = fit.bootstrap("cbb", reps=399, rng=0, time="year").break_test("x")
    assert test.pvalue <= 0.02 and abs(test.date - 1985) <= 2


def test_refusals(fit, tmp_path):
    boot = fit.bootstrap("wild", reps=99, rng=0)
    boot.save(tmp_path / "boot")
    for call, message in [
        (lambda: boot.break_test(trim=15), "between 0 and 0.5"),
        (lambda: boot.break_test(trim=0.01), "Raise trim"),
        (lambda: boot.break_test("gpd"), "Did you mean 'gdp'"),
        (tsb.load(tmp_path / "boot").break_test, "loaded or transformed"),
        (boot.transform(np.exp).break_test, "loaded or transformed"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
