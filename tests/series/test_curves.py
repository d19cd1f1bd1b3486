"""Autocorrelations, spectra and conditional moments."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from statsmodels.tsa import stattools

import statsmodels_tsboot as tsb
from statsmodels_tsboot.series.spectral.smoothing import (
    fourier_frequencies,
    periodogram,
    smooth,
    smoother,
)
from tests.support import ar1, draw_of

X = ar1(np.random.default_rng(0), 0.5, 200)
LONG = ar1(np.random.default_rng(1), 0.5, 4000)
RUN = {"reps": 199, "rng": 0}


def test_block_autocorrelations_resample_the_lagged_products():
    boot = tsb.acf(X, 4, "cbb", **RUN)
    np.testing.assert_allclose(boot.params, stattools.acf(X, nlags=4))
    z, rows = X - X.mean(), draw_of(boot).rows()
    products = np.column_stack([z * np.append(z[j:], [0] * j) for j in range(5)])
    sums = products[rows].sum(axis=1)
    np.testing.assert_allclose(boot.replicates, sums / sums[:, :1])


@pytest.mark.parametrize("method", ["auto", "sb", "sieve"])
def test_autocorrelation_errors_are_bartletts_for_a_linear_process(method):
    lags, square = np.arange(1, 5), 0.25
    variance = (1 + square) * (1 - square**lags) / (
        1 - square
    ) - 2 * lags * square**lags
    boot = tsb.acf(LONG, 4, method, **RUN)
    np.testing.assert_allclose(boot.bse[1:], np.sqrt(variance / 4000), rtol=0.2)


def test_autocorrelation_errors_allow_for_volatility_clustering():
    shocks = np.random.default_rng(2).standard_normal(20_001)
    boot = tsb.acf(shocks[1:] * shocks[:-1], 2, **RUN)  # n var is 3 at lag 1, then 1
    np.testing.assert_allclose(boot.bse[1:] ** 2 * 20_000, [3, 1], rtol=0.3)


@pytest.mark.parametrize("nobs", [50, 51])
def test_the_spectrum_is_the_smoothed_periodogram_of_the_whole_circle(nobs):
    x, points = X[:nobs], np.array([0, 0.2, 1.5, 3.0, np.pi])
    circle = 2 * np.pi * np.arange(1, nobs) / nobs
    ordinates = signal.periodogram(x, 2 * np.pi, return_onesided=False)[1][1:]
    distances = np.angle(np.exp(1j * np.subtract.outer(points, circle)))
    weights = np.maximum(1 - (distances / 0.6) ** 2, 0)
    expected = weights @ ordinates / weights.sum(axis=1)
    options = {"frequencies": points, "bandwidth": 0.6, **RUN}
    np.testing.assert_allclose(tsb.spectrum(x, **options).params, expected)
    normalized = tsb.spectrum(x, normalize=True, **options)
    np.testing.assert_allclose(normalized.params, expected / x.var())
    z = x - x.mean()
    circular = tsb.spectral_ratio(x, np.cos, **RUN).params
    np.testing.assert_allclose(circular, z @ np.roll(z, 1) / (z @ z))


@given(st.integers(8, 200), st.floats(0, 1))
def test_the_convolution_is_the_smoothing_matrix(nobs, share):
    bandwidth = 4 * np.pi / nobs + share * (np.pi - 4 * np.pi / nobs)
    ordinates = periodogram(X[:nobs])
    expected = smoother(nobs, fourier_frequencies(nobs), bandwidth) @ ordinates
    np.testing.assert_allclose(smooth(ordinates, nobs, bandwidth), expected)


@pytest.mark.parametrize("method", ["aapb", "periodogram"])
def test_spectral_errors_follow_the_asymptotic_formulas(method):
    points = np.array([0, 0.8, 1.6, 2.4])
    boot = tsb.spectrum(LONG, method, frequencies=points, bandwidth=0.2, **RUN)
    relative = np.sqrt(2 * np.pi * 0.6 / (4000 * 0.2) * np.array([2, 1, 1, 1]))
    np.testing.assert_allclose(boot.bse / boot.params, relative, rtol=0.2)
    truth = 1 / (2 * np.pi * (1.25 - np.cos(points)))
    lower, upper = boot.conf_int(simultaneous=True).T
    assert ((lower < truth) & (truth < upper)).all()
    np.testing.assert_allclose(lower * upper, boot.params**2)
    ratio = tsb.spectral_ratio(LONG, {"lag 1": np.cos}, method, **RUN)
    assert ratio.bse[0] == pytest.approx(np.sqrt(0.75 / 4000), rel=0.2)


def test_the_aided_bootstrap_sees_the_bias_at_a_peak():
    shocks = np.random.default_rng(3).standard_normal((16, 4000))
    series, peak = signal.lfilter([1], [1, 0, 0.8], shocks), 1 / (2 * np.pi * 0.04)
    boots = [
        tsb.spectrum(x, frequencies=np.pi / 2, bandwidth=0.3, **RUN) for x in series
    ]
    lower, upper = np.mean([b.conf_int(interval="basic")[0] for b in boots], axis=0)
    assert max(boot.params[0] for boot in boots) < lower < peak < upper


def test_conditional_moments_are_the_nadaraya_watson_sums():
    def average(points, responses):
        weights = np.exp(-0.5 * (np.subtract.outer(points, X[:-1]) / width) ** 2)
        return weights @ responses / weights.sum(axis=1)

    width = 0.4 * min(X.std(), np.ptp(np.quantile(X, [0.25, 0.75])) / 1.349)
    boot = tsb.autoregression(X, bandwidth=0.4, reps=5, rng=0)
    points, residuals = boot.mean.points, X[1:] - average(X[:-1], X[1:])
    np.testing.assert_allclose(boot.mean.params, average(points, X[1:]), atol=2e-3)
    variances = average(points, residuals**2)
    np.testing.assert_allclose(boot.variance.params, variances, rtol=5e-3)


@pytest.mark.parametrize("method", ["npar", "wild", tsb.NPAR(weights="mammen")])
def test_conditional_moments_have_their_asymptotic_errors(method):
    x, points = LONG[:2000], np.array([-1.0, 0.0, 1.0])
    boot = tsb.autoregression(x, method, points=points, bandwidth=0.2, reps=399, rng=0)
    density = np.exp(-0.375 * points**2) / np.sqrt(2 * np.pi / 0.75)
    errors = (2000 * 0.2 * x.std() * density * 2 * np.sqrt(np.pi)) ** -0.5
    # Each mean's error is uncertain by 6.5%, and the variances' average by as much.
    ratios = np.append(
        boot.mean.bse / errors, np.mean(boot.variance.bse / errors) / np.sqrt(2)
    )
    np.testing.assert_allclose(ratios, 1, atol=0.28)
    assert ratios.mean() == pytest.approx(1, abs=0.16)
    lower, upper = boot.conf_int(simultaneous=True).T
    truth = np.append(points / 2, np.ones(3))
    # The band misses in one sample of 20, but hardly ever by 70% of its radius.
    radii = (upper - lower) / 2
    assert (np.abs(lower + radii - truth) < 1.7 * radii).all()
    assert np.mean(radii / boot.bse) == pytest.approx(2.63, abs=0.5)  # Sidak's, for 6
    np.testing.assert_allclose(boot.variance.conf_int(), boot.conf_int()[3:])


def test_resamples_without_variation_fail_rather_than_enter_a_log_band():
    with pytest.warns(tsb.BootstrapWarning, match="without variation"):
        boot = tsb.spectrum(np.append(np.zeros(127), 1.0), **RUN)
    assert boot.n_failed and boot.conf_int().max() < 1


def test_sparse_points_are_announced():
    with pytest.warns(tsb.BootstrapWarning, match="within two bandwidths"):
        tsb.autoregression(X, "wild", points=X.max() + 0.3, **RUN)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tsb.acf(X, 0), "at least 1"),
        (lambda: tsb.acf(X, 150), "at most half"),
        (lambda: tsb.spectrum(X, "mbb"), "'aapb', 'periodogram'"),
        (lambda: tsb.spectrum(X, "periodogram", order=2), "no option 'order'"),
        (lambda: tsb.spectrum(X, bandwidth=12), "in radians"),
        (lambda: tsb.spectrum(X, frequencies=[12]), "between 0 and pi"),
        (lambda: tsb.spectrum(X, interval="bca").conf_int(), "no BCa"),
        (lambda: tsb.spectrum(X, **RUN).sensitivity([0.5]), "shapes this estimate"),
        (lambda: tsb.spectral_ratio(X, lambda w: 1.0), "for each"),
        (lambda: tsb.autoregression(X, points=[0, 30]), "mean_30"),
        (lambda: tsb.autoregression(X, tsb.NPAR(order=2)), "last value alone"),
    ],
)
def test_wrong_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
