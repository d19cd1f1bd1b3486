"""From a fit's equations and its rows' times to an estimator with a row a period."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.timeline import Timeline, series_times
from ...estimators.base import Estimator
from ...estimators.equations.base import equations_of
from ..panel.building import Design, build_panel
from ..panel.periods import Groups, Periods
from .finding import (
    ADVICE,
    FEWEST_PERIODS,
    certain_timeline,
    likely_timeline,
    with_units,
)
from .rows import Rows, rows_of
from .sorting import sorted_fit


@dataclass(frozen=True)
class DatedFit:
    """A fit's estimator, with what is known of when its rows were observed.

    Attributes
    ----------
    timeline : Timeline, optional
        Times to sort and group the rows by. Without them the rows are one series.
    is_sorted : bool
        Whether the estimator's rows have been put in the order of those times.
    """

    estimator: Estimator
    rows: Rows
    timeline: Timeline | None
    design: Design = field(default_factory=Design)
    is_sorted: bool = False

    def arranged(self, absorbs: bool = True) -> Estimator:
        """Return the estimator whose rows are the periods, in order."""
        rows, timeline = self.rows, self.timeline
        if timeline is None:
            advice = ADVICE * rows.is_static
            found = likely_timeline(rows)
            times = series_times(found, rows.index, rows.count, rows.dropped, advice)
        else:
            times = timeline.distances(rows.dropped)
        estimator = self.by_period(times, absorbs)
        estimator.origin = replace(estimator.origin, dates=self._dates())
        return estimator

    def _dates(self) -> pd.Index:
        if self.timeline is None:
            index = self.rows.index
            return pd.RangeIndex(self.rows.count) if index is None else index
        first_rows = np.unique(self.timeline.periods, return_index=True)[1]
        return self.timeline.labels[first_rows]

    def by_period(self, times: Array | None, absorbs: bool = True) -> Estimator:
        """Return ``arranged()``, given the distances between the periods."""
        estimator, timeline = self.estimator, self.timeline
        is_plain = self.design.effects is None
        if timeline is None or self.is_sorted or (timeline.is_in_order and is_plain):
            times = None if times is None else estimator.origin.own_rows(times)
            estimator.origin = replace(estimator.origin, times=times)
            return estimator
        equations = equations_of(estimator)
        if equations is None or estimator.nobs != self.rows.count:
            raise UnsupportedError(
                f"{timeline.fault()}. {estimator.origin.title} does not have one "
                "equation for each row, so its rows cannot be sorted or grouped by "
                "time. Fit it to one series in time order."
            )
        periods = Groups(timeline.periods)
        if periods.count < FEWEST_PERIODS:
            raise ValueError(
                f"There are too few periods: {timeline.source} has {periods.count}, "
                f"and inference over time needs at least {FEWEST_PERIODS}. If units "
                "are independent, cluster by unit instead."
            )
        if not timeline.repeats:
            return Periods(equations, periods, times)
        units = Groups(cast(Array, with_units(self.rows, timeline).units))
        return build_panel(equations, self.design, periods, units, times, absorbs)


def read_dated(fit: Any, time: Any, reduce: Callable[[Any], Estimator]) -> DatedFit:
    """Reduce a statsmodels fit, in time order if its rows each have their own time."""
    rows, estimator = rows_of(fit), None
    if not rows.count:
        estimator = reduce(fit)
        rows = replace(rows, count=estimator.nobs, index=None, dropped=())
    timeline = certain_timeline(rows, time)
    if timeline is None or timeline.is_in_order:
        return DatedFit(estimator or reduce(fit), rows, timeline)
    if not timeline.repeats and estimator is None:
        in_order = sorted_fit(fit, np.argsort(timeline.periods))
        if in_order is not None:
            return DatedFit(reduce(in_order), rows, timeline, is_sorted=True)
    return DatedFit(estimator or reduce(fit), rows, timeline, _design(fit.model, rows))


def _design(model: Any, rows: Rows) -> Design:
    exog = getattr(model, "exog", None)
    if np.ndim(exog) != 2 or len(exog) != rows.count:  # type: ignore[arg-type]
        return Design()
    roots = getattr(model, "cholsigmainv", None)
    weights = getattr(model, "weights", 1.0) if roots is None else roots**2
    return Design(np.asarray(exog), weights)
