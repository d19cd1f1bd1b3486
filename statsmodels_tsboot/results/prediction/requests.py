"""What ``get_prediction`` was asked for: the rows, and statsmodels' keywords."""

import copy
import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import GeneralizedPoisson, NegativeBinomialP

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import choose, listing, suggestion, switch
from ...fits.checks import check_kept_data, has_data
from ...fits.reading import has_pandas_data
from ...fits.regressors import by_name, column_names, with_names
from .links import LINEAR_MODELS

# Their predict fails on an exposure for each row, which an offset can stand in for.
_SCALAR_EXPOSURE = (GeneralizedPoisson, NegativeBinomialP)
_OWN = ("average", "agg_weights", "row_labels")
# Designs of other parts of a model, and the prefix of their parameters' names.
_OTHER_DESIGNS = {"exog_infl": "inflate_", "exog_precision": "precision-"}


@dataclass(frozen=True)
class Request:
    """Rows to predict.

    Attributes
    ----------
    design : ndarray, optional
        Their regressors; None for the sample's.
    rows : array_like, optional
        Their labels.
    options : dict
        For the model's ``predict``.
    average, weights, labels
        statsmodels' ``average``, ``agg_weights`` and ``row_labels``.
    """

    design: Array | None
    rows: Any
    options: dict[str, Any]
    average: bool
    weights: Any
    labels: Any

    @classmethod
    def read(
        cls, fit: Any, exog: Any, transform: bool, options: dict[str, Any]
    ) -> "Request":
        """Check the arguments of ``get_prediction``."""
        options = {**(options.get("pred_kwds") or {}), **options}
        options = {k: copy.copy(v) for k, v in options.items() if v is not None}
        options.pop("pred_kwds", None)
        average, weights, labels = (options.pop(name, None) for name in _OWN)
        average = average is not None and switch(average, "average")
        if weights is not None and not average:
            raise ValueError("agg_weights weight an average; pass average=True too.")
        design, rows = _rows(fit, exog, transform)
        if design is None and "exposure" in options:  # the sample's offset still holds
            offset = getattr(fit.model, "offset", None)
            options = options if offset is None else {"offset": offset, **options}
        return cls(design, rows, _for_model(fit, options), average, weights, labels)

    def check_complete(self, model: Any, error: Exception) -> None:
        """Explain a ``predict`` that took the sample's offset, say, for new rows."""
        absent = [
            name
            for name in ("exposure", "offset", *_OTHER_DESIGNS)
            if name not in self.options and np.ndim(getattr(model, name, 0))
        ]
        if absent and self.design is not None and "shapes" in str(error):
            raise ValueError(
                f"{type(model).__name__} needs {listing(absent)} for the new rows too. "
                "Pass them as keywords."
            ) from error

    def shares(self, size: int) -> Array:
        """Return each row's share of the average; as in statsmodels, not rescaled."""
        weights = np.asarray(1.0 if self.weights is None else self.weights, dtype=float)
        if weights.shape not in ((), (size,)) or not np.isfinite(weights).all():
            raise ValueError(f"agg_weights must be {size} finite numbers, one a row.")
        return np.broadcast_to(weights / size, size)

    def index(self, size: int) -> pd.Index:
        """Return the labels of that many predictions."""
        if self.labels is None:
            is_unlabelled = self.rows is None or self.average
            return pd.RangeIndex(size) if is_unlabelled else pd.Index(self.rows)
        if np.ndim(self.labels) == 0 or len(self.labels) != size:
            raise ValueError(f"row_labels must list {size} label(s), one a prediction.")
        return pd.Index(self.labels)


def _rows(fit: Any, exog: Any, transform: bool) -> tuple[Array | None, Any]:
    model = fit.model
    if exog is None:
        check_kept_data(fit, "get_prediction() without exog")
        return None, _sample_labels(fit)
    names, exog = regressor_names(model), with_names(exog)
    if not (transform and hasattr(model, "formula")):
        exog = by_name(exog, names)
    if not has_data(fit) and np.ndim(exog) == 1 and not hasattr(model, "formula"):
        exog = np.reshape(exog, (-1, 1) if np.size(fit.params) == 1 else (1, -1))
    design, rows = fit._transform_predict_exog(exog, transform=transform)
    design = pd.DataFrame(design).astype("Float64").to_numpy(float, na_value=np.nan)
    width = None if model.exog is None else model.exog.shape[1]
    width = len(names) if width is None and names else width
    if width is not None and design.shape[1] != width:
        raise ValueError(
            f"exog must have the model's {width} columns, any constant included; got "
            f"{design.shape[1]}."
        )
    return design, rows if rows is None or len(rows) == len(design) else None


def regressor_names(model: Any) -> list[Any] | None:
    """Return the names of a model's ``exog``, if the user gave it any."""
    sample = getattr(getattr(model, "data", None), "orig_exog", None)
    if sample is None and model.exog is None:  # after remove_data()
        names = list(getattr(getattr(model, "data", None), "xnames", None) or [])
        extra = getattr(model, "k_extra", 0) or 0
        is_plain = not any(hasattr(model, name) for name in _OTHER_DESIGNS)
        return names[: len(names) - extra] if names and is_plain else None
    return column_names(sample)


def _sample_labels(fit: Any) -> Any:
    model = fit.model
    rows = model.data.row_labels if has_pandas_data(fit) else None
    if rows is not None and hasattr(model, "truncation"):
        # Truncated count models drop rows, but keep the labels of them all.
        rows = (
            rows
            if len(rows) == len(model.endog)
            else rows[model.data.endog > model.truncation]
        )
    return rows


def _for_model(fit: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the model's ``predict`` takes, and refuse others."""
    model = fit.model
    arguments = list(inspect.signature(model.predict).parameters.values())[2:]
    known = [a.name for a in arguments if a.kind is not a.VAR_POSITIONAL]
    if isinstance(model, LINEAR_MODELS) and "which" not in known:
        choose(options.pop("which", "mean"), ("mean", "linear"), "which")
        # They give the variance of a new observation, and leave its mean as it is.
        options.pop("weights", None)
    is_open = any(a.kind is a.VAR_KEYWORD for a in arguments)
    for name in options:
        if name not in known and not is_open:
            valid = [*known, *_OWN]
            raise UnsupportedError(
                f"get_prediction has no option {name!r} for {type(model).__name__}."
                f"{suggestion(name, valid)} Choose from {listing(valid)}."
            )
        if name in _OTHER_DESIGNS:
            options[name] = _other_design(model, name, options[name])
    if isinstance(model, _SCALAR_EXPOSURE) and np.ndim(options.get("exposure", 0)):
        offset = np.asarray(options.get("offset", 0.0), dtype=float)
        logs = np.log(np.asarray(options["exposure"], dtype=float))
        options |= {"offset": offset + logs, "exposure": 1.0}
    return options


def _other_design(model: Any, name: str, values: Any) -> Any:
    prefix = _OTHER_DESIGNS[name]
    names = [n.removeprefix(prefix) for n in model.exog_names if n.startswith(prefix)]
    values = with_names(values)
    if not isinstance(values, pd.DataFrame):
        return values
    is_named = not set(names).isdisjoint(values.columns)
    return np.asarray(by_name(values, names if is_named else None, name), dtype=float)
