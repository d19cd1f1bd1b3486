"""Autocorrelations and spectra of rare events and of series with heavy tails."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.arima_process import arma_acf

import statsmodels_tsboot as tsb
from statsmodels_tsboot.numerics.autoregression import coefficients
from statsmodels_tsboot.series.bartlett import bartlett_covariance
from tests.support import ar1

HITS = (np.random.default_rng(0).random(500) < 0.02) * 1.0


def rejects(x, **options):
    band = tsb.acf(x, 5, reps=99, **options).conf_int(simultaneous=True)[1:]
    return ((band[:, 0] > 0) | (band[:, 1] < 0)).any()


def test_the_covariance_is_bartletts_sum():
    x = ar1(np.random.default_rng(0), 0.7, 400)
    rho = arma_acf([1, -coefficients(x[:, None], 1).item()], [1], 300)
    k, lags = np.arange(1, 200)[:, None], np.arange(1, 5)
    terms = rho[k + lags] + rho[abs(k - lags)] - 2 * rho[lags] * rho[k]
    terms *= np.sqrt(400 - lags) / 400
    np.testing.assert_allclose(bartlett_covariance(x, 4), terms.T @ terms)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: 1.0 * (rng.random(500) < 0.05),
        lambda rng: rng.standard_t(5, 500) ** 2,
    ],
)
def test_independent_series_do_not_look_autocorrelated(draw):
    rng = np.random.default_rng(0)
    count = sum(rejects(draw(rng), rng=rng) for _ in range(100))
    assert stats.binomtest(count, 100, 0.05, "greater").pvalue > 0.01


def test_clustered_events_are_still_found():
    assert rejects(1.0 * (ar1(np.random.default_rng(0), 0.9, 1000) > 3), rng=0)


@pytest.mark.parametrize("interval", ["symmetric", "symmetric-t"])
def test_a_lag_without_a_pair_of_events_has_the_error_of_white_noise(interval):
    boot = tsb.acf(HITS, 5, rng=0, interval=interval)
    widths = np.diff(boot.conf_int()[1:])
    assert widths.min() == pytest.approx(2 * 1.96 / np.sqrt(500), rel=0.15)


def test_the_method_repeats_the_run_and_is_saved(tmp_path):
    boot = tsb.acf(HITS, 5, reps=99, rng=0)
    boot.save(tmp_path / "acf")
    again = tsb.acf(HITS, 5, tsb.load(tmp_path / "acf").method, reps=99, rng=0)
    np.testing.assert_array_equal(again.replicates, boot.replicates)


@pytest.mark.parametrize("method", ["dwb", "cbb"])
def test_named_methods_warn_of_collapsed_errors(method):
    with pytest.warns(tsb.BootstrapWarning, match="method='auto'"):
        tsb.acf(HITS, 5, method, reps=99, rng=0)


def test_the_periodogram_bootstrap_warns_of_kurtosis():
    x = np.random.default_rng(0).standard_t(5, 500) ** 2
    with pytest.warns(tsb.BootstrapWarning, match="Use 'aapb'"):
        narrow = tsb.spectrum(x, "periodogram", reps=99, rng=0)
    assert np.median(tsb.spectrum(x, reps=99, rng=0).bse / narrow.bse) > 1.3
