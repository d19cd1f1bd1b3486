"""Lag polynomials in bulk, against NumPy and SciPy one at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from statsmodels_tsboot.models.dynamic.arima import polynomials


def test_stability_is_that_of_the_roots():
    columns = np.vstack(
        [np.ones(200), np.random.default_rng(0).normal(0, 0.5, (4, 200))]
    )
    expected = [np.abs(np.roots(column)).max() < 1 for column in columns.T]
    assert_array_equal(polynomials.is_stable(columns), expected)


def test_reflection_keeps_the_autocovariances():
    params = np.random.default_rng(0).normal(0, 0.8, (30, 3))
    factor, moved = (
        polynomials.Factor(np.arange(3), np.arange(1, 4), 1, 1.0),
        params.copy(),
    )
    variances = factor.reflect(moved)
    assert variances.max() > 1
    for before, after, variance in zip(params, moved, variances, strict=True):
        old, new = np.append(1, before), np.append(1, after)
        assert np.abs(np.roots(new)).max() <= 1
        covs = variance * np.correlate(new, new, "full")
        assert_allclose(covs, np.correlate(old, old, "full"), atol=1e-9)


@pytest.mark.parametrize("length", [2, 9, 40])
def test_both_loops_of_the_filter_are_scipys(length):
    rng = np.random.default_rng(0)
    above, below = (np.vstack([np.ones(4), rng.normal(0, 0.3, (n, 4))]) for n in (3, 2))
    series, state = rng.normal(size=(length, 4)), rng.normal(size=(3, 4))
    expected = [
        signal.lfilter(b, a, x, zi=start)[0]
        for b, a, x, start in zip(above.T, below.T, series.T, state.T, strict=True)
    ]
    found = polynomials.rational_filter(above, below, series, state)
    assert_allclose(found.T, expected, atol=1e-10)
