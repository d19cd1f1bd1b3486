"""Secondary branches of the results, against their formulas."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch
from statsmodels_tsboot.results import monte_carlo
from statsmodels_tsboot.results.fmb.region import ConfidenceRegion
from statsmodels_tsboot.results.hypotheses import check_can_reject, j_test, ratio
from statsmodels_tsboot.results.prediction.links import agree
from statsmodels_tsboot.results.restrictions import combination_names
from tests.support import ols_fit, regression_data

RUN = {"block_length": 4, "reps": 200, "rng": 0}
ENDOG, EXOG = regression_data(200)
Z = stats.norm.isf(0.025)


@pytest.mark.parametrize("rule", [None, "symmetric"])
def test_a_probability_has_the_error_of_its_replicates_or_of_its_interval(rule):
    boot = sm.Logit(ENDOG > 0.4, EXOG).fit(disp=0).bootstrap("cbb", **RUN)
    boot._distribution.source.error_rule = rule
    rows, own = EXOG[:3], boot.get_prediction(EXOG[:3])
    index, draws = rows @ boot.params, boot.replicates @ rows.T
    se = special.expit(draws).std(axis=0, ddof=1)
    tvalues = (special.expit(index) - 0.3) / se
    if rule:
        radius = np.sort(np.abs(draws - index), axis=0)[-10]
        se = (special.expit(index + radius) - special.expit(index - radius)) / (2 * Z)
        tvalues = (index - special.logit(0.3)) * Z / radius
    assert_allclose(own.se, se, rtol=1e-5)
    assert_allclose(own.t_test(0.3)[0], tvalues, rtol=1e-5)


def test_a_formula_agrees_only_to_seven_digits():
    assert agree(np.array([1 + 0.9e-7, 0]), [1, 0])
    assert not agree(np.array([1 + 1.1e-7, 0]), [1, 0])
    assert not agree(np.array([1e3, 1.1e-9]), [1e3, 0])
    assert agree(np.array([-1e3, 0.9e-9]), [-1e3, 0])


def test_j_omits_failed_replicates_and_counts_missing_statistics_as_extreme():
    extras = {"j": np.array([9, np.nan, 1, 5]), "j_df": [2], "j_sample": [3.0]}
    test = j_test(Batch(np.c_[[np.nan, 0, 0, 0]], extras=extras), "")
    assert tuple(test) == (3, 3 / 4, 2)


def test_nineteen_replicates_are_the_fewest_that_can_reject():
    check_can_reject(19, 0.05)
    with pytest.warns(tsb.BootstrapWarning, match="reps=99 or"):
        check_can_reject(18, 0.05)


def test_only_a_zero_error_has_no_ratio():
    assert_allclose(ratio(np.ones(2), np.array([0.25, 0])), [4, np.nan])


def test_a_combination_is_named_with_its_signs():
    assert combination_names(np.array([[1, -1, 0.5, -2, 0]]), "abcde") == (
        "a - b + 0.5 * c - 2 * d",
    )


def test_a_transform_may_lose_one_replicate_in_a_hundred_in_silence():
    boot = ols_fit().bootstrap("cbb", **RUN)
    ordered = np.sort(boot.replicates[:, 1])
    assert boot.transform(lambda p: np.sqrt(p[1] - ordered[2])).n_failed == 2
    with pytest.warns(tsb.BootstrapWarning, match="3 of 200"):
        boot.transform(lambda p: np.sqrt(p[1] - ordered[3]))


def test_monte_carlo_errors_of_the_normal_rule_follow_from_that_of_the_spread():
    boot = ols_fit().bootstrap("cbb", interval="normal", **RUN)
    error = boot.bse * np.sqrt((stats.kurtosis(boot.replicates) + 2) / 800)
    table = boot.monte_carlo_error()
    assert_allclose(table["std_err"], error)
    slope = (stats.norm.isf(0.0125) - stats.norm.isf(0.0375)) / 0.05
    assert_allclose(table["ci_lower"], slope * 2 * stats.norm.pdf(Z) * Z * error)


@pytest.mark.parametrize(
    ("alpha", "size", "step"), [(0.2, 400, 0.04), (0.2, 16, 0.1), (0.9, 16, 0.05)]
)
def test_a_bounds_slope_spans_two_errors_of_its_level(alpha, size, step):
    own = SimpleNamespace(
        kept=np.arange(size + 3) < size,
        is_fixed=np.zeros(1, bool),
        bounds=lambda level, *_: np.array([[level**3, np.inf]]),
    )
    error = (3 * alpha**2 + step**2) * np.sqrt(alpha * (1 - alpha) / size)
    actual = monte_carlo.bound_error(own, alpha, "symmetric", np.zeros(1))
    assert_allclose(actual, [[error, np.inf]])


def test_a_region_rejects_a_broken_constraint_and_never_a_failed_point():
    def exact(points):
        return np.where(points[:, 0] > 9, np.nan, points[:, 0] ** 2)

    exact.sections = SimpleNamespace(
        origin=np.array([[1.0, -3.0, 0.0]]), scale=np.array([[[2.0], [0.0], [0.0]]])
    )
    region = ConfidenceRegion(exact, np.arange(19.0), tuple("abc"), 0.05, "exact")
    points = [[5, -3, 0], [5, -3 + 1e-13, 0], [5, -3 + 1e-9, 0], [5, -3, 1e-9]]
    assert_allclose([*map(region.statistic, points)], [4, 4, np.inf, np.inf])
    with pytest.warns(tsb.BootstrapWarning, match="at 1 point"):
        assert region.contains([99, -3, 0]) and region.pvalue([99, -3, 0]) == 1


def test_a_confidence_curve_ends_where_the_statistic_is_three_and_a_half():
    boot = ols_fit().bootstrap(tsb.FMB(bandwidth=2, omega="estimate"), reps=99, rng=0)
    own = boot._distribution
    error = np.sqrt(own.source.pivots[0].cov[1, 1])
    own._curves["marginal"] = [None] * 3  # straight lines, which never end
    reach = boot.confidence_curve(1).index[[0, -1]] - boot.params[1]
    assert_allclose(reach, [-3.5 * error, 3.5 * error])


def test_a_marginal_region_has_the_replicates_of_its_own_wald_form():
    boot = ols_fit().bootstrap("fmb", bandwidth=2, reps=99, rng=0)
    covs = boot._distribution.source.pivots[0].replicate_covs[:, 1:, 1:]
    errors = (boot.replicates - boot.params)[:, 1:]
    forms = [e @ np.linalg.solve(c, e) for e, c in zip(errors, covs, strict=True)]
    region = boot.conf_region(params=[1, 2])
    assert region.critical_value == pytest.approx(np.sort(forms)[94])


def test_only_columns_that_are_whole_throughout_move_in_steps():
    counts = np.arange(200) % 3
    mixed, signed = np.where(counts, EXOG[:, 1] ** 2, 0), np.arange(200) % 5 - 1
    exog = np.column_stack([np.ones(200), counts, mixed, signed, np.arange(200) % 2])
    boot = sm.Logit(ENDOG > 0.4, exog).fit(disp=0).bootstrap("dwb", reps=9, rng=0)
    index, slopes = exog @ boot.params, boot.params[1:]
    expected = stats.logistic.pdf(index).mean() * slopes
    up, down = (special.expit(index + sign * slopes[0]).mean() for sign in (1, -1))
    expected[0] = (up - down) / 2
    assert_allclose(boot.get_margeff(count=True).params, expected)
    off = index - exog[:, 4] * slopes[3]
    expected[3] = np.mean(special.expit(off + slopes[3]) - special.expit(off))
    assert_allclose(boot.get_margeff(count=True, dummy=True).params, expected)


@pytest.mark.parametrize("weights", [[0.5, 1, 1.5], [4, -2, 1], [2, 3, 4]])
def test_only_a_true_mean_of_predictions_is_bounded_on_the_links_scale(weights):
    boot = sm.Logit(ENDOG > 0.4, EXOG).fit(disp=0).bootstrap("cbb", **RUN)
    own = boot.get_prediction(EXOG[:3], average=True, agg_weights=weights)
    means = special.expit(np.vstack([boot.params, boot.replicates]) @ EXOG[:3].T)
    is_mean = min(weights) >= 0 and sum(weights) == 3
    values = special.logit(means @ weights / 3) if is_mean else means @ weights / 3
    bounds = values[0] + np.array([-Z, Z]) * values[1:].std(ddof=1)
    expected = special.expit(bounds) if is_mean else bounds
    assert_allclose(own.conf_int(interval="normal")[0], expected)
