"""When the rows were observed: their order, their repeats and the gaps between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .arrays import Array
from .dates import are_years, as_dates, finer_fields, names_time, periods, subdivided
from .errors import warn
from .spacing import usual_steps

Dropped = Sequence[int] | Array


@dataclass(frozen=True)
class Timeline:
    """The time of each row.

    Attributes
    ----------
    values : Index
        Dates, periods or numbers.
    labels : Index
        The same as the user wrote them.
    source : str
        Where they were found, for messages.
    is_certain : bool
        False for numbers that only look like times.
    units : ndarray, optional
        The unit of each row, numbered from zero, if the index names it.
    """

    values: pd.Index
    labels: pd.Index
    source: str = "the index"
    is_certain: bool = True
    units: Array | None = None

    @cached_property
    def _factors(self) -> tuple[Array, pd.Index]:
        if self.is_in_order:
            return np.arange(len(self.values)), self.values
        return pd.factorize(self.values, sort=True)

    @property
    def periods(self) -> Array:
        """The place of each row's time among the ``distinct`` ones."""
        return self._factors[0]

    @property
    def distinct(self) -> pd.Index:
        """The times in order, once each."""
        return self._factors[1]

    @property
    def repeats(self) -> bool:
        """Whether some rows share a time."""
        return len(self.distinct) < len(self.values)

    @property
    def is_in_order(self) -> bool:
        """Whether each row is later than the one before it."""
        return bool(self.values.is_monotonic_increasing and self.values.is_unique)

    def fault(self) -> str:
        """Say where rows that are not in order first go wrong."""
        if self.repeats:
            first = self.labels[int(self.values.duplicated().argmax())]
            return f"Times repeat in {self.source}, first {_text(first)}"
        row = int(np.argmax(np.diff(self.periods) < 0))
        later, earlier = (_text(self.labels[i]) for i in (row + 1, row))
        return f"In {self.source}, {later} follows {earlier}"

    def check_complete(self) -> None:
        """Refuse times that are missing."""
        if self.values.hasnans:
            raise ValueError(
                f"Some times in {self.source} are missing (NaT or NaN), so the order "
                "of the rows cannot be checked. Fill them in, or drop those rows."
            )

    def distances(self, dropped: Dropped = ()) -> Array | None:
        """Return the distinct times in usual steps, or None; warn of any gap."""
        steps = usual_steps(self.distinct)
        if self.is_in_order:
            skips = np.diff(kept_rows(len(self.values), dropped))
            steps = np.where(skips > 1, np.maximum(skips, steps), steps)
        rows = np.empty(len(self.distinct), dtype=int)
        rows[self.periods] = np.arange(len(self.periods))
        return _accumulate(steps, self.labels[rows])


def _text(label: object) -> str:
    return f"({', '.join(map(str, label))})" if isinstance(label, tuple) else str(label)


def kept_rows(nobs: int, dropped: Dropped) -> Array:
    """Return the original positions of the rows that were not dropped."""
    return np.delete(np.arange(nobs + len(dropped)), np.asarray(dropped, dtype=int))


def levels_of(index: pd.Index | None) -> list[pd.Index]:
    """Split an index into its levels."""
    count = 0 if index is None else index.nlevels
    return [index.get_level_values(j) for j in range(count)]  # type: ignore[union-attr]


def index_timeline(index: pd.Index | None) -> Timeline | None:
    """Return the times that an index holds or seems to hold."""
    levels = levels_of(index)
    found = [(_level_timeline(level), j) for j, level in enumerate(levels)]
    dated = [(timeline, j) for timeline, j in found if timeline is not None]
    if not dated:
        return None
    timeline, place = max(dated, key=lambda t: (t[0].is_certain, len(t[0].distinct)))
    if len(levels) == 1 or timeline.is_in_order:
        return timeline
    others = levels[:place] + levels[place + 1 :]
    finer = finer_fields(others) or _unnamed_parts(timeline.values, levels[place + 1 :])
    others = [x for x in others if not any(x is field for field in finer.values())]
    return replace(
        timeline,
        values=subdivided(timeline.values, finer),
        labels=index if finer else timeline.labels,
        units=number_units(others),
    )


def _level_timeline(level: pd.Index) -> Timeline | None:
    dates = as_dates(level)
    if dates is not None:
        return Timeline(dates, level)
    if level.dtype.kind not in "iuf" or level.hasnans or not len(level):
        return None
    numbers, is_named = level.to_numpy(float), names_time(level.name)
    if (level.name is None or is_named) and are_years(numbers):
        if (numbers % 1 == 0).all():
            return Timeline(periods(numbers, 1, "Y"), level, is_certain=False)
        is_named = True
    return Timeline(pd.Index(numbers), level, is_certain=False) if is_named else None


def _unnamed_parts(times: pd.Index, later: list[pd.Index]) -> dict[str, pd.Index]:
    """Take a level of 1 to 4, or 1 to 12, that follows years for their parts."""
    if later and later[0].name is None and getattr(times, "freqstr", "") == "Y-DEC":
        for kind, count in (("Q", 4), ("M", 12)):
            if set(later[0].unique()) == set(range(1, count + 1)):
                return {kind: later[0]}
    return {}


def number_units(fields: list[pd.Index]) -> Array | None:
    """Number the combinations of some fields from zero."""
    units = None
    for field in fields:
        codes, distinct = pd.factorize(field, use_na_sentinel=False)
        units = (
            codes if units is None else pd.factorize(units * len(distinct) + codes)[0]
        )
    return units


def read_times(
    index: pd.Index | None, nobs: int, dropped: Dropped = ()
) -> Array | None:
    """Check that rows are one series; return their times, or None if evenly spaced.

    Times count usual steps from the first row. ``index`` labels the rows that were
    kept, and ``dropped`` has the original positions of those that were not.
    """
    return series_times(index_timeline(index), index, nobs, dropped)


def series_times(
    timeline: Timeline | None,
    index: pd.Index | None,
    nobs: int,
    dropped: Dropped,
    advice: str = "",
) -> Array | None:
    """Do the work of ``read_times``; ``advice`` ends any complaint about the order."""
    if timeline is not None:
        timeline.check_complete()
        if not timeline.is_in_order:
            _complain(timeline, advice)
        elif timeline.is_certain or isinstance(timeline.values, pd.PeriodIndex):
            return timeline.distances(dropped)
    kept = kept_rows(nobs, dropped)
    return _accumulate(np.diff(kept).astype(float), kept if index is None else index)


def _complain(timeline: Timeline, advice: str) -> None:
    if timeline.repeats:
        advice = advice or " Bootstrap each unit by itself."
        warn(
            f"{timeline.fault()}. The rows are taken as one series in the order given, "
            f"which is wrong for a stacked panel.{advice}"
        )
    elif timeline.is_certain:
        is_text = timeline.labels.inferred_type == "string"
        first = ", after converting its text with pd.to_datetime" * is_text
        raise ValueError(
            f"The rows must be in time order. {timeline.fault()}. Sort the data with "
            f"sort_index(){first}, and fit again.{advice}"
        )
    else:
        warn(
            f"{timeline.fault()}. If these are times, the rows are out of order and "
            f"the results are wrong: sort them with sort_index().{advice} If not, drop "
            "them with reset_index()."
        )


def _accumulate(steps: Array, labels: pd.Index | Array) -> Array | None:
    gaps = np.flatnonzero(steps != 1)
    if not gaps.size:
        return None
    places = "; ".join(
        f"between {_text(labels[i])} and {_text(labels[i + 1])}" for i in gaps[:3]
    )
    more = f"; and {len(gaps) - 3} more" if len(gaps) > 3 else ""
    warn(
        f"Rows are missing or unevenly spaced: there is a gap {places}{more}. Method "
        "'dwb' uses the true distances; the others join the rows on either side."
    )
    return np.concatenate([[0.0], np.cumsum(steps)])
