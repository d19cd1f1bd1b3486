"""The way from start values to a GEL estimate, and its smoothed statistics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.gel import estimation, saddle
from statsmodels_tsboot.gel.conditions import Chart, Conditions, LinearConditions
from tests.models.moment_zoo import iv_data

Y, X, Z = iv_data(invalid=0.2)


def test_the_default_start_is_two_stage_least_squares():
    start = LinearConditions(Y, X * [1e-9, 1e9], Z).two_stage()
    assert_allclose(start * [1e-9, 1e9], gmm.IV2SLS(Y, X, Z).fit().params)


@pytest.mark.parametrize("is_repeated", [False, True])
@pytest.mark.parametrize("is_linear", [False, True])
def test_a_chart_whitens_the_moments_and_their_slope(is_linear, is_repeated):
    z = np.c_[Z, 1e3 * Z[:, 1], 0 * Y] if is_repeated else Z * [1, 1e3, 1, 1e-3]
    linear, params = LinearConditions(Y, X, z), np.array([1.0, 0.4])
    chart = Chart(linear if is_linear else Conditions(linear.at), params, "ab")
    errors = Y - X @ params
    rows = (z * np.mean(errors**2) ** 0.5) if is_linear else z * errors[:, None]
    assert_allclose(
        (rows @ chart.whitener).T @ rows @ chart.whitener, np.eye(4), atol=1e-9
    )
    assert_allclose(chart.moments @ chart.colour, z * errors[:, None], atol=1e-7)
    slope = chart.whitener.T @ z.T @ X @ chart.directions
    assert_allclose(chart.minus_derivatives.sum(axis=1).T, slope, atol=1e-7)
    assert_allclose(slope.T @ slope, np.eye(2), atol=1e-7)


def test_a_unit_is_found_from_the_inner_side_of_an_edge():
    def moments(params):
        return 1e3 * Y - params if params[0] <= 900 else np.nan * Y

    conditions, params = Conditions(moments), np.array([900.0])
    expected = np.sqrt(np.mean(moments(params) ** 2) / 150)
    assert_allclose(conditions.units(params, conditions.at(params)), expected)


def test_the_logarithm_is_continued_by_its_taylor_parabola():
    gaps = np.array([[-2, 0.1, 0.25, 3]]) - 0.25
    value, slope, curvature = saddle._empirical_likelihood(0.75 - gaps)
    assert_allclose(value[0, :3], (np.log(0.25) + 4 * gaps - 8 * gaps**2)[0, :3])
    assert_allclose(slope[0], [*(4 - 16 * gaps[0, :3]), 1 / 3])
    assert_allclose(curvature[0], [16, 16, 16, 1 / 9])


@pytest.mark.parametrize("name", ["el", "et", "cue"])
def test_the_samples_of_a_batch_do_not_affect_each_other(name):
    moments = np.random.default_rng(0).normal(size=(5, 40, 2))
    moments += np.array([0.6, 9, 0, 0, 0.2])[:, None, None]
    moments[3, 7, 0] = np.nan
    criterion = saddle.Criterion(name)
    together = criterion.tilt(moments)
    assert np.isinf(together.values).tolist() == [
        False,
        name != "cue",
        False,
        True,
        False,
    ]
    for b in range(5):
        alone = criterion.tilt(moments[[b]])
        assert_allclose(together.values[b], alone.values[0])
        assert_allclose(together.masses[b], alone.masses[0])


@pytest.mark.parametrize("name", ["el", "et"])
def test_a_start_outside_the_hull_still_finds_the_mean(name):
    start = Chart(Conditions(lambda p: Y - p), np.array([Y.max() + 0.5]), "a")
    search = estimation.estimate([start], saddle.Criterion(name), "a", 100)
    assert search.converged
    assert_allclose(search.chart.params, Y.mean(), atol=1e-5)


def test_smoothed_statistics_are_scaled_by_the_windows_span():
    model = tsb.GEL(Y, X, Z)
    fit = model.fit(criterion="el", smooth=True, kernel="truncated", bandwidth=2)
    band = np.abs(np.subtract.outer(*2 * [np.arange(150)])) <= 2
    rows = band @ model.momcond(fit.params) / 5
    masses, total = 1 / (1 - rows @ fit.multipliers), rows.sum(axis=0)
    assert_allclose(fit.implied_probs, masses / 150, rtol=1e-6)
    spread = rows.T * masses @ rows
    expected = {
        "lr": -2 * np.log(masses).sum(),
        "lm": fit.multipliers @ spread @ fit.multipliers,
        "j": total @ np.linalg.solve(spread, total),
    }
    for name, value in expected.items():
        assert getattr(fit, f"{name}_test")()[0] == pytest.approx(value / 5, rel=1e-6)
    information = X.T @ Z @ np.linalg.solve(5 * spread, Z.T @ X)
    assert_allclose(fit.cov_params(), np.linalg.inv(information), rtol=1e-6)


def test_a_row_that_lacks_one_instrument_is_dropped():
    z, kept = Z.copy(), np.arange(150) != 9
    z[9, 2] = np.nan
    expected = tsb.GEL(Y[kept], X[kept], Z[kept]).fit().params
    assert_allclose(tsb.GEL(Y, X, z, missing="drop").fit().params, expected)
