import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS
from statsmodels_tsboot.longrun.windows import taper_window
from statsmodels_tsboot.methods.weights.multipliers import LAWS
from statsmodels_tsboot.methods.wild.dwb import GaussianMultipliers
from tests.support import ar1, assert_cov_close, draw_of, ols_fit

DWB_KERNELS = ["ar", "bartlett", "parzen", "qs", "trapezoid"]
SERIES = ar1(np.random.default_rng(0), 0.5, 90)


def shock_loadings(boot):
    """Return how much each unit shock moves the estimates."""
    plan = boot._distribution.source.plan
    return plan.weighting.spread(np.eye(plan.weighting.pieces)) @ plan.model.influence()


def block_sums(ramp, length=6):
    taper = taper_window(length, ramp)
    return np.convolve(SERIES - SERIES.mean(), taper, "valid") / np.linalg.norm(taper)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("length", [1, 6])
def test_multiplier_moments(law, length):
    draws = LAWS[law](np.random.default_rng(0), (1000, 1000), length)
    moments = [length * np.mean(draws**j) for j in (1, 2, 3)]
    expected = [0, 1, law in ("mammen", "gamma")]
    np.testing.assert_allclose(moments, expected, atol=0.03)


@pytest.mark.parametrize("ramp", [0, 0.43])
def test_wbdd_variance_is_q_over_n_times_the_tapered_blocks(ramp):
    fit = sm.OLS(SERIES, np.ones(90)).fit()
    boot = fit.bootstrap("wbdd", block_length=6, taper=ramp, reps=2)
    exact = (shock_loadings(boot) ** 2).sum() / 6
    assert 90 * exact == pytest.approx(85 / 90 * block_sums(ramp).var(), rel=1e-12)
    tapered = fit.bootstrap(
        "tbb", block_length=6, taper=ramp, refit="linear", reps=40_000, rng=0
    )
    assert tapered.bse[0] ** 2 == pytest.approx(exact * 90 / 85, rel=0.025)


@pytest.mark.parametrize("law", [*LAWS, "multinomial"])
@pytest.mark.parametrize("ramp", [0, 0.43])
def test_wbdd_follows_the_paper(law, ramp):
    fit = sm.OLS(SERIES, np.ones(90)).fit()
    boot = fit.bootstrap(
        "wbdd", block_length=6, taper=ramp, weights=law, reps=4000, rng=0
    )
    sums, shocks = block_sums(ramp), np.sqrt(6) * draw_of(boot).shocks
    statistic = shocks @ (sums - sums.mean()) / np.sqrt(90)
    np.testing.assert_allclose(
        boot.replicates[:, 0], SERIES.mean() + statistic / np.sqrt(90)
    )
    assert np.mean(shocks**2) == pytest.approx(
        1.05 if law == "multinomial" else 1, rel=0.03
    )
    studentized = statistic / np.sqrt(np.mean((sums * shocks) ** 2, axis=1))
    radius = np.sort(np.abs(studentized))[-200] * sums.std() / np.sqrt(90)
    np.testing.assert_allclose(
        boot.conf_int()[0], SERIES.mean() + radius * np.array([-1, 1])
    )


@pytest.mark.parametrize("kernel", DWB_KERNELS)
@pytest.mark.parametrize("bandwidth", [0.7, 5, 7.5])
def test_dwb_variance_is_exactly_the_hac_estimate(kernel, bandwidth):
    fit = ols_fit()
    boot = fit.bootstrap("dwb", kernel=kernel, bandwidth=bandwidth, reps=2)
    loadings = shock_loadings(boot)
    tolerance = 1e-4 if kernel == "qs" else 1e-9
    assert_cov_close(
        loadings.T @ loadings, tsb.cov_hac(fit, kernel, bandwidth), tolerance
    )


def test_dwb_replicates_are_gaussian_with_that_variance(fit):
    boot = fit.bootstrap(
        "dwb", kernel="bartlett", bandwidth=5, reps=20_000, rng=0, interval="basic"
    )
    expected = fit.get_robustcov_results("HAC", maxlags=4).cov_params()
    assert_cov_close(boot.cov_params(), expected, 0.04)
    assert stats.normaltest(boot.replicates["gdp"]).pvalue > 0.001


@pytest.mark.parametrize("kernel", DWB_KERNELS)
@pytest.mark.parametrize(("rounding", "tolerance"), [(np.ceil, 1e-4), (np.abs, 0.02)])
def test_dwb_correlation_follows_true_distances(kernel, rounding, tolerance):
    times = np.cumsum(rounding(np.random.default_rng(0).exponential(2, 25)))
    weighting = GaussianMultipliers(25, LAG_KERNELS[kernel], 5, times)
    loadings = weighting.smooth(np.eye(25))
    expected = LAG_KERNELS[kernel].function(np.subtract.outer(times, times) / 5)
    np.testing.assert_allclose(loadings.T @ loadings, expected, atol=tolerance)


def test_dwb_sees_dropped_rows():
    series = pd.Series(SERIES).mask(np.arange(90) % 9 // 3 == 1)
    fit = sm.OLS(series, np.ones(90), missing="drop").fit()
    with pytest.warns(tsb.BootstrapWarning, match="gap between 2 and 6"):
        boot = fit.bootstrap("dwb", kernel="bartlett", bandwidth=5, reps=2)
    times, errors = series.dropna().index.to_numpy(), fit.resid.to_numpy() / fit.nobs
    expected = errors @ np.maximum(1 - np.abs(times - times[:, None]) / 5, 0) @ errors
    assert (shock_loadings(boot) ** 2).sum() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "options", "robust"),
    [
        ("wild", {}, {"cov_type": "HC0"}),
        (
            "block-wild",
            {"block_length": 7},
            {
                "cov_type": "cluster",
                "groups": np.arange(120) // 7,
                "use_correction": False,
            },
        ),
        (
            "dwb",
            {"kernel": "bartlett", "bandwidth": 12},
            {"cov_type": "HAC", "maxlags": 11},
        ),
    ],
)
def test_wild_covariances_equal_statsmodels_in_both_worlds(method, options, robust):
    fit = ols_fit()
    boot = fit.bootstrap(method, reps=2, rng=0, **options)
    expected, loadings = (
        fit.get_robustcov_results(**robust).cov_params(),
        shock_loadings(boot),
    )
    pivot = boot._distribution.source.pivots[0]
    assert_cov_close(loadings.T @ loadings, expected, 1e-9)
    assert_cov_close(pivot.cov, expected, 1e-9)
    refit = sm.OLS(draw_of(boot).weights()[0] * fit.resid, fit.model.exog).fit()
    assert_cov_close(
        pivot.replicate_covs[0],
        refit.get_robustcov_results(**robust).cov_params(),
        1e-9,
    )
