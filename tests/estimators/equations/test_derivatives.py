"""Every way to sum a model's scores and information, against finite differences.

A wrong Hessian leaves a full refit's root alone, and spoils only one-step refits and
studentizing. A wrong closed form is replaced by the generic adapter, in silence.
"""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.estimators.equations import refits
from statsmodels_tsboot.estimators.equations.single_index import IndexModel
from statsmodels_tsboot.models import adapt, adapt_jointly
from statsmodels_tsboot.models.mle.multi_index import MultiIndexModel
from tests.models.panels import simulated
from tests.models.zoo import ALL_ROWS, COUNT, MODELS, NOBS, POSITIVE, X, Y
from tests.support import assert_cov_close, draw_of, macro

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")
PANEL, SERIES = simulated(kept=0.85), macro()[["gdp", "cons"]]


class Exponential(gmm.GMM):
    def momcond(self, params):
        return self.instrument * (self.endog - np.exp(self.exog @ params))[:, None]


def exponential():
    start = sm.Poisson(COUNT, X).fit(disp=0).params
    model = Exponential(COUNT, X, X, k_moms=3, k_params=3)
    return adapt(model.fit(start, maxiter=1, optim_args={"disp": 0}))


def panel(build, formula, **options):
    return lambda: adapt(build(formula, PANEL).fit(**options), PANEL["t"])


def single(name):
    return lambda: adapt(MODELS[name](ALL_ROWS))


# The Huber norms have corners, across which a difference is no derivative.
SMOOTH = [name for name in MODELS if name not in ("rlm", "rlm-huber-scale")]
SYSTEMS = {name: single(name) for name in SMOOTH} | {
    "var": lambda: adapt(sm.tsa.VAR(SERIES).fit(2)),
    "autoreg": lambda: adapt(sm.tsa.AutoReg(Y, 2).fit()),
    "arima": lambda: adapt(sm.tsa.ARIMA(Y, X[:, 1], (1, 0, 0)).fit()),
    "vecm": lambda: adapt(sm.tsa.VECM(SERIES.cumsum()).fit()),
    "iv": lambda: adapt(gmm.IV2SLS(Y, X[:, :2], X[:, :2] + 0.3 * X[:, ::2]).fit()),
    "gmm": exponential,
    "panel": panel(smf.ols, "y ~ x"),
    "panel-effects": panel(smf.ols, "y ~ x + C(t)"),
    "panel-logit": panel(smf.logit, "up ~ x", disp=0),
    "panel-poisson-effects": panel(smf.poisson, "count ~ x + C(t)", disp=0),
    "joint": lambda: adapt_jointly({n: MODELS[n](ALL_ROWS) for n in ("ols", "probit")}),
}


def information_by_row(model, step):
    shifts = 1e-4 * model.typical_error() * np.eye(len(step))
    minus_derivatives = model.scores_at(step - shifts) - model.scores_at(step + shifts)
    return np.moveaxis(minus_derivatives, 0, 2) / (2 * shifts[0, 0])


@pytest.mark.parametrize("name", SYSTEMS)
def test_information_is_minus_the_derivative_of_the_scores(name):
    model, rng = SYSTEMS[name](), np.random.default_rng(0)
    (nobs, width), error = model.scores.shape, model.typical_error()
    weights, zero = rng.uniform(0.2, 2.5, (2, nobs)), np.zeros(width)
    assert_allclose(model.scores_at(zero[None])[0], model.scores, atol=1e-6 * error)
    rows = information_by_row(model, zero)
    assert_allclose(rows.sum(axis=0), np.eye(width), atol=2e-4)
    entries = model.row_information(*np.indices((width, width)).reshape(2, -1))
    assert_allclose(entries.reshape(rows.shape), rows, atol=1e-4)
    for own in (weights, weights[:1]):
        gradient, information = model.start(own)
        assert_allclose(gradient, own @ model.scores, atol=1e-9 * error)
        assert_allclose(information, np.tensordot(own, rows, 1), atol=5e-4)
    steps = error * rng.uniform(-0.3, 0.3, (2, width))
    sums = model.evaluate(steps, weights)
    for step, own, gradient, information in zip(steps, weights, *sums, strict=True):
        expected = own @ model.scores_at(step[None])[0]
        assert_allclose(gradient, expected, atol=1e-6 * error)
        expected = np.tensordot(own, information_by_row(model, step), 1)
        assert_allclose(information, expected, atol=1e-3)


@pytest.mark.parametrize("name", ["probit", "panel-logit", "joint", "panel", "var"])
@pytest.mark.parametrize("count", [1, 2, None])
def test_solutions_are_newtons_with_a_shifted_score(name, count):
    model, rng = SYSTEMS[name](), np.random.default_rng(0)
    (nobs, width), error = model.scores.shape, model.typical_error()
    weights, step = rng.uniform(0.2, 2.5, nobs), np.zeros(width)
    shift = error * rng.uniform(-0.5, 0.5, width)
    for _ in range(count or 8):
        information = np.tensordot(weights, information_by_row(model, step), 1)
        gradient = weights @ model.scores_at(step[None])[0] + shift
        step = step + np.linalg.solve(information, gradient)
    solution = model.solve(weights[None], shift[None], count)
    assert_allclose(solution.steps[0], step, atol=1e-6 * error)
    assert_allclose(solution.bread[0] @ information, np.eye(width), atol=1e-4)
    if solution.scores is not None:
        assert_allclose(solution.scores(), model.scores_at(step[None]), atol=1e-5)


@pytest.mark.parametrize(
    "name", [n for n in SMOOTH if n not in ("generic", "subclass")]
)
def test_closed_forms_are_not_replaced_by_the_generic_adapter(name):
    model = SYSTEMS[name]()
    assert isinstance(model, IndexModel | MultiIndexModel)


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_a_row_left_out_may_leave_the_range_of_the_model():
    family = sm.families.Gamma(sm.families.links.Identity())
    exog = sm.add_constant(np.linspace(0, 1, NOBS))
    fit = sm.GLM(POSITIVE, exog, family).fit(tol=1e-9, tol_criterion="params")
    kept = sm.GLM(POSITIVE[:80], exog[:80], family)
    model, params = adapt(fit), np.array([1.5, -2.0])
    step = np.linalg.solve(model.basis, params - fit.params)
    with np.errstate(all="ignore"):
        gradient, information = model.evaluate(step[None], 2.0 * (ALL_ROWS < 80)[None])
    assert_allclose(gradient[0], 2 * kept.score(params, 1.0) @ model.basis, atol=1e-5)
    hessian = model.basis.T @ kept.hessian(params, 1.0, observed=True) @ model.basis
    assert_allclose(information[0], -2 * hessian, atol=1e-5)


@pytest.mark.parametrize("narrow", [40, 0])
@pytest.mark.parametrize("refit", ["full", "linear"])
def test_replicates_are_studentized_by_their_own_blocks(monkeypatch, narrow, refit):
    monkeypatch.setattr(refits, "_NARROW", narrow)
    fit = sm.OLS(Y, X).fit()
    draw = draw_of(fit.bootstrap("cbb", block_length=8, reps=3, rng=0))
    refitter = adapt(fit).refitter(draw.weighting, refit)
    covs, variances = refitter(draw, True).cov, refitter.marginal(draw).cov
    for rows, cov, own in zip(draw.rows(), covs, variances, strict=True):
        if refit == "full":
            again = sm.OLS(Y[rows], X[rows]).fit()
            errors, bread = again.resid, again.normalized_cov_params
        else:
            errors, bread = fit.resid[rows], fit.normalized_cov_params
        sums = (X[rows] * errors[:, None]).reshape(-1, 8, 3).sum(axis=1)
        sums -= sums.mean(axis=0)
        expected = bread @ sums.T @ sums @ bread
        assert_cov_close(cov, expected, 1e-9)
        assert_allclose(own, np.diag(expected), rtol=1e-9)


def test_a_joint_replicate_is_singular_if_one_of_its_fits_is():
    late = np.column_stack([X, ALL_ROWS >= 80])
    model = adapt_jointly({"a": sm.OLS(Y, X).fit(), "b": sm.OLS(Y, late).fit()})
    weights = np.array([np.ones(NOBS), 2.0 * (ALL_ROWS < 80)])
    flags = model.solve(weights, np.zeros((2, 7)), None).flags()
    assert flags["singular"].tolist() == [False, True]
    assert not flags["not converged"].any()


@pytest.mark.parametrize("level", [0.3, 0.5])
def test_a_quantile_regression_has_powells_sandwich(level):
    fit = sm.QuantReg(Y, X).fit(level, p_tol=1e-9, max_iter=5000)
    errors = Y - X @ fit.params
    kernel = 0.75 * (1 - (errors / fit.bandwidth) ** 2).clip(0) / fit.bandwidth
    bread, scores = np.linalg.inv(X.T * kernel @ X), X.T * (level - (errors < 0))
    expected = bread @ (NOBS * np.cov(scores, ddof=0)) @ bread
    assert_cov_close(tsb.cov_hac(fit, "bartlett", 1), expected, 1e-8)
    boot = fit.bootstrap("cbb", block_length=8, reps=3, rng=0, refit=1)
    for rows, replicate in zip(draw_of(boot).rows(), boot.replicates, strict=True):
        gradient = scores[:, rows].sum(axis=1) - scores.sum(axis=1)
        step = np.linalg.solve(X[rows].T * kernel[rows] @ X[rows], gradient)
        assert_allclose(replicate, fit.params + step, atol=1e-8)
