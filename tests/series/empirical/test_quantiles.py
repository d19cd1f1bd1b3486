"""The distribution function, its quantiles, and the multipliers behind them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS
from statsmodels_tsboot.series.empirical.functionals import first_crossings
from statsmodels_tsboot.series.running import coverage_bandwidth
from tests.support import ar1, draw_of

X = ar1(np.random.default_rng(0), 0.5, 120)
TIED = X.round(1)


def lag_matrix(kernel, times, bandwidth):
    return LAG_KERNELS[kernel].function(np.subtract.outer(times, times) / bandwidth)


@pytest.mark.parametrize("method", ["dwb", "block-wild", "wbdd"])
def test_wild_replicates_are_the_papers_formula(method):
    boot = tsb.ecdf(TIED, method=method, reps=30, rng=1)
    below = TIED[:, None] <= boot.points
    heights = below.mean(axis=0)
    expected = heights + draw_of(boot).weights() @ (below - heights) / len(X)
    np.testing.assert_allclose(boot.params, stats.ecdf(TIED).cdf.probabilities)
    np.testing.assert_allclose(boot.replicates, expected, atol=1e-12)


@pytest.mark.parametrize("levels", [[0.1, 0.5], np.linspace(0.1, 0.9, 17)])
def test_a_wild_quantile_is_the_first_crossing(levels):
    boot = tsb.quantile(TIED, levels, "dwb", bandwidth=6, reps=30, rng=1)
    curves = tsb.ecdf(TIED, method="dwb", bandwidth=6, reps=30, rng=1)
    assert (np.diff(curves.replicates) < 0).any()
    expected = [
        [curves.points[row >= q][0] for q in levels] for row in curves.replicates
    ]
    np.testing.assert_array_equal(boot.replicates, expected)


@pytest.mark.parametrize("method", ["mbb", "sb", "iid"])
def test_block_quantiles_are_those_of_the_resamples(method):
    levels = [0.125, 0.5, 0.75]
    boot = tsb.quantile(TIED, levels, method, reps=30, rng=1)
    resamples = TIED[draw_of(boot).rows()]
    expected = np.quantile(resamples, levels, axis=1, method="inverted_cdf").T
    np.testing.assert_array_equal(boot.replicates, expected)


@given(st.integers(8, 300), st.lists(st.integers(1, 63), min_size=1, max_size=12))
def test_crossings_are_numpys_order_statistics(nobs, numerators):
    levels = np.array(numerators) / 64
    heights = np.cumsum(np.full((2, nobs), 1 / nobs), axis=1)
    expected = np.quantile(np.arange(nobs), levels, method="inverted_cdf")
    np.testing.assert_array_equal(first_crossings(heights, levels), [expected] * 2)


@pytest.mark.parametrize("kernel", ["ar", "bartlett", "parzen", "qs", "trapezoid"])
def test_the_variance_is_the_kernel_estimate_at_the_true_distances(kernel):
    rng = np.random.default_rng(2)
    times = np.sort(rng.choice(220, len(X), replace=False))
    options = {"kernel": kernel, "bandwidth": 5, "times": times}
    boot = tsb.ecdf(X, 0.0, "dwb", reps=4000, rng=0, **options)
    scores = ((X <= 0) - boot.params) / len(X)
    variance = scores @ lag_matrix(kernel, times, 5) @ scores
    np.testing.assert_allclose(boot.bse**2, variance, rtol=0.08)


def test_missing_values_dates_and_times_give_the_same_distances():
    holes = X.copy()
    holes[[10, 11, 12, 50, 90]] = np.nan
    kept, options = ~np.isnan(holes), {"reps": 99, "rng": 0}
    by_times = tsb.quantile(X[kept], times=np.flatnonzero(kept) * 0.1, **options)
    dated = pd.Series(holes, pd.period_range("2000-01", periods=len(X), freq="M"))
    for data, missing in (holes, "drop"), (dated.dropna(), "raise"):
        with pytest.warns(tsb.BootstrapWarning, match="gap between"):
            boot = tsb.quantile(data, missing=missing, **options)
        np.testing.assert_array_equal(boot.replicates, by_times.replicates)
    assert (tsb.quantile(X[kept], **options).replicates != by_times.replicates).any()


def test_student_multipliers_give_the_fixed_bandwidth_t_distribution():
    options = {"bandwidth": 30, "use_t": True, "reps": 20_000, "rng": 0}
    boot = tsb.ecdf(X, 0.0, "dwb", **options)
    lags, scores = lag_matrix("parzen", np.arange(120), 30), (X <= 0) - boot.params
    scale = np.sqrt(scores @ lags @ scores / (1 - lags.mean())) / 120
    t = (boot.replicates[:, 0] - boot.params) / scale
    assert stats.kstest(t, stats.t(1 / np.mean(lags**2)).cdf).pvalue > 0.01
    assert stats.kstest(t, "norm").pvalue < 0.001


def test_the_default_bandwidth_is_the_formula_for_an_autoregression():
    x = ar1(np.random.default_rng(0), 0.5, 200_000, 1)
    bias, noise = 6 * 2 * 0.5 / (1 - 0.5) ** 2, 0.75 + 0.539 * (1.96**2 + 1) / 2
    expected = (2 * bias * len(x) / noise) ** (1 / 3)
    bandwidth = coverage_bandwidth(x, LAG_KERNELS["parzen"])
    assert bandwidth == pytest.approx(expected, rel=0.05)


def test_the_simultaneous_band_inverts_the_kolmogorov_smirnov_test():
    boot = tsb.ecdf(X, reps=199, rng=3)
    radius = tsb.ks_test(X, "norm", reps=199, rng=3).critical_value()
    expected = np.clip(boot.params[:, None] + [-radius, radius], 0, 1)
    np.testing.assert_allclose(boot.conf_int(simultaneous=True), expected, atol=1e-12)


def test_a_long_series_gets_a_grid_of_order_statistics():
    x = np.random.default_rng(0).normal(size=5000)
    boot = tsb.ecdf(x, reps=5, rng=0)
    assert len(boot.params) == 1000 and boot.points[0] == x.min()
    assert np.diff(boot.params).max() < 0.0013


def test_the_medians_interval_covers():
    rng = np.random.default_rng(4)
    runs = (tsb.quantile(ar1(rng, 0.5, 240), reps=119, rng=rng) for _ in range(150))
    hits = sum(np.prod(boot.conf_int()) < 0 for boot in runs)
    assert stats.binomtest(int(hits), 150, 0.94).pvalue > 0.01


def test_intervals_that_ties_or_thin_tails_spoil_are_announced():
    with pytest.warns(tsb.BootstrapWarning, match="may have no width"):
        boot = tsb.quantile(np.where(np.abs(X) < 1.5, 0, X), reps=99, rng=0)
    assert "may have no width" in " ".join(str(boot.summary()).split())
    with pytest.warns(tsb.BootstrapWarning, match="lie beyond the 0.01 quantile"):
        tsb.quantile(X, [0.01, 0.5], reps=99, rng=0)


@pytest.mark.parametrize("q", [0, 1, 95, [], [[0.5]], "median", np.nan])
def test_bad_levels_are_refused(q):
    with pytest.raises(ValueError, match="q must"):
        tsb.quantile(X, q)
