"""The number of breaks, their dates and the intervals for those."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.nulls import partitions
from tests.support import DATA, ar1

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_tsboot.BootstrapWarning")


def boot_of(y, exog=None, reps=99):
    fit = sm.OLS(y, np.ones(len(y)) if exog is None else exog).fit()
    return fit.bootstrap("wild", reps=reps, rng=0, interval="percentile")


@pytest.fixture(scope="module")
def real_rate():
    data = pd.read_csv(DATA / "real_interest.csv")
    data.index = pd.PeriodIndex(data.pop("quarter"), freq="Q")
    return smf.ols("rate ~ 1", data).fit().bootstrap(rng=0)


def test_the_real_interest_rate_breaks_where_strucchange_finds(real_rate):
    # breakpoints(RealInt ~ 1, h = 15) chooses rows 47 and 79 by the BIC.
    found = real_rate.find_breaks()
    assert list(map(str, found.dates)) == ["1972Q3", "1980Q3"]
    assert found.test.pvalue < 0.02
    low, high = found.conf_int().T.to_numpy()
    assert (low <= found.dates).all() and (found.dates <= high).all()
    assert "1972Q3" in str(found.summary()) and "last period" in repr(found)
    assert found.plot().axes[0].lines
    assert real_rate.find_breaks(max_breaks=1).n_breaks == 1


def test_the_nile_breaks_once():
    flow = sm.datasets.nile.load_pandas().data.astype(int).set_index("year")
    found = smf.ols("volume ~ 1", flow).fit().bootstrap(rng=0).find_breaks()
    assert list(found.dates) == [1898]
    (low, high), (inner_low, inner_high) = (
        found.conf_int(a).iloc[0] for a in (0.01, 0.2)
    )
    assert 1890 <= low <= inner_low <= 1898 <= inner_high <= high <= 1906


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 2))
def test_dynamic_programming_finds_what_every_partition_does(seed, width):
    rng = np.random.default_rng(seed)
    y, exog = rng.normal(size=30), np.linalg.qr(rng.normal(size=(30, width)))[0]

    def squares(breaks):
        parts = zip(np.split(y, breaks), np.split(exog, breaks), strict=True)
        return sum(sm.OLS(*part).fit().ssr for part in parts)

    allowed = [at for at in combinations(range(7, 24), 2) if at[1] - at[0] >= 7]
    found = partitions.Partitions(y, exog, exog[:, :0], 7).best(2)[2]
    assert tuple(found) == min(allowed, key=squares)


def test_a_long_series_is_refined_to_the_row():
    y = np.repeat([0.0, 20, 0], [1003, 2004, 1994]) + ar1(
        np.random.default_rng(0), 0, 5001
    )
    assert list(boot_of(y, reps=39).find_breaks().dates) == [1002, 3006]


def test_only_the_named_coefficients_break():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.choice([-1.0, 1], 150), "z": rng.normal(size=150)})
    data["y"] = data.x * np.repeat([0, 20], [60, 90]) + data.z + rng.normal(size=150)
    boot = smf.ols("y ~ x + z", data).fit().bootstrap(reps=99, rng=0)
    found = boot.find_breaks("x", max_breaks=1)
    assert list(found.dates) == [59] and found.test.df == 1
    assert found.conf_int().to_numpy().tolist() == [[59, 59]]


def test_larger_breaks_are_found_more_surely():
    rng, shape = np.random.default_rng(0), np.repeat([0, 1, 2], 40)
    noise = ar1(rng, 0, 120, 20).T
    power = [
        np.mean([boot_of(size * shape + e).break_test().pvalue <= 0.05 for e in noise])
        for size in (0, 3, 10)
    ]
    assert power[0] <= 0.25 and min(power[1:]) >= 0.9


def test_dates_are_covered_and_none_is_invented():
    rng, covered, invented = np.random.default_rng(0), [], []
    for noise in ar1(rng, 0.3, 120, 40).T:
        found = boot_of(noise + 2 * (np.arange(120) >= 50)).find_breaks(max_breaks=1)
        covered += [low <= 49 <= high for low, high in found.conf_int().to_numpy()]
        invented.append(boot_of(noise).find_breaks().n_breaks)
    assert len(covered) > 35 and np.mean(covered) >= 0.85
    assert np.count_nonzero(invented) <= 7


def test_no_break_gives_empty_results():
    found = boot_of(np.resize([1.0, 2, 4, 3, 0, 2, 5], 98)).find_breaks()
    assert found.n_breaks == 0 and found.conf_int().shape == (0, 2)
    assert "Breaks" in str(found.summary()) and found.plot().axes


def test_a_step_dummy_adds_no_degree_of_freedom():
    rng = np.random.default_rng(0)
    exog = np.column_stack([np.ones(100), rng.normal(size=100), np.arange(100) >= 50])
    test = boot_of(rng.normal(size=100), exog).break_test()
    assert test.df == 2 and "largest Wald statistic" in str(test)


def test_refusals(real_rate):
    with pytest.raises(ValueError, match="max_breaks"):
        real_rate.find_breaks(max_breaks=0)
    with pytest.raises(ValueError, match="trim"):
        real_rate.find_breaks(trim=0.6)
    series = np.random.default_rng(0).normal(size=(80, 2))
    with pytest.raises(tsb.UnsupportedError, match="one equation"):
        sm.tsa.VAR(series).fit(1).bootstrap(reps=39, rng=0).find_breaks()


@pytest.mark.parametrize("size", [5, 30])
def test_shifts_beside_a_trend_are_found_however_large(size):
    rng, times, found = np.random.default_rng(0), np.arange(120), []
    for noise in rng.normal(size=(10, 120)):
        y = size * (times // 40) + times / 120 + noise
        dates = boot_of(y, sm.add_constant(times)).find_breaks("const").dates
        found.append(list(dates) == [39, 79])
    assert np.mean(found) >= 0.7
