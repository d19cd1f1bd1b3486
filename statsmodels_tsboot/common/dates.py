"""Dates as people keep them: in any type, as text, as numbers, or in several fields."""

import re
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

from .arrays import Array
from .spacing import Dates, usual_steps

_EARLIEST, _LATEST = 1700, 2100  # the years that a bare number may be taken for
RANKS = "<ranks>"  # the name of times that mean nothing outside their own sample
_PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
_YEAR_NAME = re.compile(r"(.*[ _.]|f|cal|fiscal)?(year|yr|jahr|ann[eé]e|a[nñ]o)s?|yyyy")
_TIME_NAME = re.compile(r"t|(.*[ _.])?(time|date|period|wave|quarter|month|week|day)")
# Fields that divide a year or a day, coarsest first.
_FINER = {
    "half": "half|semester|season",
    "Q": "quarter|qtr|quart|q",
    "M": "month|mon|mth|mo|mm",
    "period": "period|cycle",
    "week": "week|wk",
    "day": "day|dd|doy",
    "hour": "hour|hr|time",
    "minute": "minute",
}
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_PERIODS = (
    ("Q", rf"{_SHORT_YEAR}\W*q(?P<part>[1-4])"),
    ("Q", rf"q(?P<part>[1-4])\W*{_SHORT_YEAR}"),
    ("Q", rf"(?P<part>[1-4])q\W*{_SHORT_YEAR}"),
    ("Q", rf"{_YEAR}:(?P<part>[1-4])"),
    ("M", rf"{_YEAR}\W*[m:](?P<part>0?[1-9]|1[0-2])"),
)
_FORMATS = (
    "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y",
    "%d %b %y", "%b %d %y", "%Y %b %d", "%Y %m", "%m %Y", "%b %Y", "%Y %b", "%b %y",
    "%y %b",
)  # fmt: skip
_CLOCK = r"[ t]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)$"
_MONTH_NAME = (
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|ust|tember|ober|ember|e|y|t)?"
)


class AmbiguousDatesError(ValueError):
    """Text that two readings put in different orders, with nothing to choose by."""


def _lower(name: Hashable) -> str:
    return name.strip("\ufeff ").lower() if isinstance(name, str) else ""


def names_time(name: Hashable) -> bool:
    """Tell whether a name suggests that plain numbers under it are times."""
    return _is_year(name) or bool(_TIME_NAME.fullmatch(_lower(name)))


def as_dates(labels: pd.Index) -> pd.Index | None:
    """Return the times that labels certainly spell, or None. Missing ones stay so."""
    if isinstance(labels, Dates):
        return labels
    if isinstance(labels, pd.TimedeltaIndex):
        return pd.Timestamp(0) + labels
    if isinstance(labels, pd.MultiIndex) or not _may_be_dates(labels):
        return None
    codes, distinct = pd.factorize(labels)
    distinct = pd.Index(list(distinct), name=labels.name, tupleize_cols=False)
    try:
        readings = list(_readings(distinct, codes))
    except (ValueError, TypeError, OverflowError):
        return None  # labels that only look like dates
    return _likeliest(readings, labels) if readings else None


def _may_be_dates(labels: pd.Index) -> bool:
    """Rule out most columns by their first values, before any is read whole."""
    first = labels[:50].dropna()
    if not len(first):
        return bool(labels.notna().any())
    if labels.dtype.kind in "iuf":
        return _is_year(labels.name) or bool(first.min() >= _EARLIEST)
    return labels.dtype.kind != "b" and bool(re.search(r"\d", str(first[0])))


def _is_year(name: Hashable) -> bool:
    return bool(_YEAR_NAME.fullmatch(_lower(name)))


def _spread(distinct: pd.Index, codes: Array) -> pd.Index:
    if codes.min() >= 0:
        return distinct[codes]
    return pd.Index(pd.Series(distinct).reindex(codes))


def _readings(distinct: pd.Index, codes: Array) -> Iterator[pd.Index]:
    """Yield each way to read all the labels, as a time a row."""
    kind, times = distinct.inferred_type, None
    if kind == "string":
        text = distinct.str.strip("\ufeff\xa0\t '").str.lower()
        if not text.str.fullmatch(r"\d+([.,]\d+)?").all():
            yield from _text_readings(text, codes)
            return
        distinct, kind = text.str.replace(",", ".").astype(float), "floating"
    if kind in ("integer", "floating", "mixed-integer-float"):
        times = _from_numbers(distinct.to_numpy(float), distinct.name)
    elif isinstance(distinct, Dates | pd.TimedeltaIndex):
        times = as_dates(distinct)
    elif kind in ("date", "datetime"):
        times = pd.to_datetime(list(distinct), utc=True)
        times = times.tz_convert(getattr(distinct[0], "tzinfo", None))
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
    """Read 20201231, 202012 and 20204, and 2020 or 2020.75 under a fitting name."""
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
    # Under a name such as "t" or "day", a counter can pass through the years' range.
    is_dated = _is_year(name) or _lower(name).endswith("date")
    if is_dated and values.min() >= 1000 and values.max() < 3000:
        return periods(values, 1, "Y")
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
        dates = pd.to_datetime(text.str.upper(), utc=True, format="ISO8601")
        yield _spread(dates.tz_convert(None), codes)
    else:
        yield from _formatted_readings(text, codes)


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


def _likeliest(readings: list[pd.Index], labels: pd.Index) -> pd.Index:
    """Choose the reading that has the rows in order, or else the fewest gaps."""
    if len(readings) == 1:
        return readings[0]

    def faults(times: pd.Index) -> tuple[bool, int]:
        steps = usual_steps(times.dropna().unique().sort_values())
        return not times.is_monotonic_increasing, int((steps != 1).sum())

    first, second = sorted(readings, key=faults)[:2]
    differ = pd.factorize(first, sort=True)[0] != pd.factorize(second, sort=True)[0]
    if faults(first) == faults(second) and differ.any():
        raise AmbiguousDatesError(
            f"Dates such as {labels[differ.argmax()]!r} can be read with the day or "
            "the month first, and the order of the rows depends on which. Convert them "
            "with pd.to_datetime(dates, format=...)."
        )
    return first


def finer_fields(fields: Sequence[pd.Index]) -> dict[str, pd.Index]:
    """Pick out, by name, the fields that divide a year or a day; coarsest first."""
    return {
        kind: field
        for kind, pattern in _FINER.items()
        for field in fields
        if re.fullmatch(rf"(.*[ _.]|f)?({pattern})", _lower(field.name))
    }


def subdivided(times: pd.Index, finer: dict[str, pd.Index]) -> pd.Index:
    """Combine years or dates with their ``finer_fields``.

    Quarters and months of a year give periods, and any other fields give ranks.
    """
    for kind, field in finer.items():
        if times.is_unique or times.hasnans or field.hasnans:
            break
        if kind in ("hour", "minute") and getattr(times, "freqstr", "") == "Y-DEC":
            continue  # a duration, or another count of time
        parts = _ordinals(field)
        is_part = np.isin(parts, range(1, _PER_YEAR.get(kind, 0) + 1)).all()
        if is_part and isinstance(times, pd.PeriodIndex) and times.freqstr[0] in "YAQ":
            combined = periods(times.year.to_numpy(), parts, kind)
        else:
            ranks = (pd.factorize(x, sort=True)[0] for x in (times, parts))
            combined = next(ranks) * len(times) + next(ranks)
            combined = pd.Index(pd.factorize(combined, sort=True)[0], name=RANKS)
        times = combined if combined.nunique() > times.nunique() else times
    return times


def _ordinals(field: pd.Index) -> Array:
    """Number the values of a field, such as 3, Q3 or March, in their natural order."""
    if field.dtype.kind in "iuf":
        return field.to_numpy(float)
    codes, distinct = pd.factorize(field)
    text = pd.Index([str(value).strip().lower() for value in distinct])
    months = _parse(text.str[:3], "%b")
    if months is not None:
        return np.asarray(months.month)[codes]
    digits = text.str.replace(r"\D", "", regex=True)
    return digits.astype(float).to_numpy()[codes] if all(digits) else codes
