"""Scores as regressors times a residual, against the regressions behind them."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.base.model import GenericLikelihoodModel

from statsmodels_tsboot.estimators.equations import recovery, residuals
from statsmodels_tsboot.estimators.equations.linearised import Linearised
from statsmodels_tsboot.models import adapt, adapt_jointly
from tests.models.moment_zoo import exponential_fit, iv_data
from tests.models.panels import simulated
from tests.models.zoo import ALL_ROWS, MODELS, NOBS, X, Y, newton

OLS = sm.OLS(Y, X).fit()
WEIGHTS = np.random.default_rng(0).uniform(0.2, 2.5, (2, NOBS))


class Concentrated(GenericLikelihoodModel):
    def loglikeobs(self, params):
        squares = (self.endog - self.exog @ params) ** 2
        return -(np.log(squares.mean()) + squares / squares.mean()) / 2


def hat(exog):
    return exog @ np.linalg.pinv(exog)


def scores_of(forms, nobs):
    return sum(form.scores(nobs) @ form.loadings for form in forms)


def assert_regression(form, exog, errors, tolerance):
    assert_allclose(form.regressors @ form.design.T, hat(exog), atol=tolerance)
    factor = form.residuals @ errors / (errors @ errors)
    assert_allclose(form.residuals / factor, errors, atol=tolerance)


@pytest.mark.parametrize("name", ["ols", "generic", "concentrated"])
def test_a_gaussian_likelihood_is_read_as_its_regression(name):
    fit = newton(Concentrated(Y, X)) if name not in MODELS else MODELS[name](ALL_ROWS)
    model = adapt(fit)
    (form,) = model.residual_forms()
    assert_regression(form, X, OLS.resid, 1e-4)
    assert_allclose(form.exog / form.exog[0], X / X[0], rtol=1e-2, atol=1e-2)
    influence = scores_of([form], NOBS) @ model.basis[:3].T
    assert_allclose(influence, (np.linalg.pinv(X) * OLS.resid).T, atol=1e-5)
    cov = model.basis[:3] @ form.nominal_cov() @ model.basis[:3].T
    assert_allclose(cov, OLS.cov_params() * (NOBS - 3) / NOBS, atol=1e-5)


@pytest.mark.parametrize("is_recovered", [False, True])
def test_a_poisson_likelihood_has_pearsons_residuals(is_recovered):
    rng = np.random.default_rng(0)
    exog = sm.add_constant(rng.uniform(-1, 1, (600, 2)))
    fit = sm.Poisson(rng.poisson(np.exp(exog @ [2, 1.2, 0.3])), exog).fit(disp=0)
    model, mean = adapt(fit), fit.predict()
    (form,) = model.residual_forms()
    if is_recovered:
        minus_derivatives = np.einsum("t,tj,tk->tjk", mean, exog, exog)
        values = fit.model.score_obs(fit.params)
        (form,) = recovery.recovered_forms(
            values, minus_derivatives, model.basis, model.basis
        )
        assert_allclose(form.exog, exog, atol=1e-9)
    assert_regression(form, exog * mean[:, None] ** 0.5, fit.resid / mean**0.5, 1e-8)
    assert_allclose(scores_of([form], 600), model.scores, atol=1e-9)


def test_each_equation_of_a_system_gets_its_own_regressors():
    errors = np.random.default_rng(0).normal(size=(3, NOBS)) * [[1e-4], [1], [1e4]]
    errors[0, 5] = 0.0
    designs = X[:, :2], X[:, ::2], X[:, :1]
    values = np.hstack([x * e[:, None] for x, e in zip(designs, errors, strict=True)])
    minus_derivatives = np.zeros((NOBS, 5, 5))
    for start, x in zip((0, 2, 4), designs, strict=True):
        own = slice(start, start + x.shape[1])
        minus_derivatives[:, own, own] = x[:, :, None] * x[:, None]
    basis = np.linalg.inv(np.linalg.cholesky(minus_derivatives.sum(axis=0))).T
    forms = recovery.recovered_forms(values, minus_derivatives, basis, basis)
    for form, exog, own in zip(forms, designs, errors, strict=True):
        assert_allclose(form.exog, exog)
        assert_allclose(form.residuals, own)
        assert_regression(form, exog, own, 1e-8)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("name", ["realgdp", "realdpi", "m1"])
def test_a_variance_equation_is_read_alike_in_either_order(name, order):
    """In these ARCH fits the steadiest entries of the Hessian are a mirrored pair."""
    growth = 100 * np.diff(np.log(sm.datasets.macrodata.load_pandas().data[name]))
    squares = (growth - growth.mean()) ** 2
    exog = sm.add_constant(squares[:-1])
    law = sm.families.Gamma(sm.families.links.Identity())
    with pytest.warns(match="domain"):
        variances = sm.GLM(squares[1:], exog, law).fit().predict()
    pulls = (squares[1:] / variances - 1) / variances
    curvatures = (2 * squares[1:] / variances - 1) / variances**2
    own = exog[:, order]
    minus_derivatives = np.einsum("t,tj,tk->tjk", curvatures, own, own)
    basis = np.linalg.inv(np.linalg.cholesky(minus_derivatives.sum(axis=0))).T
    values = own * pulls[:, None]
    (form,) = recovery.recovered_forms(values, minus_derivatives, basis, basis)
    assert_allclose(form.exog, own)


@pytest.mark.parametrize(("ratio", "count"), [(1.09, 2), (1.11, 1)])
def test_ratios_are_regressors_only_if_shaped_like_the_information(ratio, count):
    exog = np.linalg.qr(X[:, :2])[0] * [3, 3 * ratio]
    minus_derivatives = np.random.default_rng(0).normal(size=(NOBS, 2, 2))
    minus_derivatives[:, 0, 0] = 1.0
    values, identity = exog * OLS.resid[:, None], np.eye(2)
    (form,) = recovery.recovered_forms(values, minus_derivatives, identity, identity)
    assert form.design.shape[1] == count


@pytest.mark.parametrize(("square", "is_multiple"), [(24.5, True), (25.5, False)])
def test_a_ratio_that_soars_at_small_residuals_is_a_pole(square, is_multiple):
    errors = np.arange(1.0, 101) * (-1) ** np.arange(100)
    ratios = np.where(np.abs(errors) <= 10, 3 * square**0.5, 3.0)
    values = np.column_stack([errors, errors * ratios])
    marks, found = recovery._multiples(values, 0, np.array([False, True]))
    assert marks.tolist() == [False, is_multiple]
    assert_allclose(found[:, 1], ratios)


def test_variances_are_floored_and_used_only_if_they_fit_better():
    rng, outcomes = np.random.default_rng(0), set()
    for power in np.linspace(0, 1, 21):
        variances = 7 * np.exp(1.5 * rng.normal(size=NOBS))
        errors = rng.normal(size=NOBS) * variances ** (power / 2)
        floored = variances.clip(0.05 * variances.mean())
        fits = [sm.WLS(errors, 0 * Y, w).fit().llf for w in (1 / floored, 1.0)]
        sd = floored**0.5 if fits[0] > fits[1] else np.ones(NOBS)
        form = residuals.residual_form(X, errors, X * sd[:, None] ** 2, X, variances)
        assert_allclose(form.residuals, errors / sd)
        assert_regression(form, X * sd[:, None], errors / sd, 1e-9)
        assert_allclose(scores_of([form], NOBS), X * errors[:, None], atol=1e-9)
        outcomes.add(fits[0] > fits[1])
    assert len(outcomes) == 2


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_a_form_with_instruments_leaves_the_iv_residuals(unit):
    y, x, z = iv_data(instruments=1)
    mixer = unit * np.array([[1.0, 2, 3], [0, 1, 1]])  # the third column repeats
    form = residuals.residual_form(z @ mixer, y, x @ mixer)
    assert_allclose(form.design.T @ form.design, np.eye(2), atol=1e-9)
    fitted = x @ np.linalg.solve(z.T @ x, z.T @ y)
    assert_allclose(form.regressors @ form.design.T @ y, fitted)
    assert_allclose(scores_of([form], 150), z @ mixer * y[:, None], atol=1e-9 * unit)


def test_a_narrowed_form_keeps_its_periods_and_its_share_of_the_scores():
    (form,) = adapt(OLS).residual_forms()
    axes, units = np.linalg.qr(WEIGHTS[:, :3].T)[0], np.arange(80) % 2
    narrow = form.placed(ALL_ROWS // 2).placed(np.arange(80) // 2, units).along(axes)
    rows = scores_of([form], NOBS) @ axes
    assert_allclose(scores_of([narrow], 40), rows.reshape(40, 4, 2).sum(axis=1))
    assert_allclose(narrow.units, ALL_ROWS // 2 % 2)
    assert_regression(narrow, form.design @ axes, OLS.resid, 1e-9)


def test_own_columns_are_the_free_regressors_in_any_units():
    basis = np.array([[1, 2], [0, 0], [3, -1]]) * [[1e-9], [1], [1e9]]
    exog = X * [1e9, 1, 1e-9]
    columns = residuals.own_columns(exog @ basis, basis)
    assert_allclose(columns / columns[0], (X / X[0])[:, ::2])


@pytest.mark.parametrize("name", ["ols", "generic", "nb2", "ordered-logit", "mnlogit"])
@pytest.mark.parametrize("is_known", [False, True])
def test_completed_forms_reproduce_the_scores(name, is_known, monkeypatch):
    monkeypatch.setattr(residuals, "_NEGLIGIBLE", 1e-7)
    model = adapt(MODELS[name](ALL_ROWS))
    known = model.residual_forms() if is_known else ()
    forms = residuals.completed(known, model.scores, model.basis)
    scores = scores_of(forms, NOBS)
    error = 1e-4 * model.typical_error()
    assert_allclose(scores - scores.mean(axis=0), model.scores, atol=error)
    if not is_known:  # each is then one parameter's standardized influence
        influence = model.influence() / np.linalg.norm(model.influence(), axis=0)
        for form, own in zip(forms, influence.T, strict=True):
            assert_allclose(form.residuals, own * NOBS**0.5, atol=1e-9)
            assert_allclose(form.design @ form.regressors.T, 1 / NOBS)


@pytest.mark.parametrize(("share", "count"), [(0.0095, 1), (0.0105, 2)])
def test_a_rest_of_under_a_hundredth_gets_no_form(share, count):
    level, errors, rest = np.linalg.qr(X)[0].T
    form = residuals.residual_form(level[:, None], errors * NOBS**0.5, level[:, None])
    # The known part counts twice in the total: as it is, and by its nominal variance.
    rest = rest[:, None] * np.sqrt(2 * share / (1 - share))
    scores = scores_of([form], NOBS) + rest
    assert len(residuals.completed((form,), scores, np.eye(1))) == count


@pytest.mark.parametrize("name", ["ols", "generic", "joint"])
def test_one_linearised_step_is_weighted_least_squares(name):
    if name == "joint":
        model = adapt_jointly({"a": OLS, "b": MODELS["probit"](ALL_ROWS)})
    else:
        model = adapt(MODELS[name](ALL_ROWS))
    linear, width = Linearised(model, model.residual_forms()), len(model.params)
    steps = linear.solve(WEIGHTS, np.zeros((2, width)), 1).steps
    params = model.params + steps @ model.basis.T
    for weights, own in zip(WEIGHTS, params, strict=True):
        assert_allclose(own[:3], sm.WLS(Y, X, weights).fit().params, atol=1e-4)
        if name == "generic":  # the scale has no form, so its information is even
            rise = weights @ model.influence()[:, 3] / weights.mean()
            assert own[3] == pytest.approx(model.params[3] + rise, abs=1e-5)
    gradient, information = linear.evaluate(steps, WEIGHTS)
    assert_allclose(gradient, 0, atol=1e-10)
    assert_allclose(WEIGHTS[:, None] @ linear.scores_at(steps), 0, atol=1e-10)
    entries = linear.row_information(*np.indices((width, width)).reshape(2, -1))
    assert_allclose(WEIGHTS @ entries, information.reshape(2, -1), atol=1e-12)


def test_a_linearised_panel_weights_whole_periods():
    data = simulated(periods=30)
    model = adapt(sm.OLS.from_formula("y ~ x", data).fit(), data["t"])
    linear, weights = Linearised(model, model.residual_forms()), WEIGHTS[:1, :30]
    step = linear.solve(weights, np.zeros((1, 2)), 1).steps[0]
    again = sm.WLS.from_formula("y ~ x", data, weights=weights[0, data["t"]]).fit()
    assert_allclose(model.params + model.basis @ step, again.params)


@pytest.mark.parametrize("is_declared", [False, True])
def test_regressors_and_instruments_are_read_off_the_derivatives(is_declared):
    y, x, z = iv_data()
    z = z * [1e-6, 1, 1e6, 1]
    minus_derivatives, declared = x.T[:, :, None] * z, z if is_declared else None
    regressors, instruments = recovery.read_first_stage(minus_derivatives, declared)
    assert_allclose(regressors, x)
    assert_allclose(instruments, z)
    assert_allclose(recovery.common_factor(z * y[:, None], z), y)
    minus_derivatives[1, :, 1] *= 1.001  # one condition has another error
    assert recovery.read_first_stage(minus_derivatives, declared) is None


def test_nonlinear_instrumented_errors_have_their_derivatives_as_regressors():
    fit = exponential_fit(maxiter=2)
    model, mean = adapt(fit), np.exp(fit.model.exog @ fit.params)
    (form,) = model.residual_forms()
    assert_allclose(form.residuals, fit.model.endog - mean, atol=1e-9)
    assert_allclose(form.exog, fit.model.exog * mean[:, None], rtol=1e-6)
    assert_allclose(hat(form.regressors), hat(form.exog), atol=1e-8)
