"""Regressors and residuals, read off equations that do not name them."""

import numpy as np

from ...common.arrays import Array
from .residuals import ResidualForm, residual_form

# The relative error that numerical derivatives may have.
_TOLERANCE = 1e-3
# Over the tenth of rows with the smallest residuals, a ratio with a pole is hundreds of
# times its usual square, and a dummy at most ten times.
_POLE = 25
# Nonlinear least squares has a Hessian near its regressors' cross-product, not at it.
_SHAPE = 1.1


def recovered_forms(
    values: Array, minus_derivatives: Array, to_scores: Array, basis: Array
) -> tuple[ResidualForm, ...]:
    """Find the groups of equations that are regressors times one residual.

    In such a group ``g_j = x_j e``, so each equation and its derivative in a constant
    are the same multiple ``x_j`` of the constant's own. The derivative gives ``x_j``
    even in a row whose residual the fit has made zero.

    Parameters
    ----------
    values : ndarray
        T by m: the user's scores or moments.
    minus_derivatives : ndarray
        T by m by p: minus their derivatives in the parameters.
    to_scores, basis : ndarray
        m by k and p by k: the maps to standard coordinates and back.
    """
    squares = np.maximum(np.mean(minus_derivatives**2, axis=0), np.finfo(float).tiny)
    # An entry that is the same in every row has one; noise about zero has nothing.
    steadiness = minus_derivatives.mean(axis=0) ** 2 / squares
    forms, left = [], np.ones(values.shape[1], dtype=bool)
    while left.any():
        ranked = np.where(left[:, None], steadiness, -1.0)
        equation, constant = divmod(int(ranked.argmax()), ranked.shape[1])
        pairs = np.stack([values, minus_derivatives[:, :, constant]])
        sizes = np.linalg.norm(pairs[:, :, equation], axis=1)
        pairs /= np.maximum(sizes, np.finfo(float).tiny)[:, None, None]
        own = pairs[:, :, [equation]]
        exog = (pairs * own).sum(axis=0) / np.maximum((own**2).sum(axis=0), 1e-300)
        misses = np.linalg.norm(pairs - exog * own, axis=(0, 1))
        group = left & (misses <= _TOLERANCE * np.linalg.norm(pairs, axis=(0, 1)))
        residuals, own_derivatives = values[:, equation], minus_derivatives[:, equation]
        wider, ratios = _multiples(values, equation, left & ~group)
        ratios, wider = np.where(group, exog, ratios), wider | group
        design = ratios[:, wider] @ to_scores[wider]
        if (wider & ~group).any() and _is_least_squares(design, wider.sum()):
            group = wider
            forms.append(residual_form(design, residuals, design, ratios[:, wider]))
        elif group.sum() > 1 or steadiness[equation, constant] > 1 - _TOLERANCE:
            design, exog = exog[:, group] @ to_scores[group], exog[:, group]
            variances = own_derivatives[:, constant]
            forms.append(
                residual_form(
                    design, residuals, own_derivatives @ basis, exog, variances
                )
            )
        left[group] = left[equation] = False
    return tuple(forms) if _add_up(forms, values @ to_scores, basis) else ()


def _add_up(forms: list[ResidualForm], scores: Array, basis: Array) -> bool:
    """Tell whether the forms are parts of the influence, and do not cancel in it.

    Those of correlated equations do, which autoregressions of their own would undo.
    """
    whole = scores @ basis.T
    parts = [form.scores(len(scores)) @ form.loadings @ basis.T for form in forms]
    squares = sum(np.sum(part**2, axis=0) for part in [*parts, whole - sum(parts)])
    return bool(np.all(squares <= 2 * np.sum(whole**2, axis=0)))


def _multiples(values: Array, equation: int, candidates: Array) -> tuple[Array, Array]:
    """Mark the equations that vanish wherever one does, and return their ratios to it.

    This finds regressors whose derivatives mislead, as in a concentrated likelihood.
    """
    own = values[:, [equation]]
    ratios = values / np.where(own != 0, own, np.inf)
    is_small = np.abs(own[:, 0]) <= np.quantile(np.abs(own), 0.1)
    near, far = (np.mean(ratios[rows] ** 2, axis=0) for rows in (is_small, ~is_small))
    return candidates & (near < _POLE * far), ratios


def _is_least_squares(design: Array, rank: int) -> bool:
    """Tell whether the regressors' cross-product has the shape of the information."""
    sizes = np.linalg.svd(design, compute_uv=False)[:rank]
    return bool(sizes[0] < _SHAPE * sizes[-1])


def common_factor(moments: Array, instruments: Array) -> Array:
    """Return e, for moments that are ``instruments * e[:, None]``."""
    weights = instruments / np.maximum(np.sum(instruments**2, axis=0), 1e-300)
    squares = np.maximum(np.sum(instruments * weights, axis=1), 1e-300)
    return np.asarray(np.sum(moments * weights, axis=1) / squares)


def read_first_stage(
    minus_derivatives: Array, declared: Array | None
) -> tuple[Array, Array] | None:
    """Find regressors and instruments, if the moments are instruments times an error.

    ``minus_derivatives`` are the moments': parameters by rows by moments.
    Instruments that a model does not declare show as the derivative in a constant.
    """
    is_level = (
        np.ptp(minus_derivatives, axis=1) < 1e-6 * np.abs(minus_derivatives[:, 0])
    ).any(axis=1)
    for candidate in (declared, *minus_derivatives[is_level]):
        if candidate is None or candidate.shape != minus_derivatives.shape[1:]:
            continue
        norms = np.maximum(np.linalg.norm(candidate, axis=0), 1e-300)
        instruments, scaled = candidate / norms, minus_derivatives / norms
        squares = np.maximum((instruments**2).sum(axis=1), 1e-300)
        regressors = np.einsum("ktm,tm->kt", scaled, instruments) / squares
        misses = np.abs(scaled - regressors[:, :, None] * instruments).max(axis=(1, 2))
        if (misses <= 1e-5 * np.abs(scaled).max(axis=(1, 2))).all():
            return regressors.T, candidate
    return None
