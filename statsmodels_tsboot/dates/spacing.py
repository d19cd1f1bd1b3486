"""The distances between times, counted in their usual step."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from ..common.arrays import Array

_LONGEST_HOLIDAY = 5  # trading days
_DAY = np.timedelta64(1, "D")

Dates: TypeAlias = pd.DatetimeIndex | pd.PeriodIndex


def usual_steps(times: pd.Index) -> Array:
    """Return the steps between increasing dates or numbers: 1, except at a gap."""
    if len(times) < 2:
        return np.ones(0)
    if isinstance(times, Dates):
        return _calendar_steps(times)
    return _relative(np.diff(times.to_numpy()).astype(float))


def without_clock_changes(times: pd.Index) -> pd.Index:
    """Undo the hour that local clocks skip and repeat, on nights when they do."""
    if (
        not isinstance(times, pd.DatetimeIndex)
        or times.tz
        or times.freq
        or times.hasnans
    ):
        return times
    steps, hour = np.diff(times.to_numpy()), np.timedelta64(1, "h")
    if len(steps) < 2 or not 0 < (usual := np.median(steps / hour)) <= 1:
        return times
    jumps, after = (steps / hour - usual).round(6), times[1:]
    is_night = (after.hour <= 4) & (after.day_of_week == 6)
    is_change = (np.abs(jumps) == 1) & is_night & after.month.isin([3, 4, 9, 10, 11])
    moved = times - np.append(0, np.cumsum(jumps * is_change)).astype(int) * hour
    return moved if moved.is_monotonic_increasing and moved.is_unique else times


def _calendar_steps(dates: Dates) -> Array:
    if isinstance(dates, pd.PeriodIndex):
        if dates.freqstr[0] in "YAQMW":  # these have no weekends to allow for
            return _relative(np.diff(dates.asi8).astype(float))
        dates = dates.to_timestamp()
    if dates.freq is not None:
        return np.ones(len(dates) - 1)
    local = dates.tz_localize(None).to_numpy()
    instants = local if dates.tz is None else dates.tz_convert(None).to_numpy()
    elapsed, days = np.diff(instants) / _DAY, local.astype("datetime64[D]")
    apart = np.diff(days) / _DAY
    usual = np.median(apart)
    months = np.diff(local.astype("datetime64[M]")).astype(float)
    if elapsed.min() >= 25 and months.min() > 0 and (apart % 7).any() and np.ptp(apart):
        return _relative(months)
    if apart.min() == 0:
        return _intraday_steps(local, elapsed) if usual == 0 else _relative(elapsed)
    if usual < 7 and _is_weekly_timetable(days):
        return _daily_steps(days)
    # Holidays move a weekly date by a few days, and fiscal months have 4 to 6 weeks.
    is_usual = np.abs(apart - usual) <= usual / 2
    if usual >= 7 and is_usual.mean() > 0.8:
        return np.maximum(np.round(apart / apart[is_usual].mean()), 1)
    return _relative(elapsed)


def _open_weekdays(days: Array) -> Array:
    weekdays = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    return np.asarray(weekdays > 0.25 * weekdays.max())


def _is_weekly_timetable(days: Array) -> bool:
    """Tell whether most rows follow each other on the weekdays that have any."""
    steps = np.busday_count(days[:-1], days[1:], weekmask=_open_weekdays(days).tolist())
    return bool(np.median(steps) == 1)


def _daily_steps(days: Array) -> Array:
    is_open = _open_weekdays(days)
    if is_open.all():
        return np.diff(days) / _DAY
    steps = np.busday_count(days[:-1], days[1:], weekmask=is_open.tolist()).astype(
        float
    )
    return np.where(steps > _LONGEST_HOLIDAY + 1, steps, 1.0)


def _intraday_steps(local: Array, elapsed: Array) -> Array:
    """Count steps, passing over the nights, breaks and weekends that recur."""
    steps, days = _relative(elapsed), local.astype("datetime64[D]")
    overnight = np.diff(days) > np.timedelta64(0, "D")
    if not overnight.any():
        return steps
    dates, sizes = np.unique(days, return_counts=True)
    long = np.flatnonzero(steps > 1)
    _, kinds, counts = np.unique(
        (local - days)[long], return_inverse=True, return_counts=True
    )
    steps[long[counts[kinds] > max(len(dates) / 2, 2)]] = 1.0
    if np.median(elapsed[overnight]) > 2 * np.median(elapsed):
        steps[overnight] = 1.0
    if not _open_weekdays(dates).all():
        steps[np.diff(days) > _DAY] = 1.0
    missed = (_daily_steps(dates) - 1) * np.median(sizes)
    steps[overnight] = np.maximum(steps[overnight], 1 + missed)
    return steps


def _relative(distances: Array) -> Array:
    """Express distances in usual steps, as whole numbers if the spacing is regular."""
    steps = distances / np.quantile(distances, 0.5, method="lower")
    whole = np.maximum(np.round(steps), 1.0)
    return whole if np.mean(np.abs(steps - whole) < 0.2) > 0.95 else steps
