"""Which outcomes are taken, where their lags are found, and where those are held."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb
from statsmodels_tsboot.numerics.lags import (
    Lags,
    _is_always_on,
    find_lag,
    find_lags,
    movable_alone,
)
from tests.support import ar1

LAG = Lags.plain([(1, 0, 0)], 2)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_weights_of_lags_and_filters_are_found_in_any_units(unit):
    series, other = ar1(np.random.default_rng(0), 0.5, 500, 2).T
    weights = np.zeros((120, 4))
    weights[0, 0], weights[119, 1], weights[1:4, 2] = 1, -3, [0.5, 0, 0.02]
    exog = sm.tsa.lagmat(series, 120, "both") @ weights + [0, 7, 2, 0]
    exog[:, 3] = series[118:-2] + 1e-3 * other[120:]  # nearly a lag is none
    lags = find_lags(series[120:], unit * exog)
    assert not lags.differenced
    assert_allclose(lags.weights[:, 0] / unit, weights, atol=1e-8)


@pytest.mark.parametrize(("growth", "is_held"), [(0.9e4, False), (1.1e4, True)])
def test_a_lag_is_held_if_a_shock_would_grow_ten_thousandfold(growth, is_held):
    series = ar1(np.random.default_rng(0), 0.9, 201)
    exog, coefs = np.c_[series[:-1], np.ones(200)], np.array([[growth**0.005], [0]])
    lags = movable_alone(LAG, series[1:], exog, coefs)
    assert ("explode" in lags.obstacle) == is_held == (not lags.columns.size)


@pytest.mark.parametrize(("share", "is_held"), [(0.245, True), (0.255, False)])
def test_a_lag_is_held_if_others_leave_a_quarter_of_its_innovations(share, is_held):
    rng = np.random.default_rng(0)
    errors, (other, left) = ar1(rng, 0.6, 200), rng.normal(size=(2, 200))
    left = sm.OLS(left, other).fit().resid
    innovations = (
        errors @ errors * (1 - (errors[1:] @ errors[:-1] / sum(errors**2)) ** 2)
    )
    lag = other + left * np.sqrt(share * innovations / (left @ left))
    exog, coefs = np.c_[3 * lag, 1e-9 * other], np.array([[0.1], [0]])
    lags = movable_alone(Lags(3 * LAG.weights), 0.3 * lag + errors, exog, coefs)
    assert ("move with them" in lags.obstacle) == is_held


@pytest.mark.parametrize("width", [2, 3])
def test_several_outcomes_are_refused(width):
    endog, exog = np.random.default_rng(0).normal(size=(2, 60, width))
    with pytest.raises(ValueError, match=f"one dependent variable; got {width} col"):
        tsb.cov_hac(sm.OLS(endog, exog).fit())


@pytest.mark.parametrize("nobs", [12, 30, 500])
@pytest.mark.parametrize("units", [1e-6, 1.0, 1e6])
def test_a_lag_is_found_in_any_units_and_not_where_a_dummy_turns_it_off(nobs, units):
    series = units * np.random.default_rng(0).normal(size=nobs + 1)
    endog, lag = series[1:], series[:-1]
    assert find_lag(endog, 3 * lag) == (1, pytest.approx(3))
    is_on = np.arange(nobs) > 4
    assert _is_always_on(endog, lag, np.ones(1))
    assert not _is_always_on(endog, lag * is_on, np.ones(1))
