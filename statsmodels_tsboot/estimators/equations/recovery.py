"""Regressors and residuals, read off equations that do not name them."""

import numpy as np
from scipy import linalg

from ...common.arrays import Array
from ...numerics.linalg import gram, orthonormal
from .residuals import ResidualForm, residual_form

# The relative error that numerical derivatives may have.
_TOLERANCE, _ROUNDING = 1e-3, 1e-6
# The one jump of a step has a leverage of 1, and each of an event's two at least 1/2.
_JUMP_LEVERAGE = 0.4
# Over the tenth of rows with the smallest residuals, a ratio with a pole is hundreds of
# times its usual square, and a dummy at most ten times.
_POLE = 25
# Nonlinear least squares has a Hessian near its regressors' cross-product, not at it.
_SHAPE = 1.1


def recovered_forms(
    values: Array,
    minus_derivatives: Array,
    to_scores: Array,
    basis: Array,
    declared: Array | None = None,
) -> tuple[ResidualForm, ...]:
    """Find the groups of equations that are regressors times one residual.

    In such a group ``g_j = x_j e``. Unless the model has declared the ``x_j``, they are
    read off a constant: each equation and its derivative in the constant are the same
    multiple ``x_j`` of the constant's own. The derivative gives ``x_j`` even in a row
    whose residual the fit has made zero.

    Parameters
    ----------
    values : ndarray
        T by m: the user's scores or moments.
    minus_derivatives : ndarray
        T by m by p: minus their derivatives in the parameters.
    to_scores, basis : ndarray
        m by k and p by k: the maps to standard coordinates and back.
    declared : ndarray, optional
        T by q: regressors that may belong to the first q equations, or the last.
    """
    forms: list[ResidualForm] = []
    left = np.ones(values.shape[1], dtype=bool)
    declared = _by_dummies(minus_derivatives) if declared is None else declared
    if declared is not None and len(group := _declared_group(values, declared)):
        parts = values[:, group], minus_derivatives[:, group], to_scores[group]
        forms = _declared_form(*parts, basis, declared, group)
        left[group] = not forms
    steadiness = _steadiness(minus_derivatives)
    while left.any():
        ranked = np.where(left[:, None], steadiness, -1.0)
        equation, constant = divmod(int(ranked.argmax()), ranked.shape[1])
        pairs = np.stack([values, minus_derivatives[:, :, constant]])
        sizes = np.linalg.norm(pairs[:, :, equation], axis=1)
        pairs /= np.maximum(sizes, np.finfo(float).tiny)[:, None, None]
        own = pairs[:, :, [equation]]
        if np.mean((own**2).sum(axis=0) * len(values) < _ROUNDING**2) > _TOLERANCE:
            left[equation] = False  # a dummy, which says nothing of the other rows
            continue
        exog = (pairs * own).sum(axis=0) / np.maximum((own**2).sum(axis=0), 1e-300)
        misses = np.linalg.norm(pairs - exog * own, axis=(0, 1))
        group = left & (misses <= _TOLERANCE * np.linalg.norm(pairs, axis=(0, 1)))
        residuals, slopes = values[:, equation], minus_derivatives[:, equation]
        wider, ratios = _multiples(values, equation, left & ~group)
        ratios, wider = np.where(group, exog, ratios), wider | group
        design = ratios[:, wider] @ to_scores[wider]
        if (wider & ~group).any() and _is_least_squares(design, wider.sum()):
            group, exog = wider, unmixed(ratios[:, wider])
            forms.append(residual_form(design, residuals, design, exog))
        elif group.sum() > 1 or steadiness[equation, constant] > 1 - _TOLERANCE:
            design, exog = exog[:, group] @ to_scores[group], unmixed(exog[:, group])
            variances = slopes[:, constant]
            forms.append(
                residual_form(design, residuals, slopes @ basis, exog, variances)
            )
        left[group] = left[equation] = False
    # A ratio to what rounding has left of a zero gives a variance beyond all reason.
    most = _POLE**2 * np.sum((values @ to_scores) ** 2)
    forms = [form for form in forms if np.trace(form.nominal_cov()) < most]
    return tuple(forms) if _add_up(forms, values @ to_scores, basis) else ()


def _steadiness(minus_derivatives: Array) -> Array:
    """Give one to an entry that is the same in every row, and nothing to mere noise.

    Mirrored entries, as in a Hessian, would tie, and there a constant's own derivative
    lies on the diagonal.
    """
    squares = np.maximum(np.mean(minus_derivatives**2, axis=0), np.finfo(float).tiny)
    steadiness = minus_derivatives.mean(axis=0) ** 2 / squares
    if squares.shape[0] == squares.shape[1]:
        gaps = np.mean((minus_derivatives - minus_derivatives.swapaxes(1, 2)) ** 2, 0)
        steadiness *= (gaps > _TOLERANCE**2 * squares) | np.eye(len(gaps), dtype=bool)
    return np.asarray(steadiness)


def _by_dummies(minus_derivatives: Array) -> Array | None:
    """Read the regressors off dummies that stand in for a constant, as seasons do."""
    count, width = minus_derivatives.shape[1:]
    own = np.einsum("tjj->tj", minus_derivatives[:, :width, :count])
    own = own / np.maximum(own.max(axis=0), np.finfo(float).tiny)
    is_on = own > 1 - _TOLERANCE
    is_dummy = (is_on | (np.abs(own) < _TOLERANCE)).all(axis=0)
    is_on &= is_dummy
    if count != width or is_on.all(axis=0).any() or not is_on.any(axis=1).all():
        return None
    return np.asarray(minus_derivatives[np.arange(len(own)), :, is_on.argmax(axis=1)])


def _declared_group(values: Array, declared: Array) -> Array:
    """Return the equations, the first or the last, that are these times a residual."""
    (nobs, count), width = values.shape, declared.shape[1]
    if len(declared) == nobs and width <= count and declared.any(axis=1).all():
        norms = np.linalg.norm(declared, axis=0)
        for group in (np.arange(width), np.arange(count - width, count)):
            own, exog = values[:, group] / norms, declared / norms
            miss = own - exog * common_factor(own, exog)[:, None]
            # Anything is a multiple of one regressor, but only with poles.
            pair, both = np.column_stack([exog[:, 0], own[:, 0]]), np.ones(2, bool)
            if np.linalg.norm(miss) <= _TOLERANCE * np.linalg.norm(own) and (
                width > 1 or _multiples(pair, 0, both)[0].all()
            ):
                return group
    return np.arange(0)


def _declared_form(
    values: Array,
    minus_derivatives: Array,
    to_scores: Array,
    basis: Array,
    declared: Array,
    group: Array,
) -> list[ResidualForm]:
    """Return the form of one such group, unless nothing tells how a step moves it."""
    residuals, design = common_factor(values, declared), declared @ to_scores
    slopes = np.column_stack(
        [common_factor(own, declared) for own in minus_derivatives.transpose(2, 0, 1)]
    )
    regressors, information = slopes @ basis, to_scores.T @ minus_derivatives @ basis
    miss = information - design[:, :, None] * regressors[:, None]
    # One equation always factors, so there a row's information must not be negative.
    is_real = len(group) > 1 or (np.sum(design * regressors, axis=1) >= 0).all()
    if is_real and np.linalg.norm(miss) <= 10 * _TOLERANCE * np.linalg.norm(
        information
    ):
        is_square = group[-1] < slopes.shape[1]
        variances = common_factor(slopes[:, group], declared) if is_square else None
        return [residual_form(design, residuals, regressors, declared, variances)]
    is_plain = _is_least_squares(design, len(group))  # as in a concentrated likelihood
    return [residual_form(design, residuals, design, declared)] * is_plain


def unmixed(exog: Array) -> Array:
    """Return columns with the same span, in which a step or an event stands alone.

    In a nonlinear model's derivatives a dummy is mixed with other regressors. It shows
    as a combination that changes only in rows whose change has a high leverage.
    """
    norms = np.maximum(np.linalg.norm(exog, axis=0), 1e-300)
    changes = np.diff(exog, axis=0) / norms
    changes *= np.linalg.norm(changes, axis=0) > _ROUNDING
    is_usual = np.sum(orthonormal(changes) ** 2, axis=1) < _JUMP_LEVERAGE
    sizes, axes = np.linalg.eigh(gram(changes[is_usual]))
    dummies = axes[:, sizes < _ROUNDING**2]
    if is_usual.mean() < 0.9 or not dummies.size:
        return exog
    replaced = linalg.qr(dummies.T, mode="r", pivoting=True)[1][: dummies.shape[1]]
    mixer = np.eye(len(norms))
    mixer[:, replaced] = dummies @ np.linalg.inv(dummies[replaced])
    return np.asarray(exog / norms @ mixer * norms)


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
        if not candidate.any(axis=1).all():  # then some rows show no error
            continue
        norms = np.maximum(np.linalg.norm(candidate, axis=0), 1e-300)
        instruments, scaled = candidate / norms, minus_derivatives / norms
        squares = np.maximum((instruments**2).sum(axis=1), 1e-300)
        regressors = np.einsum("ktm,tm->kt", scaled, instruments) / squares
        misses = np.abs(scaled - regressors[:, :, None] * instruments).max(axis=(1, 2))
        if (misses <= 1e-5 * np.abs(scaled).max(axis=(1, 2))).all():
            # Regressors that are the instruments times a curvature have no first stage.
            is_own = len(_declared_group(regressors.T, candidate)) == len(regressors)
            return (
                None if is_own and candidate.shape[1] > 1 else (regressors.T, candidate)
            )
    return None
