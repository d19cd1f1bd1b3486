"""Inverted curves, whose bounds are known in closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch, Pivot
from statsmodels_tsboot.inference.fmb import curves
from statsmodels_tsboot.inference.fmb.intervals import Inversion, _trouble
from statsmodels_tsboot.inference.fmb.profile import Sections
from statsmodels_tsboot.methods.fmb.moments import SmoothedMoments
from tests.support import ols_fit

RATIOS = np.random.default_rng(0).normal(size=(199, 2))
PARAMS, SD = np.array([1.0, -2.0]), np.array([2.0, 0.5])


def lines(ratios):
    """Return an inversion of plain t statistics."""
    replicates, cov = PARAMS + SD * ratios, np.diag(SD**2)
    pivot = Pivot(cov, replicates, PARAMS, np.tile(cov, (len(ratios), 1, 1)))
    source = SimpleNamespace(batch=Batch(replicates), centre=PARAMS, pivots=(pivot,))
    return Inversion(PARAMS, source, None, lambda *_: [None, None])


@pytest.mark.parametrize(
    ("rule", "side", "fewest"),
    [("symmetric-t", "two-sided", 19), ("t", "two-sided", 39), ("t", "less", 19)],
)
def test_bounds_are_infinite_only_without_a_replicate_in_the_tail(rule, side, fewest):
    with pytest.warns(tsb.BootstrapWarning, match="are noisy"):
        assert np.isfinite(lines(RATIOS[:fewest]).bounds(0.05, rule, side)[:, 1]).all()
    with pytest.warns(tsb.BootstrapWarning, match="are infinite"):
        assert np.isinf(lines(RATIOS[: fewest - 1]).bounds(0.05, rule, side)).all()


def test_lines_give_the_t_bounds_of_the_replicates_that_exist():
    own = lines(np.vstack([[np.nan] * 2, RATIOS]))
    expected = PARAMS - SD * np.sort(RATIOS, axis=0)[[194, 4]]
    assert_allclose(own.bounds(0.05, "t", "two-sided").T, expected)
    pvalues = own.pvalues(PARAMS + SD, "symmetric-t", "two-sided")
    assert_allclose(pvalues, (1 + (np.abs(RATIOS) >= 1).sum(axis=0)) / 200)


@pytest.mark.parametrize(
    ("side", "evidence", "signs"),
    [
        ("two-sided", np.abs, [-1, 1]),
        ("greater", np.positive, [-1, np.inf]),
        ("less", np.negative, [-np.inf, 1]),
    ],
)
def test_simultaneous_bounds_take_the_largest_statistic(side, evidence, signs):
    level = np.sort(evidence(RATIOS).max(axis=1))[189]
    expected = PARAMS[:, None] + level * np.outer(SD, signs)
    assert_allclose(lines(RATIOS).simultaneous_bounds(0.05, "t", side), expected)


def test_each_odd_bound_is_named():
    values, ends = np.arange(-2.0, 3), (curves.FAILED, curves.EDGE)
    curve = curves.StatisticCurve(values, values, 2, ends, True, values)
    assert _trouble(curve, 0, -2.0) is _trouble(curve, 1, 1.0) is None
    assert "edge" in _trouble(curve, 1, 2.0)
    assert "not be closed" in _trouble(curve, 0, -np.inf)
    assert "unbounded" in _trouble(curve, 1, np.inf)


def test_a_falling_function_turns_a_distance_round_and_keeps_its_sign():
    values = np.arange(-1.0, 4)
    curve = curves.StatisticCurve(
        values, np.abs(values), 1, (curves.OPEN,) * 2, False, np.ones(1)
    ).mapped(-2 * values)
    assert [curve.crossings(side, np.array([0.5]))[0] for side in (0, 1)] == [-1, 1]
    assert (curve.start, curve.replicates[0], curve.height(-3)) == (3, 1, 1.5)


def test_a_ray_halves_steep_strides_and_predicts_the_other_parameters():
    ray = curves._Ray(0, -1, 0.0, np.array([1.0]), False)
    ray.see(-0.81, np.array([9.0]), 3.0)
    assert (ray.points, ray.stride) == ([0.0], 0.2)
    ray.see(-0.79, np.array([2.0]), 3.0)
    assert (ray.points, ray.stride, ray.drift[0]) == ([0.0, -0.2], 0.2, -5)
    ray.see(-1.04, np.array([2.0]), 3.0)  # the next stride aims at a rise of 0.4
    assert ray.stride == pytest.approx(0.2 * 0.4 / 0.25)
    ray.see(np.inf, np.array([2.0]), 3.0)
    strides = []
    for _ in range(6):  # it is wary twice, then doubles up to a cap
        distance = abs(ray.points[-1])
        ray.see(-1.04, np.array([2.0]), 3.0)
        strides.append(ray.stride)
    assert_allclose(strides[:4], [0.16, 0.16, 0.32, 0.64])
    assert strides[-1] == pytest.approx(0.5 + distance / 2)


@pytest.mark.parametrize("kind", ["marginal", "slice", "profile"])
def test_sections_of_a_regression_are_in_units_of_their_wald_form(kind):
    plan = ols_fit().bootstrap("fmb", bandwidth=2, reps=2)._distribution.source.plan
    moments = SmoothedMoments(plan.model, plan.moments._window, False)
    sections, cov = Sections(moments, np.eye(3)[:, None], kind, 1e-6), plan.covariance()
    variances = 1 / np.diag(np.linalg.inv(cov)) if kind == "slice" else np.diag(cov)
    assert_allclose(sections.scale.ravel() ** 2, variances)
    moves, which = np.full((3, 1), 1.5), np.arange(3)
    held = sections.holding_others(moves, which)
    assert_allclose(sections.evaluate(moves, which, held).statistic, 1.5, rtol=1e-5)
    steps = sections.along @ moves[..., None] + sections.across @ held[..., None]
    changes = steps[..., 0] @ plan.model.basis.T
    assert_allclose(changes, np.diag(1.5 * np.sqrt(variances)), atol=1e-10)
