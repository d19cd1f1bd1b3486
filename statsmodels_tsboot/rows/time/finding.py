"""The time of a fit's rows: as given, as declared, or as their labels show it.

What is certain is used or refused. What is only likely gets a warning.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import MIN_ROWS, Array
from ...common.dates import AmbiguousDatesError, as_dates, finer_fields, subdivided
from ...common.errors import warn
from ...common.options import listing, suggestion
from ...common.timeline import Timeline, index_timeline, levels_of, number_units
from .rows import Rows

FEWEST_PERIODS = 4
ADVICE = " Or pass time=, which takes a static model's rows in any order."
_MOST_NAMES = 12
_COUNTERS = ("t", "time", "period", "wave", "year")


def certain_timeline(rows: Rows, time: Any) -> Timeline | None:
    """Return times that the rows are to be sorted and grouped by, if there are any."""
    if time is not None:
        timeline = given_timeline(rows, time)
        if not (rows.is_static or timeline.is_in_order):
            raise ValueError(
                f"{timeline.fault()}. This model was fitted to its rows as one series "
                "in time order, which time= cannot mend. Sort the rows, keep one unit, "
                "and fit again."
            )
        return timeline
    if not rows.is_static:
        return None
    if rows.time is not None and rows.select(rows.time) is not None:
        return given_timeline(rows, rows.time, "the times of the fit's cov_type")
    return _indexed_panel(rows)


def given_timeline(rows: Rows, time: Any, source: str = "time") -> Timeline:
    """Read ``time``: a name, a list of names, or the values."""
    is_list = isinstance(time, list) and 0 < len(time) < min(rows.count, MIN_ROWS)
    if is_list or not hasattr(time, "__len__") or isinstance(time, str):
        names = time if is_list else [time]
        fields = _coarsest_first([_named(rows, name) for name in names])
        source = listing(names)
    else:
        values = rows.select(time)
        if values is None:
            raise ValueError(
                f"time must name a column or an index level, or hold one value for "
                f"each of the {rows.count} rows; got shape {np.shape(time)}."
            )
        fields = [values]
    times = _read(fields[0], source)
    labels = fields[0] if len(fields) == 1 else pd.MultiIndex.from_arrays(fields)
    for field in fields[1:]:
        if field.hasnans:
            Timeline(field, labels, source).check_complete()
        times = subdivided(times, finer_fields([field]) or {"": field})
    timeline = Timeline(times, labels, source)
    timeline.check_complete()
    return timeline


def _coarsest_first(fields: list[pd.Index]) -> list[pd.Index]:
    """Put months, days and the like after the rest, in the calendar's order."""
    finer = list({id(field): field for field in finer_fields(fields).values()}.values())
    coarse = [field for field in fields if not any(field is f for f in finer)]
    return coarse + finer if coarse else fields


def _named(rows: Rows, name: Hashable) -> pd.Index:
    names = rows.names()
    if name in names:
        return rows.field(name)
    texts = [str(known) for known in names]
    known = f" It has {listing(texts)}." if 0 < len(names) <= _MOST_NAMES else ""
    raise ValueError(
        f"The fit's data have no column or index level {name!r}."
        f"{suggestion(str(name), texts)}{known} Only a statsmodels formula keeps the "
        "columns that a model does not use; otherwise give time= a value a row, as in "
        "time=data['date']."
    )


def _read(labels: pd.Index, source: str) -> pd.Index:
    """Read labels that are known to be times."""
    dates = as_dates(labels)
    if dates is not None:
        return dates
    try:
        numbers = pd.to_numeric(
            labels.astype(object) if labels.dtype == "category" else labels
        )
        if numbers.dtype.kind in "iuf":
            is_whole = numbers.dtype.kind != "f" and not numbers.hasnans
            values = numbers.to_numpy(np.int64 if is_whole else float)
            return pd.Index(values).where(np.isfinite(values))
    except (TypeError, ValueError):
        if isinstance(labels, pd.CategoricalIndex) and labels.ordered:
            return pd.Index(labels.codes).where(labels.codes >= 0)
    raise ValueError(
        f"Expected dates, periods or numbers in {source}, all in one format; got "
        f"values such as {labels[0]!r} and {labels[-1]!r}. Convert them with "
        "pd.to_datetime(values, format=...)."
    )


def _indexed_panel(rows: Rows) -> Timeline | None:
    """Return the dates of the index, if rows share them."""
    timeline = index_timeline(rows.index)
    if timeline is None or not timeline.is_certain or timeline.is_in_order:
        return None
    timeline.check_complete()
    if not timeline.repeats or len(timeline.distinct) < FEWEST_PERIODS:
        return None
    if not _are_units(timeline.units, timeline):
        warn(
            f"{timeline.fault()}. Rows that share a time are taken as one period of a "
            "panel, and not as one series. Pass time= to confirm it, as in "
            "time=data.index, or to give finer times."
        )
    return timeline


def likely_timeline(rows: Rows) -> Timeline | None:
    """Return the times that rows seem to have, as one series; warn if they are not."""
    indexed = index_timeline(rows.index)
    if indexed is not None and indexed.is_certain:
        return indexed
    column = column_timeline(rows)
    if column is None and rows.groups is not None:
        warn(
            "The fit's cov_type puts its rows in groups, but does not give their "
            "times, so they are taken as one series. That is wrong for a panel: pass "
            "time= with the name of its time column, or with a value a row."
        )
    elif column is None:
        return indexed
    elif not column.is_in_order:
        name = column.source.removeprefix("column ")
        warn(
            f"{column.fault()}. The rows are taken as one series in the order given, "
            f"which is wrong if that is their time: pass time={name}. "
            "If they are one series in order, pass time=range(len(data))."
        )
    return None


def column_timeline(rows: Rows) -> Timeline | None:
    """Return the frame's times that have the rows in order, or else its finest."""
    columns = list(rows.columns())
    dated = _timelines(columns, _dates_in, rows.count)
    # A counter of periods settles the matter only where no dates contradict it.
    if all(t.values.is_monotonic_increasing and t.repeats for t in dated):
        counted = _timelines(columns, _counter_in, rows.count)
        dated += [t for t in counted if t.is_in_order or not dated]
    if not dated or rows.has_frame_changed():
        return None
    return max(dated, key=lambda t: (t.is_in_order, len(t.distinct)))


def _timelines(
    columns: list[pd.Index], read: Callable[[pd.Index], pd.Index | None], count: int
) -> list[Timeline]:
    found = []
    for column in columns:
        coarse = read(column)
        if coarse is None or coarse.nunique() < 2 or 2 * coarse.isna().sum() > count:
            continue
        finer = finer_fields([other for other in columns if other is not column])
        times = subdivided(coarse, finer)
        used = [] if times is coarse else [field.name for field in finer.values()]
        name = [column.name, *used] if used else column.name
        known = times.notna()
        found.append(Timeline(times[known], column[known], f"column {name!r}", False))
    return found


def _dates_in(column: pd.Index) -> pd.Index | None:
    try:
        return as_dates(column)
    except AmbiguousDatesError:
        return None


def _counter_in(column: pd.Index) -> pd.Index | None:
    """Return a column of consecutive whole numbers that has the name of a time."""
    name = str(column.name).lower()
    if name not in _COUNTERS or column.dtype.kind not in "iuf" or column.hasnans:
        return None
    values = np.unique(column.to_numpy(float))
    is_season = name == "period" and len(values) in (4, 12)
    if len(values) < FEWEST_PERIODS or is_season or (np.diff(values) != 1).any():
        return None
    return pd.Index(column.to_numpy(float))


def _are_units(units: Array | None, timeline: Timeline) -> bool:
    if units is None:
        return False
    return pd.Index(units * len(timeline.distinct) + timeline.periods).is_unique


def with_units(rows: Rows, timeline: Timeline) -> Timeline:
    """Say which unit each row of a panel belongs to, as well as can be told."""
    if _are_units(timeline.units, timeline):
        return timeline
    groups = None if rows.groups is None else rows.select(rows.groups)
    fields = [*levels_of(rows.index), *([] if groups is None else [groups])]
    fewest, units = rows.count // FEWEST_PERIODS, None
    for field in (*fields, *rows.columns()):
        if field.dtype.kind == "f" and (field[:50] % 1 != 0).any():
            continue
        try:
            codes = number_units([field])
        except TypeError:  # a column of lists
            continue
        if codes is not None and codes.max() < fewest and _are_units(codes, timeline):
            fewest, units = codes.max(), codes
    if units is None:
        units = _stacked_units(timeline.periods)
    return replace(timeline, units=units)


def _stacked_units(periods: Array) -> Array:
    """Guess the units of rows that are stacked by unit, or else by period."""
    steps = np.diff(periods)
    if (steps >= 0).all():
        return np.arange(len(periods)) - np.searchsorted(periods, periods)
    return np.append(0, np.cumsum(steps * np.sign(np.median(steps)) <= 0))
