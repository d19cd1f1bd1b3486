"""The check that an adapter's equations are the fit's, which comes before any use.

It has two halves. Scores that an adapter writes out, or takes on trust, must be the
derivatives of the model's own terms: ``check_scores``. If not, the next and more
general adapter takes over. And the estimate must solve them: ``optimum.check_optimum``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.discrete.discrete_model import Logit
from statsmodels.genmod.generalized_linear_model import GLM

from ..common.arrays import Array
from .reading import detached, flat_params

_TOLERANCE = 1e-3


class OtherEquationsError(Exception):
    """An adapter's scores are not the fit's. It never reaches the user."""


def check_scores(fit: Any, scores: Array) -> None:
    """Give up an adapter unless its scores, rows by parameters, are the model's."""
    model, params = detached(fit.model), flat_params(fit)
    if is_quasi_likelihood(model):
        scale = {"scale": 1.0} if isinstance(model, GLM) else {}
        agrees = _are_close(scores, model.score_obs(params, **scale))
    else:
        agrees = is_gradient(scores, model.loglikeobs, params)
    if not agrees:
        raise OtherEquationsError


def is_quasi_likelihood(model: Any) -> bool:
    """Tell whether scores define a model: a GLM, or a logit of shares."""
    is_fractional = isinstance(model, Logit) and not np.isin(model.endog, (0, 1)).all()
    return is_fractional or isinstance(model, GLM)


def is_gradient(scores: Array, terms: Callable[[Array], Any], params: Array) -> bool:
    """Tell whether each row of scores is the gradient of that row's term.

    A difference counts against the scores only if halving its step leaves it as it
    was. So boundaries, kinks and rounding raise no false alarm.
    """

    def slope(move: Array) -> Array:
        try:
            rise = np.asarray(terms(params + move)) - np.asarray(terms(params - move))
            return rise.reshape(len(scores), -1).sum(axis=1) / 2
        except (ValueError, ArithmeticError):
            return np.full(len(scores), np.nan)

    norms = np.linalg.norm(scores, axis=0)
    steps = np.where(norms > 0, 1e-3 / norms, 1e-5 * np.maximum(np.abs(params), 1e-3))
    # One move of all the parameters, in unrelated amounts, usually settles it.
    move = steps * (1 + np.sin(np.arange(len(steps)) + 1.0) / 2)
    if norms.all() and _are_close(scores @ move, slope(move), _TOLERANCE / len(steps)):
        return True
    for move in np.diag(steps):
        own = slope(move)
        is_sure = own.any() and _are_close(own, 2 * slope(move / 2), _TOLERANCE / 10)
        if is_sure and not _are_close(scores @ move, own):
            return False
    return True


def _are_close(ours: Array, theirs: Array, tolerance: float = _TOLERANCE) -> bool:
    misses, sizes = (np.linalg.norm(x, axis=0) for x in (ours - theirs, theirs))
    return bool(np.all((misses <= tolerance * sizes) & np.isfinite(sizes)))


def imbalance(scores: Array) -> float:
    """Return about how many standard errors an estimate is from its scores' root."""
    norms = np.linalg.norm(scores, axis=0)
    if not np.isfinite(norms).all():
        return np.inf
    scores = scores / np.where(norms > 0, norms, 1.0)
    fitted = scores @ np.linalg.lstsq(scores, np.ones(len(scores)), rcond=1e-10)[0]
    return float(np.linalg.norm(fitted))
