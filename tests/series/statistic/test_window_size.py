"""Subsampling of statistics that depend on the length of the series."""

import numpy as np
import pytest

import statsmodels_tsboot as tsb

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
