"""Subsampling of statistics that depend on the length of the series."""

import numpy as np
import pytest

import statsmodels_tsboot as tsb
from statsmodels_tsboot.series.statistic.window_size import WindowSize

RETURNS = 0.0005 + 0.01 * np.random.default_rng(0).standard_normal(1000)


def run(func, method="subsampling"):
    return tsb.bootstrap_statistic(RETURNS, func, method, reps=99, rng=0)


def drawdown(returns):
    wealth = np.cumprod(1 + returns)
    return (1 - wealth / np.maximum.accumulate(wealth)).max()


@pytest.mark.parametrize(
    ("func", "per_row", "factor"),
    [
        (np.sum, lambda x: x.mean(), 1000),
        (lambda x: (x > 0.01).sum(), lambda x: (x > 0.01).mean(), 1000),
        (np.linalg.norm, lambda x: np.sqrt((x**2).mean()), 1000**0.5),
        (lambda x: x.std(ddof=1) / len(x) ** 0.5, lambda x: x.std(ddof=1), 1000**-0.5),
    ],
)
def test_a_power_of_the_length_is_taken_out(func, per_row, factor):
    boot = run(func)
    np.testing.assert_allclose(boot.replicates, factor * run(per_row).replicates)
    assert "scaled to the length" in " ".join(str(boot.summary()).split())


@pytest.mark.parametrize("func", [drawdown, lambda x: np.prod(1 + x) - 1])
def test_other_growth_is_warned_of_and_the_remedy_works(func):
    with pytest.warns(tsb.BootstrapWarning, match="Use 'sb' or 'cbb'"):
        run(func)
    samples = 0.0005 + 0.01 * np.random.default_rng(1).standard_normal((300, 1000))
    true = np.std([func(sample) for sample in samples])
    assert 0.4 < run(func, "sb").bse[0] / true < 2


@pytest.mark.parametrize("func", [np.max, np.min, np.ptp])
def test_extremes_are_warned_of(func):
    with pytest.warns(tsb.BootstrapWarning, match="take a quantile"):
        run(func)


# Fifteen windows of 20 rows cover these exactly.
ROWS = RETURNS[:300, None]
WINDOWS = ROWS.reshape(15, 20)


@pytest.mark.parametrize(("change", "factor"), [(0.245, 15), (0.255, 1)])
def test_a_power_must_fit_to_a_quarter_of_the_windows_spread(change, factor):
    extra = 15 * change * WINDOWS.sum(axis=1).std()
    size = WindowSize(lambda z: z.sum(axis=1) + extra * (z.shape[1] > 20), ROWS, 20)
    assert size.factors == pytest.approx([factor])


@pytest.mark.parametrize("shift", [-0.76, -0.74, 0.74, 0.76])
def test_windows_are_suspect_from_three_quarters_of_their_spread_away(shift):
    peaks = WINDOWS.max(axis=1)
    estimate = np.array([peaks.mean() + shift * peaks.std(ddof=1)])
    doubt = WindowSize(lambda z: z.max(axis=1), ROWS, 20).doubt(estimate, ("a",), 4)
    assert (doubt is not None) == (abs(shift) > 0.75)


@pytest.mark.parametrize(
    ("growth", "shift", "ratio", "is_doubted"),
    [
        (0, 1, 1.99, False), (0, 1, 2.01, True), (0, 1, 0.1, False), (0, 0, 9, False),
        (0.76, 0, 1.49, False), (0.76, 0, 1.51, True), (0.74, 0, 9, False),
        (0.76, 0, 1 / 1.49, False), (0.76, 0, 1 / 1.51, True),
    ],
)  # fmt: skip
def test_suspects_are_judged_by_the_block_error(growth, shift, ratio, is_doubted):
    means = WINDOWS.mean(axis=1)
    extra, error = growth * means.std(), means.std(ddof=1) * np.sqrt(20 / 280)
    size = WindowSize(lambda z: z.mean(axis=1) + extra * (z.shape[1] > 20), ROWS, 20)
    size._block_errors = lambda length: np.array([ratio * error])
    doubt = size.doubt(np.array([means.mean() + shift]), ("a",), 4)
    assert (doubt is not None) == is_doubted


def test_the_block_error_is_that_of_circular_blocks():
    seen = []

    def mean(stack):
        seen.append(stack[0, :, 0])
        return stack.mean(axis=1)

    error = WindowSize(mean, np.arange(50.0)[:, None], 10)._block_errors(7)
    resamples = np.array(seen[2:])
    starts = np.repeat(resamples[:, ::7], 7, axis=1)[:, :50]
    np.testing.assert_array_equal(resamples, (starts + np.arange(50) % 7) % 50)
    assert error == pytest.approx([resamples.mean(axis=1).std(ddof=1)])


def test_windows_that_mostly_fail_are_neither_scaled_nor_doubted():
    def after(failures):
        def total(stack):
            return np.where(
                np.arange(15)[:, None] < failures, np.nan, stack.sum(axis=1)
            )

        return WindowSize(total, ROWS, 20)

    assert after(7).factors == pytest.approx([15])
    assert after(8).factors == pytest.approx([1])
    assert after(8).doubt(np.array([99.0]), ("a",), 4) is None
