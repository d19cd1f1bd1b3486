"""Which rows of several fits were observed at the same time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError
from ...dates.reading import RANKS, are_years, names_time, periods, read_dates
from ...dates.spacing import Dates
from ...dates.timeline import Timeline, kept_rows
from ...estimators.equations.base import equations_of
from ..panel.building import Draws
from ..time.arranging import DatedFit
from ..time.finding import column_timeline
from ..time.rows import Rows
from .stacked import Stacked

_REMEDY = "Give the data an index of dates, or pass time={name: values, ...}."
_MONTHS = {1: "M", 3: "Q", 12: "Y"}


def stack(fits: Mapping[str, DatedFit], draws: Draws) -> Stacked:
    """Line fits up by their times, or else by their rows' labels."""
    models = {}
    for name, fit in fits.items():
        equations = equations_of(fit.by_period(None, draws))
        if equations is None:
            raise UnsupportedError(
                f"Fit {name!r} cannot be joined to others: it has no estimating "
                "equations by period. Bootstrap it by itself."
            )
        models[name] = equations
    found = {name: _timeline(name, fit) for name, fit in fits.items()}
    for name, (_, doubts) in found.items():
        models[name].cautions += doubts
    stamps, is_spaced = _stamps(fits, {name: own for name, (own, _) in found.items()})
    # A dynamic model has no equations for its first rows, or a projection its last.
    origins = (model.origin for model in models.values())
    stamps = [own.own_rows(x) for own, x in zip(origins, stamps, strict=True)]
    whole = _union(stamps)
    times, gaps = Timeline(whole, whole).distances() if is_spaced else (None, ())
    stacked = Stacked(models, [whole.get_indexer(own) for own in stamps], times)
    stacked.origin = replace(stacked.origin, dates=whole.rename(None))
    stacked.cautions += gaps
    return stacked


def _union(stamps: list[pd.Index]) -> pd.Index:
    return reduce(pd.Index.union, stamps).sort_values()


def _misaligned(first: str, second: str, why: str, remedy: str = _REMEDY) -> ValueError:
    return ValueError(
        f"Fits {first!r} and {second!r} cannot be aligned: {why}. {remedy}"
    )


def _timeline(name: str, fit: DatedFit) -> tuple[Timeline | None, Cautions]:
    """Return a fit's times, after the usual checks of their order."""
    if fit.timeline is not None:
        return fit.timeline, ()
    found, _, cautions = fit.as_series()
    cautions = tuple(own for own in cautions if own.kind != "gap")
    if found is not None and found.is_certain and not found.is_series:
        raise ValueError(
            f"Fit {name!r} cannot be aligned with others. {found.fault()}, and it "
            "cannot be taken as a panel. Fit it to one series."
        )
    for own in (found, column_timeline(fit.rows)):
        is_dated = own and (
            own is not found or own.labels.nlevels > 1 or _are_dates(own)
        )
        if own and is_dated and own.is_series and len(own.values) == fit.rows.count:
            return own, cautions
    return None, cautions


def _are_dates(timeline: Timeline) -> bool:
    return read_dates(timeline.labels) is not None


def _stamps(
    fits: Mapping[str, DatedFit], found: dict[str, Timeline | None]
) -> tuple[list[pd.Index], bool]:
    """Return each fit's times in one type; also tell whether steps are distances."""
    timelines = {name: own for name, own in found.items() if own is not None}
    if len(timelines) < len(fits):
        for name, own in timelines.items():
            if not own.source.startswith("column"):
                undated = next(other for other in fits if other not in timelines)
                raise _misaligned(name, undated, "only the first has times")
        rows = {name: fit.rows for name, fit in fits.items()}
        stamps, is_spaced = _labels(rows)
        _check_columns(rows, stamps)
        return stamps, is_spaced
    is_panel = {n: fits[n].timeline is not None for n in fits}
    if all(
        t.values.name != RANKS and (is_panel[n] or not t.repeats)
        for n, t in timelines.items()
    ):
        return _comparable(
            {name: own.distinct for name, own in timelines.items()}
        ), True
    labels = [
        t.labels[np.unique(t.periods, return_index=True)[1]]
        if is_panel[n]
        else t.labels
        for n, t in timelines.items()
    ]
    return _in_common_order(
        labels, list(fits), "their times differ, and are not dates"
    ), False


def _check_columns(fits: dict[str, Rows], stamps: list[pd.Index]) -> None:
    """Refuse an alignment by position that a column of times contradicts."""
    seen: dict[Any, tuple[str, pd.Series]] = {}
    for (name, rows), at in zip(fits.items(), stamps, strict=True):
        for column in rows.columns():
            if names_time(column.name) or column.dtype.kind == "M":
                own = pd.Series(column.astype(str), at)[column.notna()]
                first, other = seen.setdefault(column.name, (name, own))
                ours, theirs = own.align(other, join="inner")
                if column.nunique() > len(column) / 2 and (ours != theirs).mean() > 0.5:
                    why = f"their column {column.name!r} differs from row to row"
                    raise _misaligned(first, name, why)


def _in_common_order(
    labels: list[pd.Index], names: list[str], why: str
) -> list[pd.Index]:
    """Number labels that are each in order, and overlap so as to give one order."""
    # A label that repeats is told from itself by its count.
    series = [pd.Series(own.to_flat_index()) for own in labels]
    keys = [
        pd.Index(
            list(zip(x, x.groupby(x).cumcount(), strict=True)), tupleize_cols=False
        )
        for x in series
    ]
    whole = max(keys, key=len)
    for own in sorted(keys, key=lambda own: -own.isin(whole).sum()):
        shared = np.flatnonzero(own.isin(whole))
        if len(shared):
            before = own[: shared[0] * (own[shared[0]] == whole[0])]
            after = own[shared[-1] + 1 :] if own[shared[-1]] == whole[-1] else own[:0]
            whole = before.append(whole).append(after)
    found = [whole.get_indexer(own) for own in keys]
    for name, at in zip(names, found, strict=True):
        if at[0] < 0 or (np.diff(at) <= 0).any():
            raise _misaligned(next(n for n in names if n != name), name, why)
    return list(map(pd.Index, found))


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
    local = times.tz_localize(None).normalize()
    if local.is_unique:  # days, whatever their time and zone
        return local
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
    why = "their rows' labels have no common order"
    if not all(own.is_unique for own in labels):
        raise _misaligned(longest, shortest, why)
    return _in_common_order(labels, list(fits), why), False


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
