"""Reading names and constraints off a statsmodels fit."""

from dataclasses import replace
from types import MethodType
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.labels import Labels
from ..estimators.base import FitInfo
from .remedies import remedy


def unwrap(fit: Any) -> Any:
    """Return the results inside statsmodels' labelling wrapper."""
    return getattr(fit, "_results", fit)


def is_statsmodels(fit: Any) -> bool:
    """Tell whether a fit is laid out as statsmodels' are, with its model beside it."""
    model = getattr(fit, "model", None)
    # The IV models of linearmodels have an ``endog`` too, and mean regressors by it.
    is_alike = hasattr(model, "endog") and not hasattr(model, "dependent")
    is_own = type(fit).__module__.startswith("statsmodels.")  # a VECM has no params
    return is_alike and (is_own or hasattr(fit, "params"))


def flat_params(fit: Any) -> Array:
    """Return a copy of the estimates; a matrix is read column by column."""
    return np.array(fit.params, dtype=float).ravel(order="F")


def describe(fit: Any, nobs: int, labels: Labels | None = None) -> FitInfo:
    """Describe a fit whose equations cover the last ``nobs`` rows of its data."""
    model = fit.model
    data = getattr(model, "data", None)
    response = getattr(model, "endog_names", "y")
    origin = FitInfo(
        title=type(model).__name__,
        response=", ".join(map(str, response))
        if isinstance(response, list | tuple)
        else str(response),
        labels=labels or read_labels(fit),
        nobs=nobs,
        remedy=remedy(fit),
    )
    constant = getattr(data, "const_idx", None)
    if constant is None or origin.labels.grid is not None:
        return origin
    return replace(origin, intercepts=(int(np.ravel(constant)[0]),))


def has_pandas_data(fit: Any) -> bool:
    """Tell whether the user gave labelled data, and so expects labelled output."""
    data = getattr(fit.model, "data", None)
    given = [fit.params, *(getattr(data, n, None) for n in ("orig_endog", "orig_exog"))]
    return any(isinstance(x, pd.Series | pd.DataFrame) for x in given)


def read_labels(fit: Any) -> Labels:
    """Return the labels of a fit with a flat parameter vector."""
    size = np.size(fit.params)
    if isinstance(fit.params, pd.Series):
        keys = list(fit.params.index)
    else:
        keys = _parameter_names(getattr(fit.model, "data", None))
        keys = keys or list(getattr(fit, "param_names", ()))  # as ETSModel has them
    keys = keys[:size] + [f"par{j}" for j in range(size - len(keys))]
    return Labels(tuple(map(str, keys)), has_pandas_data(fit), tuple(keys))


def _parameter_names(data: Any) -> list[Any]:
    try:
        return list(getattr(data, "param_names", None) or [])
    except TypeError:  # statsmodels joins the levels of column labels as if text
        return list(data.orig_exog.columns)


def restrictions(fit: Any) -> Array | None:
    """Return the matrix R of a fit constrained to ``R params = q``."""
    constraints = getattr(fit, "constraints", None)
    if constraints is None:
        return None
    return np.atleast_2d(np.asarray(constraints.coefs, dtype=float))


def detached(model: Any) -> Any:
    """Copy a model shallowly, so that evaluating it leaves the user's untouched.

    The copy also forgets its formula, which pickling would evaluate again.
    """
    copy = shallow_copy(model)
    if hasattr(copy, "_transparams"):
        copy._transparams = False  # True after unpickling, and then scores are wrong
    if hasattr(getattr(copy, "data", None), "xnames"):
        copy.data = shallow_copy(model.data)
        for holder in (copy, copy.data):
            for name in ("design_info", "model_spec", "formula", "frame"):
                vars(holder).pop(name, None)
        copy.data.orig_endog, copy.data.orig_exog = (
            _without_design(x) for x in (model.data.orig_endog, model.data.orig_exog)
        )
    return copy


def shallow_copy(instance: Any) -> Any:
    """Copy an object without its class's own hooks, which may evaluate it."""
    copy = object.__new__(type(instance))
    for name, value in vars(instance).items():
        # NegativeBinomial keeps bound methods, which would still read the original.
        is_bound = isinstance(value, MethodType) and value.__self__ is instance
        vars(copy)[name] = MethodType(value.__func__, copy) if is_bound else value
    return copy


def _without_design(data: Any) -> Any:
    if isinstance(data, pd.DataFrame):
        return pd.DataFrame(data.to_numpy(), data.index, data.columns)
    return data
