"""The batched ARIMA likelihood and its refits, against statsmodels and R."""

import pickle
import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, signal
from statsmodels.tsa.api import ARIMA, SARIMAX

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.dynamic.arima.adapter import ARIMAAdapter
from statsmodels_tsboot.models.dynamic.arima.polynomials import (
    Factor,
    is_stable,
    rational_filter,
)
from statsmodels_tsboot.numerics.linalg import gram
from tests.support import assert_within_errors, draw_of, macro, reference_cases

pytestmark = pytest.mark.filterwarnings("ignore:Non-:UserWarning")

DATA = macro()
SUNSPOTS = sm.datasets.sunspots.load_pandas().data.SUNACTIVITY.to_numpy()
GDP = sm.datasets.macrodata.load_pandas().data.realgdp.to_numpy()
GAPS = DATA.infl.mask(DATA.index.isin([0, 30, 31, 100]))
SHOCKS = np.random.default_rng(0).standard_normal(120)
SEASONAL = signal.lfilter([1, 0, 0, 0, -0.5], [1, -0.5, 0, 0, -1, 0.5], SHOCKS)
FREE = {"enforce_stationarity": False, "enforce_invertibility": False}

MODELS = {
    "inflation": (DATA.infl, lambda y: ARIMA(y, order=(1, 0, 1))),
    "sunspots": (SUNSPOTS, lambda y: ARIMA(y, order=(2, 0, 1))),
    "large levels": (GDP, lambda y: ARIMA(y, order=(1, 1, 1), trend="t")),
    "regressor": (
        DATA.cons,
        lambda y: SARIMAX(y, DATA.dpi, ([1, 0, 1], 0, 0), trend="ct"),
    ),
    "gaps": (GAPS, lambda y: SARIMAX(y, order=(0, 1, 1), trend="c")),
    "seasonal": (SEASONAL, lambda y: ARIMA(y, None, (1, 0, 0), (0, 1, 1, 4))),
    "unconstrained": (
        SEASONAL,
        lambda y: SARIMAX(y, None, (1, 0, 0), (0, 1, 1, 4), **FREE),
    ),
    "concentrated": (
        DATA.infl,
        lambda y: ARIMA(y, order=(1, 1, 1), concentrate_scale=True),
    ),
    "exact diffuse": (
        DATA.infl,
        lambda y: SARIMAX(y, order=(0, 1, 1), use_exact_diffuse=True),
    ),
    "random walk": (DATA.unemp, lambda y: ARIMA(y, order=(0, 1, 0))),
}


def fitted(model):
    if isinstance(model, ARIMA):
        return model.fit(method_kwargs={"maxiter": 500})
    return model.fit(maxiter=500, disp=0)


def tight(model, start, errors, weights=1.0):
    """Maximise statsmodels' own likelihood, in units of standard errors."""

    def loss(step):
        terms = model.loglikeobs(start + step * errors)
        return -np.sum(weights * terms) if terms.any() else 1e10

    best = optimize.minimize(loss, np.zeros(len(start)), jac="3-point", tol=1e-4)
    return start + best.x * errors


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    series, build = MODELS[request.param]
    fit = fitted(build(series))
    return build, fit, adapt(fit)


def test_scores_are_those_of_statsmodels(case):
    build, fit, model = case
    assert isinstance(model, ARIMAAdapter)
    theirs = build(fit.model.endog[:, 0]).score_obs(np.asarray(fit.params))
    ours = model.directional_scores(model.params[None], np.diag(fit.bse))[0]
    assert_allclose(ours, theirs[-model.nobs :] * np.asarray(fit.bse), atol=2e-4)


def test_refits_agree_with_tight_exact_likelihood(case):
    build, fit, model = case
    view, rng = model.refitter_on_errors(None), np.random.default_rng(1)
    paths = rng.choice(view.series, (2, len(view.series)))
    params, errors = np.asarray(fit.params), np.asarray(fit.bse)
    estimates, series = view.estimate(paths, None).params, view.series_of(paths)
    if len(model.arma.differences) == 1:  # put back any differencing that it took out
        changes = np.nan_to_num(series - model.arma.endog[:, None])
        series = fit.model.endog + model._levels.integrate(changes)
    for path, column, estimate in zip(paths, series.T, estimates, strict=True):
        again = build(column)
        assert_within_errors(estimate, tight(again, params, errors), errors, 0.005)
        # At the estimate, the new series has exactly the innovations that were drawn.
        result = again.filter(params, cov_type="none")
        relative = result.forecasts_error_cov[0, 0]
        relative = relative / (model.variance if model.has_variance else result.scale)
        recovered = result.forecasts_error[0] / np.sqrt(relative)
        rows = model.arma.informed(model.params)
        assert_allclose(recovered[rows], path[:, 0], atol=2e-3 * path.std())


@pytest.mark.parametrize("name", ["sunspots", "gaps", "seasonal"])
def test_weights_act_on_the_likelihood_terms(name):
    series, build = MODELS[name]
    fit = fitted(build(series))
    boot = fit.bootstrap("cbb", block_length=5, reps=2, rng=0)
    params, errors = np.asarray(fit.params), np.asarray(fit.bse)
    pairs = zip(draw_of(boot).weights(), np.asarray(boot.replicates), strict=True)
    for weights, replicate in pairs:
        weights = np.r_[np.zeros(fit.loglikelihood_burn), weights]
        if fit.model.k_ar:
            weights[fit.loglikelihood_burn] = 1
        expected = tight(build(series), params, errors, weights)
        assert_within_errors(replicate, expected, errors, 0.02)


@pytest.mark.parametrize("reference", reference_cases("arima_ml"))
def test_exact_likelihood_matches_r(reference):
    series, values = DATA[reference["model"]["endog"]], reference["values"]
    # The refit starts from another series' estimate, and must find this one's.
    other = series + np.random.default_rng(0).normal(0.5, 1.5, len(series))
    model = adapt(fitted(ARIMA(other, order=(1, 0, 1))))
    estimate = model.refitter_on_data(None).estimate(
        series.to_numpy()[None, :, None], None
    )
    assert_allclose(estimate.params[0], values["params"], **reference["tolerance"])
    model = adapt(fitted(ARIMA(series, order=(1, 0, 1))))
    assert model.probe(model.params).sum() == pytest.approx(values["llf"], abs=1e-4)
    errors = np.sqrt(np.diag(model.basis @ model.basis.T))[:3]
    assert_allclose(errors, values["bse_without_sigma2"], **reference["tolerance"])


def test_the_sandwich_is_near_statsmodels_own():
    fit = ARIMA(SUNSPOTS, order=(2, 0, 0)).fit(cov_type="robust_approx")
    errors = np.sqrt(np.diag(adapt(fit).refitter_on_errors(None).covariance(gram)))
    assert_allclose(errors, fit.bse, rtol=0.05)


def test_the_limit_of_long_paths_is_their_own_process():
    view = adapt(fitted(ARIMA(DATA.gdp, order=(1, 0, 1)))).refitter_on_data(None)
    shocks = np.random.default_rng(0).normal(0, 3, (20, 2100, 1))
    paths = 4 + signal.lfilter([1, -0.2], [1, -0.7], shocks, axis=1)[:, 100:]
    assert_within_errors(
        view.limit(paths), [4, 0.7, -0.2, 9], [0.04, 0.01, 0.01, 0.07], 3
    )


@pytest.mark.parametrize("method", ["auto", "residual", "mbb", "wbdd"])
@pytest.mark.parametrize("fixed", [{"ma.L1": -0.3}, {"sigma2": 9.0, "const": 3.0}])
def test_fixed_parameters_stay_fixed(method, fixed):
    fit = ARIMA(DATA.gdp, order=(1, 0, 1)).fit_constrained(fixed)
    boot = fit.bootstrap(method, reps=30, rng=0)
    assert_allclose(boot.replicates[list(fixed)], [list(fixed.values())] * 30)
    assert (boot.bse.drop(list(fixed)) > 0.01).all()


@pytest.mark.parametrize("method", ["auto", "residual", "cbb"])
@pytest.mark.filterwarnings("ignore:.*root near one")
def test_batching_and_pickling_change_nothing(method, monkeypatch):
    fit = fitted(ARIMA(DATA.infl, order=(1, 0, 1)))
    boot = fit.bootstrap(method, reps=20, rng=0)
    monkeypatch.setattr("statsmodels_tsboot.engine.batches.batch_size", lambda *a: 7)
    again = pickle.loads(pickle.dumps(fit)).bootstrap(boot.method, reps=20, rng=0)
    assert_within_errors(again.replicates, boot.replicates, boot.bse, 1e-4)


def test_units_do_not_matter():
    def errors(scale):
        model = ARIMA(DATA.cons, DATA[["dpi"]] * scale, order=(1, 0, 0))
        boot = model.filter(params / [1, scale, 1, 1]).bootstrap(reps=40, rng=0)
        return boot.tvalues

    params = fitted(ARIMA(DATA.cons, DATA[["dpi"]], order=(1, 0, 0))).params
    assert_allclose(errors(1e8), errors(1), rtol=1e-5)
    assert_allclose(errors(1e-8), errors(1), rtol=1e-5)


def test_replicates_at_a_unit_moving_average_root_are_counted():
    samples = signal.lfilter(
        [1, -0.85], 1, np.random.default_rng(0).normal(size=(50, 60))
    )
    fits = (fitted(ARIMA(series, order=(0, 0, 1), trend="n")) for series in samples)
    # The estimate must be inside the range, and its end within the replicates' reach.
    fit = next(fit for fit in fits if -0.92 < fit.params[0] < -0.8)
    # Replicates at the root have no standard error to be studentized by.
    boot = fit.bootstrap("residual", rng=0, interval="percentile")
    roots = np.abs(boot.replicates[:, 0])
    assert boot.n_failed == 0 and roots.max() <= 1 and (roots > 0.9999).any()
    assert f"{(roots > 0.9999).sum()} non-invertible" in str(boot.summary())


def test_unconverged_replicates_fail(monkeypatch):
    monkeypatch.setattr("statsmodels_tsboot.numerics.bfgs._MOST_EVALUATIONS", 9)
    with pytest.warns(tsb.BootstrapWarning, match="not converged"):
        boot = fitted(ARIMA(DATA.gdp, order=(1, 0, 1))).bootstrap(
            "residual", reps=99, rng=0
        )
    assert boot.replicates.isna().all(axis=1).sum() == boot.n_failed > 0


def test_overdifferencing_is_a_boundary():
    with pytest.warns(tsb.BootstrapWarning, match="ma.L1 is on the boundary"):
        boot = fitted(ARIMA(DATA.inv, order=(1, 1, 1))).bootstrap(reps=30, rng=0)
    assert boot.bse["ma.L1"] == 0 < boot.bse["ar.L1"]


def test_other_estimators_are_refused_unless_they_are_close():
    fit = ARIMA(DATA.infl, order=(1, 0, 1)).fit(method="hannan_rissanen")
    with pytest.raises(ValueError, match="not made by maximum likelihood"):
        fit.bootstrap()
    fit = ARIMA(DATA.infl, order=(2, 0, 0)).fit(method="yule_walker")
    assert "are maximum-likelihood" in str(fit.bootstrap(reps=99).summary())


@pytest.mark.parametrize(
    "options", [{"method": "innovations_mle"}, {"low_memory": True}]
)
def test_other_ways_to_the_same_estimate_give_the_same_errors(options):
    one, other = (
        ARIMA(DATA.gdp, order=(1, 0, 0)).fit(**o).bootstrap(reps=30, rng=0)
        for o in ({}, options)
    )
    assert_allclose(one.bse, other.bse, rtol=1e-3)


def test_an_unconverged_fit_is_refused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = SARIMAX(DATA.infl, order=(1, 0, 1)).fit(maxiter=1, disp=0)
    with pytest.raises(ValueError, match="did not converge"):
        fit.bootstrap()


def test_scores_are_nan_outside_the_parameter_space():
    model = adapt(fitted(ARIMA(DATA.gdp, order=(1, 0, 0))))
    points = np.array([[3, 1.05, 10], [3, 0.3, -1], [3, 0.3, 10]])
    with np.errstate(all="ignore"):
        scores = model.directional_scores(points, np.eye(3))
    assert np.isnan(scores[:2]).all() and np.isfinite(scores[2]).all()


@given(st.integers(1, 5), st.integers(0, 99))
def test_polynomials(order, seed):
    params = np.random.default_rng(seed).uniform(-1.2, 1.2, (20, order))
    factor = Factor(np.arange(order), np.arange(1, order + 1), 1, 1.0)
    before = factor.coefficients(params)
    assert (is_stable(before) == (factor.largest_root(params) < 1)).all()
    growth, after = factor.reflect(params), factor.coefficients(params)
    spectra = [np.abs(np.fft.rfft(p, 16, axis=0)) ** 2 for p in (before, after)]
    assert_allclose(spectra[0], growth * spectra[1], rtol=1e-6)
    assert is_stable(after).all()
    for series in (SHOCKS[:30], SHOCKS):  # one for each of its two loops
        filtered = rational_filter(before, after, np.tile(series[:, None], 20))
        expected = signal.lfilter(before[:, 3], after[:, 3], series)
        assert_allclose(filtered[:, 3], expected, atol=1e-8)
