"""Which rows of several fits were observed at the same time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.dates import RANKS, are_years, periods
from ...common.errors import UnsupportedError
from ...common.spacing import Dates
from ...common.timeline import Timeline, kept_rows, series_times
from ...estimators.equations.base import equations_of
from ..time.arranging import DatedFit
from ..time.finding import ADVICE, column_timeline, likely_timeline
from ..time.rows import Rows
from .stacked import Stacked

_REMEDY = "Give the data an index of dates, or pass time={name: values, ...}."
_MONTHS = {1: "M", 3: "Q", 12: "Y"}


def stack(fits: Mapping[str, DatedFit]) -> Stacked:
    """Line fits up by their times, or else by their rows' labels."""
    models = {}
    for name, fit in fits.items():
        equations = equations_of(fit.by_period(None))
        if equations is None:
            raise UnsupportedError(
                f"Fit {name!r} cannot be joined to others: it has no estimating "
                "equations by period. Bootstrap it by itself."
            )
        models[name] = equations
    stamps = _times(fits)
    is_spaced = stamps is not None and all(x.name != RANKS for x in stamps)
    if stamps is None:
        stamps, is_spaced = _labels({name: fit.rows for name, fit in fits.items()})
    # A dynamic model has no equations for its first rows, or a projection its last.
    origins = (model.origin for model in models.values())
    stamps = [own.own_rows(x) for own, x in zip(origins, stamps, strict=True)]
    whole = _union(stamps)
    times = Timeline(whole, whole).distances() if is_spaced else None
    stacked = Stacked(models, [whole.get_indexer(own) for own in stamps], times)
    stacked.origin = replace(stacked.origin, dates=whole.rename(None))
    return stacked


def _union(stamps: list[pd.Index]) -> pd.Index:
    return reduce(pd.Index.union, stamps).sort_values()


def _misaligned(first: str, second: str, why: str, remedy: str = _REMEDY) -> ValueError:
    return ValueError(
        f"Fits {first!r} and {second!r} cannot be aligned: {why}. {remedy}"
    )


def _times(fits: Mapping[str, DatedFit]) -> list[pd.Index] | None:
    """Return each fit's times in one common type, or None if they have none."""
    found = {
        name: fit.timeline or _indexed(name, fit.rows) for name, fit in fits.items()
    }
    dated = [name for name, timeline in found.items() if timeline is not None]
    for name in found:
        column = None if found[name] else column_timeline(fits[name].rows)
        if (
            column
            and column.is_in_order
            and len(column.values) == fits[name].rows.count
        ):
            found[name] = column
    timelines = {name: own for name, own in found.items() if own is not None}
    if len(timelines) < len(fits):
        if dated:
            undated = next(name for name in fits if name not in timelines)
            raise _misaligned(dated[0], undated, "only the first has times")
        return None
    if any(own.values.name == RANKS for own in timelines.values()):
        first, *others = timelines
        labels = {name: set(own.labels) for name, own in timelines.items()}
        for name in others:
            sizes = {len(timelines[n].distinct) for n in (first, name)}
            if labels[name] != labels[first] or len(sizes) > 1:
                if not dated:
                    return None
                raise _misaligned(first, name, "their times differ, and are not dates")
        return [pd.RangeIndex(len(t.distinct), name=RANKS) for t in timelines.values()]
    return _comparable({name: own.distinct for name, own in timelines.items()})


def _indexed(name: str, rows: Rows) -> Timeline | None:
    """Return the dates of a fit's index, after the usual checks of their order."""
    timeline = likely_timeline(rows)
    if timeline is None:
        return None
    timeline.check_complete()
    if timeline.is_certain and timeline.repeats:
        raise ValueError(
            f"Fit {name!r} cannot be aligned with others. {timeline.fault()}, and it "
            "cannot be taken as a panel. Fit it to one series."
        )
    if not timeline.is_in_order:
        series_times(timeline, rows.index, rows.count, (), ADVICE * rows.is_static)
    return timeline if timeline.is_certain else None


def _comparable(times: dict[str, pd.Index]) -> list[pd.Index]:
    if not any(isinstance(own, Dates) for own in times.values()):
        return list(times.values())
    times = {name: _normalised(own) for name, own in times.items()}
    first, *others = times
    for name in others:
        kinds = _kind(times[first]), _kind(times[name])
        if kinds[0] != kinds[1]:
            why = f"the first has {kinds[0]}, and the second {kinds[1]}"
            raise _misaligned(first, name, why, "Fit both to times of one kind.")
        if isinstance(times[name], pd.DatetimeIndex):
            steps = [_step(own) for own in (times[first], times[name])]
            steps.append(_step(times[first].union(times[name])))
            if max(steps) > 1.5 * min(steps):
                why = "their dates differ in frequency, or fall between each other"
                raise _misaligned(first, name, why, "Fit both to the same dates.")
    return list(times.values())


def _normalised(times: pd.Index) -> pd.Index:
    """Turn months, quarters and years into periods, whichever day stands for them."""
    if not isinstance(times, Dates):
        values = times.to_numpy(float)
        is_years = are_years(values) and not (values % 1).any()
        return periods(values, 1, "Y") if is_years else times
    if isinstance(times, pd.PeriodIndex):
        if times.freqstr[0] in "YAQM":
            times = times.to_timestamp(how="end")
        elif times.freqstr[0] == "W":
            return times.to_timestamp(how="end").normalize()
        else:
            return times.to_timestamp()
    months = np.diff(times.year * 12 + times.month)
    if months.min() > 0 and _step(times) > 25:
        freq = _MONTHS.get(int(np.gcd.reduce(months)), "M")
        return times.tz_localize(None).to_period(freq)
    return times if times.tz is None else times.tz_convert("UTC")


def _step(dates: pd.Index) -> float:
    """Return the usual number of days between dates that are next to each other."""
    return float(np.quantile((dates[1:] - dates[:-1]) / pd.Timedelta(days=1), 0.25))


def _kind(times: pd.Index) -> str:
    if isinstance(times, pd.PeriodIndex):
        return {"M": "months", "Q": "quarters"}.get(times.freqstr[0], "years")
    if isinstance(times, pd.DatetimeIndex):
        return "dates" if times.tz is None else "dates with a time zone"
    return "numbers"


def _labels(fits: dict[str, Rows]) -> tuple[list[pd.Index], bool]:
    """Number undated rows alike in all fits; also tell whether steps are distances."""
    places = [pd.Index(kept_rows(rows.count, rows.dropped)) for rows in fits.values()]
    totals = {name: rows.count + len(rows.dropped) for name, rows in fits.items()}
    indexes = [rows.index for rows in fits.values()]
    labelled = [
        pd.Series(own.to_flat_index(), at)
        for own, at in zip(indexes, places, strict=True)
        if own is not None
    ]
    if len(set(totals.values())) == 1 and _agree(labelled):
        return places, True
    longest, shortest = (pick(totals, key=totals.__getitem__) for pick in (max, min))
    if longest == shortest:
        shortest = list(fits)[-1]
    if len(labelled) < len(fits):
        why = f"they have {totals[longest]} and {totals[shortest]} rows, with no labels"
        raise _misaligned(longest, shortest, why)
    labels = [pd.Index(own.to_numpy()) for own in labelled]
    counted = [n for n, x, at in zip(fits, labels, places, strict=True) if x.equals(at)]
    for first, second in combinations(counted, 2):
        if totals[first] != totals[second] and not _share_data(
            fits[first], fits[second]
        ):
            why = "both count their rows from 0, and may not start at the same time"
            raise _misaligned(first, second, why)
    if all(x.dtype.kind in "iuf" and Timeline(x, x).is_in_order for x in labels):
        return labels, False
    whole = max(labels, key=len)
    if whole.is_unique:
        found = [whole.get_indexer(own) for own in labels]
        if all(at[0] >= 0 and (np.diff(at) > 0).all() for at in found):
            return list(map(pd.Index, found)), False
    raise _misaligned(longest, shortest, "their rows' labels have no common order")


def _agree(labelled: list[pd.Series]) -> bool:
    """Tell whether rows in the same position have the same label."""
    if not labelled:
        return True
    pairs = pd.concat(labelled)
    return bool(pairs.groupby(level=0).nunique().max() <= 1)


def _share_data(first: Rows, second: Rows) -> bool:
    """Tell whether two fits have a variable in common, which is equal row by row."""
    ours, theirs = (kept_rows(rows.count, rows.dropped) for rows in (first, second))
    common = np.intersect1d(ours, theirs)

    def values(rows: Rows) -> set[bytes]:
        at = np.searchsorted(kept_rows(rows.count, rows.dropped), common)
        return {column[at].tobytes() for column in _variables(rows)}

    return not values(first).isdisjoint(values(second))


def _variables(rows: Rows) -> list[Array]:
    """List a fit's numeric variables, less those that any sample might have."""
    exog = () if rows.regressors is None else (x for _, x in rows.regressors.items())
    columns = [
        *rows.columns(),
        *exog,
        *([] if rows.outcome is None else [rows.outcome]),
    ]
    numbers = (
        x.to_numpy(float, na_value=np.nan)
        for x in columns
        if x.dtype.kind in "iuf" and len(x) == rows.count
    )
    return [x for x in numbers if len(np.unique(np.diff(x, 2).round(9))) > 12]
