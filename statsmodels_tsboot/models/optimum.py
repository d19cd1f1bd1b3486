"""Whether an estimate is an optimum that replicates could scatter about."""

from typing import Any

import numpy as np
from statsmodels.tsa.statespace.tools import diff

from ..common.arrays import Array
from ..common.errors import warn
from .base import Estimator, FewRowsNote, FitInfo
from .checks import check_root
from .equations.base import Equations

# An event is up to this many rows that hold this share of a parameter's information.
_LONGEST_EVENT, _EVENT_SHARE = 10, 0.85
_MOST_WINDOWS = 500


def check_optimum(model: Equations, leftover: Array, limit: float = 1.0) -> None:
    """Refuse an estimate that is over ``limit`` errors from its equations' root.

    ``leftover`` is the mean score, which was taken out of ``model.scores``.
    """
    distance = distance_from_root(model, leftover)
    if distance > limit:
        raise unsolved_error(model.origin, distance)
    check_root(model.scores + leftover, model.origin)


def distance_from_root(model: Equations, leftover: Array) -> float:
    """Return the length of one more Newton step, in standard errors."""
    return float(model.nobs * np.abs(leftover).max() / model.typical_error())


def unsolved_error(origin: FitInfo, distance: float) -> ValueError:
    """Say that estimates miss their equations, and why this kind of fit may."""
    return ValueError(
        "The estimates do not solve the model's equations: one more step would move "
        f"them by {distance:.2g} standard errors. {origin.remedy}"
    )


def check_separation(model: Equations, leftover: Array) -> None:
    """Refuse a likelihood that rises for ever in some direction.

    Optimizers stop there and report success, and the scores are then so small that
    the diverging estimate would seem precise. A few Newton steps in one go give it
    away: past a true maximum the scores would pull back.
    """
    scores, total = model.scores + leftover, model.nobs * leftover
    direction = np.linalg.pinv(scores.T @ scores, hermitian=True) @ total
    # Where no row's score opposes the others, this product is at least one.
    if direction @ total < 0.5 or np.abs(total).max() > 0.25 * model.typical_error():
        return
    direction /= np.linalg.norm(direction)
    length = max(5 * direction @ total, 1e-7 * model.typical_error())
    pull = -model.scores_at(length * direction[None])[0].sum(axis=0) @ direction
    if pull < 0.3 * length:
        names = _names_along(direction[:, None], model.basis, model.origin.labels.names)
        raise ValueError(
            "The outcome is perfectly separated in some rows, so there is no finite "
            f"estimate of {names}. Drop that regressor, "
            "or merge the category with another, and fit again."
        )


def check_leverage(
    design: Array, weights: Array | float, basis: Array, names: tuple[str, ...]
) -> tuple[str, ...]:
    """Note the parameters that a few adjacent rows have to themselves.

    ``design`` is the regressors times ``basis``, orthonormal under the ``weights``.
    """
    leverage = np.einsum("tk,tk->t", design, design) * weights
    alone = np.abs(leverage - 1) < 1e-8
    if alone.any():
        steps = design[alone].T / np.linalg.norm(design[alone], axis=1)
        rows = "a single row, which it fits exactly"
    else:
        steps, rows = _event_steps(design, weights, leverage), "a few adjacent rows"
    if not steps.size:
        return ()
    message = (
        f"The estimate of {_names_along(steps, basis, names)} rests on {rows}. "
        "Weighting or resampling rows cannot see the error that they share, so its "
        "standard error is too small. The others are not affected."
    )
    return (FewRowsNote(message, is_single=bool(alone.any())),)


def _event_steps(design: Array, weights: Array | float, leverage: Array) -> Array:
    """Return the unit steps whose information lies in one short window of rows."""
    length = min(_LONGEST_EVENT, len(design) // 10)
    totals = np.convolve(leverage, np.ones(max(length, 1)), "valid")
    firsts = np.flatnonzero(totals > _EVENT_SHARE)
    if not 0 < len(firsts) <= _MOST_WINDOWS or length < 2:
        return design[:0].T
    rows = firsts[:, None] + np.arange(length)
    roots = np.sqrt(np.broadcast_to(np.abs(weights), len(design))[rows])
    _, values, axes = np.linalg.svd(
        design[rows] * roots[..., None], full_matrices=False
    )
    return axes[np.abs(values[:, 0] ** 2 - 1) < 1 - _EVENT_SHARE, 0].T


def check_regressors(model: Any) -> tuple[str, ...]:
    """Check the leverage of a statsmodels model's ``exog``, however it is used."""
    exog = getattr(model, "exog", None)
    if (
        not isinstance(exog, np.ndarray)
        or exog.ndim != 2
        or exog.dtype.kind not in "biuf"
    ):
        return ()
    exog = exog.astype(float)
    if getattr(model, "state_error", False) and not model.simple_differencing:
        # A step in an integrated model is a dummy for one of its changes.
        seasons = model.k_seasonal_diff, max(model.seasonal_periods, 1)
        exog = diff(exog, model.k_diff, *seasons)
    norms = np.linalg.norm(exog, axis=0)
    if not (norms.size and np.isfinite(norms).all() and norms.all()):
        return ()
    design, values, axes = np.linalg.svd(exog / norms, full_matrices=False)
    if values[-1] < 1e-12:
        return ()
    given = getattr(getattr(model, "data", None), "orig_exog", None)
    names = tuple(map(str, getattr(given, "columns", ())))
    if len(names) != len(norms):
        names = tuple(f"regressor {j}'s coefficient" for j in range(len(norms)))
    return check_leverage(design, 1.0, axes.T / values, names)


def _names_along(steps: Array, basis: Array, names: tuple[str, ...]) -> str:
    """Name the parameters that owe much of their variance to the given unit steps."""
    shares = ((basis @ steps) ** 2).sum(axis=1)
    shares /= np.maximum((basis**2).sum(axis=1), np.finfo(float).tiny)
    return ", ".join(np.array(names)[shares >= 0.5 * shares.max()])


def warn_of_few_rows(model: Estimator) -> tuple[str, ...]:
    """Issue, and return, the warnings that ``check_leverage`` left among the notes."""
    is_mended = getattr(model, "pools_rows", False)
    advice = " Method 'auto' takes that error from the other rows." * is_mended
    found = tuple(f"{n}{advice}" for n in model.notes if isinstance(n, FewRowsNote))
    for message in found:
        warn(message)
    return found
