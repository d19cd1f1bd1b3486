"""Reading what users give to the GEL model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import patsy

from ..common.arrays import Array


def with_data(func: Callable[[Array, Any], Any], data: Any, params: Array) -> Any:
    """Call a moment function; as a partial it pickles, which a closure would not."""
    return func(params, data)


def as_start(values: Any) -> Array | None:
    """Return start values as a flat array."""
    if values is None:
        return None
    values = list(values.values()) if isinstance(values, dict) else values
    start = np.array(values, dtype=float).ravel()
    if not start.size or not np.isfinite(start).all():
        raise ValueError(f"start_params must be finite numbers; got {values!r}.")
    return start


def as_floats(data: Any) -> Any:
    """Convert nullable and Boolean columns, which statsmodels refuses."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.astype(float)
    return None if data is None else np.array(data, dtype=float)


def check_aligned(endog: Any, instrument: Any) -> None:
    """Refuse instruments whose rows are not those of the dependent variable."""
    if instrument is not None and len(instrument) != len(endog):
        raise ValueError(
            f"instrument must have a row for each of the {len(endog)} "
            f"observations; got {len(instrument)}."
        )
    is_labelled = all(
        isinstance(x, pd.Series | pd.DataFrame) for x in (endog, instrument)
    )
    if is_labelled and not endog.index.equals(instrument.index):
        raise ValueError("The indices of endog and instrument differ; align them.")


def labelled_endog(model: Any) -> Any:
    """Return a model's dependent variable with the labels of the rows that it kept."""
    index = model.data.row_labels
    if index is None or np.ndim(model.endog) > 1:
        return model.endog if index is None else pd.DataFrame(model.endog, index)
    return pd.Series(model.endog, index, name=model.endog_names)


class _KeepRows(patsy.NAAction):
    """Marks the rows with a missing value, where patsy would drop them."""

    is_missing: Any = False

    def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
        self.is_missing = np.any(is_NAs, axis=0)
        # A missing category has the code -1, of which no columns can be made.
        pairs = zip(values, is_NAs, strict=True)
        return [np.maximum(v, 0) if na.any() and v.ndim == 1 else v for v, na in pairs]


def evaluate(
    build: Callable[..., Any], formula: str, data: Any, names: patsy.EvalEnvironment
) -> list[pd.DataFrame]:
    """Return a formula's matrices, with NaN across each row that misses a value.

    The model drops those rows, and so knows where the gaps are. The frames lose
    patsy's description, which cannot be pickled.
    """
    rows = _KeepRows()
    built = build(formula, data, names, NA_action=rows, return_type="dataframe")
    is_missing = np.reshape(rows.is_missing, (-1, 1))
    return [
        pd.DataFrame(np.where(is_missing, np.nan, x), x.index, x.columns)
        for x in (built if isinstance(built, tuple) else [built])
    ]


def split_formula(formula: str, instruments: Any) -> tuple[str, str]:
    """Return the regression's formula, and the right-hand side of the instruments'."""
    depth = np.cumsum([(c in "([{") - (c in ")]}") for c in formula])
    bars = [j for j, c in enumerate(formula) if c == "|" and depth[j] == 0]
    if len(bars) + (instruments is not None) != 1:
        raise ValueError(
            "Give the instruments once: as in 'y ~ x | z1 + z2', or as "
            "instruments='z1 + z2'. List the exogenous regressors among them."
        )
    if bars:
        return formula[: bars[0]], formula[bars[0] + 1 :]
    terms = [instruments] if isinstance(instruments, str) else instruments
    return formula, " + ".join(terms)
