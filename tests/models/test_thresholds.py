"""Both sides of the limits where a fit is refused, warned of or refitted otherwise."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_tsboot.estimators.equations import base, optimum, rank
from statsmodels_tsboot.fits import agreement, rescaling
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.models.mle.boundary import find_edges
from tests.models.zoo import ALL_ROWS, MODELS, NOBS, W, X, Y
from tests.support import draw_of


@pytest.mark.parametrize("distance", [0.24, 0.26, 0.98, 1.02])
def test_a_missed_root_warns_from_a_quarter_and_is_refused_from_one_error(distance):
    model = adapt(sm.OLS(40 * Y, X).fit())
    error = np.sqrt(np.sum(model.scores**2) / 3)
    leftover = np.array([0.1, -1, 0]) * distance * error / NOBS
    if distance > 1:
        with pytest.raises(ValueError, match="by 1 standard errors"):
            optimum.check_optimum(model, leftover)
        return
    optimum.check_optimum(model, leftover)
    found = [f"by {distance} standard errors" in own.text for own in model.cautions]
    assert found == [True] * (distance > 0.25)


def test_imbalance_is_the_root_of_the_score_statistic():
    scores = X * (Y - 0.2)[:, None]
    total = scores.sum(axis=0)
    expected = np.sqrt(total @ np.linalg.solve(scores.T @ scores, total))
    rescaled = np.column_stack([scores * [1e-12, 1, 1e12], 0 * Y])
    assert agreement.imbalance(rescaled) == pytest.approx(expected)
    rescaled[0, 0] = np.nan
    assert agreement.imbalance(rescaled) == np.inf


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("slip", "agrees"), [(0.9e-3, True), (1.1e-3, False)])
def test_scores_may_miss_the_gradient_by_a_thousandth(slip, agrees, unit):
    exog = unit * X[:, 1:2]
    scores = (1 + slip) * exog * Y[:, None]
    found = agreement.is_gradient(
        scores, lambda p: -((Y - exog @ p) ** 2) / 2, np.zeros(1)
    )
    assert found == agrees


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("beyond", [np.nan, -1e10])
@pytest.mark.parametrize(("room", "is_edge"), [(0.025, True), (0.04, False)])
def test_an_edge_is_within_three_hundredths_of_an_error(room, is_edge, beyond, unit):
    slopes = np.linalg.qr(X)[0] / unit  # so each standard error is one unit

    def terms(params):
        is_inside = params[1:].min() > (2 - room) * unit
        return slopes @ params if is_inside else np.full(NOBS, beyond)

    found = find_edges(terms, np.full(3, 2 * unit), np.array([True, True, False]))
    assert found.tolist() == [False, is_edge, False]


def test_a_model_needs_two_rows_more_than_it_has_parameters():
    rank.check_size(42, 40)
    with pytest.raises(ValueError, match="at least 42"):
        rank.check_size(41, 40)


@pytest.mark.parametrize(("kind", "gap"), [(np.float64, 1e-12), (np.float32, 5e-7)])
def test_collinearity_is_judged_by_the_digits_that_columns_have(kind, gap):
    first, second = np.linalg.qr(X[:, 1:])[0].T

    def basis_at(ratio):  # of the least singular value to the largest
        exog = np.c_[first + ratio * second, 1e5 * (first - ratio * second)]
        exog = exog.astype(kind).astype(float)
        return exog @ rank.orthonormal_basis(exog, ["a", "b"])

    design = basis_at(1.3 * gap)
    assert_allclose(design.T @ design, np.eye(2), atol=1e-2)
    with pytest.raises(rank.CollinearError, match="determine a, b"):
        basis_at(0.7 * gap)


def test_better_units_are_orthogonal_and_keep_the_constant():
    assert rescaling._better_units(X * [1, 1, 1e5]) is None
    exog = X * [1, 1, 1e7] + [0, 50, 0]
    better = exog @ rescaling._better_units(exog)
    assert_allclose(better.T @ better / NOBS, np.eye(3), atol=1e-9)
    assert_allclose(better[:, 0], 1)


@pytest.mark.parametrize("name", ["poisson", "nb2", "rlm"])
@pytest.mark.parametrize("distance", [0.0, 0.3])
def test_a_badly_scaled_fit_is_moved_to_its_optimum(name, distance):
    fit = MODELS[name](ALL_ROWS)._results
    exact, errors = fit.params.copy(), fit.bse.copy()
    units = np.r_[1, 1, 1e8, 1][: len(exact)]
    fit.model.exog = X * units[:3]
    fit.params = (exact + distance * errors) / units
    if name == "nb2":
        fit.mle_retvals["converged"] = True
    repaired, cautions = rescaling.well_scaled(fit)
    assert_allclose((repaired.params * units - exact) / errors, 0, atol=5e-3)
    assert bool(cautions) == (repaired is not fit) == (distance > 0)


def test_the_hessians_variation_is_the_spread_of_its_block_sums():
    fit = MODELS["probit"](ALL_ROWS)
    model, factors = adapt(fit), -fit.model.hessian_factor(fit.params)
    design = X @ model.basis
    rows = np.einsum("t,tj,tk->tjk", np.abs(factors), design, design)
    blocks = (rows - rows.mean(axis=0)).reshape(-1, 8, 3, 3).sum(axis=1)
    expected = np.linalg.norm(blocks.reshape(-1, 3), 2)
    variation = base.hessian_variation(model, SimpleNamespace(span=7.2))
    assert variation == pytest.approx(expected)


@pytest.mark.parametrize("refit", ["full", "linear", 2])
def test_recentring_and_a_floor_enter_the_normal_equations(refit):
    fit = sm.WLS(Y, X, W).fit()
    draw = draw_of(fit.bootstrap("mbb", block_length=8, reps=3, rng=0))
    model, expected = adapt(fit), draw.weighting.mean_weights()
    refitter, scores = model.refitter(draw.weighting, refit), X.T * W * fit.resid

    def bread(weights):
        return np.linalg.inv(X.T * W * (1 if refit == "linear" else weights) @ X)

    assert_allclose(refitter.centre(), fit.params + bread(expected) @ scores @ expected)
    refitter.recentre()
    plain = refitter(draw, True)
    refitter = model.refitter(draw.weighting, refit)
    refitter.recentre()
    refitter.set_floor(model.basis.T @ model.basis)
    covs, variances = refitter(draw, True).cov, refitter.marginal(draw).cov
    assert_allclose(refitter.centre(), fit.params)
    for b, weights in enumerate(draw.weights()):
        step = bread(weights) @ scores @ (weights - expected)
        assert_allclose(plain.params[b], fit.params + step)
        assert_allclose(covs[b] - plain.cov[b], bread(weights) @ bread(weights))
        assert_allclose(variances[b], np.diag(covs[b]))


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
def test_the_unit_of_a_numerical_derivative_is_a_standard_error(unit):
    model = adapt(MODELS["generic"](ALL_ROWS))
    model.params = np.array([0.3 * unit])
    model.probe = lambda params: unit * Y[:, None] - params
    found = model._unit(0, model.probe(model.params))
    assert found == pytest.approx(unit * stats.sem(Y, ddof=0), rel=1e-6)
