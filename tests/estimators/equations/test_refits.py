"""Each fast path against statsmodels' own fit on the same draws."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, signal
from statsmodels.base.model import GenericLikelihoodModel

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.equations import refits
from statsmodels_tsboot.models import adapt
from tests.models.zoo import ALL_ROWS, BINARY, COUNT, MODELS, NOBS, Normal, X, Y, newton
from tests.support import (
    assert_cov_close,
    assert_within_errors,
    draw_of,
    over_sandwich,
    regression_data,
)

WEIGHTED = ["mbb", "cbb", "nbb", "sb", "tbb", "kbb", "iid"]
WILD = ["wbdd", "dwb", "block-wild", "wild"]


def flat(params):
    return np.ravel(params, order="F")


def scaled(boot, refit_params):
    scale = boot._distribution.source.plan.scale
    return flat(boot.params) + scale * (flat(refit_params) - flat(boot.params))


@pytest.mark.parametrize("name", MODELS)
def test_full_refit_equals_statsmodels_on_the_same_rows(name):
    fit = MODELS[name](ALL_ROWS)
    boot = fit.bootstrap("cbb", block_length=7, reps=3, rng=1, refit="full")
    expected = [flat(MODELS[name](rows).params) for rows in draw_of(boot).rows()]
    errors = np.sqrt(np.diag(tsb.cov_hac(fit)))
    assert_within_errors(boot.replicates, expected, errors, 1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_unit_weights_return_the_estimate(name):
    model = adapt(MODELS[name](ALL_ROWS))
    shift = np.zeros((1, model.scores.shape[1]))
    steps = model.solve(np.ones((1, NOBS)), shift, None).steps
    assert np.abs(steps).max() < 1e-6 * model.typical_error()


@pytest.mark.parametrize(
    "name", [n for n in MODELS if not n.startswith(("rlm", "glm-freq", "constr"))]
)
def test_sandwich_equals_statsmodels_scores_and_hessian(name):
    fit = MODELS[name](ALL_ROWS)
    params, model = flat(fit.params), fit.model
    if isinstance(model, sm.WLS | sm.GLS):
        expected = fit.get_robustcov_results("HC0").cov_params()
    else:
        scale = {"scale": 1.0} if isinstance(model, sm.GLM) else {}
        bread = np.linalg.inv(model.hessian(params, **scale))
        scores = model.score_obs(params, **scale)
        expected = bread @ scores.T @ scores @ bread
    assert_cov_close(tsb.cov_hac(fit, "bartlett", 1), expected, 2e-4)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("method", ["auto", "sb", "kbb", "wbdd", "dwb"])
def test_every_model_runs_every_family(name, method):
    fit = MODELS[name](ALL_ROWS)
    boot = fit.bootstrap(method, reps=99, rng=0)
    assert np.shape(boot.bse) == np.shape(fit.params)
    ratio = over_sandwich(boot, fit)
    assert 0.55 < ratio.min() < ratio.max() + 1e-9 < 1.8
    half_widths = np.ptp(boot.conf_int(), axis=1) / 2 / flat(boot.bse)
    assert 1.2 < half_widths.min() < half_widths.max() + 1e-9 < 5


@pytest.mark.parametrize("method", WEIGHTED)
def test_weighted_refits_equal_weighted_statsmodels(method):
    options = {"kernel": "trapezoid"} if method == "kbb" else {}
    for fit, refit in [
        (sm.OLS(Y, X).fit(), lambda w: sm.WLS(Y, X, w).fit()),
        (
            sm.Logit(BINARY, X).fit(disp=0),
            lambda w: sm.GLM(BINARY, X, sm.families.Binomial(), var_weights=w).fit(),
        ),
    ]:
        boot = fit.bootstrap(method, reps=4, rng=2, **options)
        weights = np.maximum(draw_of(boot).weights(), 1e-14)
        expected = [scaled(boot, refit(w).params) for w in weights]
        assert_within_errors(boot.replicates, expected, fit.bse, 1e-6)


def test_negative_weights_solve_the_weighted_score():
    fit = sm.Poisson(COUNT, X).fit(disp=0)
    boot = fit.bootstrap("kbb", bandwidth=6, reps=4, rng=0)
    weights = draw_of(boot).weights()
    assert weights.min() < 0
    for w, replicate in zip(weights, boot.replicates, strict=True):
        root = optimize.fsolve(lambda p, w=w: w @ fit.model.score_obs(p), fit.params)
        assert_within_errors(replicate, scaled(boot, root), fit.bse, 1e-5)


@pytest.mark.parametrize("method", WILD)
def test_wild_replicates_equal_ols_on_perturbed_residuals(method):
    fit = sm.OLS(Y, X).fit()
    boot = fit.bootstrap(method, reps=4, rng=3)
    samples = fit.fittedvalues + draw_of(boot).weights() * fit.resid
    expected = [sm.OLS(y, X).fit().params for y in samples]
    assert_within_errors(boot.replicates, expected, fit.bse, 1e-9)


def test_full_wild_refit_solves_the_perturbed_score():
    fit = sm.Poisson(COUNT, X).fit(disp=0)
    boot = fit.bootstrap("dwb", reps=3, rng=3, refit="full")
    shifts = draw_of(boot).weights() @ fit.model.score_obs(fit.params)
    scores = np.array([fit.model.score(p) for p in boot.replicates])
    np.testing.assert_allclose(scores, -shifts, atol=1e-6)


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_newton_steps_equal_statsmodels_steps(steps):
    fit = sm.Probit(BINARY, X).fit(disp=0)
    boot = fit.bootstrap("mbb", reps=3, rng=0, refit=steps)
    for rows, replicate in zip(draw_of(boot).rows(), boot.replicates, strict=True):
        model, params = sm.Probit(BINARY[rows], X[rows]), fit.params
        for _ in range(steps):
            params = params - np.linalg.solve(
                model.hessian(params), model.score(params)
            )
        np.testing.assert_allclose(replicate, params, rtol=1e-7)


def test_generic_steps_approach_the_full_refit():
    fit = MODELS["generic"](ALL_ROWS)
    runs = {r: fit.bootstrap("mbb", reps=5, rng=0, refit=r) for r in (1, 2, 6, "full")}
    gaps = [
        np.abs(run.replicates - runs["full"].replicates).max() for run in runs.values()
    ]
    assert gaps[0] > gaps[1] > 1e-6 > gaps[2]


@pytest.mark.parametrize("level", [0.5, 0.85])
def test_quantile_refit_reaches_the_optimum_of_each_resample(level):
    fit = sm.QuantReg(Y, X).fit(level)
    boot = fit.bootstrap("mbb", reps=6, rng=0)
    assert boot.n_failed == 0
    for rows, replicate in zip(draw_of(boot).rows(), boot.replicates, strict=True):
        dual = optimize.linprog(
            -Y[rows],
            A_eq=X[rows].T,
            b_eq=(1 - level) * X[rows].sum(axis=0),
            bounds=(0, 1),
        )
        np.testing.assert_allclose(replicate, -dual.eqlin.marginals, atol=1e-5)
        refit = sm.QuantReg(Y[rows], X[rows]).fit(level, p_tol=1e-9, max_iter=5000)
        assert_within_errors(replicate, refit.params, fit.bse, 0.01)


def test_quantile_errors_allow_for_heteroskedasticity():
    rng = np.random.default_rng(0)
    exog = sm.add_constant(rng.normal(size=4000))
    fit = sm.QuantReg(rng.normal(size=4000) * (0.3 + exog[:, 1] ** 2), exog).fit()
    refitted, linear = (fit.bootstrap(m, reps=199, rng=0).bse for m in ("iid", "wild"))
    np.testing.assert_allclose(linear, refitted, rtol=0.3)
    assert linear[1] > 1.5 * fit.bse[1]
    with pytest.raises(ValueError, match="negative weights"):
        fit.bootstrap("kbb", refit="full")


def test_glsar_resamples_its_whitened_rows():
    fit = sm.GLSAR(Y, X, rho=2).iterative_fit(5)
    boot = fit.bootstrap("mbb", reps=3, rng=0)
    endog, exog = fit.model.wendog, fit.model.wexog
    expected = [sm.OLS(endog[r], exog[r]).fit().params for r in draw_of(boot).rows()]
    assert boot.nobs == NOBS - 2
    assert_within_errors(boot.replicates, expected, fit.bse, 1e-8)


def test_wide_least_squares_agrees_without_its_table(monkeypatch):
    fit = sm.OLS(Y, X).fit()
    tabled = fit.bootstrap("kbb", reps=99, rng=0)
    monkeypatch.setattr(refits, "_LARGEST_TABLE", 0)
    direct = fit.bootstrap("kbb", reps=99, rng=0)
    np.testing.assert_allclose(direct.replicates, tabled.replicates, atol=1e-10)
    np.testing.assert_allclose(direct.conf_int(), tabled.conf_int(), atol=1e-9)


def test_default_avoids_one_step_where_the_hessian_is_unsteady():
    class Garch(GenericLikelihoodModel):
        def loglikeobs(self, params):
            squares = self.endog**2
            news = params[0] + params[1] * np.append(1.0, squares[:-1])
            variance = signal.lfilter([1], [1, -params[2]], news, zi=[params[2]])[0]
            return -(np.log(variance) + squares / variance) / 2

    returns, variance = np.random.default_rng(0).normal(size=500), 1.0
    for t in range(500):
        returns[t] *= np.sqrt(variance)
        variance = 0.1 + 0.2 * returns[t] ** 2 + 0.7 * variance
    fit = Garch(returns, extra_params_names=list("abc")).fit([0.1, 0.2, 0.7], disp=0)
    boot = fit.bootstrap("cbb", rng=0)
    assert boot.refit == "linear"
    hac = tsb.cov_hac(fit, "bartlett", boot.method.block_length)
    np.testing.assert_allclose(boot.bse, np.sqrt(np.diag(hac)), rtol=0.1)
    with pytest.warns(tsb.BootstrapWarning) as caught:
        assert (fit.bootstrap("cbb", rng=0, refit="one-step").bse > 2 * boot.bse).all()
    assert "overshoot" in str(caught[0].message)
    steady = newton(Normal(*regression_data(2000), extra_params_names=["log_sd"]))
    assert steady.bootstrap("cbb", reps=9).refit == "one-step"
