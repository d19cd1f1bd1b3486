"""The dates and regressors of the periods that follow a sample."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, as_frame
from ...common.options import count
from ...fits.regressors import by_name, column_names, with_names


def future_values(values: Any, past: Any, steps: int, name: str = "exog") -> Array:
    """Check a user's future regressors against those of the sample, ``past``."""
    width = pd.DataFrame(with_names(past)).shape[1]
    if values is None and width == 0:
        return np.empty((steps, 0))
    if width == 0:
        raise ValueError(f"The model has no {name} regressors; leave {name} out.")
    wanted = f"{steps} row(s), one a step, and {width} column(s)"
    if values is None:
        raise ValueError(f"Forecasts need the regressors' future as {name}: {wanted}.")
    values = by_name(values, column_names(past), name, strict=True)
    frame = as_frame([values] if np.isscalar(values) else values, name)
    if frame.shape == (width, 1) and steps == 1:
        frame = frame.T
    if frame.shape != (steps, width):
        raise ValueError(f"{name} must have {wanted}; got shape {frame.shape}.")
    if not np.isfinite(frame.to_numpy()).all():
        raise ValueError(f"{name} has NaN or infinite values. Fill them in.")
    return frame.to_numpy()


def count_steps(model: Any, steps: Any) -> int:
    """Read a number of steps, or as in statsmodels the date of the last one."""
    if not isinstance(steps, str | date | pd.Period | np.datetime64):
        return count(steps, "steps")
    try:
        ahead = model._get_prediction_index(0, steps)[2]
    except (KeyError, ValueError, TypeError):
        ahead = 0
    if ahead < 1:
        raise ValueError(
            "steps must be a whole number, or a date after the sample if its dates "
            f"are regular; got {steps!r}."
        )
    return int(ahead)


def timeline(model: Any, steps: int) -> pd.Index:
    """Continue a model's index by some steps, or count rows if it is not regular."""
    index, rows = model._index, len(model.endog) + steps
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(end=index[-1] + steps, periods=rows, name=index.name)
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        return pd.date_range(index[0], periods=rows, freq=index.freq, name=index.name)
    if index.dtype.kind == "i":
        start, step = index[0], index[1] - index[0]
        return pd.RangeIndex(start, start + rows * step, step)
    return pd.RangeIndex(rows)
