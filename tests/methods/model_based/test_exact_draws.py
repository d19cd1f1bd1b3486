"""Generated series against slow loops that use the same random numbers."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_tsboot as tsb
from statsmodels_tsboot.common.batch import Batch
from statsmodels_tsboot.common.streams import Streams
from statsmodels_tsboot.methods.model_based import base, processes, shocks
from statsmodels_tsboot.methods.model_based.markov_process import MarkovProcess, _OnLine
from statsmodels_tsboot.methods.model_based.residual import Gaussian, Resampled
from statsmodels_tsboot.models import adapt
from statsmodels_tsboot.numerics.autoregression import lagged
from tests.support import ar1

PAIR = 3 + ar1(np.random.default_rng(0), 0.4, 60, 2) @ [[2, 1], [0, 3]]
X = PAIR[:, :1]


def streams(reps=3):
    return Streams(0, 0, reps, 60)


@pytest.mark.parametrize("length", [56, 60])
def test_residual_blocks_run_forwards_and_wrap(length):
    starts, centred = streams(9).integers(60, -(-length // 7)), PAIR - PAIR.mean(axis=0)
    rows = [[(own[t // 7] + t % 7) % 60 for t in range(length)] for own in starts]
    paths = shocks.ResidualBlocks(PAIR, 7).paths(streams(9), length)
    assert_allclose(paths, centred[rows])


def test_each_part_of_a_residual_gets_its_own_sign():
    parts, own = (PAIR, PAIR[::-1] ** 2), streams()
    expected = sum(np.where(own.uniform(60, 1) < 0.5, part, -part) for part in parts)
    assert_allclose(shocks.SignedParts(parts).paths(streams(), 60), expected)


@pytest.mark.parametrize(
    ("nobs", "wanted", "used"), [(216, 2, 6), (216, 9, 9), (216, 40, 27), (7, 2, 1)]
)
def test_residual_blocks_lie_between_a_cube_root_and_an_eighth(
    nobs, wanted, used, monkeypatch
):
    residuals = np.random.default_rng(1).normal(size=(nobs, 1))

    def selector(series, scheme):
        assert_allclose(series, stats.zscore(residuals**2))
        return wanted

    monkeypatch.setattr(shocks, "block_length", selector)
    assert shocks._default_length(residuals) == pytest.approx(used)


def test_the_shocks_plan_draws_blocks_of_inflated_residuals():
    model = adapt(sm.tsa.VAR(PAIR).fit(1))
    refitter = model.series_refits()["errors"](None)
    plan = shocks.shocks_plan(tsb.CBB(block_length=3.2), model, None)
    assert plan.process.length == 4 and plan.scales_errors
    assert_allclose(plan.process.residuals, refitter.series * (59 / 56) ** 0.5)


def test_independent_innovations_have_the_residuals_moments():
    root = Gaussian(PAIR).root
    assert_allclose(root.T @ root, PAIR.T @ PAIR / 60)
    expected = (PAIR - PAIR.mean(axis=0))[streams().integers(60, 9)]
    assert_allclose(Resampled(PAIR).paths(streams(), 9), expected)


def test_the_sieve_inflates_centred_errors_by_their_degrees_of_freedom():
    fit = sm.OLS(*PAIR.T).fit()  # without a constant, the residuals have a mean
    plan = tsb.Sieve(order=1).plan(adapt(fit), None)
    expected = (fit.resid - fit.resid.mean()) * (60 / 59) ** 0.5
    assert_allclose(plan.process.fitted.series[:, 0], expected)
    assert plan.borrows_errors
    assert (
        not tsb.Sieve(order=1, weights="normal").plan(adapt(fit), None).borrows_errors
    )
    assert len(plan.jackknife()) == 60 // round(60 ** (1 / 3))


@pytest.mark.parametrize(("entries", "reps"), [(2**20, 256), (600, 40), (30, 16)])
def test_the_bias_is_a_mean_over_calibration_paths(entries, reps, monkeypatch):
    monkeypatch.setattr(processes, "_CALIBRATION_ENTRIES", entries)
    process = processes.SieveProcess.fit(X, 1, "ols")
    paths = process.paths(Streams(processes.CALIBRATION_SEED, 0, reps, 60), 60)[..., 0]
    slopes = [np.polyfit(path[:-1], path[1:], 1)[0] for path in paths]
    assert_allclose(process.mean_estimate("ols"), np.mean(slopes))


def test_a_corrected_root_stops_one_over_the_length_short_of_one(monkeypatch):
    monkeypatch.setattr(processes.SieveProcess, "mean_estimate", lambda *_: -1.0)
    root = processes.SieveProcess.fit(X, 1, "ols", True).fitted.root
    assert root == pytest.approx(59 / 60)


def test_a_wild_nonparametric_path_keeps_each_residual_at_its_date():
    process = processes.NonparametricProcess(PAIR, 2, 0.8, "rademacher")
    path = process.paths(streams(1), 60)[0]
    own, drawn = (z[2:] - process.mean(lagged(z, 2)) for z in (PAIR, path))
    assert_allclose(np.abs(drawn), np.abs(own), atol=1e-9)


@pytest.mark.parametrize("trim", [0.0, 0.3])
def test_a_markov_path_is_a_loop_over_accepted_kernel_draws(trim):
    process, shrink = MarkovProcess(X, 2, 0.75, trim), 0.8
    linear, near = process.linear, process._neighbours
    states = lagged(X - linear.mean, 2)
    centres = states.mean(axis=0) + shrink * (states - states.mean(axis=0))
    kernel = stats.multivariate_normal(cov=0.6**2 * np.cov(states.T, ddof=0))

    def density(point):
        return np.log(kernel.pdf(point - centres).sum() / kernel.pdf([0, 0]))

    heights = np.array([*map(density, centres)])
    least = np.quantile(heights, trim) - (trim == 0) * stats.chi2.isf(0.05, 2) / 2
    assert process.threshold == pytest.approx(least)
    assert_allclose(process._starts, centres[heights >= least])
    own, rows, refused = streams(1).branch(0), [], 0
    state = process._starts[own.integers(len(process._starts))]
    burn = max(linear.burn_in, 20)
    while len(rows) < burn + 30:
        for u, z in zip(own.uniform(64, 2)[0], own.normal(64, 1)[0], strict=True):
            cell = near.choose(near.locate(state @ process._whiten)[0], u[:1])
            residual = linear.residuals[near.cells.pick(cell, u[1:])]
            row = state @ linear.coefs + shrink * residual + z @ process._jitter
            moved = np.hstack([row, state[:, :1]])
            refused += 1
            if density(moved) >= least or refused > 50:
                state, refused = moved, 0
                rows.append(row[0] + linear.mean)
    assert abs(process._jitter.item()) == pytest.approx(0.6 * linear.residuals.std())
    assert_allclose(process.paths(streams(1), 30)[0], rows[burn : burn + 30])


def test_a_point_on_the_line_takes_the_nearest_of_a_grid_four_bandwidths_wider():
    line, grid = _OnLine(X), np.linspace(X.min() - 4, X.max() + 4, 2)
    grid = np.linspace(*grid, int(np.ceil(np.ptp(grid) / 0.05)))
    points = np.append(np.linspace(-30, 30, 211), X)[:, None]
    nearest = grid[np.abs(points - grid).argmin(axis=1), None]
    expected = np.log(np.exp(-((nearest - X.T) ** 2) / 2).sum(axis=1))
    assert_allclose(line.locate(points)[1], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("nobs", "cost", "repeats", "sizes"),
    [
        (100, 1, 4, [256]),
        (2**13, 2**14, 1, [256] * 2),
        (2**16, 40_000, 2, [43] * 3),
        (2**16, 2**24, 1, [1] * 256),
    ],
)
def test_calibration_takes_its_stated_number_of_samples(nobs, cost, repeats, sizes):
    process = SimpleNamespace(paths=lambda s, length: (s.start, s.size, length))
    refitter = SimpleNamespace(series=range(nobs), cost=cost)
    expected = [(j * size, size, nobs * repeats) for j, size in enumerate(sizes)]
    assert list(base._stacks(process, refitter, repeats)) == expected


def test_a_true_value_averages_the_stacks_that_have_one():
    assert_allclose(base._average([[1, 2.0], [np.nan, 0], [2, 7], [6, 0]]), [3, 3])


@pytest.mark.parametrize(("bend", "is_static"), [(0, True), (1e-5, False)])
def test_one_bent_parameter_makes_an_estimate_dynamic(bend, is_static):
    def estimate(paths, meat):
        mean = paths.mean(axis=1)
        return Batch(np.hstack([-5 - mean, mean + bend * mean**2]))

    assert base._is_static(SimpleNamespace(series=X, estimate=estimate)) == is_static


def test_the_highest_order_leaves_two_rows_for_each_coefficient():
    assert tsb.Sieve(order=11).resolve(PAIR[:57]).order == 11
    with pytest.raises(ValueError, match="at most 10"):
        tsb.Sieve(order=11).resolve(PAIR[:56])


def test_kernels_remark_on_over_four_axes_and_under_ten_values():
    def remarks(order, values):
        series = np.column_stack([X, np.arange(60) % values])
        return " ".join(tsb.Markov(order=order).remarks(series))

    assert not remarks(2, 10)
    assert "6 dimensions" in remarks(3, 10) and "only 9 values" in remarks(2, 9)


def test_a_nonparametric_process_smooths_the_residuals_of_its_line():
    process, points = processes.NonparametricProcess(X, 1, 0.6), np.array([2.5, 4.0])
    past, present = X[:-1, 0], X[1:, 0]
    line = np.poly1d([process.linear.coefs.item(), 0])
    level = process.linear.mean.item()

    def smooth(at, values):
        at = np.clip(at, *np.quantile(past, [0.005, 0.995]))
        weights = stats.norm.pdf(past[:, None], at, 0.6 * X.std())
        return values @ weights / weights.sum(axis=0)

    def mean(at):
        return level + line(at - level) + smooth(at, process.linear.residuals[:, 0])

    points = np.append(points, [X.min() - 5, X.max() + 5])
    assert_allclose(process.mean(points[:, None])[:, 0], mean(points), atol=0.01)
    variances = smooth(points, (present - mean(past)) ** 2)
    assert_allclose(process.sd(points[:, None])[:, 0] ** 2, variances, 0.01, 0.01)


@pytest.mark.parametrize("is_static", [True, False])
def test_a_true_value_takes_the_effect_of_the_errors_mean_or_order(
    is_static, monkeypatch
):
    paths = 2 + np.random.default_rng(2).normal(size=(2, 4, 60, 1))
    monkeypatch.setattr(base, "_stacks", lambda *_: paths)
    monkeypatch.setattr(base, "_is_static", lambda _: is_static)
    refitter = SimpleNamespace(estimate=lambda e, _: Batch(7 + 3 * e.mean(axis=1)))
    model = SimpleNamespace(
        params=np.array([7.0]), series_refits=lambda: {"errors": lambda _: refitter}
    )
    truth = tsb.Markov(order=1)._truth_for_errors(model, refitter, None)
    assert_allclose(truth, 7 + 3 * paths.mean())
    sieve = tsb.Sieve(order=1)._truth_for_errors(model, refitter, None)
    assert_allclose(sieve, 7 if is_static else truth)
    assert tsb.Sieve(order=0)._truth_for_errors(model, refitter, None) == 7
