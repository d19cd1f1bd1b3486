"""When the rows were observed: their order, their repeats and the gaps between them.

What the user did not declare, and is not a date type or unambiguous date text, is a
guess. A guess may bring a warning, and never an error.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.errors import Cautions, caution, issue
from .parts import divides, is_unfamiliar, part_kind, subdivided
from .reading import Reading, are_years, lower, names_time, periods, read_dates
from .spacing import Dates, usual_steps, without_clock_changes

Dropped = Sequence[int] | Array
_UNIT_NAME = re.compile(
    r".*(\bid|_id|unit|entity|firm|company|state|country|county|region|city|industry"
    r"|sector|asset|ticker|store|person|individual|group|provin|nation|district"
    r"|bank|school|plant|site|station|fund|stock|household).*"
)
# Rows in order are one series if under this share of them repeats a time.
_FEW_REPEATS = 0.1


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
        False for a guess.
    units : Index, optional
        The unit of each row, where that is known.
    cautions : tuple of Caution
        What was guessed, and may be wrong.
    """

    values: pd.Index
    labels: pd.Index
    source: str = "the index"
    is_certain: bool = True
    units: pd.Index | None = None
    cautions: Cautions = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", without_clock_changes(self.values))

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

    @property
    def is_series(self) -> bool:
        """Whether the rows are in order, but for a few that share a time."""
        is_few = len(self.distinct) > (1 - _FEW_REPEATS) * len(self.values)
        return is_few and bool(self.values.is_monotonic_increasing)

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

    def distances(self, dropped: Dropped = ()) -> tuple[Array | None, Cautions]:
        """Return the distinct times in usual steps, or None; and any gaps."""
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
    """Return the times that an index holds or seems to hold; other levels are units."""
    levels = levels_of(index)
    dated = [(found, level) for level in levels if (found := _read_level(level))]
    if not dated:
        return None
    found, level = max(dated, key=lambda pair: _likeness(*pair))
    timeline = Timeline(found.values, level, is_certain=found.is_certain)
    if len(levels) == 1 or timeline.is_in_order or found.values.hasnans:
        return timeline
    # A panel's index has its units first, and a year's parts come after it.
    place = [field is level for field in levels].index(True)
    parts: list[pd.Index] = []
    rest: list[pd.Index] = []
    for j, field in enumerate(levels):
        may_divide = j > place and not names_units(field.name)
        is_part = part_kind(field) or (may_divide and divides(found.values, field))
        if j != place:
            (parts if is_part and not field.hasnans else rest).append(field)
    units = pd.MultiIndex.from_arrays(rest) if rest[1:] else next(iter(rest), None)
    if not parts:
        return replace(timeline, units=units)
    values, name = subdivided(found, level.name, parts).values, parts[0].name
    cautions = caution(
        "time",
        f"The index's level {name!r} is taken for parts of each period, and the rows "
        f"for one series. If it names a panel's units, pass unit={name!r}.",
    )
    labels = pd.MultiIndex.from_arrays([level, *parts])
    return Timeline(
        values, labels, "the index", False, units, cautions * is_unfamiliar(parts[0])
    )


def names_units(name: object) -> bool:
    """Tell whether a name is one that the units of a panel often have."""
    return bool(_UNIT_NAME.fullmatch(lower(name)))


def _likeness(found: Reading, level: pd.Index) -> tuple[bool, bool, int]:
    return found.is_certain, isinstance(found.values, Dates), level.nunique()


def _read_level(level: pd.Index) -> Reading | None:
    found = read_dates(level)
    if found or level.dtype.kind not in "iuf" or level.hasnans or not len(level):
        return found
    numbers, is_named = level.to_numpy(float), names_time(level.name)
    if (level.name is None or is_named) and are_years(numbers):
        is_whole = not (numbers % 1).any()
        return Reading(
            periods(numbers, 1, "Y") if is_whole else pd.Index(numbers), False
        )
    return Reading(pd.Index(numbers), False) if is_named else None


def read_times(
    index: pd.Index | None, nobs: int, dropped: Dropped = ()
) -> Array | None:
    """Check that rows are one series; return their times, or None if evenly spaced.

    Times count usual steps from the first row. ``index`` labels the rows that were
    kept, and ``dropped`` has the original positions of those that were not.
    """
    times, cautions = series_times(index_timeline(index), index, nobs, dropped)
    issue(cautions)
    return times


def series_times(
    timeline: Timeline | None,
    index: pd.Index | None,
    nobs: int,
    dropped: Dropped,
    advice: str = "",
) -> tuple[Array | None, Cautions]:
    """Do the work of ``read_times``; ``advice`` ends any complaint about the order."""
    cautions = () if timeline is None else timeline.cautions
    if timeline is not None and timeline.is_certain:
        timeline.check_complete()
    if timeline is not None and not timeline.values.hasnans:
        if not timeline.is_in_order:
            cautions = _complaint(timeline, advice)
        elif isinstance(timeline.values, Dates) or are_years(
            timeline.values.to_numpy()
        ):
            times, gaps = timeline.distances(dropped)
            return times, cautions + gaps
    kept = kept_rows(nobs, dropped)
    times, gaps = _accumulate(np.diff(kept) * 1.0, kept if index is None else index)
    return times, cautions + gaps


def _complaint(timeline: Timeline, advice: str) -> Cautions:
    fault, is_text = timeline.fault(), timeline.labels.inferred_type == "string"
    sort = "Sort the data by time, and fit again."
    if timeline.labels.nlevels == 1 and not is_text:
        name = timeline.labels.name
        level = "" if timeline.units is None or name is None else f"level={name!r}"
        sort = f"Sort the data with sort_index({level}), and fit again."
    elif is_text:
        sort = (
            "Convert the index with pd.to_datetime, call sort_index(), and fit again."
        )
    if timeline.is_series:
        return caution("time", f"{fault}. So few do that the rows stay one series.")
    if timeline.repeats:
        return caution(
            "time",
            f"{fault}. The rows are taken as one series in the order given, which is "
            f"wrong for a stacked panel.{advice or ' Bootstrap each unit by itself.'}",
        )
    if timeline.is_certain:
        raise ValueError(f"The rows must be in time order. {fault}. {sort}{advice}")
    return caution(
        "time",
        f"{fault}. If these are times, the rows are out of order and the results are "
        f"wrong. {sort}{advice} If not, drop them with reset_index(drop=True).",
    )


def _accumulate(
    steps: Array, labels: pd.Index | Array
) -> tuple[Array | None, Cautions]:
    gaps = np.flatnonzero(steps != 1)
    if not gaps.size:
        return None, ()
    places = "; ".join(
        f"between {_text(labels[i])} and {_text(labels[i + 1])}" for i in gaps[:3]
    )
    more = f"; and {len(gaps) - 3} more" if len(gaps) > 3 else ""
    return np.concatenate([[0.0], np.cumsum(steps)]), caution(
        "gap",
        f"Rows are missing or unevenly spaced: there is a gap {places}{more}. Method "
        "'dwb' uses the true distances; the others join the rows on either side.",
    )
