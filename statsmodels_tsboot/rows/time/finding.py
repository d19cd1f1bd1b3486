"""The time and the unit of a fit's rows: as given, as declared, or as labels show."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import MIN_ROWS
from ...common.errors import Cautions, caution
from ...common.options import listing
from ...dates.parts import divides, is_unfamiliar, part_kind, subdivided
from ...dates.reading import RANKS, Reading, lower, read_dates, run_together
from ...dates.timeline import Timeline, index_timeline, levels_of, names_units
from ..panel.building import FEWEST_PERIODS
from ..panel.jackknife import FEWEST_UNITS
from .rows import Rows

_COUNTERS = ("t", "time", "period", "wave", "year", "date")


def grouping_timeline(
    rows: Rows, time: Any, has_units: bool
) -> tuple[Timeline | None, Cautions]:
    """Return times that the rows are to be sorted and grouped by, if there are any."""
    source, found = "time", index_timeline(rows.index)
    units = rows.groups if has_units else None
    if time is None and rows.is_static and rows.select(rows.time) is not None:
        time, source = rows.time, "the times of the fit's cov_type"
    if time is None and units is not None:
        time = _beside(units, rows.index)
    if time is None:
        return _indexed_panel(found, rows) if found and rows.is_static else (None, ())
    timeline = replace(given_timeline(rows, time, source), units=units)
    if timeline.repeats and timeline.is_series and units is None:
        return replace(timeline, values=pd.RangeIndex(rows.count, name=RANKS)), ()
    if not (rows.is_static or timeline.is_in_order):
        raise ValueError(
            f"{timeline.fault()}. This model was fitted to its rows as one series in "
            "time order, which time= cannot mend. Sort the rows, keep one unit, and "
            "fit again."
        )
    if units is not None and not timeline.repeats and units.nunique() > 1:
        raise ValueError(
            "unit= is for a panel, but no two rows share a time. Give time= the "
            "periods that the units share, or leave unit= out."
        )
    return timeline, ()


def _beside(units: pd.Index, index: pd.Index | None) -> pd.Index:
    """Return the index's times, which declared units show to be a panel's."""
    others = [level for level in levels_of(index) if not level.equals(units)]
    found = index_timeline(pd.MultiIndex.from_arrays(others)) if others else None
    if found is not None:
        return found.values
    if index is not None and index.nlevels == 2 and len(others) == 1:
        return others[0]
    raise ValueError(
        "unit= needs the time of each row, and the index does not hold it. Pass time= "
        "too, with the name of the time column or with a value a row."
    )


def given_timeline(rows: Rows, time: Any, source: str = "time") -> Timeline:
    """Read ``time``: a name, a list of names, or the values."""
    is_list = isinstance(time, list) and 0 < len(time) < min(rows.count, MIN_ROWS)
    fields = [rows.given(own, "time") for own in (time if is_list else [time])]
    if is_list or isinstance(time, str):
        source = listing(time if is_list else [time])
    labels = pd.MultiIndex.from_arrays(fields) if fields[1:] else fields[0]
    for field in fields:
        Timeline(field, labels, source).check_complete()
    first = min(fields, key=lambda f: (read_dates(f) is None, bool(part_kind(f))))
    parts = [field for field in fields if field is not first]
    found = subdivided(_read(first, source), first.name, parts)
    timeline = Timeline(found.values, labels, source)
    timeline.check_complete()
    if found.doubt and not timeline.values.is_monotonic_increasing:
        raise ValueError(found.doubt)
    return timeline


def _read(labels: pd.Index, source: str) -> Reading:
    """Read labels that are known to be times."""
    is_ordered = isinstance(labels, pd.CategoricalIndex) and labels.ordered
    found = read_dates(labels) or read_dates(labels.rename("time"))
    if found is not None and not (found.doubt and is_ordered):
        return found
    if is_ordered and not (
        labels.categories.dtype.kind in "iuf"
        and labels.categories.is_monotonic_increasing
    ):
        return Reading(pd.Index(labels.codes))
    try:
        numbers = pd.to_numeric(
            labels.astype(object) if labels.dtype == "category" else labels
        )
        if numbers.dtype.kind in "iuf":
            values = numbers.to_numpy(float if numbers.dtype.kind == "f" else np.int64)
            times = pd.Index(values).where(np.isfinite(values))
            if numbers.dtype.kind == "f" or times.is_monotonic_increasing:
                return Reading(times)
            dates = run_together(values)
            return Reading(times if dates is None else dates)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"Expected dates, periods or numbers in {source}, all in one format; got "
        f"values such as {labels[0]!r} and {labels[-1]!r}. Convert them with "
        "pd.to_datetime(values, format=...)."
    )


def _indexed_panel(found: Timeline, rows: Rows) -> tuple[Timeline | None, Cautions]:
    """Return the dates of the index, if many rows share them."""
    if found.values.hasnans or not found.repeats or found.is_series:
        return None, ()
    units = (
        found.units
        if found.units is not None and are_units(found.units, found)
        else None
    )
    is_named = units is not None and any(map(names_units, units.names))
    is_wide = is_named and units is not None and units.nunique() >= FEWEST_UNITS
    is_dated = found.is_certain or read_dates(levels_of(found.labels)[0]) is not None
    if not is_dated or (len(found.distinct) < FEWEST_PERIODS and not is_wide):
        return None, ()
    # A panel's index has its units first, and a year's parts come after it.
    is_first = units is not None and levels_of(rows.index)[0].equals(
        levels_of(units)[0]
    )
    if is_named or is_first or (units is not None and found.is_certain):
        return found, ()
    return replace(found, units=units), caution(
        "time",
        f"{found.fault()}. Rows that share a time are taken as one period of a panel, "
        f"and not as one series. Pass {time_keyword(found, rows)} to confirm it, or "
        "time=range(len(data)) if they are one series in order.",
    )


def time_keyword(found: Timeline, rows: Rows) -> str:
    """Write the argument that declares these times, of the index or of the frame."""
    names = list(found.labels.names)
    if None not in names:
        return f"time={names if names[1:] else names[0]!r}"
    if found.labels.nlevels > 1:
        return "time= a date for each row"
    place = [level.equals(found.labels) for level in levels_of(rows.index)]
    return "time=data.index" + f".get_level_values({place.index(True)})" * (
        len(place) > 1
    )


def are_units(units: pd.Index, timeline: Timeline) -> bool:
    """Tell whether no unit has two rows in a period."""
    codes = pd.factorize(units, use_na_sentinel=False)[0]
    return pd.Index(codes * len(timeline.distinct) + timeline.periods).is_unique


def likely_timeline(rows: Rows) -> tuple[Timeline | None, Cautions]:
    """Return the times that rows seem to have as one series, and any doubts."""
    indexed = index_timeline(rows.index)
    if indexed and (indexed.is_certain or read_dates(levels_of(indexed.labels)[0])):
        return indexed, ()
    column = column_timeline(rows)
    if column is None and rows.groups is not None:
        return None, caution(
            "time",
            "The fit's cov_type puts its rows in groups, but does not give their "
            "times, so they are taken as one series. That is wrong for a panel: pass "
            "time= with the name of its time column, or with a value a row.",
        )
    if column is None or column.is_series:
        return None if column else indexed, ()
    remedy = "sort the data by it, and fit again"
    return None, caution(
        "time",
        f"{column.fault()}. The rows are taken as one series in the order given, which "
        "is wrong if that is their time: "
        f"{'pass ' + time_keyword(column, rows) if rows.is_static else remedy}. "
        "If they are one series in order, pass time=range(len(data)).",
    )


def column_timeline(rows: Rows) -> Timeline | None:
    """Return the frame's times that have the rows in order, or else its finest."""
    columns = list(rows.columns())
    parts = [column for column in columns if part_kind(column) and not column.hasnans]
    dated = _timelines([(own, read_dates(own)) for own in columns], parts, columns)
    # A counter of periods settles the matter only where no dates contradict it.
    if all(t.values.is_monotonic_increasing and t.repeats for t in dated):
        counted = _timelines([(own, _counter(own)) for own in columns], parts, columns)
        dated += [t for t in counted if t.is_in_order or not dated]
    if not dated or rows.has_frame_changed():
        return None
    return max(dated, key=lambda t: (t.is_in_order, len(t.distinct)))


def _timelines(
    read: list[tuple[pd.Index, Reading | None]],
    parts: list[pd.Index],
    columns: list[pd.Index],
) -> list[Timeline]:
    timelines = []
    for column, found in read:
        if found is None or column.isna().mean() > 0.5:
            continue
        known = found.values.notna()
        column, found = column[known], found._replace(values=found.values[known])
        own = [part[known] for part in parts if part.name != column.name]
        if not own and not found.values.is_unique:
            others = (x[known] for x in columns if not names_units(x.name))
            own = [
                x
                for x in others
                if x.dtype.kind != "f"
                and divides(found.values, x)
                and not is_unfamiliar(x)
            ][:1]
        values = subdivided(found, column.name, own).values
        labels = (
            column
            if values is found.values
            else pd.MultiIndex.from_arrays([column, *own])
        )
        timelines.append(
            Timeline(values, labels, f"column {listing(labels.names)}", False)
        )
        if found.values.nunique() < 2 and not timelines[-1].is_in_order:
            timelines.pop()  # one date, as that of a download
    return timelines


def _counter(column: pd.Index) -> Reading | None:
    """Read a column of evenly spaced numbers that has the name of a time."""
    name = lower(column.name)
    if name not in _COUNTERS or column.dtype.kind not in "iuf" or column.hasnans:
        return None
    values = np.unique(column.to_numpy(float))
    is_season = name == "period" and len(values) in (4, 12)
    is_even = name == "date" or (np.diff(values) == 1).all()
    is_time = len(values) >= FEWEST_PERIODS and is_even and not is_season
    return Reading(pd.Index(column.to_numpy(float)), False) if is_time else None
