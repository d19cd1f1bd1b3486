"""The routes that large problems take, against the literal formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from statsmodels_tsboot.numerics import autoregression, linalg
from statsmodels_tsboot.numerics.recursion import recurse


@pytest.mark.parametrize("length", [512, 777, 70_001])
@pytest.mark.parametrize(
    "slopes",
    [
        [0.0],
        [0.5],
        [-0.97],
        [1.0],
        [1.001],
        [1.8, -0.85],
        [0, 0.95],
        [0.2, 0, 0.1, 0.6],
    ],
)
def test_long_recursions_are_the_filter(slopes, length):
    shocks = np.random.default_rng(0).standard_normal((3, length, 1))
    coefs = np.array(slopes)[:, None]
    paths = recurse(coefs, np.zeros((3, len(coefs))), shocks)
    expected = signal.lfilter([1], np.append(1, -coefs), shocks, axis=1)
    assert_allclose(paths, expected, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize(("order", "width"), [(1, 1), (5, 1), (1, 3), (4, 3)])
def test_root_bounds_are_on_the_side_of_the_roots(order, width):
    rng = np.random.default_rng(0)
    matrices = rng.standard_normal((600, order, width, width))
    wanted = 1 + rng.choice([-1, 1], 600) * 10 ** rng.uniform(-7, -0.1, 600)
    factors = wanted / autoregression.largest_roots(matrices)
    matrices *= (factors[:, None] ** np.arange(1, order + 1))[..., None, None]
    units = 1e4 ** np.arange(width)
    matrices *= units / units[:, None]
    matrices[0] = np.nan
    bounds = autoregression.root_bounds(matrices)
    assert np.isnan(bounds[0])
    assert_array_equal(bounds[1:] < 1, wanted[1:] < 1)


def test_wide_inverses_mark_the_same_failures():
    rows = np.random.default_rng(0).standard_normal((5, 90, 30)) / 9
    rows[1, :, 0] = rows[1, :, 1]
    matrices = linalg.gram(rows)
    matrices[2] *= -1
    matrices[3, 4, 4] = np.nan
    inverses = linalg.invert_definite(matrices)
    assert np.isnan(inverses[1:4]).all()
    assert_allclose(inverses[::4], np.linalg.inv(matrices[::4]), atol=1e-12)


def test_wide_cross_products_take_any_weights(monkeypatch):
    monkeypatch.setattr(linalg, "_CACHED_ENTRIES", 1000)
    rng = np.random.default_rng(0)
    design = rng.standard_normal((80, 25))
    weights = np.array([rng.poisson(1, 80), rng.standard_normal(80), np.zeros(80)])
    expected = np.einsum("bt,ti,tj->bij", weights, design, design)
    assert_allclose(linalg.WeightedGram(design)(weights), expected, atol=1e-12)
