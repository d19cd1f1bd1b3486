import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.nonparametric.kernel_regression import KernelReg
from statsmodels.tsa.api import VAR

from statsmodels_tsboot.common.arrays import standardize
from statsmodels_tsboot.numerics import autoregression as ar
from statsmodels_tsboot.numerics.kernel_regression import (
    KernelRegression,
    nadaraya_watson,
)
from statsmodels_tsboot.numerics.recursion import recurse
from tests.support import ar1, macro, reference_cases


def misfits(series, highest):
    joint = ar._joint_covariance(standardize(series), highest)
    return len(series) * ar.log_variances(joint, series.shape[1])


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_order_of_a_vector_minimises_its_criterion(criterion):
    series, values = macro()[["gdp", "infl", "unemp"]].to_numpy(), []
    for order in range(1, 9):
        padded = np.pad(series - series.mean(axis=0), [(order, order), (0, 0)])
        errors = VAR(padded).fit(order, trend="n").resid
        penalty = 9 * order * (2 if criterion == "aic" else np.log(200))
        values.append(200 * np.linalg.slogdet(errors.T @ errors)[1] + penalty)
    assert ar.select_order(series, criterion, 1, 8) == 1 + np.argmin(values)


@pytest.mark.parametrize("case", reference_cases("ar_yule_walker"))
def test_order_and_coefficients_match_r(case):
    series, values = macro()[[case["model"]["endog"]]].to_numpy(), case["values"]
    highest = case["settings"]["order_max"]
    assert ar.highest_order(len(series)) == highest
    aic = misfits(series, highest) + 2 * np.arange(highest + 1)
    np.testing.assert_allclose(aic - aic.min(), values["aic_minus_min"], rtol=1e-6)
    fitted = ar.Autoregression.fit(series, ar.select_order(series))
    np.testing.assert_allclose(fitted.coefs[:, 0], values["params"], rtol=1e-6)
    np.testing.assert_allclose(fitted.mean, values["mean"], rtol=1e-6)
    variance = series.var() * np.exp((aic.min() - 2 * fitted.order) / len(series))
    np.testing.assert_allclose(variance, values["sigma2"], rtol=1e-6)


def test_vector_estimates_match_statsmodels_at_any_scale():
    series = macro()[["gdp", "infl", "unemp"]].to_numpy()
    expected = VAR(series).fit(2)
    units = np.array([1e-8, 1.0, 1e8])
    fitted = ar.Autoregression.fit(series * units, 2, "ols")
    coefs = fitted.coefs / units * np.tile(units, 2)[:, None]
    np.testing.assert_allclose(coefs, expected.params[1:], atol=1e-8)
    np.testing.assert_allclose(fitted.residuals / units, expected.resid, atol=1e-8)


def test_vector_yule_walker_is_least_squares_on_the_padded_series():
    series = macro()[["gdp", "infl"]].to_numpy()
    padded = np.pad(series - series.mean(axis=0), [(3, 3), (0, 0)])
    expected = VAR(padded).fit(3, trend="n")
    np.testing.assert_allclose(ar.coefficients(series, 3), expected.params, atol=1e-9)
    ratio = np.linalg.det(expected.resid.T @ expected.resid / len(series))
    ratio /= np.prod(series.var(axis=0))
    assert misfits(series, 3)[3] == pytest.approx(200 * np.log(ratio))


@pytest.mark.parametrize("estimator", ar.ESTIMATORS)
def test_a_stack_is_fitted_series_by_series(estimator):
    stack = np.moveaxis(ar1(np.random.default_rng(0), 0.5, 60, 4, 2), 1, 0)
    each = [ar.coefficients(series, 3, estimator) for series in stack]
    np.testing.assert_allclose(ar.coefficients(stack, 3, estimator), each)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 25), st.integers(1, 4), st.integers(1, 150))
def test_recursion_equals_a_loop(order, width, length):
    rng = np.random.default_rng(length)
    coefs = ar.stationary(rng.normal(size=(order * width, width)), 0.95)
    assert ar.largest_root(coefs) < 0.95 + 1e-6
    states = rng.normal(size=(3, order * width))
    shocks = rng.normal(size=(3, length, width))
    paths = recurse(coefs, states, shocks)
    for t in range(length):
        row = states @ coefs + shocks[:, t]
        np.testing.assert_allclose(paths[:, t], row, atol=1e-8)
        states = np.hstack([row, states])[:, : order * width]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("axes", [1, 2, 4])
def test_kernel_regression_matches_statsmodels(axes):
    rng = np.random.default_rng(axes)
    states, points = 1e3 + rng.normal(size=(2, 700, axes))
    responses = np.sin(states.sum(axis=1, keepdims=True))
    widths = np.linspace(0.5, 0.8, axes)
    theirs = KernelReg(responses, states, "c" * axes, "lc", widths).fit(points)[0]
    ours = nadaraya_watson(points, states, responses, widths)
    np.testing.assert_allclose(ours[:, 0], theirs, atol=1e-9)
    box = np.array([points.min(axis=0), points.max(axis=0)])
    table = KernelRegression(states, responses, widths, box)
    np.testing.assert_allclose(table(points), ours, atol=0.01)
    np.testing.assert_allclose(table(box[1:] + 50), table(box[1:]))
