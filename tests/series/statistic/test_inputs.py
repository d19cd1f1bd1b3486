"""Constant columns and polars data."""

import datetime

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import statsmodels_tsboot as tsb
from tests.support import macro

DATA = macro()[["cons", "gdp"]]
RUN = {"reps": 49, "rng": 0}


def _slope(design, outcome):
    return np.linalg.lstsq(design, outcome, rcond=None)[0]


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("method", ["auto", "sb", "subsampling", "sieve", "wbdd"])
def test_a_constant_column_changes_nothing(method, lags):
    given = tsb.bootstrap_statistic(
        sm.add_constant(DATA),
        lambda d: _slope(d[["const", "gdp"]], d["cons"]),
        method,
        lags=lags,
        **RUN,
    )
    added = tsb.bootstrap_statistic(
        DATA,
        lambda d: _slope(np.column_stack([np.ones(len(d)), d["gdp"]]), d["cons"]),
        method,
        lags=lags,
        **RUN,
    )
    np.testing.assert_allclose(given.replicates, added.replicates, rtol=1e-8)


def test_a_kernel_of_rows_takes_a_constant_column():
    def distance(a, b):
        return np.abs(a - b).sum(axis=-1)

    given, plain = (
        tsb.v_statistic(d, distance, **RUN) for d in (sm.add_constant(DATA), DATA)
    )
    np.testing.assert_allclose(given.replicates, plain.replicates)


def test_data_that_are_all_constant_are_refused():
    with pytest.raises(ValueError, match="constant"):
        tsb.bootstrap_statistic(np.ones((50, 2)), np.sum)


@pytest.fixture
def pl():
    return pytest.importorskip("polars")


@pytest.fixture
def table(pl):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(j) for j in DATA.index]
    return pl.DataFrame(
        {"cons": DATA["cons"].values, "day": days, "gdp": DATA["gdp"].values}
    )


@pytest.mark.parametrize("method", ["cbb", "subsampling", "sieve", "dwb"])
def test_func_gets_polars_and_names_are_kept(pl, table, method):
    def ratio(d):
        assert d.columns == table.columns
        assert d["day"][0] == table["day"][0]
        return d.select(ratio=pl.col("cons").mean() / pl.col("gdp").std())

    got = tsb.bootstrap_statistic(table, ratio, method, **RUN)
    expected = tsb.bootstrap_statistic(
        DATA, lambda d: {"ratio": d["cons"].mean() / d["gdp"].std()}, method, **RUN
    )
    pd.testing.assert_frame_equal(got.replicates, expected.replicates)


@pytest.mark.parametrize(
    "call",
    [
        lambda d: tsb.quantile(d, 0.5, **RUN).replicates,
        lambda d: tsb.acf(d, 2, **RUN).replicates,
        lambda d: tsb.acf(d["gdp"], 2, **RUN).replicates,
        lambda d: tsb.ks_test(d, "norm", **RUN).null_distribution,
        lambda d: tsb.bootstrap_statistic(d, type(d).mean, **RUN).replicates,
        lambda d: (
            tsb.bootstrap_statistic(
                d, lambda z: z.max(), "sieve", lags=1, **RUN
            ).replicates
        ),
        lambda d: tsb.bootstrap_statistic(d["gdp"], np.std, "cbb", **RUN).replicates,
        tsb.optimal_block_length,
    ],
)
def test_polars_gives_what_pandas_does(table, call):
    pd.testing.assert_frame_equal(call(table), call(DATA))


def test_polars_dates_are_checked_and_are_no_numbers(pl, table):
    with pytest.raises(ValueError, match=r"[Ss]ort"):
        tsb.quantile(table.sort("gdp"))
    with pytest.raises(ValueError, match="real numbers"):
        tsb.quantile(table["day"])
    with pytest.raises(ValueError, match="missing values"):
        tsb.quantile(table.with_columns(pl.col("gdp").shift(1)))
