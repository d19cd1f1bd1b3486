"""How the regressors of an AutoReg, ARDL or UECM model enter it, lag by lag."""

from typing import Any

import numpy as np
from statsmodels.tsa.ardl import ARDL, UECM

from ...common.arrays import Array
from ..nulls.exclusion import Exclusion
from ..regression.lags import Lags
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


def usual_case(model: Any) -> int:
    """Return the case of the bounds test that leaves the model's trend unrestricted."""
    terms = list(model._deterministics.in_sample().columns)
    return 5 if "trend" in terms else 3 if "const" in terms else 1


def levels_exclusion(model: Any, case: int) -> tuple[Exclusion, Array]:
    """Return the bounds test's hypothesis, and the longest lag of each difference.

    As in statsmodels, the case sets the constant and the trend. Unlike there, seasonal
    terms and fixed regressors stay in the model.
    """
    rows, terms = len(model._x), model._deterministics.in_sample()
    first, count = terms.shape[1], model._levels.shape[1]
    terms = terms.drop(columns=["const", "trend"], errors="ignore")[-rows:]
    others = terms.to_numpy(float)
    if case > 1:  # centred, so that restricting the constant leaves no drift
        others = others - others.mean(axis=0)
        if others.size and np.allclose(others.sum(axis=1), 0):  # a full set of dummies
            others = others[:, 1:]
    powers = np.arange(1.0, rows + 1)[:, None] ** np.arange(case // 2)
    exog = np.hstack([others, powers, model._x[:, first:]])
    start = others.shape[1] + powers.shape[1]
    weights = np.pad(
        read_lags(model).weights[..., first:], [(0, 0), (0, 0), (start, 0)]
    )
    columns = np.arange(start - (case in (2, 4)), start + count)
    endog = np.asarray(model._y, float).reshape(-1, 1)
    exclusion = Exclusion(endog, exog, Lags(weights, True), columns, np.array([0]))
    series = [read_lags(model).weights[:, 0], *distributed_lags(model).values()]
    longest = [_longest_difference(model._x, w[-1]) for w in series[:count]]
    return exclusion, np.column_stack(longest)


def _longest_difference(exog: Array, weights: Array) -> Array:
    """Return the difference that holds a series' longest lag, whose weights these are.

    If only the lagged level holds it, that is the current difference. Its last value
    is then unknown, and no lag of it needs that.
    """
    column = exog[:, np.flatnonzero(weights)[-1]]
    return column if weights.min() < 0 else np.diff(column, append=column[-1])
