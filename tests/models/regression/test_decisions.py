"""Robust scales by their definitions, and each threshold of a regression's adapter."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.robust import norms

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.regression import glsar
from statsmodels_tsboot.models.regression.least_squares import from_regression
from statsmodels_tsboot.models.regression.robust import Psi, huber_scale, weighted_mad
from tests.models.zoo import NOBS, W, X, Y
from tests.support import ar1


class Stepped(norms.RobustNorm):
    """Psi is a line up to 2.5, where it drops by a share of its height and stays."""

    def __init__(self, share, unit):
        self.share, self.unit = share, unit

    def weights(self, z):
        outer = 2.5 * (1 - self.share) / np.maximum(np.abs(z), 1)
        return self.unit * np.where(np.abs(z) < 2.5, 1, outer)


@pytest.mark.parametrize("unit", [0.01, 1, 100])
@pytest.mark.parametrize(("share", "jumps"), [(0.018, False), (0.022, True)])
def test_a_jump_counts_from_a_fiftieth_of_psis_height(share, jumps, unit):
    assert Psi(Stepped(share, unit), 100).jumps == jumps


@pytest.mark.parametrize("nobs", [2, 7, 8])
def test_weighted_scales_are_those_of_repeated_rows(nobs):
    rng = np.random.default_rng(0)
    errors, counts = rng.normal(size=(20, nobs)), rng.integers(1, 4, (20, nobs))
    expected = [
        sm.robust.mad(np.repeat(*x), center=0) for x in zip(errors, counts, strict=True)
    ]
    assert_allclose(weighted_mad(errors, counts)[:, 0], expected)


def test_a_resample_without_weight_spoils_no_other_scale():
    errors = np.array([[1.0, -2, 4], [1, -2, 4], [1, -2, 4]])
    scales = weighted_mad(errors, np.array([[0, 0, 0], [1, 1, 1], [0, 0, 3.0]]))
    assert_allclose(scales[1:, 0] * stats.norm.ppf(0.75), [2, 4])


def test_hubers_scale_solves_his_equation_in_each_replicate():
    rng = np.random.default_rng(0)
    errors, weights = rng.standard_t(2, (4, 60)), rng.uniform(0, 2, (4, 60))
    errors[0] = np.sign(errors[0])  # none is cut, so this one settles first
    scales = huber_scale(1.5, 0.9, errors, weights)
    means = np.average((errors / scales).clip(-1.5, 1.5) ** 2, axis=1, weights=weights)
    inner = stats.norm.expect(np.square, lb=-1.5, ub=1.5)
    assert_allclose(means, 0.9 * (inner + 2 * 1.5**2 * stats.norm.sf(1.5)))


@pytest.mark.parametrize("update_scale", [False, True])
def test_a_robust_refit_with_a_shift_has_its_own_scale_bread_and_scores(update_scale):
    norm = norms.TukeyBiweight()
    endog = 50 * (Y + 8 * (np.arange(NOBS) % 10 == 0))
    fit = sm.RLM(endog, X, norm).fit(
        500, 1e-11, conv="coefs", update_scale=update_scale
    )
    model, counts = adapt(fit), np.arange(NOBS) % 3
    shift = model.typical_error() * np.array([[0.5, -0.5, 1]])
    solution = model.solve(1.0 * counts[None], shift, None)
    errors = endog - X @ (fit.params + model.basis @ solution.steps[0])
    scale = (
        sm.robust.mad(errors.repeat(counts), center=0) if update_scale else fit.scale
    )
    design = X @ model.basis
    scores = design * scale * norm.psi(errors / scale)[:, None]
    assert_allclose(counts @ scores, -shift[0], rtol=1e-5)
    assert_allclose(solution.scores()[0], scores, atol=1e-5 * model.typical_error())
    information = design.T * counts * norm.psi_deriv(errors / scale) @ design
    assert_allclose(solution.bread[0] @ information, np.eye(3), atol=1e-5)


@pytest.mark.parametrize("kind", ["trimmed", "quantile"])
def test_a_noisy_information_is_held_and_a_singular_replicate_is_alone(kind):
    if kind == "trimmed":
        fit = sm.RLM(Y, X, norms.TrimmedMean()).fit(500, 1e-11, conv="coefs")
    else:
        fit = sm.QuantReg(Y, X).fit(0.3, p_tol=1e-9, max_iter=5000)
    weights = np.array([np.arange(NOBS) < 2, 3 * W])
    with np.errstate(all="ignore"):
        solution = adapt(fit).solve(weights, np.zeros((2, 3)), None)
    assert solution.singular.tolist() == [True, False]
    assert np.isfinite(solution.steps).all(axis=1).tolist() == [False, True]
    assert_allclose(solution.bread[1] * weights[1].mean(), np.eye(3), atol=1e-9)


@pytest.mark.parametrize("unit", [1e-3, 1e6])
def test_a_weighted_quantile_refit_solves_the_linear_programme(unit):
    fit = sm.QuantReg(unit * Y, X).fit(0.8, p_tol=1e-9 * unit, max_iter=5000)
    model, weights = adapt(fit), np.array([W, W**4, 1 / W])
    steps = model.solve(weights, np.zeros((3, 3)), None).steps
    for w, step in zip(weights, steps, strict=True):
        dual = optimize.linprog(-w * Y, A_eq=X.T * w, b_eq=0.2 * w @ X, bounds=(0, 1))
        params = (fit.params + model.basis @ step) / unit
        assert_allclose(params, -dual.eqlin.marginals, atol=1e-5)


def glsar_fit(share, nobs=120):
    """Make past errors explain a given share of one regressor, with rho held at 0.5."""
    rng = np.random.default_rng(0)
    errors, other = ar1(rng, 0.5, nobs + 1), rng.normal(size=nobs)
    past, innovations = errors[:-1] - errors.mean(), errors[1:] - 0.5 * errors[:-1]
    axes = np.linalg.qr(np.column_stack([innovations, past, other]))[0]
    # The whitened regressor is orthogonal to the innovations, so the slope is exact.
    cosine = np.sqrt(share) * np.linalg.norm(past) / abs(past @ axes[:, 1])
    whitened = axes[:, 1:] @ [cosine, np.sqrt(1 - cosine**2)]
    exog = np.zeros(nobs + 1)
    for t, value in enumerate(whitened):
        exog[t + 1] = 0.5 * exog[t] + value
    return sm.GLSAR(exog + errors, exog, [0.5]).fit()


@pytest.mark.parametrize("has_feedback", [False, True])
@pytest.mark.parametrize("share", [0.048, 0.052])
def test_rho_counts_only_with_feedback_and_a_twentieth_of_the_variance(
    share, has_feedback, monkeypatch
):
    monkeypatch.setattr(glsar, "_has_feedback", lambda _: has_feedback)
    fit = glsar_fit(share)
    model = glsar.from_glsar(fit)
    inflation = np.sum(model.basis**2) / fit.normalized_cov_params.item()
    is_joint = has_feedback and share > 0.05
    assert inflation == pytest.approx(1 / (1 - is_joint * share))


def test_feedback_is_a_score_test_on_two_lags_at_a_thousandth():
    rng, outcomes = np.random.default_rng(0), set()
    for strength in np.linspace(0.15, 0.6, 60):
        errors, other = rng.normal(size=(2, 150))
        exog = sm.add_constant(other + strength * np.roll(errors, 2))
        fit = sm.OLS(errors, exog).fit()
        products = np.hstack(
            [exog * np.r_[[0] * j, fit.resid[:-j]][:, None] for j in (1, 2)]
        )
        statistic = 150 - sm.OLS(np.ones(150), products).fit().ssr
        is_found = statistic > stats.chi2.isf(1e-3, 4)
        assert glsar._has_feedback(from_regression(fit)) == is_found
        outcomes.add(is_found)
    assert len(outcomes) == 2


def test_a_null_is_imposed_as_in_constrained_least_squares():
    matrix, values = np.array([[0, 1e6, -2e6], [1e-6, 0, 1e-6]]), np.array([1e5, 1e-6])
    null = adapt(sm.WLS(Y, X, W).fit()).under_null(matrix, values)
    sizes = np.array([1e6, 1e-6])
    constraint = matrix / sizes[:, None], values / sizes
    expected = sm.GLM(Y, X, var_weights=W).fit_constrained(constraint)
    assert_allclose(null.params, expected.params)
    assert_allclose(null.residual, W**0.5 * expected.resid_response)
    assert_allclose(constraint[0] @ null.basis @ null.null.free, 0, atol=1e-12)
    assert np.trace(null.null.free) == pytest.approx(1)
    assert_allclose(null.scores_at(np.zeros((1, 3)))[0], null.scores)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_slightly_wrong_estimate_is_mended_and_a_worse_one_refused(unit):
    fit = sm.OLS(unit * Y, X[:, :1]).fit()
    exact, error = fit.params.copy(), unit * Y.std() / NOBS**0.5
    fit._results.params = exact + 0.9e-3 * error
    assert_allclose(adapt(fit).params, exact, rtol=1e-12)
    fit._results.params = exact + 1.1e-3 * error
    with pytest.raises(ValueError, match=r"by 0\.0011 standard errors"):
        tsb.cov_hac(fit)
