"""Bandwidths, lags and tapers, against their rules written out."""

import numpy as np
import pytest

from statsmodels_tsboot.longrun.bandwidth import longest_default
from statsmodels_tsboot.longrun.block_length import correlated_lags
from statsmodels_tsboot.longrun.prewhitened import (
    prewhitened_sum,
    quadratic_spectral_sum,
)
from statsmodels_tsboot.longrun.windows import taper_ramp, taper_window
from tests.support import ar1


@pytest.mark.parametrize("sums", [0, 2])
def test_one_series_is_prewhitened_as_by_andrews_and_monahan(sums):
    x = np.convolve(ar1(np.random.default_rng(0), 0.4, 400), [1, 0.9], "valid")
    for _ in range(sums):  # to where both roots are capped
        x = x.cumsum()
    x -= x.mean()
    rho = min(x[1:] @ x[:-1] / (x @ x), 0.97)
    white = x[1:] - rho * x[:-1]
    left = min(white[1:] @ white[:-1] / (white @ white), 0.97)
    bandwidth = 1.3221 * (4 * left**2 / (1 - left) ** 4 * len(white)) ** 0.2
    expected = quadratic_spectral_sum(white[None], np.array(bandwidth)) / (1 - rho) ** 2
    np.testing.assert_allclose(prewhitened_sum(x[:, None]), expected)


@pytest.mark.parametrize(
    ("lags", "height", "last"),
    [([3], 0.17, 3), ([3], 0.16, 0), ([2, 7], 0.2, 7), ([2, 8], 0.2, 2)],
)
def test_correlation_ends_before_five_quiet_lags(lags, height, last):
    # Far-apart pairs of spikes give these autocorrelations; the bar is 0.1613.
    x = np.zeros(400)
    for start, lag in zip([0, 100], lags, strict=False):
        x[[start, start + lag]] = np.sqrt(height / 2)
    x[[50, 150]] = np.sqrt((0.5 - x @ x) / 2)
    x[200:] = -x[:200]
    assert correlated_lags(x[:, None]) == last


def test_automatic_lengths_are_capped_as_by_patton_politis_and_white():
    assert [longest_default(nobs) for nobs in (31, 81, 101, 400)] == [11, 27, 31, 60]


def test_tapers_are_trapezoids_at_the_rows_midpoints():
    spellings = [True, "trapezoid", False, None, "none", 0.5]
    assert [taper_ramp(taper) for taper in spellings] == [0.43, 0.43, 0, 0, 0, 0.5]
    expected = np.interp(np.arange(0.5, 10), [0, 3, 7, 10], [0, 1, 1, 0])
    np.testing.assert_allclose(taper_window(10, 0.3), expected)
