"""The array type, and the conversion of users' series to it."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .polars import is_polars, to_pandas

Array: TypeAlias = NDArray[Any]

MIN_ROWS = 8


def as_frame(data: Any, name: str = "data") -> pd.DataFrame:
    """Return ``data`` as a new float frame with time down the rows."""
    data = to_pandas(data) if is_polars(data) else data
    if not isinstance(data, pd.Series | pd.DataFrame):
        data = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else data
        data = np.asarray(data)
        if data.ndim not in (1, 2):
            raise ValueError(
                f"{name} must have one or two dimensions, with time down the rows; "
                f"got shape {data.shape}."
            )
        if data.dtype.kind in "biuf":
            return pd.DataFrame(data.astype(float), copy=False)
    frame = pd.DataFrame(data)
    advice = "Drop or convert the text, date and complex columns."
    if any(dtype.kind in "cmM" for dtype in frame.dtypes):
        raise ValueError(f"{name} must hold real numbers. {advice}")
    try:
        is_plain = all(dtype == np.float64 for dtype in frame.dtypes)
        numbers = frame if is_plain else frame.astype("Float64")
        values = numbers.to_numpy(float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers ({error}). {advice}") from None
    return pd.DataFrame(values, index=frame.index, columns=frame.columns, copy=False)


def check_series(
    frame: pd.DataFrame, name: str = "data", all_vary: bool = True
) -> None:
    """Refuse series that are too short, not finite or constant.

    Without ``all_vary``, one column that varies is enough.
    """
    if len(frame) < MIN_ROWS or frame.shape[1] == 0:
        raise ValueError(
            f"{name} has too few rows: at least {MIN_ROWS} in one column are needed; "
            f"got shape {frame.shape}. Time must run down the rows."
        )
    values = frame.to_numpy()
    broken = np.flatnonzero(~np.isfinite(values).all(axis=1))
    if broken.size:
        raise ValueError(
            f"{name} has NaN or infinite values in {broken.size} row(s), the first "
            f"at {frame.index[broken[0]]}. Drop or fill them."
        )
    constant = frame.columns[np.ptp(values, axis=0) == 0]
    if len(constant) >= (1 if all_vary else frame.shape[1]):
        raise ValueError(
            f"{name} is constant in column {constant[0]!r}, so there is nothing to "
            "resample. Drop that column."
        )


def finite_rows(values: Array) -> Array:
    """Mark the rows of a matrix that hold no NaN or infinity."""
    return np.asarray(np.isfinite(values).all(axis=1))


def standardize(columns: Array) -> Array:
    """Centre each column and scale it to unit variance; constant ones become zero."""
    centred = columns - columns.mean(axis=0)
    spread = np.sqrt(np.einsum("tc,tc->c", centred, centred) / len(centred))
    centred /= np.where(spread > 0, spread, 1.0)
    return centred


def declared_columns(values: Any) -> Array | None:
    """Return a copy of a model's attribute as rows by columns, if it is numbers."""
    array = np.asarray(values)
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf" or not array.size:
        return None
    array = array.astype(float).reshape(len(array), -1)
    return array if np.isfinite(array).all() and array.any(axis=0).all() else None
