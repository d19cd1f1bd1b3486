"""Caps, floors and thresholds of the methods, on both sides."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.longrun.kernels import LAG_KERNELS, quadratic_spectral
from statsmodels_tsboot.methods.blocks import hall_horowitz, standard, subsampling
from statsmodels_tsboot.methods.blocks.matched import MatchedBlocks
from statsmodels_tsboot.methods.blocks.placed import Blocks
from statsmodels_tsboot.methods.fmb.method import KernelNoise
from statsmodels_tsboot.methods.fmb.moments import SmoothedMoments, quadratic_forms
from statsmodels_tsboot.methods.weights.multipliers import multinomial
from statsmodels_tsboot.methods.wild import dwb, wbdd
from statsmodels_tsboot.series.sample import read_sample
from statsmodels_tsboot.series.statistic.means import Means
from tests.support import ar1

X = ar1(np.random.default_rng(0), 0.5, 120)
MEAN = Means(read_sample(X))


@pytest.mark.parametrize(
    ("wanted", "options", "length", "skip"),
    [
        (2, {}, 8, 1), (13.2, {}, 16, 2), (12.5, {}, 14, 1), (32, {}, 33, 4),
        (9, {"skip": 0}, 9, 0), (9, {"skip": 3}, 12, 3), (9, {"skip": 40}, 41, 40),
        (9, {"block_length": 1}, 1, 0), (9, {"block_length": 2}, 2, 1),
    ],
)  # fmt: skip
def test_one_row_is_skipped_for_seven_kept(wanted, options, length, skip, monkeypatch):
    monkeypatch.setattr(standard, "block_length", lambda *_: wanted)
    method = tsb.BlockBlock(**options).resolve(MEAN)
    assert (method.block_length, method.skip) == (length, skip)


@pytest.mark.parametrize(("wanted", "length"), [(3, 25), (15, 30), (30, 40)])
def test_a_window_is_two_blocks_up_to_a_third_of_the_rows(wanted, length, monkeypatch):
    monkeypatch.setattr(standard, "block_length", lambda *_: wanted)
    assert tsb.Subsampling().resolve(MEAN).block_length == length


@pytest.mark.parametrize("method", [tsb.CBB, tsb.SB])
def test_the_shortest_block_is_one_row(method):
    assert method(block_length=0.3).resolve(MEAN).block_length == 1


def test_every_window_can_be_drawn():
    rows = subsampling.Subsamples(12, 9, 1).draw(Streams(0, 0, 200, 12)).rows()
    assert set(rows[:, 0]) == {0, 1, 2, 3}


@pytest.mark.parametrize("ratio", [2.49, 2.51])
def test_windows_are_warned_of_from_two_and_a_half_errors(ratio, recwarn):
    pair = np.column_stack([X, X[::-1]])
    plan = tsb.Subsampling(block_length=22).plan(Means(read_sample(pair)), None)
    means = np.array([pair[j : j + 22].mean(axis=0) for j in range(0, 99, 7)])
    typical = np.median(np.abs(means - X.mean()), axis=0) * np.sqrt(22 / 98)
    plan.cautions, plan.covariance = (), lambda: np.diag(typical / [1, ratio]) ** 2
    plan.check_rate()
    assert ["of x1 vary" in own.text for own in plan.cautions] == [True] * (ratio > 2.5)


def test_extrapolated_replicates_are_a_window_or_a_normal_draw():
    plain, mixed = (
        tsb.Subsampling(block_length=30, extrapolate=e).plan(MEAN, None)
        for e in (False, True)
    )
    windows, batch = (p.simulate(Streams(0, 0, 40, 120), True) for p in (plain, mixed))
    own, cov = Streams(0, 0, 40, 120).branch(1), plain.covariance().item()
    is_window = own.uniform(1) < 0.25
    normal = X.mean() + own.normal(1) * cov**0.5
    assert_allclose(batch.params, np.where(is_window, windows.params, normal))
    assert_allclose(batch.cov[:, 0], np.where(is_window, windows.cov[:, 0], cov))


@pytest.mark.parametrize("length", [1.0, 2.5, 9.0])
def test_stationary_blocks_have_the_covariance_of_their_markov_chain(length):
    x, stay = X[:12] - X[:12].mean(), 1 - 1 / length
    chain = stay * np.roll(np.eye(12), 1, axis=1) + (1 - stay) / 12
    lags = [x @ np.linalg.matrix_power(chain, j) @ x / 12 for j in range(12)]
    covariance = standard.GeometricBlocks(12, length).covariance(X[:12, None])
    assert covariance.item() == pytest.approx(linalg.toeplitz(lags).sum())


def test_the_first_matched_block_starts_anywhere():
    draw = MatchedBlocks(X[:, None], 7, 10).draw(Streams(0, 0, 9, 120))
    uniforms = Streams(0, 0, 9, 120).uniform(18)
    assert_allclose(draw.starts[:, 0], np.floor(120 * uniforms[:, 0]))


def test_multinomial_multipliers_are_centred_counts():
    values = multinomial(np.random.default_rng(0), (5, 8), 3)
    assert_allclose(values.sum(axis=1), 0, atol=1e-12)
    assert values.min() == -3 / 8


def test_student_multipliers_are_normal_ones_over_a_chi():
    law = dwb.StudentMultipliers(60, LAG_KERNELS["parzen"], 20)
    own = Streams(0, 0, 4, 60)
    normal = own.normal(law.pieces)
    squares = own.draw(lambda rng, n: rng.chisquare(law.df, (n, 1))) / law.df
    expected = normal / np.sqrt(law.kept * squares)
    assert_allclose(law.draw(Streams(0, 0, 4, 60)).shocks, expected)


def test_rows_at_nearly_one_time_share_a_cell_of_the_grid():
    times = np.array([0, 1e-4, 1, 2.5, 4])
    law = dwb.GaussianMultipliers(5, LAG_KERNELS["bartlett"], 4, times)
    weights = np.maximum(1 - np.abs(times - times[:, None]).round(2) / 4, 0)
    assert_allclose(law.covariance(np.eye(5)), weights, atol=1e-12)


@pytest.mark.parametrize("method", [tsb.DWB(), tsb.KBB(), tsb.FMB()])
def test_a_default_bandwidth_stops_at_the_cap(method, monkeypatch):
    monkeypatch.setattr(
        f"{type(method).__module__}.flat_top_alpha", lambda *_, **k: 1e9
    )
    assert method.plan(MEAN, None).method.bandwidth == np.ceil(3 * 120**0.5)


def test_kernel_noise_keeps_a_tenth_of_the_level_and_a_spare_degree_of_freedom():
    noise = KernelNoise(np.eye(3), np.ones(20), 20)
    assert (noise._df, noise._level) == (4, 0.1)


def test_singular_and_failed_covariances_leave_the_other_forms():
    covs = np.array([np.diag([2.0, 4]), np.ones((2, 2)), np.full((2, 2), np.nan)])
    assert_allclose(quadratic_forms(np.full((3, 2), 3.0), covs), [6.75, 9, np.nan])


def test_the_flat_top_is_one_up_to_half_its_bandwidth():
    plan = tsb.FMB(kernel="truncated", bandwidth=2.4, flat_top=True).plan(MEAN, None)
    weights = quadratic_spectral(np.maximum(np.arange(120) - 2, 0) / 4)  # 5 rows / 1.25
    z = (X - X.mean()) / 120
    assert plan.covariance().item() == pytest.approx(z @ linalg.toeplitz(weights) @ z)


def test_a_negative_flat_top_estimate_is_a_quarter_of_smiths():
    rows = 3 + (-1.0) ** np.arange(40)[:, None]
    model = SimpleNamespace(all_moments=lambda: (rows, None, None))
    moments = SmoothedMoments(model, np.ones(1), True, np.ones(2))
    covs = moments.covariance(np.stack([rows, rows * np.nan]))
    assert_allclose(covs.ravel(), [40 / 4, np.nan])


@pytest.mark.parametrize(("slope", "is_smooth"), [(0.55, True), (0.45, False)])
def test_scores_are_smooth_if_they_fall_by_half_the_step(slope, is_smooth):
    rows = np.column_stack([X, X**2])
    model = SimpleNamespace(
        all_moments=lambda: (rows, np.eye(2), np.eye(2)),
        is_linear=False,
        typical_error=lambda: 1.0,
        moments_at=lambda steps: rows - slope * steps[:, None] / 120,
    )
    assert SmoothedMoments(model, np.ones(1), True).is_smooth == is_smooth


@pytest.mark.parametrize("reps", [2, 60])
@pytest.mark.parametrize("width", [1, 3])
def test_every_route_to_block_sums_adds_the_drawn_rows(reps, width):
    law, series = standard.FixedBlocks(23, 5, 23), X[: 23 * width].reshape(23, width)
    draw = law.draw(Streams(0, 0, reps, 23))
    expected = np.add.reduceat(series[draw.rows()], np.arange(0, 23, 5), axis=1)
    table = law.smooth(series)
    assert_allclose(draw.sums(table), expected.sum(axis=1), atol=1e-12)
    assert_allclose(draw.piece_sums(2 * table), 2 * expected, atol=1e-12)
    own = np.arange(1, reps + 1)[:, None, None]
    assert_allclose(draw.piece_sums(own * table), own * expected, atol=1e-11)


def test_placed_blocks_have_the_moments_of_all_their_choices():
    law, x = Blocks(7, 3, 2, stride=2, offsets=np.array([4, 4, 1])), X[:7, None]
    weights = [
        np.bincount(np.r_[4 + a : 7 + a, 4 + b : 7 + b, 1 + c] % 7, minlength=7)
        for a, b, c in itertools.product([0, 2], repeat=3)
    ]
    assert_allclose(law.mean_weights(), np.mean(weights, axis=0), atol=1e-12)
    assert law.covariance(x).item() == pytest.approx(np.var(weights @ x))
    drawn = law.draw(Streams(0, 0, 200, 7)).weights()
    assert_allclose(np.unique(drawn, axis=0), np.unique(weights, axis=0))


def test_only_the_negative_direction_gives_way_to_the_blocks():
    law = wbdd.RectangularBlockSums(120, np.ones(2), "normal")
    series = np.column_stack([X, (-1.0) ** np.arange(120) + X[::-1] / 9])
    z = series - series.mean(axis=0)
    cross = z[:-2].T @ z[1:-1]
    blocks = wbdd.BlockSumMultipliers.covariance(law, series)
    ratios = linalg.eigvalsh(z[:-2].T @ z[:-2] + cross + cross.T, blocks)
    with pytest.warns(tsb.BootstrapWarning, match="negative variance"):
        mended = linalg.eigvalsh(law.covariance(series), blocks)
    assert_allclose(mended, np.sort([1, ratios[1]]), rtol=1e-6)


def test_lags_fall_until_their_sum_is_positive(monkeypatch):
    monkeypatch.setattr(hall_horowitz, "correlated_lags", lambda _: 1)
    model = Means(read_sample((-1.0) ** np.arange(120) + X / 9))
    method = tsb.CBB(block_length=5, studentize="hall-horowitz")
    assert method.plan(model, None).lags == 0
    assert method.plan(MEAN, None).lags == 1
