"""Dates as people keep them, from a spreadsheet's file to an interval."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import statsmodels_tsboot as tsb
from statsmodels_tsboot.dates.reading import read_dates
from statsmodels_tsboot.dates.timeline import read_times
from tests.support import regression_data

NOBS = 132
ENDS = pd.date_range("1962-01-31", periods=NOBS, freq="ME")  # over the pivot of %y
FIRSTS = pd.date_range("1995-01-01", periods=NOBS, freq="MS")
QUARTERS = pd.period_range("1960Q1", periods=NOBS, freq="Q")
DAYS = pd.date_range("2020-11-20", periods=NOBS)
HOURS = pd.date_range("2020-12-29", periods=NOBS, freq="h")
YEARS = np.arange(1880, 1880 + NOBS)
FORMATS = {
    "ends": (ENDS, "%d/%m/%Y|%m/%d/%Y|%d.%m.%y|%b-%y|%YM%m|%d%b%Y|%B %d, %Y|%Y:%m"),
    "firsts": (FIRSTS, "%d/%m/%Y|%m/%d/%Y|%m/%d/%y|%y-%b|%B %Y|%m/%Y|%Y/%m/%d|%Y%m"),
    "quarters": (QUARTERS, "Q%q %Y|%Y Q%q|%Y-q%q|%qQ%y|%Y:%q|%Y.%q"),
    "days": (DAYS, "%d/%m/%Y|%d-%b-%y|%Y%m%d|%m/%d/%Y 0:00"),
    "hours": (HOURS, "%d/%m/%Y %H:%M|%m/%d/%y %I:%M %p|%Y-%m-%d %H:%M:%S"),
}
SPELLINGS = {
    f"{name} {form}": dates.strftime(form)
    for name, (dates, forms) in FORMATS.items()
    for form in forms.split("|")
} | {
    "years": pd.Index(YEARS),
    "years as floats": pd.Index(YEARS * 1.0),
    "fiscal years": pd.Index([f"{y}/{(y + 1) % 100:02}" for y in YEARS]),
    "decimal years": pd.Index(1950 + np.arange(NOBS) / 4),
    "202012": pd.Index(FIRSTS.year * 100 + FIRSTS.month),
    "2020.12": pd.Index(FIRSTS.year + FIRSTS.month / 100),
    "20204": pd.Index(QUARTERS.year * 10 + QUARTERS.quarter),
    "weeks": pd.date_range("2019", periods=NOBS, freq="W").strftime("%G-W%V"),
    "no zeros": pd.Index([f"{d.month}/{d.day}/{d.year}" for d in DAYS]),
}
ENDOG, EXOG = regression_data(NOBS)
DATA = pd.DataFrame({"y": ENDOG, "x": EXOG[:, 1]})
SHUFFLE = np.random.default_rng(0).permutation(NOBS)


def intervals(data, **options):
    boot = smf.ols("y ~ x", data).fit().bootstrap("cbb", reps=99, rng=0, **options)
    return boot.conf_int()


@pytest.mark.parametrize("name", SPELLINGS)
def test_an_index_is_checked_for_order_repeats_and_holes(name):
    index = SPELLINGS[name].rename("date")
    assert read_times(index, NOBS) is None
    if pd.to_numeric(index, errors="coerce").hasnans:
        with pytest.raises(ValueError, match="time order"):
            read_times(index[::-1], NOBS)
    else:  # numbers are a guess
        with pytest.warns(tsb.BootstrapWarning, match="If these are times"):
            read_times(index[::-1], NOBS)
    with pytest.warns(tsb.BootstrapWarning, match="repeat"):
        read_times(index.repeat(2), 2 * NOBS)
    with pytest.warns(tsb.BootstrapWarning, match="gap between"):
        times = read_times(index.delete([50, 51]), NOBS - 2)
    np.testing.assert_array_equal(times, np.delete(range(NOBS), [50, 51]))


@pytest.mark.parametrize("name", list(SPELLINGS)[::2])
def test_a_spreadsheets_file_in_any_order(name):
    data = DATA.assign(Date=SPELLINGS[name]).iloc[SHUFFLE, ::-1]
    text = data.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
    file = io.BytesIO(f"{text};;\r\nSource: us;;\r\n".encode("utf-8-sig"))
    read = pd.read_csv(file, sep=";", decimal=",")
    np.testing.assert_allclose(intervals(read, time="Date"), intervals(DATA))
    with pytest.warns(tsb.BootstrapWarning, match="time='Date'"):
        intervals(read)


@given(st.dates(pd.Timestamp("1955").date(), pd.Timestamp("2030").date()), st.data())
def test_any_run_of_months_is_read_whichever_comes_first(start, data):
    dates = pd.date_range(start, periods=data.draw(st.integers(14, 200)), freq="MS")
    form = data.draw(st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%b-%y"]))
    order = data.draw(st.permutations(range(len(dates))))
    assert read_dates(dates.strftime(form)[order]).values.equals(dates[order])


def test_two_digit_years_over_more_than_a_century():
    months = pd.date_range("1871", "2020", freq="MS")
    assert read_dates(months.strftime("%b-%y")).values.equals(months)


def test_days_with_no_year_are_not_taken_for_months():
    assert (
        read_times(pd.bdate_range("2021-10", "2022-03").strftime("%b-%d"), 108) is None
    )


def test_an_order_that_hangs_on_a_guess_is_refused():
    text = pd.Index([f"{a}/{b}/2020" for a in (2, 1, 3) for b in (1, 2, 3)])
    with pytest.raises(ValueError, match="day or the month first"):
        intervals(DATA[:9], time=text)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(SHUFFLE),
        pd.Index(np.arange(0, 3000, 7)[::-1]),
        pd.RangeIndex(1900, 2050),
        pd.Index(np.tile(range(60), 2)),
        pd.Index(YEARS[SHUFFLE], name="firm"),
        pd.Index([f"{a}-{a + 9}" for a in SHUFFLE]),
        pd.Index([f"1.{a % 12}.{a}" for a in SHUFFLE]),
        pd.MultiIndex.from_product([YEARS, range(1, 13)]),
        pd.MultiIndex.from_product(
            [YEARS, ["Q1", "Q2", "Q3", "Q4"]], names=["Year", "Qtr"]
        ),
        pd.MultiIndex.from_arrays(
            [ENDS.month_name(), ENDS.year], names=["month", "year"]
        ),
        pd.MultiIndex.from_product([DAYS, range(24)], names=["date", "hour"]),
    ],
)
def test_counters_codes_and_divided_years_raise_no_alarm(index):
    assert read_times(index, len(index)) is None


def test_numbers_that_may_be_years_only_warn():
    with pytest.warns(tsb.BootstrapWarning, match="If these are times.*time="):
        intervals(DATA.set_axis(YEARS[::-1]))
