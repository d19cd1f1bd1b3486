"""F statistics for leaving regressors out: Granger causality and the bounds test."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..estimators.nulls import NullModel, Recursion
from ..estimators.series_refits import Meat
from ..models.dynamic.autoreg import read_lags
from ..models.dynamic.distributed_lags import distributed_lags
from ..numerics.lags import Lags
from ..numerics.nested_regressions import (
    further_lags,
    least_squares,
    missing_lags,
    triangular_factor,
)


@dataclass(frozen=True)
class Exclusion:
    """The hypothesis that ``columns`` of a regression have no part in ``equations``.

    ``endog`` and ``exog`` are rows by columns, and ``lags`` ties them together.
    """

    endog: Array
    exog: Array
    lags: Lags
    columns: Array
    equations: Array


class Excluded(NullModel):
    """The F statistic of an exclusion, on series from a recursion that obeys it.

    With a ``meat``, for one equation, it rests on that sandwich covariance.
    """

    def __init__(
        self, exclusion: Exclusion, recursion: Recursion, meat: Meat | None = None
    ) -> None:
        self._exclusion, self._recursion, self._meat = exclusion, recursion, meat
        self.innovations, self.extra_lags = recursion.residuals, recursion.skipped
        self.cost = 3 * (exclusion.exog.size + exclusion.endog.size)
        self.statistic = float(self.statistics(self.innovations[None])[0])

    def statistics(self, shocks: Array) -> Array:
        own, changes = self._exclusion, self._recursion.changes(shocks)
        exog = np.repeat(own.exog.T[None], len(shocks), axis=0)
        own.lags.add_to(exog, changes)
        if own.lags.differenced:
            changes = np.diff(changes, prepend=0.0)
        endog = (own.endog.T + changes)[:, own.equations]
        nobs, width = own.exog.shape
        others = np.delete(exog, own.columns, axis=1)
        columns = np.concatenate([others, exog[:, own.columns], endog], axis=1)
        factor, tested = triangular_factor(columns), slice(others.shape[1], width)
        ratios = np.linalg.solve(factor[:, width:, width:], factor[:, width:, tested])
        if self._meat is None:
            return (ratios**2).mean(axis=(1, 2)) * (nobs - width)
        units = np.linalg.solve(factor, columns)
        covs = self._meat((units[:, tested] * units[:, width:]).transpose(0, 2, 1))
        weighted = np.linalg.solve(covs, ratios.transpose(0, 2, 1))
        return (ratios @ weighted)[:, 0, 0] / len(own.columns)


def no_causality(
    endog: Array, exog: Array, lags: Lags, caused: Array, causing: Array
) -> Excluded:
    """Fit a VAR in which some series do not help to predict others.

    Its lags are the last regressors. The null gets more of them if the AIC asks, so
    that it reproduces any autocorrelation that the user's VAR has left.
    """
    width, first = endog.shape[1], int(lags.columns[0])
    more = missing_lags(endog, exog, exog[:, -width:])
    longer = np.hstack([exog[more:], further_lags(exog[:, -width:], more)])
    places = np.arange(longer.shape[1]) - first
    is_out = (places >= 0) & np.isin(places % width, causing)
    coefs = least_squares(endog[more:], longer)
    coefs[:, caused] = 0.0
    coefs[np.ix_(~is_out, caused)] = least_squares(
        endog[more:, caused], longer[:, ~is_out]
    )
    matrices = coefs[first:].reshape(-1, width, width)
    columns = np.flatnonzero(is_out[: exog.shape[1]])
    return Excluded(
        Exclusion(endog, exog, lags, columns, caused),
        Recursion.after(more, matrices, endog[more:] - longer @ coefs),
    )


def no_level_relation(
    exclusion: Exclusion, longest: Array, meat: Meat | None
) -> Excluded:
    """Fit an error-correction model without its levels; other regressors stay fixed.

    ``longest`` has the longest lag of each difference, the dependent variable's first.
    The null gets further lags of them if the AIC asks.
    """
    endog, exog, weights = exclusion.endog, exclusion.exog, exclusion.lags.weights
    more = missing_lags(endog, exog, longest)
    kept = np.delete(np.arange(exog.shape[1]), exclusion.columns)
    longer = np.hstack([exog[more:, kept], further_lags(longest, more)])
    coefs = least_squares(endog[more:], longer)
    # The level's autoregression, from the slopes on its lagged differences.
    slopes = np.cumsum(weights[:, 0, kept] @ coefs[: len(kept), 0])[:-1]
    slopes = np.append(slopes, coefs[len(kept) :: longest.shape[1], 0])
    matrices = -np.convolve([1.0, -1.0], np.append(1.0, -slopes))[1:, None, None]
    residuals = endog[more:] - longer @ coefs
    return Excluded(exclusion, Recursion.after(more, matrices, residuals), meat)


def usual_case(model: Any) -> int:
    """Return the case of the bounds test that leaves the model's trend unrestricted."""
    terms = list(model._deterministics.in_sample().columns)
    return 5 if "trend" in terms else 3 if "const" in terms else 1


def levels_exclusion(
    model: Any, case: int, current: Sequence[int] = ()
) -> tuple[Exclusion, Array]:
    """Return the bounds test's hypothesis, and the longest lag of each difference.

    As in statsmodels, the case sets the constant and the trend. Unlike there, seasonal
    terms and fixed regressors stay in the model. The regressors numbered ``current``
    have no lag, so each enters by its level at its own date, and has no difference.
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
    series = [read_lags(model).weights[:, 0], *distributed_lags(model).values()]
    longest = [_longest_difference(model._x, w[-1]) for w in series[:count]]
    changes = [start - first + int(series[1 + j][0].argmax()) for j in current]
    for j, change in zip(current, changes, strict=True):
        exog[:, start + 1 + j] += exog[:, change]
        longest[1 + j] = np.append(exog[1:, change], 0.0)
    exog, weights = (np.delete(x, changes, axis=-1) for x in (exog, weights))
    exclusion = Exclusion(endog, exog, Lags(weights, True), columns, np.array([0]))
    return exclusion, np.column_stack(longest)


def _longest_difference(exog: Array, weights: Array) -> Array:
    """Return the difference that holds a series' longest lag, whose weights these are.

    If only the lagged level holds it, that is the current difference. Its last value
    is then unknown, and no lag of it needs that.
    """
    column = exog[:, np.flatnonzero(weights)[-1]]
    return column if weights.min() < 0 else np.diff(column, append=column[-1])
