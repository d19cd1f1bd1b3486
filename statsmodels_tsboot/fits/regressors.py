"""New values of a model's regressors, lined up with the sample's by name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import warn
from ..common.options import listing


def with_names(values: Any) -> Any:
    """Turn a dict, a record array or another library's table into a DataFrame."""
    if isinstance(values, pd.Series | pd.DataFrame):
        return values
    if isinstance(values, Mapping):
        is_row = all(np.ndim(column) == 0 for column in values.values())
        return pd.DataFrame(dict(values), [0] if is_row else None)
    names = getattr(getattr(values, "dtype", None), "names", None)
    names = names or getattr(values, "column_names", getattr(values, "columns", None))
    if names is None:
        return values
    return pd.DataFrame({name: np.atleast_1d(values[name]) for name in names})


def column_names(sample: Any) -> list[Any] | None:
    """Return the names that the user gave the sample's regressors, if any."""
    sample = with_names(sample)
    if isinstance(sample, pd.Series):
        return None if sample.name is None else [sample.name]
    return list(sample.columns) if isinstance(sample, pd.DataFrame) else None


def by_name(
    values: Any, names: Sequence[Any] | None, what: str = "exog", strict: bool = False
) -> Any:
    """Pick the columns called ``names``, in that order; unnamed ones stay as they are.

    A Series is one row if its labels are names. Columns under other names are taken
    by position with a warning, unless ``strict`` or a known name is out of place.
    """
    values = with_names(values)
    if names is None or len(set(names)) < len(names):
        return values
    is_numbered = all(isinstance(name, int | np.integer) for name in names)
    if isinstance(values, pd.Series):
        if is_numbered or set(names).isdisjoint(values.index):
            return values
        values = values.to_frame(0 if values.name is None else values.name).T
    if not isinstance(values, pd.DataFrame):
        return values
    given = list(values.columns)
    absent = [name for name in names if name not in given]
    if not absent and values.columns.is_unique:
        # Numbers are names only if they are the same ones.
        return (
            values if is_numbered and len(given) > len(names) else values[list(names)]
        )
    is_unnamed = is_numbered or given == list(range(len(given)))
    if is_unnamed or len(given) == len(names) == 1:
        return values
    problem = f"{what} must have the columns {listing(names)}; got {listing(given)}."
    is_in_place = len(given) == len(names) and all(
        new == old or new not in names for new, old in zip(given, names, strict=True)
    )
    if strict or not is_in_place:
        raise ValueError(f"{problem} Add or rename them, or pass an array.")
    warn(f"{problem} They are taken in that order; rename them, or pass an array.")
    return values
