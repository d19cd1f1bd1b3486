"""A user's statistic, made to work on a stack of series."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...common.polars import is_polars, to_pandas
from ..sample import Sample, labels_of


class SeriesFunction:
    """Calls ``func`` on series of the type that the user gave.

    Those come without the columns that ``varies`` leaves out, which are put back here.

    Attributes
    ----------
    estimate : ndarray
        Its values on the sample, flat.
    labels : Labels
        Their names.
    """

    def __init__(
        self,
        func: Callable[..., Any],
        sample: Sample,
        vectorized: bool,
        varies: Array,
    ) -> None:
        self._varies = varies
        self._func, self._sample, self._vectorized = func, sample, vectorized
        self._axis = {"axis": 1} if vectorized and _takes_axis(func) else {}
        self._keys: pd.Index | None = None
        self.name = getattr(func, "__name__", "<>")
        self.name = "statistic" if self.name.startswith("<") else self.name
        if vectorized:
            value = self._of_stack(np.stack([sample.values] * 2))[0]
        else:
            value = self._of_sample()
        is_named = isinstance(value, Mapping | pd.Series | pd.DataFrame)
        keys, self.estimate = _keys(value), _flatten(value)
        if not self.estimate.size or not np.isfinite(self.estimate).all():
            raise ValueError(
                f"func must return finite numbers on the data; got {value!r}."
            )
        if isinstance(value, Mapping | pd.Series):
            self._keys = pd.Index(keys)
        if not is_named:
            size = self.estimate.size
            keys = [f"{self.name}{j if size > 1 else ''}" for j in range(size)]
        self.labels = labels_of(keys, sample.is_pandas or is_named)

    def _of_sample(self) -> Any:
        sample = self._sample
        try:
            return self._value(sample.values.copy())
        except Exception as error:  # polars' errors share no class with Python's
            if sample.polars is None:
                raise
            # A function that is written for arrays, as np.std is, gets arrays.
            self._sample = replace(sample, polars=None, is_pandas=False)
            try:
                return self._value(sample.values.copy())
            except Exception:
                raise error from None

    def _value(self, series: Array) -> Any:
        value = self._func(self._sample.dress(series))
        if not is_polars(value):
            return value
        value = to_pandas(value)
        if value.ndim == 1:
            return value.to_numpy()
        return value.iloc[0] if len(value) == 1 else value

    def __call__(self, stack: Array) -> Array:
        """Return a row of values for each series; NaN where ``func`` has none."""
        if not self._varies.all():
            whole = np.tile(self._sample.values[0], (*stack.shape[:2], 1))
            whole[..., self._varies] = stack
            stack = whole
        with np.errstate(all="ignore"):
            if self._vectorized:
                return self._of_stack(stack).reshape(len(stack), -1)
            return np.array([self._of_one(series) for series in stack])

    def of_resamples(self, rows: Array, picks: Array) -> Batch:
        """Return the values on the picked rows, and mark resamples that have none."""
        values = self(rows.take(picks, axis=0))
        return Batch(values, flags={"undefined": ~finite_rows(values)})

    def fingerprint(self, rows: Array) -> Array:
        """Return the values by which a change to ``func`` is noticed."""
        picks = np.random.default_rng(0).integers(len(rows), size=(2, len(rows)))
        picks[0] = np.arange(len(rows))
        return self(rows[picks])

    def _of_stack(self, stack: Array) -> Array:
        given = stack if self._sample.is_table else stack[..., 0]
        values = np.array(self._func(given, **self._axis), dtype=float)
        if values.shape[:1] != stack.shape[:1]:
            raise ValueError(
                "With vectorized=True, func gets resamples along axis 0 and time along "
                f"axis 1, and must keep axis 0: for shape {given.shape} it returned "
                f"shape {values.shape}."
            )
        return values

    def _of_one(self, series: Array) -> Array:
        try:
            value = self._value(series)
        except (ValueError, ArithmeticError):  # no value here; counted as failed
            return np.full(self.estimate.size, np.nan)
        if self._keys is not None and isinstance(value, Mapping | pd.Series):
            value = pd.Series(value) if isinstance(value, Mapping) else value
            if not value.index.equals(self._keys):  # value_counts() changes its order
                value = value.reindex(self._keys)
        flat = _flatten(value)
        if flat.size != self.estimate.size:
            raise ValueError(
                f"func returned {self.estimate.size} value(s) on the data but "
                f"{flat.size} on a resample. It must always return as many."
            )
        return flat


def _takes_axis(func: Callable[..., Any]) -> bool:
    try:
        return "axis" in inspect.signature(func).parameters
    except (TypeError, ValueError):
        return False


def _keys(value: Any) -> list[Hashable]:
    if isinstance(value, pd.DataFrame):
        return [(row, column) for row in value.index for column in value.columns]
    return list(value.keys()) if isinstance(value, Mapping | pd.Series) else []


def _flatten(value: Any) -> Array:
    numbers = list(value.values()) if isinstance(value, Mapping) else value
    try:
        if value is not None and not np.iscomplexobj(numbers):
            return np.array(numbers, dtype=float).ravel()
    except (TypeError, ValueError):
        pass
    raise TypeError(
        "func must return a real number, or an array, Series, DataFrame or dict of "
        f"them; got {value!r}."
    )
