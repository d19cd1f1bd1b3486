"""Which unit each row of a panel belongs to."""

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...dates.timeline import Timeline, levels_of
from ..panel.building import Units
from ..panel.periods import Groups
from .finding import are_units
from .rows import Rows


def units_of(rows: Rows, timeline: Timeline) -> Units:
    """Take the units that are declared or indexed, or else guess them."""
    clusters = _declared(rows, timeline)
    levels = [x for x in levels_of(rows.index) if not x.equals(timeline.labels)]
    known = [timeline.units, *(x for x in levels if not x.equals(timeline.units))]
    known.append(clusters)
    if rows.index is not None and rows.index.nlevels > 2:
        known.append(pd.MultiIndex.from_arrays(levels))
    for fields, is_known in ((known, True), (rows.columns(), False)):
        found = [x for x in fields if x is not None and _splits(x, timeline)]
        if found:
            labels = min(found, key=lambda field: field.nunique())
            codes = pd.factorize(labels, use_na_sentinel=False)[0]
            return Units(Groups(codes), labels, is_known, True, clusters)
    codes = _stacked_units(timeline.periods)
    return Units(Groups(codes), pd.Index(codes), False, False, clusters)


def _declared(rows: Rows, timeline: Timeline) -> pd.Index | None:
    """Return the first grouping of the fit's that does not lie within periods."""
    groups = [rows.groups]
    if np.ndim(rows.groups) == 2:
        groups = [column for _, column in pd.DataFrame(rows.groups).items()]
    for labels in filter(lambda x: x is not None, map(rows.select, groups)):
        codes = pd.factorize(labels, use_na_sentinel=False)[0]
        cells = codes * len(timeline.distinct) + timeline.periods
        if len(pd.unique(cells)) > codes.max() + 1:
            return labels
    return None


def _splits(field: pd.Index, timeline: Timeline) -> bool:
    """Tell whether a field's values each have several periods, and one row in each."""
    if field.dtype.kind == "f" and (field[:50] % 1 != 0).any():
        return False
    try:
        return 1.5 * field.nunique() <= len(field) and are_units(field, timeline)
    except TypeError:  # a column of lists
        return False


def _stacked_units(periods: Array) -> Array:
    """Guess the units of rows that are stacked by unit, or else by period."""
    steps = np.diff(periods)
    if (steps >= 0).all():
        return np.arange(len(periods)) - np.searchsorted(periods, periods)
    return np.append(0, np.cumsum(steps * np.sign(np.median(steps)) <= 0))
