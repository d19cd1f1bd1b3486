"""Rows in order stay in order under any calendar, and advice works when followed."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import statsmodels_tsboot as tsb
from tests.support import regression_data

NOBS = 150
ENDOG, EXOG = regression_data(NOBS)
DATA = pd.DataFrame({"y": ENDOG, "x": EXOG[:, 1]})
SHUFFLE = np.random.default_rng(0).permutation(NOBS)
FRENCH = np.array(
    [
        "janv",
        "févr",
        "mars",
        "avr",
        "mai",
        "juin",
        "juil",
        "août",
        "sept",
        "oct",
        "nov",
        "déc",
    ]
)
SEASONS = ["winter", "spring", "summer", "autumn"]
QUARTERS_OF_WEEKS = pd.offsets.FY5253Quarter(weekday=5, variation="nearest")


def weeks_445(dates):
    return dates[0] + pd.to_timedelta(np.resize([28, 28, 35], NOBS).cumsum(), "D")


# Each calendar's step, and its fields as functions of the dates.
CALENDARS = {
    "fiscal months": (
        "MS",
        {"fiscal_year": lambda d: d.year + (d.month > 6), "month": lambda d: d.month},
    ),
    "fiscal names": (
        "MS",
        {"year": lambda d: d.year + (d.month > 9), "month": lambda d: d.month_name()},
    ),
    "fiscal quarters": (
        "QS",
        {"fy": lambda d: d.year + (d.quarter > 1), "q": lambda d: d.quarter},
    ),
    "French months": (
        "MS",
        {"année": lambda d: d.year, "mois": lambda d: FRENCH[d.month - 1]},
    ),
    "trimestres": ("QS", {"year": lambda d: d.year, "trimestre": lambda d: d.quarter}),
    "seasons": (
        "QS",
        {
            "year": lambda d: d.year,
            "part": lambda d: pd.Categorical.from_codes(d.quarter - 1, SEASONS, True),
        },
    ),
    "ISO weeks": (
        "W",
        {
            "year": lambda d: d.isocalendar().year,
            "week": lambda d: d.isocalendar().week,
        },
    ),
    "ISO weeks in plain years": (
        "W-TUE",
        {"year": lambda d: d.year, "week": lambda d: d.isocalendar().week},
    ),
    "three fields": (
        "B",
        {"day": lambda d: d.day, "month": lambda d: d.month, "year": lambda d: d.year},
    ),
    "12-hour clock": (
        "h",
        {
            "Date": lambda d: d.strftime("%m/%d/%Y"),
            "Time": lambda d: d.strftime("%I:%M %p"),
        },
    ),
    "hours and halves": (
        "h",
        {
            "date": lambda d: d.normalize(),
            "hour": lambda d: (d.hour - 1) % 12 + 1,
            "ampm": lambda d: d.strftime("%p"),
        },
    ),
    "hours twice": (
        "h",
        {"date": lambda d: d.normalize(), "hour": lambda d: (d.hour - 1) % 12 + 1},
    ),
    "offsets": (
        "MS",
        {"date": lambda d: d.tz_localize("Asia/Tokyo").map(pd.Timestamp.isoformat)},
    ),
    "summer offsets": (
        "B",
        {"date": lambda d: d.tz_localize("Europe/Paris").astype(str)},
    ),
    "serials": ("B", {"date": lambda d: (d - pd.Timestamp("1899-12-30")).days}),
    "52 or 53 weeks": (
        QUARTERS_OF_WEEKS,
        {"date": lambda d: pd.DatetimeIndex(list(d))},
    ),
    "two-digit years": (
        "QS",
        {"year": lambda d: d.year % 100, "q": lambda d: d.quarter},
    ),
    "German weeks": (
        "W-TUE",
        {"jahr": lambda d: d.year, "kw": lambda d: d.isocalendar().week},
    ),
    "half days": (
        "12h",
        {"date": lambda d: d.normalize(), "part": lambda d: d.strftime("%p")},
    ),
    "4-4-5": ("W", {"date": weeks_445}),
    "1990:04": ("QS", {"obs": lambda d: [f"{x.year}:0{x.quarter}" for x in d]}),
    "short years first": ("D", {"date": lambda d: d.strftime("%y-%m-%d")}),
}


def dated(name, start="1994-07-01"):
    step, fields = CALENDARS[name]
    dates = pd.date_range(start, periods=NOBS, freq=step)
    columns = {key: field(dates) for key, field in fields.items()}
    return DATA.assign(**{k: getattr(v, "array", v) for k, v in columns.items()}), [
        *fields
    ]


def numbers(data, method="dwb", **options):
    fit = smf.ols("y ~ x", data).fit()
    return fit.bootstrap(method, reps=19, rng=0, **options).replicates.to_numpy()


@pytest.mark.parametrize("name", CALENDARS)
@settings(max_examples=6)
@given(st.dates(pd.Timestamp("1975").date(), pd.Timestamp("2020").date()))
def test_an_ordered_series_gets_the_answer_of_its_arrays_and_no_warning(name, start):
    (data, fields), expected = dated(name, start), numbers(DATA)
    indexed = data.set_index(fields)
    for rows, time in [
        (data, None),
        (data, fields),
        (indexed, None),
        (indexed, fields),
    ]:
        assert_allclose(numbers(rows, time=time), expected)
    run = {"method": "mbb", "block_length": 4, "reps": 19, "rng": 0}
    means = (tsb.bootstrap_statistic(y, np.mean, **run) for y in (indexed["y"], ENDOG))
    assert_allclose(*(np.ravel(boot.replicates) for boot in means))


@pytest.mark.parametrize("name", ["fiscal months", "French months", "12-hour clock"])
def test_a_stacked_panel_shows_its_calendars_order(name):
    data, fields = dated(name)
    both = pd.concat([data, data.assign(y=data["x"] ** 2)[40:]], ignore_index=True)
    plain = np.r_[:NOBS, 40:NOBS]
    assert_allclose(numbers(both, time=fields), numbers(both, time=plain))


@pytest.mark.parametrize(
    "name",
    ["trimestres", "seasons", "ISO weeks", "three fields", "12-hour clock", "serials"],
)
def test_shuffled_rows_are_sorted_where_the_order_is_certain(name):
    data, fields = dated(name)
    assert_allclose(numbers(data.iloc[SHUFFLE], time=fields), numbers(DATA))


@pytest.mark.parametrize("name", ["fiscal months", "French months"])
def test_shuffled_rows_are_refused_where_it_is_not_and_a_guess_only_warns(name):
    data, fields = dated(name)
    with pytest.raises(ValueError, match="Combine them into one column"):
        numbers(data.iloc[SHUFFLE], time=fields)
    with pytest.warns(tsb.BootstrapWarning):
        numbers(data.iloc[SHUFFLE].set_index(fields))


def test_ordered_categories_give_a_fiscal_year_its_order():
    data, fields = dated("fiscal months")
    data["month"] = pd.Categorical(data["month"], np.roll(range(1, 13), 6), True)
    assert_allclose(numbers(data.iloc[SHUFFLE], time=fields), numbers(DATA))


@pytest.mark.parametrize("start", ["2021-10-30", "2021-03-27"])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_a_change_of_the_clocks_is_no_repeat_and_no_gap(start, step):
    local = pd.date_range(start, periods=NOBS, freq=step, tz="Europe/Berlin")
    data = DATA.set_axis(local.tz_localize(None))
    for method in ("dwb", "sieve"):
        assert_allclose(numbers(data, method), numbers(DATA, method))
        assert_allclose(numbers(data, method, time=data.index), numbers(DATA, method))


def test_a_few_repeats_leave_one_series():
    data = DATA.set_axis(
        pd.date_range("2020", periods=NOBS - 2).repeat([2, 2] + [1] * 146)
    )
    with pytest.warns(tsb.BootstrapWarning, match="stay one series"):
        assert_allclose(numbers(data, "sieve"), numbers(DATA, "sieve"))
    assert_allclose(numbers(data, "sieve", time=data.index), numbers(DATA, "sieve"))


@pytest.mark.parametrize("name", ["q", "m", "d", "t"])
def test_a_regressor_is_not_a_time_by_its_name_alone(name):
    data = DATA.assign(year=1990 + np.arange(NOBS) % 30, **{name: ENDOG**2})
    with pytest.warns(tsb.BootstrapWarning, match="time='year'"):
        numbers(data)


YEARS, MONTHS = 1850 + np.arange(NOBS), pd.date_range("1990", periods=NOBS, freq="MS")
STACKED = np.arange(NOBS) % 30
MISREAD = {
    "dates": (DATA.set_axis(MONTHS).iloc[SHUFFLE], None),
    "text": (DATA.set_axis(MONTHS.strftime("%b %Y")).iloc[SHUFFLE], None),
    "years": (DATA.set_axis(YEARS).iloc[::-1], None),
    "named years": (DATA.assign(year=YEARS).set_index("year").iloc[SHUFFLE], None),
    "a column": (DATA.assign(date=MONTHS).iloc[SHUFFLE], None),
    "two columns": (
        dated("trimestres")[0].rename(columns={"trimestre": "q"}).iloc[SHUFFLE],
        None,
    ),
    "two levels": (
        DATA.set_axis([MONTHS.year.rename("year"), MONTHS.month.rename("month")]).iloc[
            ::-1
        ],
        None,
    ),
    "a level": (DATA.set_axis([["US"] * NOBS, MONTHS]).iloc[SHUFFLE], None),
    "a panel": (DATA.set_axis(MONTHS[STACKED]), STACKED),
    "a panel's column": (DATA.assign(date=40_000 + 7 * STACKED), STACKED),
    "a panel's years": (
        DATA.set_axis([pd.Index(1990 + STACKED, name="year"), np.arange(NOBS) // 30]),
        STACKED,
    ),
}


def message(data):
    with pytest.raises((ValueError, tsb.BootstrapWarning)) as caught:
        numbers(data)
    return str(caught.value)


@pytest.mark.filterwarnings("ignore:Lasting unit", "ignore:The scores .* persistent")
@pytest.mark.parametrize("name", MISREAD)
def test_advice_works_when_followed(name):
    data, time = MISREAD[name]
    text, expected = message(data), numbers(DATA, time=time)
    keyword = re.search(r"[Pp]ass time=(\[.*?\]|[\w'.]+?(\(\d\))?)(,|\.)?( |$)", text)
    assert_allclose(numbers(data, time=eval(keyword[1])), expected)
    if call := re.search(r"sort_index\(.*?\)", text):
        if "pd.to_datetime" in text:
            data = data.set_axis(pd.to_datetime(data.index, format="%b %Y"))
        assert_allclose(numbers(eval(f"data.{call[0]}")), expected)
    data, as_given = (
        MISREAD[name][0],
        numbers(MISREAD[name][0][["y", "x"]].reset_index(drop=True)),
    )
    if "reset_index(drop=True)" in text:
        assert_allclose(numbers(data.reset_index(drop=True)), as_given)
    if "time=range(len(data))" in text:
        assert_allclose(numbers(data, time=range(len(data))), as_given)


def test_a_dynamic_model_is_not_sent_to_an_argument_that_it_refuses():
    series = DATA["y"].set_axis(YEARS[::-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = sm.tsa.AutoReg(series, 1).fit()
    with pytest.warns(tsb.BootstrapWarning, match="sort_index") as caught:
        tsb.cov_hac(fit)
    assert "time=" not in str(caught[0].message)


def joined(first, second, **options):
    fits = {"a": smf.ols("y ~ x", first).fit(), "b": smf.ols("y ~ x", second).fit()}
    return tsb.joint(fits, "cbb", reps=19, rng=0, **options).replicates.to_numpy()


@pytest.mark.parametrize(
    "name", ["fiscal months", "ISO weeks", "three fields", "offsets"]
)
def test_joint_aligns_overlapping_samples_by_their_calendar(name):
    (data, fields), expected = dated(name), joined(DATA[:130], DATA[20:])
    early, late = data[:130], data[20:].reset_index(drop=True)
    assert_allclose(joined(early, late), expected)
    assert_allclose(joined(early, late, time=fields), expected)
    assert_allclose(joined(early.set_index(fields), late.set_index(fields)), expected)


def test_joint_matches_days_whatever_their_zone_or_hour():
    days = pd.bdate_range("2020", periods=NOBS)
    tokyo = DATA.set_axis(days.tz_localize("Asia/Tokyo"))
    york = (days + pd.Timedelta(hours=16)).tz_localize("America/New_York")
    for other in (days, york, york.astype(str)):
        found = joined(tokyo[:130], DATA.set_axis(other)[20:])
        assert_allclose(found, joined(DATA[:130], DATA[20:]))


@pytest.mark.parametrize(
    "dates", [MONTHS.where(SHUFFLE != 3), MONTHS.strftime("%a %d %b %Y")]
)
def test_joint_refuses_positions_that_a_column_of_dates_contradicts(dates):
    data = DATA.assign(date=dates)
    with pytest.raises(ValueError, match="column 'date' differs"):
        joined(data[:130], data[20:].reset_index(drop=True))


@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%y", "%m%Y", "%Y.%m"])
def test_digits_that_are_in_order_as_dates_stay_so(form):
    text = MONTHS.strftime(form).str.replace(".0", ".")
    assert_allclose(numbers(DATA, time=text), numbers(DATA))


@pytest.mark.filterwarnings(
    "ignore:Lasting unit", "ignore:The scores", "ignore:The panel"
)
@pytest.mark.parametrize("names", ["ABCDEFGHIJKL", "LKJIHGFEDCBA"])
def test_twelve_units_sorted_by_year_are_not_months_in_silence(names):
    data = DATA[:144].assign(year=1990 + np.arange(144) // 12, land=[*names] * 12)
    expected = numbers(data, time="year")
    assert_allclose(numbers(data.set_index(["land", "year"])), expected)
    assert_allclose(numbers(data.set_index(["year", "land"]), unit="land"), expected)
    for rows in (data, data.set_index(["year", "land"])):
        assert re.search("time='year'|unit='land'", message(rows))


def test_three_years_in_an_index_are_a_guess_that_no_method_refuses():
    index = pd.MultiIndex.from_product([range(50), YEARS[:3]], names=["firm", "year"])
    with pytest.warns(tsb.BootstrapWarning, match="repeat"):
        assert_allclose(numbers(DATA.set_axis(index)), numbers(DATA))
