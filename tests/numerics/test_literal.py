"""Small numerical routines, against their definitions."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg as dense
from scipy import optimize, signal

from statsmodels_tsboot.numerics import autoregression as ar
from statsmodels_tsboot.numerics import bfgs, circular_filter, linalg, newton
from statsmodels_tsboot.numerics.kernel_regression import reference_bandwidth
from statsmodels_tsboot.numerics.neighbours import Neighbourhoods
from statsmodels_tsboot.numerics.nested_regressions import missing_lags
from statsmodels_tsboot.numerics.recursion import recurse
from tests.support import ar1


def test_a_long_recursion_keeps_a_start_that_is_partly_zero():
    shocks = np.random.default_rng(0).normal(size=(2, 600, 1))
    states, polynomial = np.array([[0.0, 0.0], [3.0, 0.0]]), [1, -0.5, 0.2]
    starts = [signal.lfiltic([1], polynomial, state) for state in states]
    expected = signal.lfilter([1], polynomial, shocks[..., 0], zi=starts)[0]
    paths = recurse(np.array([[0.5], [-0.2]]), states, shocks)
    assert_allclose(paths[..., 0], expected, atol=1e-12)


def test_roots_are_shrunk_by_one_factor_and_forgotten_after_the_burn_in():
    coefs = -np.poly([1.25, -0.5])[1:, None]
    shrunk = ar.stationary(coefs, 0.9)
    assert_allclose(shrunk[:, 0], -np.poly([0.9, -0.36])[1:])
    assert_allclose(ar.stationary(coefs, 1.26), coefs)
    process = ar.Autoregression(np.arange(9.0)[:, None], shrunk)
    assert 0.9 ** (process.burn_in - 2) <= 0.01 < 0.9 ** (process.burn_in - 3)
    assert_allclose(process.states(np.array([0, 5])), [[-3, -4], [2, 1]])
    explosive = ar.Autoregression.fit(1.1 ** np.arange(50.0)[:, None], 1, "ols")
    assert explosive.root == pytest.approx(1 - 1 / 50)


@pytest.mark.parametrize("width", [1, 2])
def test_missing_lags_are_those_of_statsmodels_aic(width):
    rng, orders = np.random.default_rng(0), set()
    for _ in range(25):
        series = signal.lfilter([1, 0.6], 1, rng.normal(size=(101, width)), axis=0)
        if width == 1:
            fits = [sm.tsa.AutoReg(series, p, hold_back=6).fit() for p in range(1, 7)]
        else:
            fits = [sm.tsa.VAR(series[6 - p :]).fit(p) for p in range(1, 7)]
        assert {fit.nobs for fit in fits} == {95}
        order = missing_lags(series[1:], sm.add_constant(series[:-1]), series[:-1])
        assert order == np.argmin([fit.aic for fit in fits])
        orders.add(order)
    assert len(orders) > 1


def test_narrow_cross_products_are_summed_over_chunks(monkeypatch):
    monkeypatch.setattr(linalg, "_CACHED_ENTRIES", 100)
    rng = np.random.default_rng(0)
    design, weights = rng.normal(size=(75, 3)), rng.normal(size=(2, 75))
    expected = np.einsum("bt,ti,tj->bij", weights, design, design)
    assert_allclose(linalg.WeightedGram(design)(weights), expected, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_inverses_and_roots_hold_in_any_units(unit):
    plain = np.cov(np.random.default_rng(0).normal(size=(3, 12)))
    cov, inverse = unit * plain, np.linalg.inv(plain) / unit
    assert_allclose(linalg.invert_scaled(cov[None])[0], inverse, rtol=1e-8)
    assert_allclose(linalg.invert_balanced(cov[None])[0], inverse, rtol=1e-8)
    assert_allclose(linalg.gram(linalg.inverse_root(cov)), inverse, rtol=1e-8)
    root = np.sqrt(unit) * dense.sqrtm(plain)
    assert_allclose(linalg.matrix_roots(cov), [root, np.linalg.inv(root)], rtol=1e-8)
    floored = linalg.matrix_roots(unit * np.diag([4.0, 0.0]), 0.25)[0]
    assert_allclose(np.diag(floored) / np.sqrt(unit), [2, 1])
    sd = np.sqrt(np.diag(cov))
    root = sd[:, None] * dense.sqrtm(cov / np.outer(sd, sd))
    assert_allclose(linalg.symmetric_roots(cov), [root, np.linalg.inv(root)], rtol=1e-8)


@pytest.mark.parametrize("longest", [2**19, 10])
def test_a_circular_filter_is_a_convolution(monkeypatch, longest):
    monkeypatch.setattr(circular_filter, "_LONGEST_PLAIN", longest)
    rng = np.random.default_rng(0)
    window, series = rng.normal(size=30), rng.normal(size=(2, 700))
    filtered = circular_filter.CircularFilter(window, 729)(series)
    assert_allclose(filtered[:, :729], signal.convolve(series, [window]), atol=1e-11)


def test_reference_bandwidths_are_silvermans():
    assert reference_bandwidth(500, 1) == pytest.approx(1.0592 * 500**-0.2, 1e-4)
    assert reference_bandwidth(500, 2) == pytest.approx(500 ** (-1 / 6))
    assert reference_bandwidth(500, 2, True) == pytest.approx(500**-0.1)


def test_neighbourhoods_are_equal_slices_of_the_widest_axis():
    points = ar1(np.random.default_rng(0), 0, 60, 2) * [1e-3, 1]
    cells, order = Neighbourhoods(points, 5), points[:, 1].argsort().reshape(5, 12)
    assert (cells.of[order] == np.arange(5)[:, None]).all()
    assert_allclose(cells.centres, points[order].mean(axis=1))
    picked = cells.pick(np.full(12, 3), (np.arange(12) + 0.5) / 12)
    assert sorted(picked) == sorted(order[3])


def test_the_bfgs_update_is_the_inverse_of_the_textbook_one():
    rng = np.random.default_rng(0)
    hessian, move = np.cov(rng.normal(size=(3, 12))), rng.normal(size=3)
    change, moved = move * [1, 2, 3], hessian @ move
    expected = hessian + np.outer(change, change) / (change @ move)
    expected -= np.outer(moved, moved) / (move @ moved)
    inverse = bfgs.bfgs_update(np.linalg.inv(hessian)[None], move[None], change[None])
    assert_allclose(inverse[0] @ expected, np.eye(3), atol=1e-9)


def test_searches_find_the_bottom_of_rosenbrocks_valley():
    def value(points, which):
        return optimize.rosen(points.T)

    start, gradient = np.array([[-1.2, 1], [0, 0]]), bfgs.differences(value, 1e-6)
    expected = [optimize.rosen_der(point) for point in start]
    assert_allclose(gradient(start, np.arange(2)), expected, atol=1e-6)
    found = bfgs.minimise(value, gradient, start, tolerance=1e-7)
    assert found.converged.all()
    assert_allclose(found.points, 1, atol=1e-5)
    assert not bfgs.minimise(value, gradient, start, maxiter=3).converged.any()
    steps, converged = bfgs.maximise(
        lambda at, moves, _: -optimize.rosen((at + moves[:, None]).T).T, 1, 2, 1e-8
    )
    assert converged.all()
    assert_allclose(steps, 1, atol=1e-3)


def test_probing_slides_along_an_edge():
    def value(points, which):
        inside = (points[:, 1] - 1.4) ** 2 - points[:, 0]
        return np.where(points[:, 0] > 0, np.nan, inside)

    found = bfgs.Minima(np.zeros((2, 2)), np.full(2, 1.96), np.array([False, True]))
    points = bfgs.probe_along(value, found, np.tile(-np.eye(2), (2, 1, 1)))
    assert_allclose(points, [[0, 1.4], [0, 0]], atol=0.02)


@pytest.mark.parametrize("knows_slope", [True, False])
def test_roots_are_found_where_plain_newton_steps_diverge(knows_slope):
    roots = np.array([[0.5], [3.0], [-6.0]])

    def evaluate(steps, rows, knows_slope=knows_slope):
        gaps = roots[rows] - steps
        return np.arctan(gaps), 1 / (1 + gaps[..., None] ** 2) if knows_slope else None

    start = evaluate(np.zeros((3, 1)), np.arange(3), True)
    found = newton.find_roots(evaluate, *start, linalg.invert_general, 1e-8)
    assert_allclose(found.steps, roots, atol=1e-9)
    assert_allclose(found.bread, 1, atol=1e-4)
