"""Sieve, Markov and nonparametric bootstraps, and all the survey's methods alike."""

from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.tsa.api import ARIMA, VAR, AutoReg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.engine import batches
from tests.support import ar1, macro, ols_fit, reference_cases, regression_data

SETTINGS = [
    tsb.Sieve(),
    tsb.Sieve(on="data", order="bic", bias_correction=True),
    tsb.Sieve(weights="mammen"),
    tsb.Markov(),
    tsb.NPAR(),
    tsb.NPAR(innovations="wild"),
    tsb.Subsampling(),
    tsb.Subsampling(extrapolate=True),
    tsb.Matched(),
    tsb.BlockBlock(),
    tsb.CBB(studentize="hall-horowitz", purpose="one-sided"),
]
each_method = pytest.mark.parametrize("method", SETTINGS, ids=lambda m: m.name)


def plan_of(boot):
    return boot._distribution.source.plan


@each_method
def test_replicates_depend_on_the_seed_alone(method, monkeypatch):
    fit = ols_fit(80, columns=1)
    boot = fit.bootstrap(method, reps=50, rng=0)
    assert boot.replicates.shape == (50, 2) and boot.interval == "symmetric-t"
    monkeypatch.setattr(batches, "batch_size", lambda cost, nobs: 17)
    again = fit.bootstrap(boot.method, reps=50, rng=0, interval="basic")
    np.testing.assert_allclose(again.replicates, boot.replicates, atol=1e-10)
    np.testing.assert_allclose(again.conf_int(0.2, "t"), boot.conf_int(0.2, "t"))


@each_method
def test_inference_does_not_depend_on_the_regressors_units(method):
    endog, exog = regression_data(80)
    boots = [
        sm.OLS(endog, exog * units).fit().bootstrap(method, reps=99, rng=0)
        for units in (1.0, [1.0, 1e-4, 1e4])
    ]
    np.testing.assert_allclose(boots[0].tvalues, boots[1].tvalues, rtol=1e-6)
    bounds = boots[1].conf_int() * np.c_[[1.0, 1e-4, 1e4]]
    np.testing.assert_allclose(boots[0].conf_int(), bounds, atol=1e-6)


def ar1_errors(x, errors):
    """Return the errors of a constant and a slope, given the sample's AR(1) fits."""
    a, b = (np.corrcoef(s[1:], s[:-1])[0, 1] for s in (errors, x))
    factors = np.array([(1 + a) / (1 - a), (1 + a * b) / (1 - a * b) / x.var()])
    return np.sqrt(factors * errors.var() / len(x))


@each_method
def test_errors_and_intervals_are_near_the_exact_ones_in_a_long_sample(method):
    # One sample's errors vary by 15% for subsampling. Blocks are also biased down.
    is_slow = method.name in ("markov", "npar") or getattr(method, "on", None)
    samples = 1 if is_slow else 16 if method.name == "subsampling" else 4
    errors, widths, shifts = [], [], []
    for seed in range(samples):
        fit = ols_fit(2000, seed, rho=0.5, columns=1)
        boot = fit.bootstrap(method, reps=299, rng=0)
        exact = ar1_errors(fit.model.exog[:, 1], fit.resid)
        rules = ("symmetric-t", "t", "percentile", "bca")
        bounds = np.array([boot.conf_int(0.2, interval=rule) for rule in rules])
        errors.append(boot.bse / exact)
        widths.append(np.ptp(bounds, axis=2) / (2.563 * exact))
        shifts.append(np.abs(bounds.mean(axis=2) - fit.params) / exact)
    np.testing.assert_allclose(np.mean(errors, axis=0), 1, rtol=0.25)
    np.testing.assert_allclose(np.mean(widths, axis=0), 1, rtol=0.35)
    assert np.mean(shifts, axis=0).max() < 1


@each_method
def test_constraints_hold_and_results_reload(method, tmp_path):
    endog, exog = regression_data(80)
    fit = sm.GLM(endog, exog).fit_constrained("x1 = 0.4")
    if method.name in ("sieve", "markov", "npar"):
        with pytest.raises(ValueError, match=r"cannot run on .*'subsampling'"):
            fit.bootstrap(method)
        fit = ols_fit(80)
    boot = fit.bootstrap(method, reps=99, rng=0)
    if method.name not in ("sieve", "markov", "npar"):
        np.testing.assert_allclose(boot.replicates[:, 1], 0.4, atol=1e-12)
    boot.save(tmp_path / "boot")
    loaded = tsb.load(tmp_path / "boot")
    assert loaded.method == boot.method and np.isfinite(boot.conf_int()).all()
    np.testing.assert_array_equal(loaded.conf_int(), boot.conf_int())


@pytest.mark.parametrize("case", reference_cases("ar_yule_walker"))
@pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
def test_the_default_sieve_is_rs_autoregression(case):
    fit = smf.ols(f"{case['model']['endog']} ~ 1", macro()).fit()
    boot = fit.bootstrap("sieve", reps=2, rng=0)
    assert boot.method.order == case["values"]["order"]
    coefs = plan_of(boot).process.fitted.coefs[:, 0]
    np.testing.assert_allclose(coefs, case["values"]["params"], rtol=1e-6)


def test_sieve_on_errors_has_the_variance_of_its_autoregression():
    fit = ols_fit(100, rho=0.6)
    boot = fit.bootstrap("sieve", order=1, reps=6000, rng=0, interval="basic")
    fitted = plan_of(boot).process.fitted
    slope, lags = fitted.coefs[0, 0], np.abs(np.subtract.outer(*[range(100)] * 2))
    omega = slope**lags * fitted.residuals.var() / (1 - slope**2)
    solver = np.linalg.pinv(fit.model.exog)
    np.testing.assert_allclose(boot.bse**2, np.diag(solver @ omega @ solver.T), 0.06)
    assert boot.method.on == "errors"
    np.testing.assert_array_equal(plan_of(boot).truth, fit.params)


def test_true_value_is_that_of_the_process_and_replicates_surround_the_estimate():
    fit = AutoReg(macro()["infl"], 2).fit()
    boot = fit.bootstrap("sieve", order=1, rng=0)
    fitted = plan_of(boot).process.fitted
    slope = fitted.coefs[0, 0]
    exact = [fitted.mean[0] * (1 - slope), slope, 0.0]
    assert boot.method.on == "data"
    assert (np.abs(plan_of(boot).truth - exact) < 0.1 * boot.bse).all()
    assert (np.abs(boot.replicates.mean() - fit.params) < 0.4 * boot.bse).all()


def test_true_value_allows_for_lags_that_correlate_with_generated_errors():
    shocks = np.random.default_rng(0).standard_normal(302)
    fit = AutoReg(np.convolve(shocks, [1, 1.4, 0.8], "valid"), 1).fit()
    boot = fit.bootstrap("sieve", on="errors", order=1, reps=99, rng=0)
    first, second = fit.params[1], plan_of(boot).process.fitted.coefs[0, 0]
    exact = (first + second) / (1 + first * second)
    assert exact - first > 2 * boot.bse[1]
    assert abs(plan_of(boot).truth[1] - exact) < 0.25 * boot.bse[1]


def test_true_value_allows_for_the_mean_of_markov_errors():
    series = np.random.default_rng(0).exponential(size=100)
    boot = sm.OLS(series, np.ones(100)).fit().bootstrap("markov", trim=0.2, rng=0)
    plan = plan_of(boot)
    drift = plan.process.paths(Streams(1, 0, 4000, 100), 100).mean()
    assert drift < -boot.bse[0]
    assert abs(plan.truth[0] - series.mean() - drift) < 0.12 * boot.bse[0]


@pytest.mark.parametrize("method", ["sieve", "npar"])
def test_wild_innovations_warn_of_what_rests_on_their_products(method):
    data = ar1(np.random.default_rng(0), 0.2, 100, 2)
    y, run = data[:, 0], {"innovations": "wild", "order": 1, "reps": 9, "rng": 0}
    for bootstrap in (
        AutoReg(y, 1, exog=data[:, 1]).fit().bootstrap,
        ARIMA(y, order=(1, 0, 0)).fit().bootstrap,
        partial(sm.OLS(*data.T).fit().bootstrap, on="data"),
        partial(tsb.bootstrap_statistic, y, np.std),
    ):
        with pytest.warns(tsb.BootstrapWarning, match="Wild innovations do not"):
            bootstrap(method, **run)
    for fit in (AutoReg(y, 1).fit(), VAR(data).fit(1), sm.OLS(*data.T).fit()):
        fit.bootstrap(method, **run)
    tsb.bootstrap_statistic(y, np.mean, method, **run)


@pytest.mark.filterwarnings("ignore:.*root near one")  # 60 rows often leave it open
def test_bias_correction_lengthens_a_persistent_means_error():
    ratios = []
    for series in ar1(np.random.default_rng(0), 0.7, 60, 16).T:
        fit = sm.OLS(series, np.ones(60)).fit()
        plain, corrected = (
            fit.bootstrap("sieve", order=1, bias_correction=choice, reps=199, rng=0)
            for choice in (False, True)
        )
        ratios.append(corrected.bse[0] / plain.bse[0])
    assert 1.08 < np.mean(ratios) < 1.5  # about 1.26, with an error of 0.04


@pytest.mark.parametrize("name", ["sieve", "markov", "npar"])
def test_month_dummies_and_a_trend_stay_fixed(name):
    exog = np.column_stack([np.eye(12)[np.arange(120) % 12], np.arange(120)])
    fit = sm.OLS(ar1(np.random.default_rng(0), 0.4, 120), exog).fit()
    boot = fit.bootstrap(name, reps=99, rng=0)
    assert boot.n_failed == 0 and np.isfinite(boot.conf_int()).all()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sieve", {"order": -1}, "whole number of at least 0"),
        ("sieve", {"order": "aicc"}, "Did you mean 'aic'"),
        ("sieve", {"order": 60}, "an order of at most 39"),
        ("sieve", {"on": "error"}, "Did you mean 'errors'"),
        ("sieve", {"innovations": "iid", "weights": "normal"}, "needs innovations="),
        ("sieve", {"bias_correction": "yes"}, "True or False"),
        ("sieve", {"bandwidth": 1}, "no option 'bandwidth'"),
        ("markov", {"order": 0}, "at least 1"),
        ("markov", {"trim": 0.9}, "from 0 to 0.5"),
        ("npar", {"bandwidth": 0}, "positive number"),
    ],
)
def test_wrong_options_say_what_to_write(name, options, message):
    with pytest.raises(ValueError, match=message):
        ols_fit().bootstrap(name, **options)


@pytest.mark.parametrize(
    "name", ["sieve", "markov", "npar", "subsampling", "matched", "block-block"]
)
def test_any_statistic_gets_the_error_of_its_regression(name):
    series = ar1(np.random.default_rng(0), 0.5, 120)
    options = {"reps": 99, "rng": 0, "interval": "symmetric"}
    boot = tsb.bootstrap_statistic(series, np.mean, name, **options)
    fit = sm.OLS(series, np.ones(120)).fit()
    expected = fit.bootstrap(boot.method, **options)
    np.testing.assert_allclose(np.ravel(boot.bse), expected.bse, rtol=1e-8)
    np.testing.assert_allclose(boot.conf_int(), expected.conf_int(), atol=1e-3)
