"""Tests with the null imposed, and inference on several hypotheses at once."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from tests.support import ar1, draw_of, ols_fit

FIT = ols_fit(80, columns=3)
ENDOG, EXOG = FIT.model.endog, FIT.model.exog
AUTO = FIT.bootstrap(rng=0, reps=199)
CLUSTERS = {"cov_type": "cluster", "cov_kwds": {"groups": np.arange(80) // 5}}


@pytest.mark.parametrize("tested", [[1], [1, 2]])
def test_imposed_null_is_the_restricted_wild_cluster_bootstrap(tested):
    boot = FIT.bootstrap("block-wild", block_length=5, reps=99, rng=0)
    null = np.eye(4)[tested], np.full(len(tested), 0.25)
    known = EXOG @ null[0].T @ null[1]
    restricted = sm.OLS(ENDOG - known, np.delete(EXOG, tested, axis=1)).fit()

    def statistic(endog):
        return (
            sm.OLS(endog, EXOG).fit(**CLUSTERS).wald_test(null, scalar=True).statistic
        )

    samples = (
        known + restricted.fittedvalues + draw_of(boot).weights() * restricted.resid
    )
    expected = (1 + sum(statistic(y) >= statistic(ENDOG) for y in samples)) / 100
    assert boot.wald_test(null, impose_null=True).pvalue == pytest.approx(expected)
    if len(tested) == 1:
        assert boot.t_test(null, impose_null=True).pvalue == pytest.approx(expected)


@pytest.mark.parametrize(
    "method", ["wild", "dwb", "wbdd", "sieve", "residual", "mbb", "kbb"]
)
def test_imposing_the_estimate_changes_nothing_but_a_distant_null_does(method):
    boot = FIT.bootstrap(method, reps=99, rng=0)

    def critical(value, imposed):
        return boot.wald_test(
            ([0, 1, 0, 0], value), impose_null=imposed
        ).critical_value()

    assert critical(boot.params[1], True) == pytest.approx(critical(0, False))
    is_same = critical(-1, True) == pytest.approx(critical(-1, False))
    assert is_same == (method in ("mbb", "kbb"))


@pytest.mark.parametrize("null", [0.5, -1.0, -50.0])
def test_auto_pairs_each_bootstrap_under_the_null_with_its_own_error(null):
    # A distant null makes the residuals persistent, which puts the sieve first.
    rng = np.random.default_rng(0)
    x = ar1(rng, 0.95, 200)
    fit = sm.OLS(x / 2 + rng.normal(size=200), sm.add_constant(x)).fit()
    boot = fit.bootstrap(rng=0, reps=199)
    world = boot._under_null(np.eye(2)[[1]], np.array([null]), "symmetric-t")
    rows, residuals = world.source.pivots
    assert residuals.centre[1] == pytest.approx(null)
    assert rows.centre[1] == pytest.approx(fit.params[1])
    for imposed, own in zip(
        (rows, residuals), boot._distribution.source.pivots, strict=True
    ):
        np.testing.assert_array_equal(imposed.cov, own.cov)


def test_auto_imposes_the_null_on_its_residuals_alone():
    # This refit puts the blocks first under the null too, so they draw the same rows.
    boot = FIT.bootstrap(rng=0, reps=199, refit="linear")
    world = boot._under_null(np.eye(4)[[1]], np.array([-1.0]), "symmetric-t")
    own = boot.t_test("x1 = -1")._distribution
    rows, residuals = zip(world.standardized("t"), own.standardized("t"), strict=True)
    np.testing.assert_allclose(rows[0][1], rows[1][1])
    assert residuals[0][0] == residuals[1][0]
    assert world.source.pivots[1].centre[1] == pytest.approx(-1)
    assert not np.allclose(residuals[0][1], residuals[1][1], atol=0.1)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_imposed_interval_ends_where_the_test_starts_to_reject(alternative):
    def test(value):
        return AUTO.t_test(
            f"x1 - x2 = {value}", impose_null=True, alternative=alternative
        )

    low = test(0).conf_int(0.1)[0, 0]
    assert test(f"{low:.12f}").pvalue > 0.1 >= test(f"{low - 1e-4:.12f}").pvalue


def test_null_cannot_be_imposed_without_a_regression():
    logit = sm.Logit(ENDOG > 0, EXOG).fit(disp=0).bootstrap("dwb", reps=9, rng=0)
    for boot in (logit, AUTO.transform(lambda p: {"x1": p[1] ** 2})):
        with pytest.raises(ValueError, match="needs a least-squares regression"):
            boot.t_test("x1 = 0", impose_null=True)


def test_simultaneous_intervals_hold_the_stated_share_of_replicates():
    boot = FIT.bootstrap("cbb", interval="symmetric", rng=0)
    low, high = boot.conf_int(simultaneous=True).T
    inside = (boot.replicates >= low - 1e-12) & (boot.replicates <= high + 1e-12)
    assert inside.all(axis=1).sum() == 950
    assert (high > boot.conf_int()[:, 1]).all()


@given(st.lists(st.floats(0, 0.9), min_size=4, max_size=4))
def test_stepdown_follows_its_definition(values):
    boot = FIT.bootstrap("cbb", interval="symmetric", rng=0, reps=99)
    test = boot.t_test((np.eye(4), values))
    observed, draws = (
        np.abs(test.tvalue),
        np.abs(boot.replicates - boot.params) / boot.bse,
    )
    left, worst, expected = list(np.argsort(-observed)), 0.0, np.empty(4)
    while left:
        share = (1 + (draws[:, left].max(axis=1) >= observed[left[0]]).sum()) / 100
        expected[left.pop(0)] = worst = max(worst, share)
    np.testing.assert_allclose(test.pvalue_stepdown, expected)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_stepdown_is_between_the_plain_test_and_simultaneous_intervals(alternative):
    for value in np.linspace(0, 1.2, 13):
        test = AUTO.t_test((np.eye(4), value), alternative=alternative)
        low, high = AUTO.conf_int(0.1, alternative=alternative, simultaneous=True).T
        assert (test.pvalue_stepdown >= test.pvalue - 1e-12).all()
        assert (test.pvalue_stepdown[(value < low) | (value > high)] <= 0.1).all()


@pytest.mark.filterwarnings("ignore:The model has an autoregressive root near one")
def test_null_is_imposed_on_an_autoregression():
    fit = sm.tsa.AutoReg(ar1(np.random.default_rng(0), 0.9, 80), 1).fit()
    boot = fit.bootstrap(rng=0, reps=199)
    rows, series = boot._under_null(np.eye(2)[[1]], np.array([0.9]), "t").source.pivots
    # Under a root of 0.9 the regenerated estimates have Kendall's bias for that root.
    # The errors' fitted autocorrelation moves it a little.
    assert series.centre[1] == pytest.approx(0.9)
    assert series.replicates[:, 1].mean() == pytest.approx(0.9 - 3.7 / 80, abs=0.03)
    np.testing.assert_allclose(
        rows.replicates, boot._distribution.source.pivots[0].replicates
    )


def test_wald_test_takes_statsmodels_scalar_argument():
    number, array = (
        AUTO.wald_test("x1 = x2", scalar=s).statistic for s in (True, False)
    )
    assert np.ndim(number) == 0 and array.tolist() == [[number]]
