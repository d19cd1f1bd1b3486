import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.longrun.covariance import circular_block_sum
from tests.support import ar1, assert_cov_close, ols_fit, regression_data


def run_of(boot):
    return boot._distribution.source


def summary_text(boot):
    return " ".join(str(boot.summary()).split())


@given(st.integers(9, 40), st.integers(1, 8))
def test_circular_block_sum_is_bartletts_estimate_on_a_circle(nobs, length):
    series = np.random.default_rng(nobs).normal(size=(nobs, 2))
    blocks = linalg.circulant(np.arange(nobs) < length) @ series
    np.testing.assert_allclose(
        circular_block_sum(series, length), blocks.T @ blocks / length
    )


def test_replicates_are_those_of_circular_blocks(fit):
    boot = fit.bootstrap(rng=0)
    blocks = fit.bootstrap("cbb", block_length=boot.method.block_length, rng=0)
    assert boot.replicates.equals(blocks.replicates)
    for fact in (f"Order: {boot.method.order} (automatic)", "reject only if both do"):
        assert fact in summary_text(boot)


def test_second_world_is_ols_on_new_residuals():
    fit = ols_fit()
    run = run_of(fit.bootstrap(reps=3, rng=0, block_length=5))
    paths = run.plan.second.process.paths(Streams(0, 0, 3, 120).branch(1), 120)
    pivot, exog = run.pivots[1], fit.model.exog
    for path, params, cov in zip(
        paths, pivot.replicates, pivot.replicate_covs, strict=True
    ):
        refit = sm.OLS(fit.fittedvalues + path[:, 0], exog).fit()
        influence = refit.resid[:, None] * exog @ refit.normalized_cov_params
        np.testing.assert_allclose(params, refit.params)
        assert_cov_close(cov, circular_block_sum(influence, 5), 1e-9)


def test_interval_is_the_wider_of_the_two_worlds():
    boot = ols_fit().bootstrap(rng=0)
    radii = []
    for pivot in run_of(boot).pivots:
        errors = np.sqrt(np.einsum("bjj->bj", pivot.replicate_covs))
        ratios = np.abs(pivot.replicates - boot.params) / errors
        radii.append(np.sort(ratios, axis=0)[-50] * np.sqrt(np.diag(pivot.cov)))
    assert len(radii) == 2
    np.testing.assert_allclose(
        boot.conf_int()[:, 1] - boot.params, np.max(radii, axis=0)
    )


@pytest.mark.filterwarnings("ignore:.*very persistent")
def test_bias_correction_recovers_the_persistence_that_fitting_removes():
    plain, corrected = [], []
    for seed in range(80):
        fit = ols_fit(64, seed, rho=0.8, columns=4)
        plain.append(fit.resid[1:] @ fit.resid[:-1] / fit.ssr)
        world = run_of(fit.bootstrap(order=1, reps=2, rng=0)).plan.second
        corrected.append(world.process.fitted.coefs.item())
    assert np.mean(plain) < 0.67
    assert np.mean(corrected) == pytest.approx(0.8, abs=0.05)


def test_lagged_dependent_variable_is_regenerated():
    series = ar1(np.random.default_rng(0), 0.7, 81)
    boot = sm.OLS(series[1:], sm.add_constant(series[:-1])).fit().bootstrap(rng=0)
    assert boot.method.order == 0 and "regenerated" in summary_text(boot)
    # Only regenerated lags reproduce Kendall's bias, -(1 + 3 rho) / T.
    bias = run_of(boot).pivots[1].replicates[:, 1].mean() - boot.params[1]
    assert bias == pytest.approx(-(1 + 3 * boot.params[1]) / 80, abs=0.012)


def test_origin_and_order_of_regressors_do_not_matter():
    endog, exog = regression_data(rho=0.7)
    first = sm.OLS(endog, exog).fit().bootstrap(rng=0)
    second = (
        sm.OLS(endog, (exog + np.array([0, 2000, -5]))[:, ::-1]).fit().bootstrap(rng=0)
    )
    assert first.method == second.method
    np.testing.assert_allclose(
        second.conf_int()[:2], first.conf_int()[:0:-1], rtol=1e-6
    )


def test_errors_are_consistent_under_heteroskedasticity_and_autocorrelation():
    rng, nobs = np.random.default_rng(0), 40_000
    regressor, noise = np.sqrt(1 - 0.6**2) * ar1(rng, 0.6, nobs, 2).T
    boot = (
        sm.OLS(regressor * noise, sm.add_constant(regressor))
        .fit()
        .bootstrap(rng=0, interval="normal")
    )
    # The score x^2 e has the autocovariance (1 + 2 r^(2j)) r^j at lag j.
    long_run = (1 + 0.6) / (1 - 0.6) + 2 * (1 + 0.6**3) / (1 - 0.6**3)
    assert boot.bse[1] == pytest.approx(np.sqrt(long_run / nobs), rel=0.08)


def test_warns_when_fitting_hides_a_unit_root():
    rng, warned = np.random.default_rng(0), 0
    for _ in range(30):
        walks = signal.lfilter([1], [1, -1], rng.normal(size=(64, 4)), axis=0)
        fit = sm.OLS(walks[:, 0], sm.add_constant(walks[:, 1:])).fit()
        try:
            fit.bootstrap(reps=2, rng=0)
        except tsb.BootstrapWarning as warning:
            warned += "very persistent" in str(warning)
    assert warned > 15


def test_a_requested_refit_is_never_replaced():
    endog, exog = regression_data(200)
    fit = sm.OLS(endog, np.column_stack([exog, np.arange(200) % 70 == 5])).fit()
    assert fit.bootstrap(rng=0).refit == "linear"
    with pytest.warns(tsb.BootstrapWarning, match="replicates failed"):
        assert fit.bootstrap(rng=0, refit="full").refit == "full"


def test_impossible_order_is_refused(fit):
    with pytest.raises(ValueError, match="order of at most 66"):
        fit.bootstrap(order=150)
