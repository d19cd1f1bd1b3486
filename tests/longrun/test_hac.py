import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun import kernels, windows
from statsmodels_tsboot.longrun.covariance import lag_window_sum
from statsmodels_tsboot.numerics import circular_filter as circular
from tests.support import assert_cov_close, ols_fit, reference_cases, reference_fit


@pytest.mark.filterwarnings("ignore:.*not positive semi-definite")
@pytest.mark.parametrize("case", reference_cases("hac_cov"))
def test_covariance_matches_r(case):
    settings, values = case["settings"], case["values"]
    cov = tsb.cov_hac(
        reference_fit(case),
        kernel=settings["kernel"],
        bandwidth=settings["bandwidth"],
        prewhite=settings["prewhite"],
    )
    assert list(cov.index) == values["param_names"]
    assert_cov_close(cov, values.get("cov_observed_hessian", values["cov"]), 1e-6)


@pytest.mark.parametrize("case", reference_cases("hac_bandwidth"))
def test_bandwidth_matches_r(case):
    fit, settings = reference_fit(case), case["settings"]
    for kernel, expected in case["values"]["bandwidth"].items():
        cov = tsb.cov_hac(fit, kernel, settings["rule"], settings["prewhite"])
        assert cov.attrs["bandwidth"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", reference_cases("optimal_block_length"))
def test_block_length_matches_arch(case, macro):
    name = case["model"]["endog"]
    lengths = tsb.optimal_block_length(macro[["gdp_l1", name]]).loc[name]
    assert lengths["sb"] == pytest.approx(case["values"]["stationary"], rel=1e-8)
    assert lengths["cbb"] == pytest.approx(case["values"]["circular"], rel=1e-8)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.ones(50), "constant"),
        ([1.0, 2.0, 4.0], "too few rows"),
        ([*range(20), np.nan], "NaN"),
        ([*range(20), np.inf], "infinite"),
        (list("abcdefghijk"), "real numbers"),
        (np.zeros((20, 2, 2)), "two dimensions"),
    ],
)
def test_block_length_refuses_unusable_series(data, message):
    with pytest.raises(ValueError, match=message):
        tsb.optimal_block_length(data)


def test_correction_is_statsmodels_own(fit):
    cov = tsb.cov_hac(fit, "bartlett", 5, use_correction=True)
    assert_cov_close(cov, sm.stats.sandwich_covariance.cov_hac(fit, nlags=4), 1e-10)


def test_indefinite_covariance_warns():
    endog = np.tile([1.0, -1.0], 20) + np.linspace(0, 0.1, 40)
    with pytest.warns(tsb.BootstrapWarning, match="not positive semi-definite"):
        tsb.cov_hac(sm.OLS(endog, np.ones(40)).fit(), "truncated", 1)


@pytest.mark.parametrize("name", windows.SMOOTHING_KERNELS)
def test_smith_is_the_spread_of_smoothed_scores(name):
    fit, nobs, bandwidth = ols_fit(60), 60, 4.5
    kernel = windows.SMOOTHING_KERNELS[name].function
    smoother = linalg.toeplitz(kernel(np.arange(nobs) / bandwidth))
    smoothed = smoother @ (fit.model.exog * fit.resid[:, None])
    energy = (kernel(np.arange(1 - nobs, nobs) / bandwidth) ** 2).sum()
    meat = nobs * np.cov(smoothed.T, ddof=0) / energy
    expected = fit.normalized_cov_params @ meat @ fit.normalized_cov_params
    assert_cov_close(tsb.cov_hac(fit, f"smith-{name}", bandwidth), expected, 1e-10)


@pytest.mark.parametrize("name", windows.SMOOTHING_KERNELS)
def test_smoothing_kernel_induces_its_lag_kernel(name):
    kernel = windows.SMOOTHING_KERNELS[name]
    grid = np.arange(-200, 200, 1e-3) + 5e-4
    values = kernel.function(grid)
    for lag in (0.2, 0.7, 1.5):
        overlap = values @ kernel.function(grid - lag) / (values @ values)
        induced = kernel.induced.function(np.array(lag / kernel.stretch))
        assert overlap == pytest.approx(induced, abs=1e-3)


@pytest.mark.parametrize("name", sorted(set(kernels.LAG_KERNELS) - {"truncated"}))
def test_bandwidth_constant_follows_from_the_kernel(name):
    kernel = kernels.LAG_KERNELS[name]
    order, grid = kernel.order, np.linspace(0, kernel.reach, 400_001)
    flatness = (1 - kernel.function(np.array(1e-4))) / 1e-4**order
    energy = 2 * integrate.trapezoid(kernel.function(grid) ** 2, grid)
    expected = (order * flatness**2 / energy) ** (1 / (2 * order + 1))
    assert kernel.constant == pytest.approx(expected, rel=5e-4)


@given(st.integers(9, 70), st.integers(1, 70), st.integers(0, 99))
def test_lag_window_sum_is_the_double_sum(nobs, lags, seed):
    rng = np.random.default_rng(seed)
    series, weights = rng.normal(size=(2, nobs, 3)), rng.normal(size=min(lags, nobs))
    full = linalg.toeplitz(np.pad(weights, (0, nobs - len(weights))))
    expected = series.transpose(0, 2, 1) @ full @ series
    np.testing.assert_allclose(lag_window_sum(series, weights), expected, atol=1e-9)


@given(st.integers(1, 90), st.sampled_from(["valid", "full"]))
def test_convolve_matches_numpy(width, mode):
    series, window = (
        np.random.default_rng(width).normal(size=100),
        np.hanning(width + 2),
    )
    actual = windows.convolve(series[:, None], window[1:-1], mode)[:, 0]
    np.testing.assert_allclose(
        actual, np.convolve(series, window[1:-1], mode), atol=1e-11
    )


def test_flat_top_rule_finds_the_ar1_bandwidth():
    fit = sm.OLS(ols_fit(50_000, rho=0.5).resid, np.ones(50_000)).fit()
    expected = 1.3221 * (4 * 0.5**2 / 0.5**4 * 50_000) ** 0.2
    chosen = fit.bootstrap("kbb", reps=2, rng=0, interval="basic").method.bandwidth
    assert chosen == pytest.approx(expected, rel=0.12)
    assert_cov_close(
        tsb.cov_hac(fit, "qs", "flat-top"), tsb.cov_hac(fit, "qs", chosen), 1e-9
    )


def test_unit_root_warns():
    walk = np.random.default_rng(0).normal(size=200).cumsum()
    with pytest.warns(tsb.BootstrapWarning, match="root near one"):
        tsb.cov_hac(sm.OLS(walk, np.ones(200)).fit())


@pytest.mark.parametrize("mode", ["same", "valid", "full"])
def test_folded_transform_gives_the_same_convolution(mode, monkeypatch):
    series, window = np.random.default_rng(0).normal(size=(700, 2)), np.hanning(301)
    monkeypatch.setattr(circular, "_LONGEST_PLAIN", 0)
    expected = np.column_stack([np.convolve(x, window, mode) for x in series.T])
    np.testing.assert_allclose(
        windows.convolve(series, window, mode), expected, atol=1e-10
    )
