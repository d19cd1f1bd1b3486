"""Sections and searches on nonlinear moments, against SciPy's solvers."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

from statsmodels_tsboot.inference.fmb import level_sets
from statsmodels_tsboot.inference.fmb.profile import Sections
from statsmodels_tsboot.inference.fmb.surfaces import Exact, Taylor
from statsmodels_tsboot.methods.fmb.moments import SmoothedMoments

RNG = np.random.default_rng(0)
ROWS = RNG.normal(size=(80, 3)) / 9 + 0.01
SLOPES = np.array([[1.0, 0.3], [0.2, 1.0], [0.5, -0.4]])
LOADS = 1 + RNG.uniform(-0.5, 0.5, (80, 1))
LOADS /= LOADS.sum()
MIXER = np.linalg.pinv(SLOPES).T


def rows_at(step):
    return ROWS - LOADS * 8 * np.expm1(SLOPES @ step / 8)


def spread(rows):
    return len(rows) * np.atleast_2d(np.cov(rows.T, ddof=0))


def moments(is_reweighted):
    def weights(rows):
        return np.swapaxes(rows, 1, 2) @ rows

    model = SimpleNamespace(
        all_moments=lambda: (ROWS, SLOPES, MIXER),
        moments_at=lambda steps: np.array([*map(rows_at, steps)]).reshape(-1, 80, 3),
        reweighting=lambda: weights if is_reweighted else None,
        typical_error=lambda: 1.0,
        is_linear=False,
        basis=np.eye(2),
        params=np.zeros(2),
    )
    return SmoothedMoments(model, np.ones(1), True)


def distance(step):
    rows = rows_at(step) - ROWS.mean(axis=0)
    return rows.sum(axis=0) @ np.linalg.solve(rows.T @ rows, rows.sum(axis=0))


def evaluated(kind, is_reweighted, point):
    """Return the statistic of the first parameter, its value, and the sections."""
    sections = Sections(moments(is_reweighted), np.eye(2)[None, :1], kind, 1e-7)
    found = sections.evaluate(np.array([[point]]), np.zeros(1, int), np.zeros((1, 1)))
    return found.statistic[0], point * sections.scale.item(), sections


@pytest.mark.parametrize("point", [-2.5, 0.4, 3.0])
def test_a_marginal_statistic_solves_the_other_score(point):
    statistic, value, _ = evaluated("marginal", False, point)

    def scores(other):
        return (rows_at([value, other]) - ROWS.mean(axis=0)) @ MIXER

    own = scores(optimize.brentq(lambda x: scores(x)[:, 1].sum(), -9, 9))[:, 0]
    assert statistic == pytest.approx(-own.sum() / np.sqrt(80 * own.var()), rel=1e-6)


@pytest.mark.parametrize("point", [-2.5, 3.0])
def test_a_profile_minimises_over_the_other_parameter(point):
    statistic, value, _ = evaluated("profile", False, point)

    def joint(other):
        rows = rows_at([value, other])
        return rows.sum(axis=0) @ np.linalg.solve(spread(rows), rows.sum(axis=0))

    assert statistic**2 == pytest.approx(optimize.minimize_scalar(joint).fun, rel=1e-7)


@pytest.mark.parametrize("point", [-2.5, 0.4, 3.0])
def test_a_reweighted_statistic_weights_the_secant_at_the_nearest_point(point):
    statistic, value, sections = evaluated("marginal", True, point)
    other = optimize.minimize_scalar(lambda x: distance([value, x])).x
    rows = rows_at([value, other]) - ROWS.mean(axis=0)
    own = rows @ np.linalg.solve(rows.T @ rows, rows.sum(axis=0))
    expected = np.sign(point) * own.sum() / np.sqrt(80 * own.var())
    assert statistic == pytest.approx(expected, rel=1e-6)
    information = SLOPES.T @ np.linalg.solve(spread(ROWS), SLOPES)
    assert_allclose(sections.moments.information(), information)
    assert value == pytest.approx(point * spread(ROWS @ MIXER)[0, 0] ** 0.5)


def test_reweighted_combinations_are_tangents_across_the_points_own_direction():
    point = np.array([0.9, -1.2])
    rows, unit = rows_at(point) - ROWS.mean(axis=0), point / 1.5
    jacobian = SLOPES - np.outer(SLOPES @ unit + rows.sum(axis=0) / 1.5, unit)
    combined, own = rows @ np.linalg.solve(rows.T @ rows, jacobian), moments(True)
    sums, covs = own.reweighted(point[None], np.eye(2)[None], point[None])
    assert_allclose(sums[0], combined.sum(axis=0))
    assert_allclose(covs[0], spread(combined))
    assert own.distances(point[None]) == pytest.approx([distance(point)])


@pytest.mark.parametrize("miss", [1.99, 2.01])
def test_a_score_without_a_root_may_miss_by_two_errors(miss):
    sections = Sections(moments(False), np.eye(2)[None, :1], "marginal", 1e-7)
    sums = np.array([[0, miss * spread(ROWS @ MIXER)[1, 1] ** 0.5]])
    sections.moments.score_sums = lambda steps: np.tile(sums, (len(steps), 1))
    found = sections.evaluate(np.ones((1, 1)), np.zeros(1, int), np.zeros((1, 1)))
    assert np.isnan(found.statistic[0]) == (miss > 2)


class Quadratic(Exact):
    """A known surface, expanded about a point that is not its minimum."""

    form, slope = np.array([[3.0, 1.0], [1.0, 0.9]]), np.array([0.4, -0.3])

    def __init__(self):
        self.width, self.difference, self.centre = 2, 0.02, np.array([0.5, 1.0])

    def __call__(self, points):
        return 2 + points @ self.slope + (points @ self.form * points).sum(axis=1)


def test_an_expansion_makes_the_hessian_round_and_keeps_the_gradient():
    exact, points = Quadratic(), RNG.normal(size=(9, 2))
    axes, _, gradient, hessian = exact.expansion
    assert_allclose(hessian, 2 * np.eye(2), atol=1e-8)
    assert_allclose(linalg.inv(axes @ axes.T), exact.form)
    assert_allclose(gradient, (exact.slope + 2 * exact.form @ exact.centre) @ axes)
    assert_allclose(Taylor(exact, False)(points), exact(points))


@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_rays_are_distinct_unit_vectors_that_run_outwards(width):
    directions, radii = level_sets._directions(width), level_sets._radii(width)
    assert_allclose(np.linalg.norm(directions, axis=1), 1)
    assert_allclose(directions.sum(axis=0), 0, atol=1e-12)
    assert len(np.unique(directions.round(9), axis=0)) == len(directions)
    assert radii[0] == 0 and (np.diff(radii) > 0).all()
