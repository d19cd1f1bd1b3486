"""A copy of a static fit with its rows in time order."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import Model

from ...common.arrays import Array
from ...fits.reading import detached, flat_params, shallow_copy

_DEEPEST = 4


def sorted_fit(fit: Any, order: Array) -> Any:
    """Return the fit as if made on ``rows[order]``; None if its data are out of reach.

    The estimate is the same, so every adapter and method then works as on sorted data.
    """
    before = _terms(fit.model, fit)
    if before is None and any(isinstance(v, Model) for v in vars(fit.model).values()):
        return None  # its parts may have rows of their own, with no terms to check
    copy = shallow_copy(fit)
    copy.model, copy._cache = detached(fit.model), {}
    copy = _permuted(copy, order, 0, {})
    after = _terms(copy.model, fit)
    if before is None or _agree(
        after, before[order] if len(before) == len(order) else None
    ):
        return copy
    # statsmodels' own static models can have parts with fewer rows, as a hurdle has.
    if _agree(after, before) or type(fit.model).__module__.startswith("statsmodels."):
        return None
    raise ValueError(
        "The rows are not in time order, and this model's terms change when they are "
        "sorted, so its estimates depend on the order. Sort the data and fit again."
    )


def _permuted(thing: Any, order: Array, depth: int, copies: dict[int, Any]) -> Any:
    """Reorder whatever has an entry a row, here and in the parts of a model."""
    if isinstance(thing, np.ndarray | pd.Series | pd.DataFrame | pd.Index):
        return thing.take(order, axis=0) if thing.shape[:1] == order.shape else thing
    if id(thing) in copies:
        return copies[id(thing)]
    if isinstance(thing, dict):  # such as the cache of row labels
        return {k: _permuted(v, order, _DEEPEST, copies) for k, v in thing.items()}
    modules = (kind.__module__ for kind in type(thing).__mro__)
    is_part = depth < 2 or any(name.startswith("statsmodels") for name in modules)
    if (
        depth >= _DEEPEST
        or not is_part
        or callable(thing)
        or not hasattr(thing, "__dict__")
    ):
        return thing
    copy = copies[id(thing)] = shallow_copy(thing)
    for name, value in vars(copy).items():
        vars(copy)[name] = _permuted(value, order, depth + 1, copies)
    return copy


def _terms(model: Any, fit: Any) -> Array | None:
    """Return each row's moments or likelihood at the estimate, if the model has any."""
    model, params = detached(model), flat_params(fit)
    if hasattr(model, "_conditions"):
        return np.asarray(model._conditions().at(params))
    for name in ("momcond", "loglikeobs", "score_obs"):
        try:
            return np.asarray(getattr(model, name)(params.copy()), dtype=float)
        except (AttributeError, NotImplementedError):
            continue
    return None


def _agree(first: Array | None, second: Array | None) -> bool:
    if first is None or second is None or first.shape != second.shape:
        return False
    return np.allclose(first, second, rtol=1e-6, atol=1e-8 * np.abs(second).max())
