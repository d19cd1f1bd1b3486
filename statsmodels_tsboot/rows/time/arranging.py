"""From a fit's equations and its rows' times to an estimator with a row a period."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError
from ...dates.timeline import Timeline, series_times
from ...estimators.base import Estimator
from ...estimators.equations.base import equations_of
from ..panel.building import FEWEST_PERIODS, Design, Draws, build_panel, check_periods
from ..panel.periods import Groups, Periods
from .finding import grouping_timeline, likely_timeline, time_keyword
from .rows import Rows, rows_of
from .sorting import sorted_fit
from .units import units_of


@dataclass(frozen=True)
class DatedFit:
    """A fit's estimator, with what is known of when its rows were observed.

    Attributes
    ----------
    timeline : Timeline, optional
        Times to sort and group the rows by. Without them the rows are one series.
    is_sorted : bool
        Whether the estimator's rows have been put in the order of those times.
    cautions : tuple of Caution
        What was guessed in finding them.
    is_declared : bool
        Whether the user gave them.
    """

    estimator: Estimator
    rows: Rows
    timeline: Timeline | None
    design: Design = field(default_factory=Design)
    is_sorted: bool = False
    cautions: Cautions = ()
    is_declared: bool = True

    def usable(self, draws: Draws) -> "DatedFit":
        """Forget an index's periods if they are too few for the method to run on."""
        is_few = (
            self.timeline is not None and len(self.timeline.distinct) < FEWEST_PERIODS
        )
        is_kept = self.is_declared or draws == "units" or not is_few
        return self if is_kept else replace(self, timeline=None)

    def arranged(self, draws: Draws = "periods") -> Estimator:
        """Return the estimator whose rows are the periods, in order."""
        if self.timeline is None:
            _, times, cautions = self.as_series()
        else:
            times, cautions = self.timeline.distances(self.rows.dropped)
        estimator = self.by_period(times, draws)
        estimator.origin = replace(estimator.origin, dates=self._dates())
        estimator.cautions += cautions
        return estimator

    def as_series(self) -> tuple[Timeline | None, Array | None, Cautions]:
        """Check rows without a ``timeline``; return any times, and their distances."""
        rows, advice = self.rows, ""
        found, doubts = likely_timeline(rows)
        if found is not None and rows.is_static and not found.is_in_order:
            advice = f" Or pass {time_keyword(found, rows)}, to sort and group by it."
        times, cautions = series_times(
            found, rows.index, rows.count, rows.dropped, advice
        )
        return found, times, doubts + cautions

    def _dates(self) -> pd.Index:
        if self.timeline is None:
            index = self.rows.index
            return pd.RangeIndex(self.rows.count) if index is None else index
        first_rows = np.unique(self.timeline.periods, return_index=True)[1]
        return self.timeline.labels[first_rows]

    def by_period(self, times: Array | None, draws: Draws) -> Estimator:
        """Return ``arranged()``, given the distances between the periods."""
        estimator, timeline = self.estimator, self.timeline
        estimator.cautions += self.cautions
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
        if not timeline.repeats:
            check_periods(periods)
            return Periods(equations, periods, times)
        units = units_of(self.rows, timeline)
        return build_panel(equations, self.design, periods, units, times, draws)


def dated(estimator: Estimator, rows: Rows, time: Any, unit: Any) -> DatedFit:
    """Read the times of an estimator's rows, which stay in their order."""
    rows = rows.with_units(unit)
    timeline, cautions = grouping_timeline(rows, time, unit is not None)
    is_declared = time is not None or unit is not None
    return DatedFit(estimator, rows, timeline, Design(), False, cautions, is_declared)


def read_dated(
    fit: Any, time: Any, unit: Any, reduce: Callable[[Any], Estimator]
) -> DatedFit:
    """Reduce a statsmodels fit, in time order if its rows each have their own time."""
    rows = rows_of(fit)
    if not rows.count:
        estimator = reduce(fit)
        rows = replace(rows, count=estimator.nobs, index=None, dropped=())
        return dated(estimator, rows, time, unit)
    rows = rows.with_units(unit)
    timeline, cautions = grouping_timeline(rows, time, unit is not None)
    if timeline is None or timeline.is_in_order:
        return DatedFit(reduce(fit), rows, timeline)
    if not timeline.repeats:
        in_order = sorted_fit(fit, np.argsort(timeline.periods))
        if in_order is not None:
            return DatedFit(reduce(in_order), rows, timeline, is_sorted=True)
    design, is_declared = _design(fit.model, rows), time is not None or unit is not None
    return DatedFit(reduce(fit), rows, timeline, design, False, cautions, is_declared)


def _design(model: Any, rows: Rows) -> Design:
    exog = getattr(model, "exog", None)
    if np.ndim(exog) != 2 or len(exog) != rows.count:  # type: ignore[arg-type]
        return Design()
    roots = getattr(model, "cholsigmainv", None)
    weights = getattr(model, "weights", 1.0) if roots is None else roots**2
    return Design(np.asarray(exog), weights)
