"""Granger causality, the bounds test, and a VAR with its null imposed."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.api import OLS
from statsmodels.tsa.api import ARDL, UECM, VAR

from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.nulls.exclusion import (
    levels_exclusion,
    no_causality,
    no_level_relation,
)
from tests.support import ar1, macro

pytestmark = pytest.mark.filterwarnings("ignore:.*root near one")
GROWTH = macro()[["gdp", "cons", "inv"]]
LEVELS = macro()[["cons", "gdp", "dpi"]].cumsum()


def run(fit, rng=0, reps=99):
    return fit.bootstrap("residual", reps=reps, rng=rng, interval="percentile")


def uecm(endog=LEVELS["cons"], **options):
    return UECM(endog, 2, LEVELS[["gdp", "dpi"]], {"gdp": 3, "dpi": 1}, **options)


@pytest.mark.parametrize(
    "arguments", [("gdp", "cons"), ([0, 2], 1, "wald"), ("inv", ["gdp", "cons"], "F")]
)
def test_causality_statistic_is_that_of_statsmodels(arguments):
    fit = VAR(GROWTH, exog=macro()[["unemp"]]).fit(2, trend="ct")
    test = run(fit).test_causality(*arguments)
    assert test.statistic == pytest.approx(
        fit.test_causality(*arguments).test_statistic
    )
    assert test.conclusion == "reject" and test.test_statistic > test.crit_value


def test_causality_replicates_obey_the_null_and_are_refitted():
    own = adapt(VAR(GROWTH).fit(1)).regression
    null = no_causality(own.endog, own.exog, own.lags, np.array([0]), np.array([1, 2]))
    assert not null._recursion.matrices[:, 1:, 0].any()
    series = GROWTH.to_numpy(copy=True)
    series[1:] += null._recursion.changes(-null.innovations[None])[0].T
    expected = VAR(series).fit(1).test_causality(0, [1, 2]).test_statistic
    assert null.statistics(-null.innovations[None]) == pytest.approx(expected)


def test_causality_keeps_its_size_with_too_few_lags():
    rng, tests = np.random.default_rng(0), []
    for _ in range(100):
        series = ar1(rng, 0.7, 161, 2)
        series = np.apply_along_axis(np.convolve, 0, series, [1, 1.2, 0.5], "valid")
        boot = VAR(series).fit(1).bootstrap("wild", reps=19, rng=rng, interval="basic")
        tests.append(boot.test_causality(0, signif=0.1))
    rejections = sum(test.pvalue <= 0.1 for test in tests)
    assert stats.binomtest(rejections, 100, 0.1).pvalue > 0.01
    assert min(test.extra_lags for test in tests) > 0


@pytest.mark.parametrize("case", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("cov", [(), ("HC0",), ("HAC", {"maxlags": 3})])
def test_bounds_statistic_is_that_of_statsmodels(case, cov):
    fit = uecm().fit()
    expected = fit.bounds_test(case, *cov)[0]
    assert run(fit).bounds_test(case, *cov).statistic == pytest.approx(expected)


def test_bounds_replicates_have_a_unit_root_and_are_refitted():
    null = no_level_relation(*levels_exclusion(uecm(), 3), None)
    assert null._recursion.matrices.sum() == pytest.approx(1)
    endog = LEVELS["cons"].copy()
    endog.iloc[3:] += null._recursion.changes(-null.innovations[None])[0, 0]
    expected = uecm(endog).fit().bounds_test(3)[0]
    assert null.statistics(-null.innovations[None]) == pytest.approx(expected)


def test_bounds_null_is_the_regression_in_differences():
    null = no_level_relation(*levels_exclusion(uecm(), 3), None)
    more, changes = null.extra_lags, LEVELS.diff().dropna().reset_index(drop=True)
    order = {"gdp": 2 + more, "dpi": more}
    fit = ARDL(changes["cons"].values, 1 + more, changes[["gdp", "dpi"]], order).fit()
    np.testing.assert_allclose(null.innovations[more:, 0], fit.resid, atol=1e-8)
    slopes = np.cumsum(null._recursion.matrices.ravel())[:-1] - 1
    np.testing.assert_allclose(slopes, np.asarray(fit.params)[1 : 2 + more])


def test_bounds_test_keeps_fixed_and_seasonal_terms_of_either_form():
    options = {
        "fixed": macro()[["unemp"]],
        "seasonal": True,
        "period": 4,
        "trend": "ct",
    }
    fit = uecm(**options).fit()
    levels = "cons.L1 = 0, gdp.L1 = 0, dpi.L1 = 0"
    test = run(fit).bounds_test()
    assert test.statistic == pytest.approx(fit.f_test(levels).fvalue)
    model = ARDL(
        LEVELS["cons"], 2, LEVELS[["gdp", "dpi"]], {"gdp": 3, "dpi": 1}, **options
    )
    assert tuple(run(model.fit()).bounds_test(5)) == pytest.approx(tuple(test))


def test_bounds_test_never_reads_data_that_changed():
    endog, exog = (
        LEVELS["cons"].to_numpy(copy=True),
        LEVELS[["gdp"]].to_numpy(copy=True),
    )
    levels, changes = (run(kind(endog, 2, exog, 2).fit()) for kind in (ARDL, UECM))
    before = changes.bounds_test().null_distribution
    exog[50] += 10
    np.testing.assert_array_equal(changes.bounds_test().null_distribution, before)
    with pytest.raises(ValueError, match="have changed"):
        levels.bounds_test()


def test_a_var_under_the_null_is_restricted_gls():
    fit, matrix = VAR(GROWTH).fit(1), np.eye(12)[[6, 9]]
    model, params = adapt(fit), np.ravel(fit.params)
    cov = np.asarray(fit.cov_params())
    gap = np.linalg.solve(matrix @ cov @ matrix.T, matrix @ params - 0.1)
    null = model.under_null(matrix, np.full(2, 0.1))
    np.testing.assert_allclose(null.params, params - cov @ matrix.T @ gap)
    np.testing.assert_array_equal(model.params, params)


@pytest.mark.parametrize("method", ["auto", "residual", "wild"])
def test_a_var_imposes_the_null(method):
    boot = VAR(GROWTH).fit(1).bootstrap(method, reps=199, rng=0)
    plain, imposed = (
        boot.wald_test("gdp_L1.cons = 0, gdp_L1.inv = 0", impose_null=imposed)
        for imposed in (False, True)
    )
    assert imposed.pvalue < 0.03 and 4 < imposed.critical_value() < 20
    assert imposed.critical_value() != plain.critical_value()


def test_refusals(fit):
    var, levels = run(VAR(GROWTH).fit(1)), run(uecm().fit())
    gaps = ARDL(LEVELS["cons"], [1, 3], LEVELS[["gdp"]], 1).fit()
    for call, message in [
        (lambda: var.test_causality("gpd"), "one of gdp, cons, inv"),
        (lambda: var.test_causality([0, 1, 2]), "at least one series"),
        (lambda: run(fit).test_causality(0), "works on VAR and SVAR"),
        (var.bounds_test, "rank_test"),
        (lambda: levels.bounds_test(6), "case must be"),
        (lambda: levels.bounds_test(3, "HAC"), "maxlags"),
        (run(gaps).bounds_test, "no error-correction form"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_regressor_without_lags_enters_the_bounds_test_at_its_own_date():
    cons, gdp, dpi = LEVELS.T.to_numpy()
    fit = ARDL(LEVELS["cons"], 2, LEVELS[["gdp", "dpi"]], {"gdp": 1, "dpi": 0}).fit()
    columns = [cons[1:-1], gdp[1:-1], dpi[2:], np.diff(cons)[:-1], np.diff(gdp)[1:]]
    by_hand = OLS(np.diff(cons)[1:], np.column_stack([*columns, dpi[2:] ** 0])).fit()
    expected = by_hand.f_test(np.eye(6)[:3]).fvalue
    assert run(fit).bounds_test(3).statistic == pytest.approx(expected)
