"""One field of dates as people keep them: in any type, as text or as numbers."""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array
from .spacing import Dates, usual_steps

_EARLIEST, _LATEST = 1700, 2100  # the years that a bare number may be taken for
_SERIALS = 25_000, 60_000  # spreadsheets' day numbers, from 1968 to 2064
RANKS = "<ranks>"  # the name of times that mean nothing outside their own sample
_PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
_YEAR_NAME = re.compile(r"(.*[ _.]|f|cal|fiscal)?(year|yr|jahr|ann[eé]e|a[nñ]o)s?|yyyy")
_TIME_NAME = re.compile(r"t|(.*[ _.])?(time|date|period|wave|quarter|month|week|day)")
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_PERIODS = (
    ("Q", rf"{_SHORT_YEAR}\W*q(?P<part>[1-4])"),
    ("Q", rf"q(?P<part>[1-4])\W*{_SHORT_YEAR}"),
    ("Q", rf"(?P<part>[1-4])q\W*{_SHORT_YEAR}"),
    ("Q", rf"{_YEAR}:0?(?P<part>[1-4])"),
    ("M", rf"{_YEAR}\W*[m:.](?P<part>0?[1-9]|1[0-2])"),
)
_FORMATS = (
    "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y",
    "%d %b %y", "%b %d %y", "%Y %b %d", "%Y %m", "%m %Y", "%b %Y", "%Y %b", "%b %y",
    "%y %b", "%y %m %d",
)  # fmt: skip
_CLOCK = r"[ t]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)$"
_MONTH_NAME = (
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|ust|tember|ober|ember|e|y|t)?"
)


class Reading(NamedTuple):
    """The times that labels spell.

    Only a date type, or text with one reading, ``is_certain``. If another reading is
    as likely and orders the rows otherwise, ``doubt`` says so.
    """

    values: pd.Index
    is_certain: bool = True
    doubt: str = ""


def lower(name: Hashable) -> str:
    """Return a field's name as it is matched against the usual ones."""
    return name.strip("\ufeff ").lower() if isinstance(name, str) else ""


def names_time(name: Hashable) -> bool:
    """Tell whether a name suggests that plain numbers under it are times."""
    return _is_year(name) or bool(_TIME_NAME.fullmatch(lower(name)))


def read_dates(labels: pd.Index) -> Reading | None:
    """Return the times that labels spell, if any. Missing ones stay so."""
    if isinstance(labels, Dates):
        return Reading(labels)
    if isinstance(labels, pd.TimedeltaIndex):
        return Reading(pd.Timestamp(0) + labels)
    if isinstance(labels, pd.MultiIndex) or not _may_be_dates(labels):
        return None
    codes, distinct = pd.factorize(labels)
    distinct = pd.Index(list(distinct), name=labels.name, tupleize_cols=False)
    try:
        readings = list(_readings(distinct, codes))
    except (ValueError, TypeError, OverflowError):
        return None  # labels that only look like dates
    if len(readings) > 1:
        return _likeliest(readings, labels)
    is_number = re.fullmatch(r"\s*[\d]+([.,]\d+)?\s*", str(distinct[0]))
    return Reading(readings[0], not is_number) if readings else None


def _may_be_dates(labels: pd.Index) -> bool:
    """Rule out most columns by their first values, before any is read whole."""
    first = labels[:50].dropna()
    if not len(first):
        return bool(labels.notna().any())
    if labels.dtype.kind in "iuf":
        return _is_year(labels.name) or bool(first.min() >= _EARLIEST)
    return labels.dtype.kind != "b" and bool(re.search(r"\d", str(first[0])))


def _is_year(name: Hashable) -> bool:
    return bool(_YEAR_NAME.fullmatch(lower(name)))


def _spread(distinct: pd.Index, codes: Array) -> pd.Index:
    if codes.min() >= 0:
        return distinct[codes]
    return pd.Index(pd.Series(distinct).reindex(codes))


def _readings(distinct: pd.Index, codes: Array) -> Iterator[pd.Index]:
    """Yield each way to read all the labels, as a time a row."""
    kind, times = distinct.inferred_type, None
    if kind == "string":
        text = distinct.str.strip("\ufeff\xa0\t '").str.lower()
        has_months = text.str.endswith(".9").any() and text.str.endswith(".11").any()
        if has_months or not text.str.fullmatch(r"\d+([.,]\d+)?").all():
            yield from _text_readings(text, codes)
            return
        distinct, kind = text.str.replace(",", ".").astype(float), "floating"
    if kind in ("integer", "floating", "mixed-integer-float"):
        times = _from_numbers(distinct.to_numpy(float), distinct.name)
    elif isinstance(distinct, Dates | pd.TimedeltaIndex):
        times = distinct if isinstance(distinct, Dates) else pd.Timestamp(0) + distinct
    elif kind in ("date", "datetime"):
        times = _from_iso(pd.Index([pd.Timestamp(x).isoformat() for x in distinct]))
    if times is not None:
        yield _spread(times, codes)


def periods(years: Array, parts: Array | int, freq: str) -> pd.PeriodIndex:
    """Return years, or the quarters or months ``parts`` of them, counted from one."""
    ordinals = np.asarray((years - 1970) * _PER_YEAR[freq] + parts - 1, dtype=np.int64)
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(freq)))


def are_years(values: Array) -> bool:
    """Tell whether numbers all lie where calendar years do."""
    return bool(values.min() >= _EARLIEST and values.max() < _LATEST + 1)


def _from_numbers(values: Array, name: Hashable) -> pd.Index | None:
    """Read 20201231, 202012 and 20204; and 2020, 2020.75 or 44196 if named as times."""
    is_named = names_time(name)
    if (values % 1 != 0).any():
        if not (is_named and are_years(values)):
            return None
        for freq, scale in (("Q", 10), ("M", 100)):  # 2020.4 and 2020.12
            coded = _coded_periods(np.round(values * scale, 6), scale, freq)
            if coded is not None:
                return coded
        return pd.Index(values)
    if is_named or len(values) >= 4:
        if are_years(values // 10_000):
            return pd.to_datetime(values.astype(int).astype(str), format="%Y%m%d")
        coded = _coded_periods(values, 100, "M")
        if coded is None and (is_named or len(values) >= 12):
            coded = _coded_periods(values, 10, "Q")
        if coded is not None:
            return coded
    if is_named and values.min() >= _SERIALS[0] and values.max() < _SERIALS[1]:
        return pd.to_datetime(values, unit="D", origin="1899-12-30")
    if (
        _is_year(name)
        and values.min() >= 0
        and values.max() < 100
        and np.ptp(values) > len(values)
    ):
        return periods(_with_centuries(values.astype(int)), 1, "Y")
    # Under a name such as "t" or "day", a counter can pass through the years' range.
    is_dated = _is_year(name) or lower(name).endswith("date")
    if is_dated and values.min() >= 1000 and values.max() < 3000:
        return periods(values, 1, "Y")
    return None


def run_together(numbers: Array) -> pd.Index | None:
    """Read numbers such as 31122020 or 122020, if that has them in order."""
    for form in ("%d%m%Y", "%m%d%Y", "%m%Y", "%m%d%y", "%d%m%y", "%y%m%d", "%Y%m"):
        width = len(pd.Timestamp(0).strftime(form))
        if 10 ** (width - 2) <= numbers.min() and numbers.max() < 10**width:
            text = pd.Index(numbers).astype(str)
            dates = _parse(text if form == "%Y%m" else text.str.zfill(width), form)
            if dates is not None and dates.is_monotonic_increasing:
                return dates
    return None


def _coded_periods(values: Array, scale: int, freq: str) -> pd.Index | None:
    years, parts = np.divmod(values, scale)
    if are_years(years) and np.isin(parts, range(1, _PER_YEAR[freq] + 1)).all():
        return periods(years, parts, freq)
    return None


def _text_readings(text: pd.Index, codes: Array) -> Iterator[pd.Index]:
    for freq, pattern in _PERIODS:
        if re.fullmatch(pattern, text[0]) and text.str.fullmatch(pattern).all():
            fields = text.str.extract(f"^{pattern}$").astype(int).iloc[codes]
            years = fields["year"].to_numpy()
            years = _with_centuries(years) if years.max() < 100 else years
            yield periods(years, fields["part"].to_numpy(), freq).where(codes >= 0)
            return
    if text.str.fullmatch(r"\d{4}[-/]\d\d").all():
        years = text.str[:4].astype(int).to_numpy()
        if ((years + 1) % 100 == text.str[5:].astype(int)).all():  # 2019/20
            yield _spread(periods(years, 1, "Y"), codes)
            return
    if text.str.fullmatch(r"\d{4}-?w\d\d").all():
        mondays = text.str.replace("-", "") + "1"
        yield _spread(pd.to_datetime(mondays, format="%Gw%V%u"), codes)
    elif text.str.match(r"\d{4}-\d\d-\d\d(?!.*[ap]m)").all():
        yield _spread(_from_iso(text.str.upper()), codes)
    else:
        yield from _formatted_readings(text, codes)


def _from_iso(text: pd.Index) -> pd.DatetimeIndex:
    """Keep local dates, unless rows have several times of day, which offsets order."""
    bare = text.str.replace(
        r"(?<=:\d\d)(\.0+)? ?(Z|UTC|[-+]\d\d:?\d\d)$", "", regex=True
    )
    dates = pd.to_datetime(bare, format="ISO8601", utc=True).tz_convert(None)
    if dates.normalize().is_unique or (dates == dates.normalize()).all():
        return dates
    return pd.to_datetime(text, format="ISO8601", utc=True).tz_convert(None)


def _formatted_readings(text: pd.Index, codes: Array) -> Iterator[pd.Index]:
    """Try the usual orders of day, month and year, whatever separates them."""
    days = text.str.replace(_CLOCK, "", regex=True)
    days = days.str.replace(_MONTH_NAME, r" \1 ", regex=True)
    days = days.str.replace(r"[-/., ]+", " ", regex=True).str.strip()
    if not days.str.fullmatch(r"\w+( \w+){1,2}").all():
        return
    # Spreadsheets drop the zero of 01-Jan.
    days = days.str.replace(r"^(\d [a-z]+)$", r"0\1", regex=True)
    clock = text.str.extract(_CLOCK, expand=False).fillna("0:00")
    places, distinct = pd.factorize(clock)
    hours = pd.to_datetime("2000-01-01 " + distinct, format="mixed")[places]
    for form in _FORMATS:
        dates = _parse(days, form)
        if dates is None or not ("%y" in form or are_years(dates.year.to_numpy())):
            continue
        dates = (dates + (hours - hours.normalize()))[codes]
        if "%y" in form:
            shifts = _with_centuries(dates.year.to_numpy() % 100) - dates.year
            for shift in np.unique(shifts):
                moved = dates + pd.DateOffset(years=int(shift))
                dates = dates.where(shifts != shift, moved)
        yield dates.where(codes >= 0)
    for form in ("%b %d %Y", "%d %b %Y"):
        # Dec-20 may be a day with no year. Only rows in order can show that it is.
        dates = _parse(days + " 2000", form)
        if dates is not None and codes.min() >= 0:
            steps = np.diff(dates.day_of_year[codes]) % 366
            if (steps > 0).all() and steps.sum() < 732 and steps.max() < 15:
                yield pd.RangeIndex(len(codes), name=RANKS)


def _parse(text: pd.Index, form: str) -> pd.DatetimeIndex | None:
    try:
        pd.to_datetime(text[:1], format=form)  # which is quick to fail
        return pd.to_datetime(text, format=form)
    except ValueError:
        return None


def _with_centuries(years: Array) -> Array:
    """Complete years of two digits, so that they span as little time as they can."""
    steps, distinct = np.diff(years) % 100, np.unique(years)
    if len(distinct) == 100 and steps.max() <= 1:
        last, before = years[-1], steps.sum() - np.append(0, np.cumsum(steps))
    else:
        last = distinct[np.argmax(np.diff(distinct, append=distinct[0] + 100))]
        before = (last - years) % 100
    return np.asarray(last + (2000 if last < 50 else 1900) - before)


def _likeliest(readings: list[pd.Index], labels: pd.Index) -> Reading:
    """Choose a reading that has the rows in order, or else one without gaps."""

    def faults(times: pd.Index) -> tuple[bool, bool, int]:
        gaps = int((usual_steps(times.dropna().unique().sort_values()) != 1).sum())
        return (
            not times.is_monotonic_increasing,
            not times.is_monotonic_decreasing,
            gaps,
        )

    # Of readings that are alike but for their step, days are likelier than months.
    readings.sort(key=lambda x: (x.max() - x.min()).days if x.name != RANKS else 0)
    best, *others = sorted(readings, key=faults)
    ranks = pd.factorize(best, sort=True)[0]
    differ = np.any([pd.factorize(x, sort=True)[0] != ranks for x in others], axis=0)
    if not differ.any() or (not all(faults(best)) and faults(best) < faults(others[0])):
        return Reading(best, not differ.any())
    doubt = (
        f"Dates such as {labels[differ.argmax()]!r} can be read with the day or the "
        "month first, and the order of the rows depends on which. Convert them with "
        "pd.to_datetime(dates, format=...)."
    )
    return Reading(best, False, doubt * (not best.is_monotonic_increasing))
