"""Whether an estimate is an optimum that replicates could scatter about."""

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import warn
from .base import FitInfo
from .checks import check_root
from .equations.base import Equations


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
    """Warn of rows that have a parameter to themselves, and so no residual.

    ``design`` is the regressors times ``basis``, orthonormal under the ``weights``.
    """
    alone = np.abs(np.einsum("tk,tk->t", design, design) * weights - 1) < 1e-8
    if not alone.any():
        return ()
    steps = design[alone].T / np.linalg.norm(design[alone], axis=1)
    message = (
        f"The estimate of {_names_along(steps, basis, names)} rests on a single row, "
        "which it fits exactly. Weighting or resampling rows cannot see that row's "
        "error, so its standard error is too small. The others are not affected."
    )
    warn(message)
    return (message,)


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
