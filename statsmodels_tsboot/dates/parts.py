"""Times in several fields: a year or a day, and the fields that divide it.

A part has an order of its own, which may start anywhere: a fiscal year begins in July,
and a 12-hour clock at 12. The rows show where, if they are in order.
"""

import re

import numpy as np
import pandas as pd

from ..common.arrays import Array
from .reading import RANKS, Reading, lower, periods

# The usual names of parts, coarsest first, and the largest number that each takes.
_KINDS = {
    "half": ("half|semester|season", 4),
    "Q": ("quarter|qtr|quart|q", 4),
    "M": ("month|mon|mth|mo|mm|m", 12),
    "period": ("period|cycle|shift|session|ampm", 366),
    "week": ("week|wk|weekofyear", 53),
    "day": ("day|dd|d|doy|weekday", 366),
    "h": ("hour|hr|time", 2400),
    "min": ("minute", 59),
}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CLOCK = r"(\d\d?)(?::(\d\d))?(?::(\d\d))? ?(?:([ap])\.?m\.?)?"


def part_kind(field: pd.Index) -> str | None:
    """Return the part that a field is named as, unless its numbers cannot be that."""
    for kind, (names, largest) in _KINDS.items():
        if re.fullmatch(rf"(.*[ _.]|f|iso)?({names})", lower(field.name)):
            if field.dtype.kind not in "iuf":
                return None if field.dtype.kind in "bM" else kind
            values = field.dropna().unique().to_numpy(float)
            return kind if np.isin(values, np.arange(largest + 1)).all() else None
    return None


def subdivided(coarse: Reading, name: object, fields: list[pd.Index]) -> Reading:
    """Combine the times of the field ``name`` with their parts.

    The result has a ``doubt`` if neither the rows nor the calendar give its order.
    """
    times, doubt, kinds = coarse.values, coarse.doubt, [*_KINDS, None]
    if all(map(part_kind, fields)):
        fields = sorted(fields, key=lambda field: kinds.index(part_kind(field)))
    else:  # a coarser part changes less often
        fields = sorted(fields, key=lambda field: (field[1:] != field[:-1]).sum())
    for field in fields:
        if times.is_unique:
            break
        ranks, (parts, kind) = pd.factorize(times, sort=True)[0], _numbers(field)
        parts = _unwrapped(ranks, parts, kind)
        codes, distinct = pd.factorize(parts, sort=True)
        start = _start(ranks, codes)
        is_fiscal = [
            bool(re.match("f[ymq]|.*fisc", lower(n))) for n in (name, field.name)
        ]
        is_open = kind == "text" or (is_fiscal == [True, False] and kind != "ordered")
        if start is None and is_open:
            doubt = (
                f"Neither the rows nor the calendar give the order of {field.name!r} "
                f"within {name!r}. Combine them into one column of dates."
            )
        finer = None if start else _on_calendar(times, parts, kind)
        if finer is None:
            keys = ranks * len(distinct) + (codes - (start or 0)) % len(distinct)
            finer = pd.Index(pd.factorize(keys, sort=True)[0], name=RANKS)
        times = finer if finer.nunique() > times.nunique() else times
    return Reading(times, False, doubt)


def divides(times: pd.Index, field: pd.Index) -> bool:
    """Tell whether a field of any name runs through the parts of each year or day."""
    (parts, kind), count = _numbers(field), field.nunique()
    is_counted = kind != "text" and parts.min() <= 1 and np.ptp(parts) < count
    if kind == "text" and field.unique().astype(str).is_monotonic_increasing:
        return False  # units are sorted by name, and parts are not
    if getattr(times, "freqstr", None) in ("Y-DEC", "A-DEC"):
        fits = count in (2, 4, 12) or (
            is_counted and count in (13, 26, 52, 53, 365, 366)
        )
    else:
        fits = kind in ("h", "ampm") or (is_counted and count in (24, 48, 96))
    if not fits or field.hasnans:
        return False
    ranks = pd.factorize(times, sort=True)[0]
    parts = _unwrapped(ranks, parts, kind)
    return _start(ranks, pd.factorize(parts, sort=True)[0]) is not None


def is_unfamiliar(field: pd.Index) -> bool:
    """Tell whether a field is text that may as well name units as parts of a year."""
    if part_kind(field) or _numbers(field)[1] != "text":
        return False
    names = [str(name).strip().lower() for name in field.unique()]
    initials = "".join(name[:1] for name in names * 2)  # alike in many languages
    return "sond" not in initials and not {"spring", "summer", "winter"} < set(names)


def _numbers(field: pd.Index) -> tuple[Array, str | None]:
    """Number values such as 3, Q3, March or 3 PM; any other "text" by first use."""
    kind = part_kind(field)
    if isinstance(field, pd.CategoricalIndex) and field.ordered:
        own, kind = _numbers(field.categories.rename(field.name))
        is_usual = kind != "text" and (np.diff(own) > 0).all()
        return (own[field.codes], kind) if is_usual else (field.codes + 1.0, "ordered")
    if field.dtype.kind in "iuf":
        parts = field.to_numpy(float, na_value=np.nan)
        return parts, kind or ("week" if field.nunique() in (52, 53) else None)
    if isinstance(field, pd.TimedeltaIndex):
        return np.asarray(field / pd.Timedelta(hours=1)), "h"
    codes, distinct = pd.factorize(field)
    text = pd.Index([str(value).strip().lower() for value in distinct])
    if text.str[:3].isin(_MONTHS).all():
        return pd.Index(_MONTHS).get_indexer(text.str[:3])[codes] + 1.0, "M"
    if text.str.fullmatch(_CLOCK).all() and not text.str.isdigit().any():
        clock = text.str.extract(_CLOCK)
        hours = clock[[0, 1, 2]].astype(float).fillna(0) @ [1, 1 / 60, 1 / 3600]
        hours = hours.where(clock[3].isna(), hours % 12 + 12 * (clock[3] == "p"))
        return hours.to_numpy()[codes], "h"
    if text.isin(["am", "pm"]).all():
        return (text == "pm")[codes] * 1.0, "ampm"
    if text.str.fullmatch(r"\D*\d+\D*").all():
        return text.str.replace(r"\D", "", regex=True).astype(float).to_numpy()[
            codes
        ], kind
    return codes * 1.0, "text"


def _unwrapped(ranks: Array, parts: Array, kind: str | None) -> Array:
    """Count on where ISO weeks start again in a year, or a 12-hour clock in a day."""
    cycle = {"week": 53, "h": 12}.get(kind or "", 0)
    runs = np.cumsum(np.diff(ranks, prepend=ranks[0]) != 0)
    if not 0 < parts.max() < cycle + 1 or runs[-1] > len(ranks) / 4:
        return parts
    own = parts % 12 if kind == "h" else parts
    falls = (np.diff(own, prepend=own[0]) < 0) & (np.diff(runs, prepend=0) == 0)
    laps = pd.Series(falls).groupby(runs).cumsum()
    laps = (laps - np.floor(laps.groupby(runs).transform("median"))).to_numpy()
    spans = pd.Series(own + cycle * laps).groupby(runs).agg(np.ptp)
    is_sensible = falls.any() and spans.max() < (24 if kind == "h" else cycle + 3)
    return own + cycle * laps if is_sensible else parts


def _start(ranks: Array, codes: Array) -> int | None:
    """Return the first part of the cycle, if one has all adjacent rows in order."""
    steps, count = np.diff(ranks), codes.max() + 2
    if np.mean(steps == 0) < 0.4:
        return None
    before, after = codes[:-1][steps == 0], codes[1:][steps == 0]
    signs = np.sign(after - before) * (-1 if np.sign(steps).sum() < -2 else 1)
    # A start between two parts turns their order round.
    low, high = np.minimum(before, after) + 1, np.maximum(before, after) + 1
    turned = np.cumsum(np.bincount(low, signs, count) - np.bincount(high, signs, count))
    starts = np.flatnonzero(np.sum(signs < 0) + turned[:-1] == 0)
    return int(starts[0]) if len(starts) and signs.any() else None


def _on_calendar(times: pd.Index, parts: Array, kind: str | None) -> pd.Index | None:
    """Return true periods or dates, where the part is one that the calendar has."""
    freq = times.freqstr[0] if isinstance(times, pd.PeriodIndex) else ""
    if freq and freq in "YAQ" and kind in ("Q", "M"):
        is_part = np.isin(parts, np.arange(_KINDS[kind][1]) + 1).all()
        return periods(times.year.to_numpy(), parts, kind) if is_part else None
    if (
        freq == "M"
        and kind == "day"
        and parts.min() >= 1
        and (parts <= times.days_in_month).all()
    ):
        return times.to_timestamp() + pd.to_timedelta(parts - 1, "D")
    if isinstance(times, pd.DatetimeIndex) and kind in ("h", "min"):
        is_clock = parts.min() >= 0 and parts.max() <= (24 if kind == "h" else 59)
        return times + pd.to_timedelta(parts, kind).round("s") if is_clock else None
    return None
