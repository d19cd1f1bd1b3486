"""What a fit knows of its rows: their labels, their frame, and what it declares."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import GLSAR

from ...common.arrays import MIN_ROWS
from ...common.options import listing, suggestion
from ...dates.timeline import Dropped, kept_rows, levels_of

_MOST_NAMES = 12


@dataclass(frozen=True)
class Rows:
    """The rows that a model was fitted to.

    Attributes
    ----------
    count : int
        How many were kept; 0 if the model does not say.
    index : Index, optional
        Their labels.
    dropped : sequence of int
        The original positions of the others.
    frame : optional
        The formula's data: a pandas or polars frame, or a mapping.
    outcome : Series, optional
        The dependent variable, which shows whether ``frame`` has changed since.
    regressors : DataFrame, optional
    time, groups : array_like, optional
        What the fit's covariance was told of each row.
    is_static : bool
        Whether the estimate is the same in any order of the rows.
    """

    count: int
    index: pd.Index | None = None
    dropped: Dropped = ()
    frame: Any = None
    outcome: pd.Series | None = None
    regressors: pd.DataFrame | None = None
    time: Any = None
    groups: Any = None
    is_static: bool = True

    def select(self, values: Any, name: Hashable = None) -> pd.Index | None:
        """Pick the kept rows' values, by label or by position, if there is one each."""
        if isinstance(values, pd.Series) and self._has_labels_in(values.index):
            values = values.loc[self.index]
        if isinstance(values, pd.Series | pd.Index):
            name = values.name if name is None else name
        elif not isinstance(values, pd.api.extensions.ExtensionArray):
            values = np.asarray(values)
            values = values[:, 0] if values.shape[1:] == (1,) else values
            if values.ndim != 1:
                return None
            values = values.astype(np.float32) if values.dtype == np.half else values
        column = values if isinstance(values, pd.Index) else pd.Index(values)
        column = column.to_flat_index().rename(name)
        if len(column) == self.count:
            return column
        if len(column) == self.count + len(self.dropped):
            return column[kept_rows(self.count, self.dropped)]
        return None

    def with_units(self, unit: Any) -> "Rows":
        """Return the rows with the groups that ``unit`` declares, unless it is None."""
        if unit is None:
            return self
        is_list = isinstance(unit, list) and 0 < len(unit) < min(self.count, MIN_ROWS)
        fields = [self.given(own, "unit") for own in (unit if is_list else [unit])]
        groups = (
            pd.MultiIndex.from_arrays(fields).to_flat_index()
            if fields[1:]
            else fields[0]
        )
        if any(field.hasnans for field in fields):
            raise ValueError(
                "Some values of unit are missing. Fill them in, or drop those rows."
            )
        return replace(self, groups=groups)

    def given(self, value: Any, argument: str) -> pd.Index:
        """Read an argument that names a column or a level, or holds a value a row."""
        if isinstance(value, str) or not hasattr(value, "__len__"):
            return self._field(value, argument)
        found = self.select(value)
        if found is None:
            raise ValueError(
                f"{argument} must name a column or an index level, or hold one value "
                f"for each of the {self.count} rows; got shape {np.shape(value)}."
            )
        return found

    def _has_labels_in(self, labels: pd.Index) -> bool:
        return (
            self.index is not None
            and labels.nlevels == self.index.nlevels
            and labels.is_unique
            and not labels.equals(self.index)
            and bool(self.index.isin(labels).all())
        )

    def columns(self) -> Iterator[pd.Index]:
        """Yield the frame's columns at the kept rows."""
        rows = None
        if isinstance(self.frame, pd.DataFrame):  # whose labels are matched only once
            rows = self.select(pd.Series(range(len(self.frame)), self.frame.index))
            if rows is None:
                return
            for j, name in enumerate(self.frame.columns):
                values = self.frame.iloc[:, j]
                if values.dtype != np.half:
                    yield pd.Index(values, name=name)[rows.to_numpy()]
            return
        for name in _column_names(self.frame):
            values = self.frame[name]
            if hasattr(values, "__len__"):
                column = self.select(values, name)
                yield from [] if column is None else [column]

    def _field(self, name: Hashable, argument: str) -> pd.Index:
        levels = levels_of(self.index)
        for level in levels:
            if level.name == name:
                return level
        columns = [*_column_names(self.frame), *_column_names(self.regressors)]
        if name not in columns:
            known = [level.name for level in levels if level.name is not None] + columns
            texts = list(dict.fromkeys(map(str, known)))
            has = f" It has {listing(texts)}." if 0 < len(texts) <= _MOST_NAMES else ""
            raise ValueError(
                f"The fit's data have no column or index level {name!r}."
                f"{suggestion(str(name), texts)}{has} Only a statsmodels formula keeps "
                f"the columns that a model does not use; otherwise give {argument}= a "
                f"value a row, as in {argument}=data[{name!r}]."
            )
        is_in_frame = name in _column_names(self.frame)
        holder: Any = self.frame if is_in_frame else self.regressors
        column = self.select(holder[name], name)
        if column is None or (is_in_frame and self.has_frame_changed()):
            raise ValueError(
                f"The rows of the data have changed since the fit, so column {name!r} "
                f"no longer matches them. Fit again, or give {argument}= a value a row."
            )
        return column

    def has_frame_changed(self) -> bool:
        """Tell whether the frame was sorted or edited in place after the fit."""
        if self.outcome is None or self.outcome.name not in _column_names(self.frame):
            return False
        now = self.select(self.frame[self.outcome.name])
        if now is None or now.dtype.kind not in "iuf":
            return now is None
        return not np.allclose(now.to_numpy(float, na_value=np.nan), self.outcome)


def _column_names(frame: Any) -> list[Hashable]:
    return list(frame if isinstance(frame, Mapping) else getattr(frame, "columns", ()))


def rows_of(fit: Any) -> Rows:
    """Read the rows of a statsmodels fit."""
    model = fit.model
    data = getattr(model, "data", None)
    index = getattr(data, "row_labels", None)
    count = len(model.endog) if hasattr(model, "endog") else 0
    count = count if count > 1 else 0  # moment models may hold a placeholder
    dropped = getattr(data, "missing_row_idx", None)
    dropped = np.asarray([] if dropped is None else dropped, dtype=int)
    if hasattr(model, "truncation") and len(getattr(data, "endog", ())) > count:
        # Truncated count models drop rows, but keep the labels of them all.
        is_cut = model.data.endog <= model.truncation
        dropped = np.union1d(dropped, kept_rows(len(is_cut), dropped)[is_cut])
        index = None if index is None else index[~is_cut]
    outcome, regressors = (getattr(data, n, None) for n in ("orig_endog", "orig_exog"))
    if isinstance(outcome, pd.DataFrame) and outcome.shape[1] == 1:
        outcome = outcome.iloc[:, 0]
    is_column = isinstance(outcome, pd.Series) and len(outcome) == count
    declared = getattr(fit, "cov_kwds", None) or {}
    return Rows(
        count,
        index if index is not None and count in (0, len(index)) else None,
        dropped,
        frame=getattr(data, "frame", None),
        outcome=outcome if is_column else None,
        regressors=regressors if isinstance(regressors, pd.DataFrame) else None,
        time=declared.get("time"),
        groups=declared.get("groups"),
        is_static=_is_static(model),
    )


def _is_static(model: Any) -> bool:
    modules = (kind.__module__ for kind in type(model).__mro__)
    return not (
        any(module.startswith("statsmodels.tsa") for module in modules)
        or isinstance(model, GLSAR)
        or np.ndim(getattr(model, "cholsigmainv", 0)) == 2
    )
