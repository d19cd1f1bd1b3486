"""Default settings and fallbacks of the named methods, against their definitions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS
from statsmodels_tsboot.methods.blocks.block_block import ThinnedBlocks
from statsmodels_tsboot.methods.blocks.standard import FixedBlocks
from statsmodels_tsboot.methods.blocks.subsampling import Subsamples
from statsmodels_tsboot.methods.fmb.method import KernelNoise
from statsmodels_tsboot.methods.model_based.markov_process import (
    MarkovProcess,
    _InSpace,
    _OnLine,
)
from statsmodels_tsboot.methods.model_based.processes import NonparametricProcess
from statsmodels_tsboot.methods.weights.base import check_span
from statsmodels_tsboot.methods.weights.jackknife import block_jackknife
from statsmodels_tsboot.methods.wild.dwb import StudentMultipliers
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.series.sample import read_sample
from statsmodels_tsboot.series.statistic.means import Means
from tests.support import ar1, assert_cov_close, regression_data


def spikes():
    """Return a mean whose series has no autocorrelation at any short lag."""
    return Means(read_sample(np.eye(200)[50] - np.eye(200)[150]))


@pytest.mark.parametrize(
    ("method", "floor"),
    [
        (tsb.KBB(kernel="qs"), 1), (tsb.KBB(kernel="trapezoid"), 1),
        (tsb.KBB(kernel="truncated"), 0.5), (tsb.KBB(kernel="bartlett"), 0.5),
        (tsb.DWB(), 0.1),
    ],
)  # fmt: skip
def test_uncorrelated_rows_get_the_narrowest_bandwidth(method, floor):
    assert method.resolve(spikes()).bandwidth == floor


def test_a_window_is_warned_of_from_half_the_sample():
    check_span(50, 100, "bandwidth")
    with pytest.warns(tsb.BootstrapWarning, match="below about 30"):
        check_span(50.5, 100, "bandwidth")


def test_default_sizes_follow_their_rates():
    assert tsb.Subsampling().resolve(spikes()).block_length == np.ceil(200 ** (2 / 3))
    assert tsb.Matched().resolve(spikes()).neighbors == 14
    wide = Means(read_sample(np.eye(200)[:, 20:29] - np.eye(200)[:, 150:159]))
    assert tsb.Subsampling().resolve(wide).block_length == 5 * 9
    series = ar1(np.random.default_rng(0), 0.3, 200, 2)
    markov, npar = (
        m(order=3).resolve(series).bandwidth for m in (tsb.Markov, tsb.NPAR)
    )
    assert markov == pytest.approx(0.85 * 200 ** (-1 / (8 + 4)))
    assert npar == pytest.approx((4 / (6 + 2)) ** (1 / (6 + 4)) * 200 ** (-1 / (6 + 8)))


@pytest.mark.parametrize(
    ("length", "bandwidth", "outer", "inner"),
    [(100, 9.2, 10, 5), (100, 0.0, 1, 1), (8, 60, 60, 4)],
)
def test_a_window_is_studentized_at_the_cube_root_of_its_share(
    length, bandwidth, outer, inner
):
    law, x = Subsamples(800, length, bandwidth), ar1(np.random.default_rng(1), 0.5, 800)
    assert (law.bandwidth, law.inner_bandwidth) == (outer, inner)
    expected = sm.stats.sandwich_covariance.S_hac_simple(x - x.mean(), outer - 1)
    np.testing.assert_allclose(law.covariance(x[:, None]), expected)


def test_a_block_that_the_model_cannot_spare_is_deleted_to_first_order():
    (endog, exog), blocks = regression_data(62), np.arange(62) // 5
    exog = np.column_stack([exog, blocks == 3])
    fit = sm.OLS(endog, exog).fit()
    expected = [
        np.linalg.pinv(exog[blocks != j]) @ endog[blocks != j] for j in range(12)
    ]
    expected[3] = fit.params - np.linalg.pinv(exog) @ (fit.resid * (blocks == 3))
    np.testing.assert_allclose(block_jackknife(adapt(fit, None), 5), expected)


@pytest.mark.parametrize(("nobs", "asked", "used"), [(40, 15, 10), (2500, 1, 3)])
def test_the_jackknife_has_from_four_to_a_thousand_blocks(nobs, asked, used):
    x = np.random.default_rng(2).normal(size=nobs)
    sums = x[: nobs // used * used].reshape(-1, used).sum(axis=1)
    values = block_jackknife(Means(read_sample(x)), asked)
    np.testing.assert_allclose(values[:, 0], (x.sum() - sums) / (nobs - used))


def test_thinned_blocks_have_the_variance_of_their_own_draws():
    law, x = ThinnedBlocks(60, 6, 2), ar1(np.random.default_rng(3), 0.5, 60, 1)
    sums = law.draw(Streams(0, 0, 20_000, 60)).weights() @ x
    assert law.covariance(x).item() == pytest.approx(sums.var(), rel=0.05)


def test_a_failed_replicate_leaves_the_block_products_of_the_others():
    rng = np.random.default_rng(4)
    residuals, design = rng.normal(size=(3, 20)), rng.normal(size=(20, 2))
    residuals[1] = np.nan
    draw = FixedBlocks(20, 4, 20).draw(Streams(0, 0, 3, 20))
    products = [
        (r[:, None] * design)[own]
        for r, own in zip(residuals, draw.rows(), strict=True)
    ]
    expected = np.reshape(products, (3, 5, 4, 2)).sum(axis=2)
    np.testing.assert_allclose(draw.piece_products(residuals, design), expected)


@pytest.mark.parametrize("bandwidth", [5, 45])
def test_student_multipliers_have_the_moments_of_the_kernel_estimate(bandwidth):
    law = StudentMultipliers(60, LAG_KERNELS["bartlett"], bandwidth)
    weights = np.maximum(
        1 - np.abs(np.arange(60) - np.arange(60)[:, None]) / bandwidth, 0
    )
    assert law.kept == pytest.approx(np.trace(weights @ (np.eye(60) - 1 / 60)) / 60)
    assert law.df == pytest.approx(max(60**2 / np.trace(weights @ weights), 3))


@pytest.mark.parametrize(("kind", "width"), [(_InSpace, 2), (_OnLine, 1)])
def test_markov_neighbours_have_the_kernels_weights_however_far(kind, width):
    states = 5 + 2 * np.random.default_rng(5).normal(size=(37, width))
    neighbours, shares = kind(states), np.arange(0.5, 2000) / 2000
    points = states[:3] + 0.3
    points[2] += 60 * (kind is _InSpace)  # where every weight underflows
    logs = stats.norm.logpdf(points[:, None] - neighbours.cells.centres).sum(axis=2)
    logs += width * np.log(2 * np.pi) / 2 + np.log(neighbours.cells.sizes)
    located, density = neighbours.locate(points)
    tolerance = 1e-9 if kind is _InSpace else 0.04  # the line is tabulated
    np.testing.assert_allclose(density, special.logsumexp(logs, 1), atol=tolerance)
    for j, chances in enumerate(special.softmax(logs, axis=1)):
        cells = neighbours.choose(located[np.full(2000, j)], shares)
        counts = np.bincount(cells, minlength=len(chances))
        np.testing.assert_allclose(counts / 2000, chances, atol=1e-3 + tolerance / 2)


@pytest.mark.parametrize(
    ("kernel", "ratio"),
    [("truncated", 1 / 2), ("bartlett", 2.6614 / 1.3221 / 2), ("qs", 1)],
)
def test_fmb_takes_bartletts_lags_in_each_kernels_units(kernel, ratio):
    x = ar1(np.random.default_rng(6), 0.5, 600)
    lags = tsb.optimal_block_length(x)["mbb"].item()
    for model, expected in ((Means(read_sample(x)), lags), (spikes(), 1)):
        bandwidth = tsb.FMB(kernel=kernel).plan(model, None).method.bandwidth
        assert bandwidth == pytest.approx(ratio * expected, rel=1e-4)


def test_kernel_noise_has_the_moments_of_a_wishart_matrix():
    cov, weights = np.array([[4.0, 1.0], [1.0, 1.0]]), np.array([3.0, 2.0, 1.0])
    lags = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    kernel = np.maximum(1 - lags / 3, 0)
    level = 1 - kernel.mean()
    df = 20 / ((kernel[10] * (1 - lags[10] / 20)) ** 2).sum()
    law, streams = stats.wishart(df, cov * level / df), Streams(0, 0, 40_000, 20)
    draws = KernelNoise(cov, weights, 20).disturb(cov[None], streams)
    assert_cov_close(draws.mean(axis=0), law.mean(), 0.012)
    np.testing.assert_allclose(draws.var(axis=0), law.var(), rtol=0.05)


def test_an_untrimmed_markov_kernel_keeps_the_mean_and_the_autocovariances():
    x = 3 + 2 * ar1(np.random.default_rng(7), 0.5, 400, 1)
    process = MarkovProcess(x, 1, 1.5)
    process.threshold = -np.inf  # refusing steps into sparse regions thins the tails
    paths = process.paths(Streams(0, 0, 200, 400), 400)[..., 0]
    z, own = paths - x.mean(), sm.tsa.acovf(x[:, 0], nlag=1)
    moments = [z.mean(), np.mean(z**2), np.mean(z[:, 1:] * z[:, :-1])]
    np.testing.assert_allclose(moments, [0, *own], atol=0.05 * own[0])


def test_a_nonparametric_path_is_its_mean_plus_its_spread_times_a_residual():
    x = 3 + ar1(np.random.default_rng(8), 0.5, 100, 1)
    process = NonparametricProcess(x, 1, 0.7)

    def shocks(series):
        return (series[1:] - process.mean(series[:-1])) / process.sd(series[:-1])

    drawn = shocks(process.paths(Streams(0, 0, 1, 100), 100)[0])
    assert np.abs(drawn - stats.zscore(shocks(x)).T).min(axis=1).max() < 1e-9
