"""Filtered models' prediction errors and roots, against their closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.dynamic.state_space import MarkovSwitching, StateSpace
from tests.support import ar1


@pytest.mark.parametrize("read", [adapt, StateSpace])
@pytest.mark.parametrize("gaps", [[], [10, 40, 41]])
def test_the_innovation_form_is_the_error_times_the_predictions_slope(read, gaps):
    series = 4 + 3 * ar1(np.random.default_rng(0), 0.6, 80)
    series[gaps] = np.nan
    fit = sm.tsa.ARIMA(series, order=(1, 0, 0)).fit()
    (mean, rho, variance), rows = fit.params, np.flatnonzero(np.isfinite(series))
    ahead, last = np.diff(rows, prepend=-2000), np.r_[0, series[rows[:-1]] - mean]
    sd = np.sqrt(variance * (1 - rho ** (2 * ahead)) / (1 - rho**2))
    errors = (series[rows] - mean - rho**ahead * last) / sd
    slopes = np.c_[1 - rho**ahead, ahead * rho ** (ahead - 1) * last] / sd[:, None]
    model = read(fit)
    (form,) = model.residual_forms()
    assert_allclose(form.periods, rows)
    assert_allclose(form.residuals, errors, atol=1e-7)
    assert_allclose(form.exog, slopes, atol=1e-6)
    assert_allclose(form.design @ form.loadings, slopes @ model.basis[:2], atol=1e-6)


def test_a_local_level_has_the_filters_errors_after_its_burn_in():
    steps, noise = np.random.default_rng(0).normal(size=(2, 120))
    series = steps.cumsum() + 1.5 * noise
    series[30] = np.nan
    fit = sm.tsa.UnobservedComponents(series, "llevel").fit(disp=0)
    (form,), rows = adapt(fit).residual_forms(), np.delete(np.arange(119), 29)
    assert_allclose(form.periods, rows)
    assert_allclose(form.residuals, fit.standardized_forecasts_error[0, 1:][rows])
    assert form.design.shape[1] == 1  # predictions depend on the variances' ratio alone


def test_regimes_average_their_autoregressions_and_bound_their_parameters():
    series = ar1(np.random.default_rng(0), 0.5, 40)
    own = object.__new__(MarkovSwitching)
    own._model = sm.tsa.MarkovAutoregression(series, 2, 2, switching_variance=True)
    own.params = np.array([0.9, 0.3, 0, 1, 0.5, 2, 0.8, 0.4, -0.2, 0.2])
    assert_allclose(own._transition(own.params), [[0.7, -0.1], [1, 0]])
    assert own._is_valid(own.params)
    for place, value in [(0, 1.01), (1, -0.01), (4, 0.0), (5, -1.0)]:
        assert not own._is_valid(np.where(np.arange(10) == place, value, own.params))
