"""Prewhitening of several columns, against a VAR(1) in their own coordinates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from statsmodels_tsboot.longrun import prewhitened
from statsmodels_tsboot.longrun.prewhitened import (
    prewhitened_groups,
    prewhitened_sum,
    quadratic_spectral_sum,
)
from tests.support import ar1

SERIES = ar1(np.random.default_rng(0), 0.5, 151, 3) @ np.tri(3)
SERIES = SERIES[1:] + 0.8 * SERIES[:-1, ::-1]


def whitened(series):
    slopes = np.linalg.solve(series.T @ series, series[:-1].T @ series[1:])
    return series[1:] - series[:-1] @ slopes, np.linalg.inv(
        np.eye(len(slopes)) - slopes
    )


@pytest.mark.parametrize("longest", [2**17, 40])
@pytest.mark.parametrize("cuts", [[], [1], [1, 2]])
def test_each_group_has_its_own_filter(monkeypatch, cuts, longest):
    groups = np.split(SERIES, cuts, axis=1)
    residuals, colours = zip(*map(whitened, groups), strict=True)
    recoloured = np.hstack(residuals) @ linalg.block_diag(*colours)
    expected = quadratic_spectral_sum(recoloured.T, np.array(3.5))
    monkeypatch.setattr(prewhitened, "_LONG", longest)
    assert_allclose(prewhitened_groups(groups, 3.5), expected, rtol=1e-9)


def test_the_bandwidth_pools_the_axes_of_the_first_autocovariance():
    residuals, total = whitened(SERIES)[0], SERIES.T @ SERIES
    first = residuals[1:].T @ residuals[:-1]
    level = np.trace(np.linalg.solve(total, residuals.T @ residuals)) / 3
    roots = linalg.eigvalsh((first + first.T) / 2, total) / level
    bandwidth = 1.3221 * (np.mean(4 * roots**2 / (1 - roots) ** 4) * 149) ** 0.2
    assert_allclose(prewhitened_sum(SERIES), prewhitened_sum(SERIES, bandwidth))


def test_bandwidths_stop_where_the_parabola_would_wrap():
    low, floor, above = (
        quadratic_spectral_sum(SERIES.T, np.array(width)) for width in (0.1, 1.2, 1.21)
    )
    assert_allclose(low, floor)
    assert not np.allclose(above, floor)
