"""Regressors that are lags of the dependent variable: finding and regenerating them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.arrays import Array
from .autoregression import largest_roots
from .lag_functions import functions_of_lags

_LONGEST_LAG = 400
_LONGEST_FILTER = 70
_SEARCHED_ROWS = 200
_TOLERANCE = 1e-6
# A shock that grows by this factor over the sample swamps all the rest of a path.
_GROWTH = 1e4


@dataclass(frozen=True)
class Lags:
    """How the regressors move with the past of some series.

    Attributes
    ----------
    weights : ndarray
        Lags by series by regressors: regressor k holds ``weights[l - 1, i, k]`` times
        series i at lag l.
    differenced : bool
        Whether the dependent variable is the series' first difference, as in an
        error-correction model, and not the series itself.
    obstacle : str
        Why lags that are among the regressors are not described, and so stay fixed.
    """

    weights: Array
    differenced: bool = False
    obstacle: str = ""

    @classmethod
    def plain(
        cls, places: list[tuple[int, int, int]], width: int, series: int = 1
    ) -> "Lags":
        """Describe regressors that are one lag each: (lag, series, column)."""
        weights = np.zeros((max((p[0] for p in places), default=0), series, width))
        for lag, variable, column in places:
            weights[lag - 1, variable, column] = 1.0
        return cls(weights)

    @property
    def columns(self) -> Array:
        """The positions of the regressors that hold lags; empty if none does."""
        return np.flatnonzero(self.weights.any(axis=(0, 1)))

    def autoregression(self, coefs: Array) -> Array:
        """Return the series' matrices A in ``y_t = sum_l y_{t-l} A[l - 1] + ...``.

        ``coefs`` is regressors by equations, or a stack of such.
        """
        matrices = self.weights @ coefs[..., None, :, :]
        if self.differenced:
            matrices[..., 0, :, :] += np.eye(coefs.shape[-1])
        return matrices

    def add_to(self, regressors: Array, changes: Array) -> None:
        """Move regressors, in place, by what changes in the series do to them.

        Both are replicates by columns by rows.
        """
        changes = np.ascontiguousarray(changes)
        for lag, variable, column in zip(*np.nonzero(self.weights), strict=True):
            weight = self.weights[lag, variable, column]
            past = changes[:, variable, : -lag - 1]
            regressors[:, column, lag + 1 :] += past if weight == 1 else weight * past


def find_lags(endog: Array, exog: Array) -> Lags:
    """Find, from the numbers alone, the regressors made from the past of ``endog``.

    They are its lags, rescaled or not, short filters of them such as moving averages,
    and the lagged level of which ``endog`` is the difference.
    """
    changes = _filters_of_changes(endog, exog)
    for column in range(exog.shape[1]):
        found = find_lag(endog, exog[:, column])
        if found is not None:
            lag, factor = found
            changes[column] = np.r_[np.zeros(lag - 1), factor, -factor]
    changes = {j: w for j, w in changes.items() if _is_always_on(endog, exog[:, j], w)}
    weights = np.zeros((max(map(len, changes.values()), default=1), 1, exog.shape[1]))
    for column, values in changes.items():
        weights[: len(values), 0, column] = values
    sizes = np.abs(weights).max(axis=0)
    if (np.abs(weights.sum(axis=0)) > 1e2 * _TOLERANCE * sizes).any():
        return Lags(weights, differenced=True)
    weights = np.cumsum(weights, axis=0)[:-1]
    return Lags(np.where(np.abs(weights) > 1e2 * _TOLERANCE * sizes, weights, 0.0))


def _is_always_on(endog: Array, column: Array, weights: Array) -> bool:
    """Tell whether no dummy turns off a column that is this filter of the past."""
    expected = np.convolve(endog[:-1], weights, "valid")
    moves = np.abs(expected) > 1e2 * _TOLERANCE * np.abs(expected).mean()
    is_off = (column[len(weights) :] == 0) & (column[len(weights) - 1 : -1] == 0)
    return bool(np.sum(is_off & moves) < 2)


def rebuildable(lags: Lags, endog: Array, exog: Array) -> Lags:
    """Return ``lags`` if a new series can rebuild the regressors whole, or else none.

    A lag that moved while its square stayed would lose their collinearity, and with it
    most of the standard error.
    """
    if not functions_of_lags(endog, exog, lags.columns).size:
        return lags
    return Lags(lags.weights[:0], obstacle="other regressors are functions of them")


def movable_alone(lags: Lags, endog: Array, exog: Array, coefs: Array) -> Lags:
    """Return ``lags`` if new errors can move them while other regressors stay put."""
    if not lags.columns.size:
        return lags
    root = largest_roots(lags.autoregression(coefs)[None])[0]
    if _is_foretold(lags, exog, endog - exog @ coefs[:, 0]):
        obstacle = "other regressors move with them"
    elif root > _GROWTH ** (1 / len(exog)):
        obstacle = "the series that they imply would explode"
    else:
        return lags
    return Lags(lags.weights[:0], obstacle=obstacle)


def _is_foretold(lags: Lags, exog: Array, errors: Array) -> bool:
    """Tell whether the other regressors reveal most of the newest lag's own error."""
    newest = next(row[0] for row in lags.weights if row.any())
    columns = np.flatnonzero(newest)
    if len(columns) > 1:
        return False
    others, lag = np.delete(exog, columns, axis=1), exog[:, columns[0]]
    others = others / np.maximum(np.linalg.norm(others, axis=0), np.finfo(float).tiny)
    left = lag - others @ np.linalg.lstsq(others, lag, rcond=None)[0]
    # New errors would leave at least the variance of their own innovations there.
    squares = errors @ errors - (errors[1:] @ errors[:-1]) ** 2 / (errors @ errors)
    return bool(left @ left < newest[columns[0]] ** 2 * squares / 4)


def find_lag(series: Array, column: Array) -> tuple[int, float] | None:
    """Return l and b if ``column[t]`` is a constant plus ``b * series[t - l]``.

    A minority of rows may break the rule, as those do that follow a dropped row.
    """
    longest = min(_LONGEST_LAG, len(series) // 2)
    rows = min(len(series) - 1 - longest, _SEARCHED_ROWS)
    target = np.diff(column[-rows - 1 :])
    past = sliding_window_view(np.diff(series[-rows - longest - 1 : -1]), rows)[::-1]
    norms = np.linalg.norm(past, axis=1) * np.linalg.norm(target)
    match = np.abs(past @ target) / np.where(norms > 0, norms, np.inf)
    if match.max() < 0.4:
        return None
    lag = int(match.argmax()) + 1
    own, source = np.diff(column[lag:]), np.diff(series[:-lag])
    moves = source != 0
    factor = float(np.median(own[moves] / source[moves]))
    agrees = np.abs(own - factor * source) <= _TOLERANCE * np.abs(own).mean()
    # Series with few values, such as dummies, often agree by chance.
    is_varied = len(np.unique(source[agrees][:_SEARCHED_ROWS])) > 10
    if factor and (agrees.all() or (is_varied and agrees[moves].mean() > 0.5)):
        return lag, factor
    return None


def _filters_of_changes(endog: Array, exog: Array) -> dict[int, Array]:
    """Find the columns whose first difference is a short filter of endog's past."""
    longest = min(_LONGEST_FILTER, len(endog) // 3)
    rows = min(len(endog) - longest, _SEARCHED_ROWS)
    past = sliding_window_view(endog[-rows - longest : -1], longest)[:, ::-1]
    changes = np.diff(exog[-rows - 1 :], axis=0)
    weights = np.linalg.lstsq(past, changes, rcond=None)[0]
    misses = np.linalg.norm(changes - past @ weights, axis=0)
    spreads = np.linalg.norm(changes - changes.mean(axis=0), axis=0)
    found = {}
    for column in np.flatnonzero(misses < _TOLERANCE * spreads):
        values = weights[:, column]
        values[np.abs(values) < 1e2 * _TOLERANCE * np.abs(values).max()] = 0.0
        found[int(column)] = np.trim_zeros(values, "b")
    return found
