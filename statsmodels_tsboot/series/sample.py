"""A user's series, checked and stripped to numbers, with what is needed to label it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import MIN_ROWS, Array, as_frame, check_series
from ..common.errors import UnsupportedError
from ..common.labels import Labels
from ..common.options import choose
from ..common.polars import date_columns, is_polars, to_pandas
from ..dates.timeline import read_times
from ..estimators.base import FitInfo
from ..methods.base import Method
from ..numerics.autoregression import lagged


@dataclass(frozen=True)
class Sample:
    """One or more series.

    Attributes
    ----------
    values : ndarray
        Rows by columns, finite.
    is_pandas, is_table : bool
        Whether the user's data were labelled, and whether they had two dimensions.
    times : ndarray or None
        The time of each row in usual steps; None if rows are evenly spaced.
    polars : polars Series or DataFrame, optional
        The user's data, if they were of that type.
    """

    values: Array
    index: pd.Index
    columns: tuple[Hashable, ...]
    is_pandas: bool
    is_table: bool
    times: Array | None
    polars: Any = None

    @property
    def nobs(self) -> int:
        """The number of rows."""
        return len(self.values)

    @cached_property
    def header(self) -> pd.Index:
        """The columns' names as an index."""
        is_nested = all(isinstance(name, tuple) for name in self.columns)
        return pd.Index(list(self.columns), tupleize_cols=is_nested)

    def labels(self, points: Sequence[Hashable] | None = None) -> Labels:
        """Label a value for each column, or one for each column at each point."""
        if points is None:
            return labels_of(list(self.columns), self.is_pandas)
        return self.curve_labels([points] * len(self.columns))

    def curve_labels(self, points: Sequence[Sequence[Hashable]]) -> Labels:
        """Label values of each column at points of its own."""
        if len(self.columns) == 1:
            return labels_of(list(points[0]), self.is_pandas)
        keys = [
            (column, *(point if isinstance(point, tuple) else (point,)))
            for column, own in zip(self.columns, points, strict=True)
            for point in own
        ]
        return labels_of(keys, self.is_pandas)

    def origin(self, title: str, labels: Labels) -> FitInfo:
        """Describe a statistic of these series."""
        response = ", ".join(map(str, self.columns))
        return FitInfo(title, response, labels, self.nobs, self.times)

    def dress(self, values: Array) -> Any:
        """Give rows of numbers the type of the user's data, and its first dates."""
        if self.polars is not None:
            return self._as_polars(values)
        if not self.is_pandas:
            return values if self.is_table else values[..., 0]
        index = self.index
        if len(values) != len(index):
            is_short = len(values) < len(index)
            index = index[: len(values)] if is_short else pd.RangeIndex(len(values))
        if self.is_table:
            return pd.DataFrame(values, index, self.header, copy=False)
        return pd.Series(values[:, 0], index, name=self.columns[0], copy=False)

    def _as_polars(self, values: Array) -> Any:
        import polars as pl

        if not self.is_table:
            return pl.Series(self.polars.name, values[:, 0])
        frame = pl.from_numpy(values, list(map(str, self.columns)), orient="row")
        for name in date_columns(self.polars):
            dates = self.polars[name].head(len(values))
            dates = dates.extend_constant(None, len(values) - len(dates))
            frame.insert_column(self.polars.get_column_index(name), dates)
        return frame

    def varying(self) -> "Sample":
        """Return the sample without its constant columns."""
        varies = np.ptp(self.values, axis=0) > 0
        if varies.all():
            return self
        columns = tuple(compress(self.columns, varies))
        return replace(self, values=self.values.compress(varies, 1), columns=columns)

    def with_lags(self, lags: int) -> "Sample":
        """Return the table whose rows are an observation and the ``lags`` before it."""
        if self.nobs - lags < MIN_ROWS:
            raise ValueError(
                f"lags={lags} leaves too few rows of the {self.nobs}; use at most "
                f"{self.nobs - MIN_ROWS}."
            )
        names = [f"{c}.L{j}" for j in range(1, lags + 1) for c in self.columns]
        return replace(
            self,
            values=beside_lags(self.values, lags),
            index=self.index[lags:],
            columns=(*self.columns, *names),
            is_table=True,
            times=None if self.times is None else self.times[lags:],
            polars=None if self.polars is None else self.polars[lags:],
        )


def beside_lags(series: Array, lags: int) -> Array:
    """Put the rows before each row to its right; stacks of series work too."""
    if not lags:
        return series
    return np.concatenate([series[..., lags:, :], lagged(series, lags)], axis=-1)


def labels_of(keys: Sequence[Hashable], is_pandas: bool) -> Labels:
    """Return labels whose names are the keys as text."""
    names = [_text(key, "g") for key in keys]
    if len(set(names)) < len(names):
        names = [_text(key, "") for key in keys]
    return Labels(tuple(names), is_pandas, tuple(keys))


def _text(key: Hashable, style: str) -> str:
    if isinstance(key, tuple):
        return "_".join(_text(part, style) for part in key)
    return format(key, style) if isinstance(key, float) else str(key)


def read_sample(
    data: Any,
    name: str = "x",
    method: Method | None = None,
    missing: str = "raise",
    times: Any = None,
    all_vary: bool = True,
) -> Sample:
    """Check a user's series. Gaps are taken only by a method that measures them."""
    polars = data.clone() if is_polars(data) else None
    data = data if polars is None else to_pandas(polars)
    frame = as_frame(data, name)
    is_pandas = isinstance(data, pd.Series | pd.DataFrame)
    is_table = np.ndim(data) == 2
    columns = tuple(frame.columns)
    if not is_table and getattr(data, "name", None) is None:
        columns = ("x",)
    elif not is_pandas:
        columns = tuple(f"x{j}" for j in columns)
    drops = choose(missing, ("raise", "drop"), "missing") == "drop"
    if (drops or times is not None) and getattr(method, "name", None) != "dwb":
        raise UnsupportedError(
            "Only method 'dwb' keeps the true distances between rows, so "
            "missing='drop' and times need method='dwb'."
        )
    absent = np.isnan(frame.to_numpy()).any(axis=1)
    if absent.any() and not drops:
        remedy = ", or pass method='dwb' with missing='drop'" if method else ""
        raise ValueError(
            f"{name} has missing values (NaN) in {absent.sum()} row(s), the first at "
            f"{frame.index[absent.argmax()]}. Drop or fill them{remedy}."
        )
    if absent.any():
        frame = frame[~absent]
        polars = None if polars is None else polars.filter(~absent)
    check_series(frame, name, all_vary)
    if times is None:
        steps = read_times(frame.index, len(frame), np.flatnonzero(absent))
    else:
        steps = _usual_steps(times, len(absent))[~absent]
    values = np.ascontiguousarray(frame.to_numpy())
    return Sample(values, frame.index, columns, is_pandas, is_table, steps, polars)


def _usual_steps(times: Any, nobs: int) -> Array:
    values = np.asarray(times)
    if values.dtype.kind not in "iuf" or values.shape != (nobs,):
        raise ValueError(
            f"times must be {nobs} numbers, one a row; got {values.dtype} values of "
            f"shape {values.shape}. Dates belong in the index of the data."
        )
    if not np.isfinite(values).all() or (values[1:] <= values[:-1]).any():
        raise ValueError("times must be finite and increasing. Sort the rows by time.")
    usual = np.quantile(np.diff(values), 0.5, method="lower")
    return np.round((values - values[0]) / usual, 9)


def read_points(points: Any, name: str) -> Array:
    """Return one number or a list of them as a flat array."""
    try:
        values = np.array(points, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim > 1 or not values.size or not np.isfinite(values).all():
        raise ValueError(
            f"{name} must be a finite number or a list of them; got {points!r}."
        )
    return values
