"""Long memory, against Whittle's likelihood written out and exact autocovariances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal, special, stats

from statsmodels_tsboot.longrun import long_memory as module
from statsmodels_tsboot.longrun.long_memory import (
    LongMemory,
    cosine_transforms,
    long_memory,
)
from statsmodels_tsboot.numerics.autoregression import coefficients, select_order
from tests.support import ar1

ORDERS = 0.03 * np.arange(17)


def autocovariances(d, nobs):
    lags = np.arange(1, nobs)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    return variance * np.r_[1, (lags - 1 + d) / (lags - d)].cumprod()


def fractional_noise(rng, d, nobs):
    """Draw it exactly, by Davies and Harte's circulant embedding."""
    own = autocovariances(d, nobs + 1)
    heights = np.fft.rfft(np.r_[own, own[-2:0:-1]]).real
    return np.fft.irfft(np.fft.rfft(rng.normal(size=2 * nobs)) * heights**0.5)[:nobs]


def cosines(nobs, count):
    angles = np.pi * np.outer(np.arange(1, count + 1), np.arange(nobs) + 0.5) / nobs
    return np.sqrt(2 / nobs) * np.cos(angles)


def whittle(series):
    """Return each d's best (deviance, root, noise, level), and the rival's deviance."""
    nobs, count = len(series), len(series) // 4
    squares = (cosines(nobs, count) @ series) ** 2
    z = np.exp(1j * np.pi * np.arange(1, count + 1) / nobs)

    def fit(shape, root=0.0, noise=0.0):
        level = np.mean(squares / shape)
        return np.log(level * shape).sum() + 4 * (noise > 0), root, noise, level

    best, roots = [], 1 - np.geomspace(1 / nobs, 1.5, 48)
    for d in ORDERS:
        pure = np.abs(1 - z) ** (-2 * d)
        fits = [fit(pure / np.abs(1 - root * z) ** 2, root) for root in roots]
        fits += [fit(pure + noise, 0, noise) for noise in pure[-1] * np.r_[1, 3, 9]]
        best.append(min(fits))
    column = series[:, None]
    slopes = coefficients(column, select_order(column, "bic", 1), "ols")[:, 0]
    rival = np.abs(np.polyval(np.r_[-slopes[::-1], 1], z)) ** -2
    return np.transpose(best), fit(rival)[0]


@pytest.mark.parametrize("noise", [0, 9])
def test_the_models_are_the_best_by_whittles_likelihood(monkeypatch, noise):
    monkeypatch.setattr(module, "_CRITICAL_RATIO", -np.inf)
    rng = np.random.default_rng(0)
    series = ar1(rng, 0.4, 1000)
    if noise:  # waves of exactly the sizes that d = 0.48 has under noise
        pure = (2 * np.sin(np.pi * np.arange(1, 501) / 4000)) ** -0.96
        sizes = np.sqrt(pure + noise * pure[-1])
        series = (sizes * rng.choice([-1, 1], 500)) @ cosines(2000, 500)
    (deviances, *expected), _ = whittle(series)
    found = long_memory(series)
    assert_allclose([found.roots, found.noise, found.levels], expected, 1e-8, 1e-12)
    assert_allclose(found.chances, special.softmax(-deviances / 2), rtol=1e-7)
    assert found.d == pytest.approx(ORDERS[deviances.argmin()])
    assert found.noise.any() or not noise


def test_both_rivals_must_lose_by_a_bar_that_rises_with_the_tests():
    rng, nearer = np.random.default_rng(0), set()
    for echo in [0, 0.3, -0.3] * 4:
        series = signal.lfilter([1], [1, 0, -echo], fractional_noise(rng, 0.4, 400))
        (deviances, *_), rival = whittle(series)
        ratio = min(deviances[0], rival) - deviances.min()
        tests = np.exp((ratio - 4) / 2)
        assert long_memory(series, 0.999 * tests) is not None
        assert long_memory(series, 1.001 * tests) is None
        assert (long_memory(series) is None) == (ratio < 4)
        nearer.add(rival < deviances[0])
    assert len(nearer) == 2


def test_short_and_empty_series_have_no_models(monkeypatch):
    monkeypatch.setattr(module, "_CRITICAL_RATIO", -np.inf)
    series = np.random.default_rng(0).normal(size=100)
    assert long_memory(series) is not None
    assert long_memory(series[:99]) is None
    assert long_memory(0 * series) is None


def test_the_variances_are_those_of_fractional_noise():
    nobs, zeros = 400, np.zeros(17)
    found = LongMemory(nobs, zeros, zeros, zeros + 1, zeros).variances(21)
    waves = np.vstack([np.full(nobs, nobs**-0.5), cosines(nobs, 20)[-1]])
    for d, variances in zip(ORDERS, found, strict=True):
        exact = np.diag(waves @ linalg.toeplitz(autocovariances(d, nobs)) @ waves.T)
        assert variances[0] == pytest.approx(exact[0], 1e-3)
        assert variances[20] == pytest.approx(exact[1], 0.03)
    roots, noise, levels = np.random.default_rng(0).uniform(0.1, 0.9, (3, 17, 1))
    z = np.exp(1j * np.pi * np.arange(21) / nobs)
    assert_allclose(found[:, 1:], np.abs(1 - z[1:]) ** (-2 * ORDERS[:, None]))
    full = LongMemory(nobs, roots[:, 0], noise[:, 0], levels[:, 0], zeros)
    expected = levels * (found + noise) / np.abs(1 - roots * z) ** 2
    assert_allclose(full.variances(21), expected)


def test_autoregressions_raise_false_alarms_in_under_five_percent():
    rng = np.random.default_rng(0)
    samples = [ar1(rng, rho, 300) for rho in (0, 0.5, 0.9) for _ in range(100)]
    alarms = sum(long_memory(series) is not None for series in samples)
    assert alarms <= stats.binom.ppf(0.999, len(samples), 0.05)


def test_fractional_noise_is_detected_with_its_order():
    rng = np.random.default_rng(0)
    found = [long_memory(fractional_noise(rng, 0.35, 2000)) for _ in range(30)]
    orders = [memory.d for memory in found if memory is not None]
    assert len(orders) >= 21
    assert np.mean(orders) == pytest.approx(0.35, abs=0.05)


@pytest.mark.parametrize(("nobs", "step"), [(79, 1), (80, 2), (123, 3)])
def test_long_columns_are_averaged_down_to_four_rows_a_wave(monkeypatch, nobs, step):
    monkeypatch.setattr(module, "_MOST_ROWS", 8)
    columns = 5 + np.random.default_rng(0).normal(size=(nobs, 2))
    means = columns.reshape(-1, step, 2).mean(axis=1)
    expected = np.sqrt(step) * cosines(len(means), 10) @ means
    assert_allclose(cosine_transforms(columns, 10), expected, atol=1e-12)
