"""How the regressors of an AutoReg, ARDL or UECM model enter it, lag by lag."""

from typing import Any

import numpy as np
from statsmodels.tsa.ardl import ARDL, UECM

from ...common.arrays import Array
from .autoreg import read_lags


def distributed_lags(model: Any) -> dict[str, Array]:
    """Map each regressor to W: its coefficient at lag j is ``W[j] @ params``."""
    units, names = np.eye(model._x.shape[1]), list(map(str, model.exog_names))
    column, found = model._deterministics.in_sample().shape[1], {}
    orders = model.dl_lags if isinstance(model, ARDL) else {}
    level, is_differenced = column + 1, isinstance(model, UECM)
    column += len(model.ar_lags or [])
    if is_differenced:
        column = max(column, level) + len(orders)
    for place, lags in enumerate(orders.values()):
        name = names[level + place if is_differenced else column].rpartition(".L")[0]
        weights = np.zeros((max(lags) + 1, len(units)))
        if is_differenced:
            weights[1] = units[level + place]
        for lag in lags[:-1] if is_differenced else lags:
            weights[lag, column] = 1.0
            if is_differenced:
                weights[lag + 1, column] = -1.0
            column += 1
        found[name] = weights
    return found | {names[j]: units[[j]] for j in range(column, len(units))}


def long_run_weights(model: Any) -> tuple[dict[str, Array], Array, float]:
    """Return each term's n, and d and c, in its effect ``n @ b / (c - d @ b)``."""
    units, lags = np.eye(model._x.shape[1]), read_lags(model)
    terms = model._deterministics.in_sample().columns
    sums = {str(name): units[j] for j, name in enumerate(terms)}
    sums |= {name: w.sum(axis=0) for name, w in distributed_lags(model).items()}
    return sums, lags.weights.sum(axis=(0, 1)), float(not lags.differenced)
