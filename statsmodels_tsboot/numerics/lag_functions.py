"""Regressors that depend on the outcome's past in a way that cannot be rebuilt."""

import numpy as np

from ..common.arrays import Array

_SEARCHED_ROWS, _SEARCHED_LAGS = 1000, 12
_TOLERANCE = 1e-7
_MOST_PRODUCTS = 2000


def functions_of_lags(endog: Array, exog: Array, lagged: Array) -> Array:
    """Return the other columns that are made from lags: squares, interactions, logs.

    ``lagged`` has the positions of the columns that are linear in the outcome's past.
    """
    others = np.setdiff1d(np.flatnonzero(np.ptp(exog, axis=0) > 0), lagged)
    if not (others.size and lagged.size):
        return others[:0]
    found = _in_products(exog[-_SEARCHED_ROWS:], lagged)[others]
    longest = min(_SEARCHED_LAGS, len(endog) // 4)
    sources = [endog[longest - lag : -lag] for lag in range(1, longest + 1)]
    columns, recent = exog[longest:, others], slice(longest - _SEARCHED_ROWS, None)
    for source in [*sources, *exog[longest:, lagged].T]:
        found |= _follows(columns[recent], source[recent])
        found |= _is_times_calendar(columns, source)
    return others[found]


def _in_products(exog: Array, lagged: Array) -> Array:
    """Mark the columns that it takes to write a lag times a regressor exactly."""
    nobs, width = exog.shape
    found = np.zeros(width, dtype=bool)
    varying = np.ptp(exog, axis=0) > 0
    if len(lagged) * width > _MOST_PRODUCTS or nobs <= width + 4:
        return found
    columns = exog[:, varying] - exog[:, varying].mean(axis=0)
    columns /= np.linalg.norm(columns, axis=0)
    lags = exog[:, lagged] - exog[:, lagged].mean(axis=0)
    products = (lags[:, :, None] * columns[:, None]).reshape(nobs, -1)
    products -= products.mean(axis=0)
    products /= np.maximum(np.linalg.norm(products, axis=0), np.finfo(float).tiny)
    weights = np.linalg.lstsq(columns, products, rcond=None)[0]
    is_exact = np.linalg.norm(products - columns @ weights, axis=0) < _TOLERANCE
    found[varying] = (np.abs(weights[:, is_exact]) > 1e-3).any(axis=1)
    return found


def _is_times_calendar(columns: Array, source: Array) -> Array:
    """Mark columns that are ``source`` times any dummy or trend."""
    with np.errstate(all="ignore"):
        ratios = columns / source[:, None]
        bends = np.abs(np.diff(ratios, 3, axis=0) / ratios[3:])
        is_one = np.abs(ratios - 1) < _TOLERANCE
    # A source with few values has runs of equal ratios to any dummy.
    moves = (np.diff(source) != 0)[2:, None]
    is_used = (columns != 0) & (source != 0)[:, None]
    is_smooth = np.sum((bends < _TOLERANCE) & moves, axis=0) > is_used.sum(axis=0) / 2
    is_dummy = (is_one == (columns != 0)).all(axis=0)
    is_varied = np.array([len(np.unique(x[x != 0][:50])) > 1 for x in columns.T])
    return np.asarray(is_varied & (is_smooth | is_dummy))


def _follows(columns: Array, source: Array) -> Array:
    """Mark columns that turn at most twice as ``source`` grows, and often over time."""

    def turns(values: Array) -> Array:
        moves = np.sign(np.round(np.diff(values, axis=0) / units, 9))
        return np.array([np.count_nonzero(np.diff(m[m != 0])) for m in moves.T])

    units = np.maximum(np.ptp(columns, axis=0), np.finfo(float).tiny)
    ranked = turns(columns[np.argsort(source, kind="stable")])
    return (ranked <= 2) & (turns(columns) >= 4 * (ranked + 1))
