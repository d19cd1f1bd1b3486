import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.sandbox.regression import gmm

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.longrun.windows import bessel
from tests.models.moment_zoo import MAY_BE_WEAK, QUIET, exponential_fit, iv_data
from tests.support import ar1, assert_cov_close, ols_fit

pytestmark = MAY_BE_WEAK

PAPER = {"correction": False, "reps": 199, "rng": 0}
KERNELS = {"bessel": bessel, "truncated": lambda x: np.abs(x) <= 1}


def smoothed(moments, kernel, bandwidth):
    """Equation 2 with a T by T matrix, scaled so that its square estimates Omega."""
    nobs, k = len(moments), KERNELS[kernel]
    band = k(np.subtract.outer(np.arange(nobs), np.arange(nobs)) / bandwidth)
    rows = band @ (moments - moments.mean(axis=0))
    rows /= np.linalg.norm(k(np.arange(1 - nobs, nobs) / bandwidth))
    return rows - rows.mean(axis=0)


def literal_q(total, rows):
    return total @ np.linalg.solve(rows.T @ rows, total)


def picks(nobs):
    return Streams(0, 0, 199, nobs).integers(nobs, nobs)


@pytest.mark.parametrize("omega", ["null", "estimate"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_algorithm_1_on_an_autoregression(kernel, omega):
    y = ar1(np.random.default_rng(0), 0.5, 121)
    fit = sm.OLS(y[1:], y[:-1]).fit()
    boot = fit.bootstrap("fmb", kernel=kernel, bandwidth=3.5, omega=omega, **PAPER)

    def moments(beta):
        return (y[1:] - beta * y[:-1]) * y[:-1]

    def statistic(beta):
        at = beta if omega == "null" else fit.params[0]
        return moments(beta).sum() / np.linalg.norm(smoothed(moments(at), kernel, 3.5))

    def solve(level):
        return optimize.brentq(lambda beta: statistic(beta) - level, -0.2, 1.2)

    drawn = smoothed(moments(fit.params[0]), kernel, 3.5)[picks(120)]
    ratios = np.sort(drawn.sum(axis=1) / np.linalg.norm(drawn, axis=1))
    radius, near = np.sort(np.abs(ratios))[-20], {"atol": 2e-3 * fit.bse[0]}
    equal_tailed = [[solve(ratios[-10]), solve(ratios[9])]]
    np.testing.assert_allclose(boot.conf_int(0.1, "t"), equal_tailed, **near)
    np.testing.assert_allclose(
        boot.conf_int(0.1), [[solve(radius), solve(-radius)]], **near
    )
    upper = boot.conf_int(0.1, alternative="less")
    np.testing.assert_allclose(upper, [[-np.inf, solve(ratios[19])]], **near)


@pytest.mark.parametrize("omega", ["null", "estimate"])
def test_algorithm_2_on_over_identified_nonlinear_moments(omega):
    fit = exponential_fit(maxiter=2)
    region = fit.bootstrap("fmb", bandwidth=3, omega=omega, **PAPER).conf_region(0.1)
    moments, theta = fit.model.momcond, fit.params + fit.bse * [1, -2]
    rows = smoothed(moments(fit.params), "bessel", 3)
    replicates = [literal_q(rows[p].sum(axis=0), rows[p]) for p in picks(150)]
    assert region.critical_value == pytest.approx(np.sort(replicates)[-20])
    rows = smoothed(moments(theta), "bessel", 3) if omega == "null" else rows
    assert region.statistic(theta) == pytest.approx(
        literal_q(moments(theta).sum(0), rows)
    )


def test_a_marginal_bound_is_where_the_restricted_score_test_rejects():
    y, x = ols_fit(200).model.endog > 0.4, ols_fit(200).model.exog
    model = sm.Logit(y.astype(float), x)
    fit = model.fit(disp=0)
    boot = fit.bootstrap("fmb", bandwidth=3, **PAPER)
    critical = boot.conf_region(params=2).critical_value
    for bound in boot.conf_int()[2]:
        rest = sm.Logit(y.astype(float), x[:, :2], offset=bound * x[:, 2]).fit(disp=0)
        score = model.score_obs(np.append(rest.params, bound)) @ fit.cov_params()[2]
        spread = np.linalg.norm(smoothed(score, "bessel", 3))
        assert (score.sum() / spread) ** 2 == pytest.approx(critical, rel=5e-3)


def test_the_covariance_is_smiths_estimate():
    fit = gmm.IV2SLS(*iv_data()).fit()
    boot = fit.bootstrap("fmb", bandwidth=4, reps=9999, rng=0)
    smith = tsb.cov_hac(fit, "smith", 4)
    assert_cov_close(boot._distribution.source.pivots[0].cov, smith, 1e-10)
    assert_cov_close(boot.cov_params(), smith, 0.05)


def test_the_correction_gives_the_law_of_a_kernel_t_statistic():
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((100, 20000))
    ratios = samples.sum(axis=0) / np.linalg.norm(
        smoothed(samples, "bessel", 8), axis=0
    )
    fit = sm.OLS(samples[:, 0], np.ones(100)).fit()
    corrected, plain = (
        fit.bootstrap("fmb", bandwidth=8, correction=c, reps=19999, rng=0)
        .conf_region()
        .critical_value
        for c in (True, False)
    )
    assert corrected == pytest.approx(np.quantile(ratios**2, 0.95), rel=0.08)
    assert plain == pytest.approx(stats.chi2.isf(0.05, 1), rel=0.08)


def test_the_flat_top_kernel_has_less_bias():
    fit = sm.OLS(ar1(np.random.default_rng(0), 0.5, 20000), np.ones(20000)).fit()
    smith, flat = (
        fit.bootstrap("fmb", bandwidth=5, flat_top=f, reps=9, rng=0)
        ._distribution.source.pivots[0]
        .cov.item()
        * 20000
        for f in (False, True)
    )
    assert abs(flat - 4) < 0.5 * abs(smith - 4)


def test_the_bandwidth_grows_as_the_cube_root():
    series = ar1(np.random.default_rng(0), 0.5, 80000)
    short, long = (
        sm.OLS(series[:n], np.ones(n)).fit().bootstrap("fmb", reps=2).method.bandwidth
        for n in (10000, 80000)
    )
    assert long / short == pytest.approx(2, rel=0.15)


def test_a_repeated_moment_changes_nothing():
    y, x, z = iv_data()
    first, second = (
        tsb.GEL(y, x, instruments).fit().bootstrap("fmb", bandwidth=3, **PAPER)
        for instruments in (z, np.column_stack([z, z[:, 1] - z[:, 2]]))
    )
    np.testing.assert_allclose(first.conf_int(), second.conf_int(), rtol=1e-4)
    assert tuple(first.j_test()) == pytest.approx(tuple(second.j_test()), rel=1e-3)


def test_j_is_the_least_value_of_the_statistic():
    fit = gmm.LinearIVGMM(*iv_data(invalid=0.1)).fit(optim_args=dict(QUIET))
    boot = fit.bootstrap("fmb", omega="estimate", **PAPER)
    least = optimize.minimize(boot.conf_region().statistic, fit.params).fun
    assert boot.j_test().statistic == pytest.approx(least)
    assert boot.j_test().critical_value(0.25) == pytest.approx(2.77, rel=0.25)


@pytest.mark.filterwarnings("ignore:The regressors", "ignore:The design matrix")
def test_batches_and_scales_do_not_matter(monkeypatch):
    fit = ols_fit()
    whole = fit.bootstrap("fmb", reps=299, rng=0)
    monkeypatch.setattr("statsmodels_tsboot.engine.batches.batch_size", lambda *_: 37)
    units = np.array([1, 1e-8, 1e8])
    scaled = sm.OLS(fit.model.endog, fit.model.exog * units).fit()
    boot = scaled.bootstrap("fmb", reps=299, rng=0)
    for rule in ("symmetric-t", "slice"):
        bounds = boot.conf_int(interval=rule) * units[:, None]
        np.testing.assert_allclose(bounds, whole.conf_int(interval=rule), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"refit": "full"}, "estimates nothing again"),
        ({"omega": "nul"}, "Did you mean 'null'"),
        ({"bandwidth": 120}, "less than the number"),
        ({"bandwidth": 0}, "positive"),
        ({"flat_top": "yes"}, "True or False"),
        ({"block_length": 4}, "Did you mean 'bandwidth'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ols_fit().bootstrap("fmb", **options)
