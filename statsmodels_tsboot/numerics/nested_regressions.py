"""Regressions on more and more columns, all read off one triangular factor."""

import math

import numpy as np

from ..common.arrays import Array

# A Cholesky pivot this small has lost half of its digits.
_SMALLEST_PIVOT = 1e-8


def triangular_factor(columns: Array) -> Array:
    """Return lower triangular L with ``L L' = columns columns'``, for a stack.

    ``columns`` is replicates by columns by rows. Row j of L holds the coordinates of
    column j on the orthonormalised columns before it, and then the norm of its
    residual. Cholesky is the quick way, and QR takes over where that is inaccurate.
    """
    grams = columns @ columns.transpose(0, 2, 1)
    try:
        factor = np.linalg.cholesky(grams)
    except np.linalg.LinAlgError:  # raised for the whole stack
        factor = np.zeros_like(grams)
    pivots, squares = np.einsum("bjj->bj", factor), np.einsum("bjj->bj", grams)
    is_rough = (pivots**2 <= _SMALLEST_PIVOT * squares).any(axis=1)
    if is_rough.any():
        upper = np.asarray(np.linalg.qr(columns[is_rough].transpose(0, 2, 1), "r"))
        signs = np.copysign(1.0, np.einsum("bjj->bj", upper))
        factor[is_rough] = upper.transpose(0, 2, 1) * signs[:, None]
    return factor


def least_squares(endog: Array, exog: Array) -> Array:
    """Return the coefficients, for regressors of any scale and any rank."""
    norms = np.linalg.norm(exog, axis=0)
    norms[norms == 0] = 1.0
    return np.linalg.lstsq(exog / norms, endog, rcond=1e-12)[0] / norms[:, None]


def further_lags(longest: Array, number: int) -> Array:
    """Lag columns by 1 to ``number`` more rows, which are lost at the start."""
    stop = len(longest)
    lags = [longest[number - j : stop - j] for j in range(1, number + 1)]
    return np.hstack([longest[number:, :0], *lags])


def missing_lags(endog: Array, exog: Array, longest: Array) -> int:
    """Return how many ``further_lags`` of ``longest`` the AIC adds to a regression."""
    (nobs, width), step = exog.shape, longest.shape[1]
    highest = min(math.ceil(nobs ** (1 / 3)), max(nobs // 4 - width, 0) // step)
    design = np.hstack([exog[highest:], further_lags(longest, highest)])
    endog, values = endog[highest:], []
    for number in range(highest + 1):
        used = design[:, : width + number * step]
        errors = endog - used @ least_squares(endog, used)
        misfit = len(errors) * np.linalg.slogdet(errors.T @ errors)[1]
        values.append(misfit + 2 * used.shape[1] * endog.shape[1])
    return int(np.argmin(values))
