import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.inference.intervals import INTERVALS
from tests.support import ar1, ols_fit

BOOTS = [ols_fit().bootstrap(method, rng=0) for method in ("auto", "mbb", "wbdd")]


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@given(boot=st.sampled_from(BOOTS), alpha=st.sampled_from([0.02, 0.05, 0.1, 0.333]))
def test_interval_excludes_a_value_exactly_when_the_test_rejects(
    interval, alternative, boot, alpha
):
    low, high = boot.conf_int(alpha, interval, alternative)[1]
    for bound in (b for b in (low, high) if np.isfinite(b)):
        for value in bound + np.array([-1e-9, 1e-9]):
            test = boot.t_test(
                ([0, 1, 0], value), interval=interval, alternative=alternative
            )
            assert (test.pvalue <= alpha) == (not low <= value <= high)


@pytest.mark.parametrize("interval", ["percentile", "basic", "bca"])
def test_independent_rows_match_scipy(interval):
    sample = np.random.default_rng(0).exponential(size=40) ** 1.5
    boot = sm.OLS(sample, np.ones(40)).fit().bootstrap("iid", reps=4999, rng=0)

    class Previous:
        bootstrap_distribution = boot.replicates[:, 0]

    expected = stats.bootstrap(
        (sample,), np.mean, n_resamples=0, method=interval, bootstrap_result=Previous
    )
    actual = boot.conf_int(interval=interval)[0]
    # SciPy interpolates between replicates, which lie far apart in a tail.
    ends = np.array([actual, expected.confidence_interval])
    if interval == "basic":
        ends = 2 * boot.params[0] - ends
    ranks = np.searchsorted(np.sort(boot.replicates[:, 0]), ends)
    np.testing.assert_allclose(*ranks, rtol=0, atol=2)


def test_jackknife_deletes_whole_blocks():
    fit = ols_fit(100)
    values = fit.bootstrap("mbb", block_length=8, reps=2)._distribution.source.jackknife
    kept = np.arange(100) // 8 != np.arange(12)[:, None]
    expected = [
        sm.OLS(fit.model.endog[k], fit.model.exog[k]).fit().params for k in kept
    ]
    np.testing.assert_allclose(values, expected)


def test_normal_rule_is_the_usual_one():
    boot = ols_fit().bootstrap("mbb", interval="normal", rng=0)
    np.testing.assert_allclose(boot.pvalues, 2 * stats.norm.sf(np.abs(boot.tvalues)))
    np.testing.assert_allclose(boot.conf_int()[:, 1], boot.params + 1.959964 * boot.bse)
    np.testing.assert_allclose(boot.cov_params(), np.cov(boot.replicates.T))
    statistic = boot.params @ np.linalg.solve(boot.cov_params(), boot.params)
    test = boot.wald_test(np.eye(3))
    assert test.pvalue == pytest.approx(stats.chi2.sf(statistic, 3))


@pytest.mark.parametrize("method", ["auto", "kbb", "dwb"])
def test_studentizing_later_gives_the_same_interval(method):
    fit = ols_fit()
    later = fit.bootstrap(method, rng=0, interval="percentile")
    assert later._distribution.source.batch.cov is None
    expected = fit.bootstrap(method, rng=0).conf_int()
    np.testing.assert_allclose(later.conf_int(interval="symmetric-t"), expected)


@pytest.mark.parametrize("interval", ["symmetric-t", "symmetric"])
@pytest.mark.parametrize("boot", BOOTS)
def test_one_restriction_is_the_same_in_both_tests(boot, interval):
    single, joint = (
        t("x1 = x2", interval=interval) for t in (boot.t_test, boot.wald_test)
    )
    assert joint.pvalue == pytest.approx(single.pvalue)
    assert (joint.statistic > joint.critical_value(joint.pvalue)) and (
        joint.statistic <= joint.critical_value(joint.pvalue - 0.001)
    )


def test_wald_test_does_not_depend_on_how_it_is_written():
    first = BOOTS[1].wald_test("x1 = 0.4, x2 = 0.4")
    second = BOOTS[1].wald_test(([[0, 1, -1], [0, 1, 1]], [0, 0.8]))
    assert (first.statistic, first.pvalue, 2) == pytest.approx(
        (second.statistic, second.pvalue, second.df)
    )
    with pytest.raises(ValueError, match="follows from the others"):
        BOOTS[1].wald_test("x1 = 0, x2 = 0, x1 = x2")


def test_few_replicates_warn():
    boot = ols_fit().bootstrap(reps=50, rng=0)
    assert len(boot.replicates) == 50
    with pytest.warns(tsb.BootstrapWarning, match="too few for alpha=0.01.*reps=499"):
        assert np.isinf(boot.conf_int(0.01)).all()


@pytest.mark.filterwarnings("ignore:The scores .* persistent")
@pytest.mark.parametrize(
    "method", ["auto", "mbb", "sb", "tbb", "kbb", "wbdd", "dwb", "block-wild"]
)
def test_coverage_passes_a_binomial_test(method):
    rng, hits = np.random.default_rng(1), 0
    for _ in range(200):
        fit = sm.OLS(ar1(rng, 0.4, 400), np.ones(400)).fit()
        low, high = fit.bootstrap(method, reps=99, rng=rng).conf_int(0.1)[0]
        hits += low <= 0 <= high
    assert stats.binomtest(int(hits), 200, 0.9).pvalue > 0.001
