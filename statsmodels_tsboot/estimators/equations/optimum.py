"""Whether an estimate is an optimum that replicates could scatter about."""

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, caution
from ..base import STOPPED, FitInfo
from ..few_rows import names_along
from .base import Equations


def check_optimum(model: Equations, leftover: Array, limit: float = 1.0) -> None:
    """Refuse an estimate that is over ``limit`` errors from its equations' root.

    ``leftover`` is the mean score, which was taken out of ``model.scores``.
    """
    distance = distance_from_root(model, leftover)
    if distance > limit:
        raise unsolved_error(model.origin, distance)
    model.cautions += check_root(model.scores + leftover, model.origin)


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
        names = ", ".join(names_along(direction[:, None], model.basis, model.origin))
        raise ValueError(
            "The outcome is perfectly separated in some rows, so there is no finite "
            f"estimate of {names}. Drop that regressor, "
            "or merge the category with another, and fit again."
        )


def check_root(scores: Array, origin: FitInfo) -> Cautions:
    """Check that uncentred scores, in standard coordinates, sum to about zero."""
    spread = np.linalg.norm(scores - scores.mean(axis=0)) / np.sqrt(scores.shape[1])
    distance = np.abs(scores.sum(axis=0)).max() / spread
    if not distance > 0.25:
        return ()
    return caution(
        "estimate",
        f"The scores do not sum to zero: a Newton step moves the estimate by "
        f"{distance:.2g} standard errors. Either it lies on a boundary of the "
        "parameter space, where the bootstrap is unreliable, or the optimizer "
        f"stopped early. {origin.remedy.removeprefix(STOPPED)}",
    )
