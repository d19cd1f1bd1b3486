"""Polars data, recognised without importing polars."""

import sys
from typing import Any

import pandas as pd


def is_polars(data: Any) -> bool:
    """Tell whether this is a polars Series or DataFrame."""
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(data, polars.Series | polars.DataFrame)


def date_columns(data: Any) -> list[str]:
    """Name the columns of a polars table that hold dates."""
    polars = sys.modules["polars"]
    schema = getattr(data, "schema", {})
    return [n for n, kind in schema.items() if kind in (polars.Date, polars.Datetime)]


def to_pandas(data: Any) -> Any:
    """Convert without pyarrow. A table's only date column becomes its index."""
    if isinstance(data, sys.modules["polars"].Series):
        return pd.Series(data.to_numpy(), name=data.name or None)
    frame = pd.DataFrame({column.name: column.to_numpy() for column in data})
    dates = date_columns(data)
    if len(dates) != 1:
        return frame
    index = pd.DatetimeIndex(frame.pop(dates[0]))
    zone = getattr(data.schema[dates[0]], "time_zone", None)
    return frame.set_axis(index.tz_localize("UTC").tz_convert(zone) if zone else index)
