"""Vector error-correction models, and the test of their rank."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import statsmodels_tsboot as tsb
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.nulls.rank import NullRank
from statsmodels_tsboot.numerics.linalg import gram
from statsmodels_tsboot.numerics.nested_regressions import triangular_factor
from tests.support import ar1, macro

pytestmark = pytest.mark.filterwarnings(
    "ignore:The innovations' volatility", "ignore:.*cointegrating relation"
)
LEVELS = macro()[["gdp", "cons"]].cumsum().assign(unemp=macro()["unemp"])
RUN = {"reps": 99, "rng": 0}
MODELS = [
    {"coint_rank": 0, "deterministic": "co"},
    {"k_ar_diff": 0},
    {"k_ar_diff": 2, "coint_rank": 2, "deterministic": "coli", "seasons": 4},
    {
        "deterministic": "cilo",
        "exog": macro()[["infl"]].values,
        "exog_coint": macro()[["inv"]].values,
    },
    {"coint_rank": 3, "deterministic": "co"},
]


def flat(fit):
    blocks = fit.alpha.T, fit.gamma.T, fit.det_coef.T, fit.beta, fit.det_coef_coint
    return np.concatenate([block.ravel() for block in blocks])


def cointegrated(rng, nobs):
    walk = rng.standard_normal(nobs).cumsum()
    return np.column_stack([2 * walk + ar1(rng, 0.5, nobs), walk])


@pytest.mark.parametrize("options", MODELS)
def test_replicates_are_statsmodels_refits(options):
    fit = VECM(LEVELS, **options).fit()
    boot = fit.bootstrap(**RUN)
    np.testing.assert_allclose(boot.params, flat(fit), atol=1e-12)
    responses = boot.irf(6, orth=True).irfs
    np.testing.assert_allclose(responses, fit.irf(6).orth_irfs, atol=1e-7)
    order, series = fit.k_ar, LEVELS.to_numpy(copy=True)
    shocks, changes = fit.resid[::-1], np.zeros_like(series)
    for t, change in enumerate(shocks - fit.resid, start=order):
        changes[t] = change + sum(
            a @ changes[t - 1 - j] for j, a in enumerate(fit.var_rep)
        )
    refit = VECM(series + changes, **options).fit()
    batch = adapt(fit).estimate(shocks[None], False)[0]
    np.testing.assert_allclose(batch.params[0], flat(refit), 1e-5, 1e-7)
    np.testing.assert_allclose(*batch.extras.values(), refit.sigma_u[None], 1e-6)


def test_names_follow_the_layout():
    fit = VECM(LEVELS, **MODELS[2]).fit()
    params = fit.bootstrap(**RUN).params
    assert params["cons_ec2"] == fit.alpha[1, 1]
    assert params["gdp_L2.unemp"] == fit.gamma[0, 5]
    assert params["unemp_season2"] == fit.seasonal[2, 1]
    assert params["ec2_unemp"] == fit.beta[2, 1]
    assert params["ec1_lin_trend"] == fit.lin_trend_coint[0, 0]


def test_influence_gives_the_spread_of_refits():
    series = 30 + cointegrated(np.random.default_rng(0), 1500)
    fit = VECM(series, deterministic="co").fit()
    model = adapt(fit)
    errors = np.sqrt(np.diag(gram(model.influence())))
    assert errors[-1] == pytest.approx(fit.stderr_beta[1, 0], rel=0.1)
    # Every t statistic is about standard normal, the constants' included.
    own = fit.bootstrap("residual", reps=299, rng=0)._distribution
    ratios = own.studentized(own.source.pivots[0])[1]
    np.testing.assert_allclose(np.delete(ratios.std(axis=0), -2), 1, atol=0.15)


def test_bias_correction_keeps_the_unit_roots():
    boot = VECM(cointegrated(np.random.default_rng(0), 100)).fit().bootstrap(**RUN)
    corrected, plain = (boot.irf(300, bias_correct=b).replicates for b in (True, False))
    assert not np.allclose(corrected, plain)
    values = np.linalg.svd(corrected[:, -1], compute_uv=False)
    assert (values[:, 0] > 0.3).all() and (values[:, 1] < 1e-8).all()


@pytest.mark.parametrize(
    ("options", "method", "expected"),
    [
        # urca 1.3.3: ca.jo(levels, type, ecdet, K = 3, season, spec = "transitory")
        ({"deterministic": "co"}, "trace", [29.2952352057, 16.40381906, 5.0112286293]),
        ({"deterministic": "ci"}, "maxeig", [70.871616413, 12.880552142, 6.3142547724]),
        ({"deterministic": "coli"}, "trace", [33.777427309, 18.395479318, 6.263730754]),
        (
            {"deterministic": "ci", "seasons": 4},
            "trace",
            [89.778435627, 19.266545537, 6.3459887548],
        ),
    ],
)
def test_rank_statistics_are_those_of_urca(options, method, expected):
    test = VECM(LEVELS, k_ar_diff=2, **options).fit().bootstrap(**RUN).rank_test(method)
    np.testing.assert_allclose(test.statistics, expected, 1e-7)
    np.testing.assert_array_equal(
        test.statistics > test.critical_values(), test.pvalues <= 0.05
    )


def test_rank_replicates_have_the_null_rank_and_are_refitted():
    null = NullRank(adapt(VECM(LEVELS, deterministic="co").fit()).system, 1, 2, True)
    longer = VECM(LEVELS, k_ar_diff=3, deterministic="co").fit()
    np.testing.assert_allclose(
        null.recursion.matrices, longer.var_rep.swapaxes(1, 2), 0, 1e-7
    )
    series = LEVELS.to_numpy(copy=True)
    series[2:] += null.recursion.changes(-null.innovations[None])[0].T
    expected = coint_johansen(series, 0, 1).lr1[1]
    assert null.statistics(-null.innovations[None]) == pytest.approx(expected)


def test_rank_is_found_when_volatility_falls():
    rng, scale = np.random.default_rng(0), np.where(np.arange(120) < 30, 3, 1)[:, None]
    ranks = []
    for _ in range(200):
        series = (scale * rng.standard_normal((120, 2))).cumsum(axis=0)
        series[:, 0] = series[:, 1] + ar1(rng, 0.2, 120)
        fit = VECM(series, k_ar_diff=0, deterministic="ci").fit()
        test = fit.bootstrap(reps=19, rng=rng, interval="percentile").rank_test(
            signif=0.1
        )
        ranks.append(test.rank)
    assert ranks.count(0) <= 8  # under 1% of samples
    assert stats.binomtest(ranks.count(2), 200, 0.1).pvalue > 2e-4
    assert f"choose rank {test.rank}" in str(test)


def test_the_factor_stays_accurate_for_nearly_collinear_columns():
    noise = np.random.default_rng(0).standard_normal((2, 50))
    factor = triangular_factor(np.array([[noise[0], 1e9 * noise[0] + noise[1]], noise]))
    np.testing.assert_allclose(factor[0, 1, 1], factor[1, 1, 1], 1e-6)


def test_too_high_a_rank_is_warned_of():
    samples = np.random.default_rng(1).standard_normal((40, 200, 2)).cumsum(axis=1)
    fits = [VECM(walks, deterministic="ci").fit() for walks in samples]
    # The check is a test at 10%, so it misses 4 of them on average.
    assert sum(not adapt(fit).diagnose() for fit in fits) <= 12
    clearest = np.argmin([coint_johansen(walks, 0, 1).lr1[0] for walks in samples])
    with pytest.warns(tsb.BootstrapWarning, match="rank_test"):
        assert fits[clearest].bootstrap(**RUN).rank_test().rank == 0
    fit = VECM(cointegrated(np.random.default_rng(0), 200), deterministic="ci").fit()
    assert adapt(fit).diagnose() == ()


def test_refusals(fit):
    boot = VECM(LEVELS).fit().bootstrap(**RUN)
    for call, message in [
        (fit.bootstrap(**RUN).rank_test, "works on VECM"),
        (lambda: boot.rank_test("eigen"), "Unknown method"),
        (lambda: boot.break_test("ec1_cons"), "relations constant"),
        (boot.get_forecast, "predict"),
        (VECM(LEVELS, k_ar_diff=0, coint_rank=0).fit().bootstrap, "no parameter"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def one_relation(rng, nobs, root, width):
    levels = rng.standard_normal((nobs, width)).cumsum(axis=0)
    levels[:, 0] = levels[:, 1] + ar1(rng, root, nobs)
    return levels


def test_impact_bands_are_centred_on_the_unbiased_size():
    rng, middles = np.random.default_rng(0), []
    for _ in range(6):
        fit = VECM(
            one_relation(rng, 100, 0.2, 4), k_ar_diff=4, deterministic="co"
        ).fit()
        bands = fit.bootstrap(**RUN).irf(0, orth=True).conf_int(0.5)[0, 0, 0]
        unbiased = fit.sigma_u[0, 0] * fit.nobs / (fit.nobs - 18)
        middles.append(bands.mean() / np.sqrt(unbiased))
    assert np.mean(middles) == pytest.approx(1, abs=0.03)  # uncorrected, it is 0.8


def test_a_weak_relation_is_announced_and_a_clear_one_is_not():
    rng = np.random.default_rng(0)

    def warned(root):
        fit = VECM(one_relation(rng, 200, root, 4), deterministic="ci").fit()
        return any("cointegrating" in own.text for own in adapt(fit).diagnose())

    assert all(warned(0.85) for _ in range(5))
    assert sum(warned(0.0) for _ in range(10)) <= 1


def test_bands_widen_for_clustered_volatility_as_a_mean_of_squares_does():
    rng = np.random.default_rng(0)
    sizes = np.exp(0.15 * ar1(rng, 0.97, 400))[:, None]
    levels = (sizes * rng.standard_normal((400, 2))).cumsum(axis=0)
    levels[:, 0] = levels[:, 1] + sizes[:, 0] * rng.standard_normal(400)
    fit = VECM(levels, deterministic="ci").fit()
    low, high = fit.bootstrap(reps=499, rng=0).irf(0, orth=True).conf_int()[0, 0, 0]
    squares = sm.OLS(fit.resid[:, 0] ** 2, np.ones(fit.nobs)).fit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tsb.BootstrapWarning)
        error = squares.bootstrap(reps=499, rng=0).bse[0] / squares.params[0]
    assert np.log(high / low) > 0.8 * np.log1p(1.96 * error)
