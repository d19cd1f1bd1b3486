"""Inference when some replicates fail, are tied, or have no error of their own."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_tsboot.common.batch import Batch, Pivot
from statsmodels_tsboot.inference import intervals, simultaneous
from statsmodels_tsboot.inference.distribution import Distribution
from statsmodels_tsboot.inference.wald import studentized_wald, wald

ERRORS = np.random.default_rng(0).normal(size=(199, 2))
PARAMS = np.array([1.0, -2.0])


def distribution(errors, variances, originals=(4.0,), **more):
    replicates, covs = PARAMS + errors, variances[:, :, None] * np.eye(2)
    pivots = [Pivot(v * np.eye(2), replicates, PARAMS, covs) for v in originals]
    source = SimpleNamespace(
        batch=Batch(replicates), centre=PARAMS, pivots=pivots, **more
    )
    return Distribution(PARAMS, source)


@pytest.mark.parametrize("rule", intervals.INTERVALS)
def test_failed_replicates_change_nothing(rule):
    variances, gap = 1 + ERRORS[::-1] ** 2, [[np.nan, np.nan]]
    whole = distribution(ERRORS, variances, jackknife=ERRORS[:9])
    errors, variances, jackknife = (
        np.vstack([gap, x]) for x in (ERRORS, variances, ERRORS[:9])
    )
    holed = distribution(errors, variances, jackknife=jackknife)
    assert_allclose(*(d.bounds(0.1, rule, "two-sided") for d in (holed, whole)))
    assert_allclose(*(wald(d, PARAMS + 1, rule).pvalue for d in (holed, whole)))


def test_a_replicate_without_an_error_is_extreme_unless_it_has_not_moved():
    errors = np.array([[1.0, -1.0], [0.0, 0.5]])
    own = distribution(errors, np.array([[0.0, -1.0], [0.0, 0.25]]), (0.25,))
    sd, ratios = own.studentized(own.source.pivots[0])
    assert_allclose(ratios, [[np.inf, -np.inf], [0, 1]])
    assert_allclose(sd, 0.5)


def test_a_joint_test_bears_singular_replicates_up_to_a_half():
    def test(singular):
        covs = np.eye(2) * (np.arange(10) >= singular)[:, None, None]
        return studentized_wald(PARAMS, np.eye(2), ERRORS[:10], covs)

    assert_allclose(test(5).replicates, [np.inf] * 5 + [*(ERRORS[5:10] ** 2).sum(1)])
    with pytest.raises(ValueError, match="too few blocks"):
        test(6)


@pytest.mark.parametrize("side", ["two-sided", "greater", "less"])
def test_of_two_pivots_the_wider_decides(side):
    both, wider = (
        distribution(ERRORS / 9, np.ones((199, 2)) / 81, v)
        for v in ((0.01, 0.25), (0.25,))
    )
    evidence = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}[side]
    radius = np.sort(evidence(ERRORS).max(axis=1))[179] / 2
    signs = [-np.inf if side == "less" else -1, np.inf if side == "greater" else 1]
    bounds = simultaneous.simultaneous_bounds(both, 0.1, "t", side)
    assert_allclose(bounds, PARAMS[:, None] + radius * np.array(signs))
    assert_allclose(*(d.bounds(0.1, "t", side) for d in (both, wider)))
    assert wald(both, PARAMS + 0.5, "t").statistic == pytest.approx(2)


def test_an_error_that_too_few_replicates_leave_infinite_is_the_spread():
    own = distribution(ERRORS[:9], np.ones((9, 2)), error_rule="symmetric")
    assert_allclose(own.cov, np.cov(ERRORS[:9].T))


def test_bca_levels_invert_efrons_map_and_count_ties_as_halves():
    replicates, jackknife = ERRORS[:, :1].round(1), np.exp(ERRORS[:9, 1:]) / 50
    rule = intervals.BCa(np.array([0.2]), replicates, jackknife)
    below = (replicates < 0.2).sum() + (replicates == 0.2).sum() / 2
    bias = stats.norm.ppf((below + 0.5) / 200)
    skew = -stats.skew(jackknife[:, 0]) / (6 * 3)
    for sign, levels in ((1, rule.low_levels), (-1, rule.high_levels)):
        z = sign * bias + stats.norm.ppf(levels[:-1, 0])
        shares = stats.norm.cdf(sign * bias + z / (1 - sign * skew * z))
        assert_allclose(shares, np.arange(1, 200) / 200)
        assert levels[-1] == 1


def test_pvalues_stop_at_one_and_bounds_at_the_last_replicate():
    rule = intervals.EqualTailed(np.arange(19.0)[:, None])
    assert rule.pvalues(np.array([9.0]), "two-sided") == 1
    assert intervals.largest_pvalues([rule], np.array([9.0]), "two-sided") == 1
    assert rule.bounds(0.1, "two-sided").tolist() == [[0, 18]]
    assert rule.bounds(0.09, "two-sided").tolist() == [[-np.inf, np.inf]]
    assert intervals.critical_value(np.arange(19.0), 1.0) == 0


def test_an_envelope_ignores_a_constant_and_is_never_inside_the_percentiles():
    curves = np.column_stack([ERRORS[:, 0], np.ones(199)])
    expected = np.sort(curves, axis=0)[[9, 189]]
    assert_allclose(simultaneous.envelope(curves, 0.1, True), expected)
