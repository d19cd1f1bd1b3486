"""Repair of fits that statsmodels got wrong because the design is badly scaled."""

import copy
from typing import Any

import numpy as np
from statsmodels.discrete import discrete_model as discrete
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.robust.robust_linear_model import RLM

from ..common.arrays import Array
from ..common.errors import Cautions, caution
from ..common.silence import silenced
from .agreement import imbalance
from .checks import is_penalised, reports_convergence
from .reading import detached, restrictions

_MODELS = (
    GLM, RLM, QuantReg, discrete.Logit, discrete.Probit, discrete.Poisson,
    discrete.NegativeBinomial, discrete.MNLogit,
)  # fmt: skip
# What the adapters read off a fit, beside its estimates.
_OUTCOMES = ("scale", "bandwidth", "converged", "mle_retvals")
# An estimate within this share of a standard error of a root is one.
_SOLVED = 0.01
RESCALED = caution(
    "estimate",
    "The regressors' scales differ so much that statsmodels missed the optimum. "
    "These estimates come from a refit in better units; rescale the regressors to "
    "make both agree.",
)


def well_scaled(fit: Any) -> tuple[Any, Cautions]:
    """Return the fit, or a repaired copy and a caution that says so."""
    model: Any = getattr(fit, "model", None)
    if type(model) not in _MODELS or model.exog is None or not _is_plain(fit):
        return fit, ()
    units = _better_units(model.exog)
    if units is None:
        return fit, ()
    width, params = len(units), np.array(fit.params, dtype=float)
    own = np.concatenate([np.linalg.solve(units, params[:width]), params[width:]])
    model = detached(model)
    model.exog = model.exog @ units
    distance = _distance(fit, model, own)
    if distance < _SOLVED and reports_convergence(fit):
        return fit, ()
    # There may be several optima, so a refit stays by the one that the fit was near.
    better = _refit(fit, model, own if distance < 1 else None)
    if better is None or not reports_convergence(better):
        return fit, ()
    gap = np.abs(own - better.params)[:width]
    is_solved = bool((gap < _SOLVED * better.bse[:width]).all())
    if isinstance(model, QuantReg):  # whose optimum can be a whole segment
        is_solved |= _loss(fit, model, own) <= (1 + 1e-7) * _loss(
            fit, model, better.params
        )
    if is_solved and reports_convergence(fit):
        return fit, ()
    if not is_solved:
        params = np.array(better.params)
        params[:width] = units @ params[:width]
    repaired = copy.copy(fit)
    repaired.params, repaired._cache = params, {}
    vars(repaired).update({n: v for n, v in vars(better).items() if n in _OUTCOMES})
    return repaired, () if is_solved else RESCALED


def _is_plain(fit: Any) -> bool:
    has_level = not isinstance(fit.model, QuantReg) or hasattr(fit, "q")
    return has_level and restrictions(fit) is None and not is_penalised(fit)


def _better_units(exog: Array) -> Array | None:
    """Return the map to orthogonal regressors, if these have full rank and need it."""
    limit = 1e4 if exog.dtype == np.float32 else 1e12
    exog = np.asarray(exog, dtype=float)
    products = exog.T @ exog
    norms = np.sqrt(np.diag(products))
    is_usable = np.isfinite(products).all() and norms.all() and len(exog) > len(norms)
    if not is_usable or np.linalg.cond(products) < limit:
        return None
    triangle = np.linalg.qr(exog / norms, mode="r")
    if np.linalg.cond(triangle) > 1e11:
        return None
    triangle *= np.sign(np.diag(triangle))[:, None]  # a first constant stays 1
    return np.asarray(np.linalg.inv(triangle) * np.sqrt(len(exog)) / norms[:, None])


def _distance(fit: Any, model: Any, params: Array) -> float:
    """Return how many standard errors ``params`` are from solving the equations."""
    if isinstance(model, QuantReg):
        return np.inf  # rows on the fitted plane can take any score
    if isinstance(model, RLM):
        errors = model.endog - model.exog @ params
        factors = errors * model.M.weights(errors / fit.scale)
        return imbalance(model.exog * factors[:, None])
    return imbalance(model.score_obs(params.ravel(order="F")))


def _loss(fit: Any, model: Any, params: Array) -> float:
    errors = model.endog - model.exog @ params
    return float(errors @ (fit.q - (errors < 0)))


def _refit(fit: Any, model: Any, start: Array | None) -> Any:
    given = {"start_params": None if start is None else start.ravel(order="F")}
    options: dict[str, Any] = {"disp": 0, "maxiter": 200, **given}
    if isinstance(model, RLM):
        model._initialize()
        rule = fit.fit_options["scale_est"]
        held = rule == "fixed"
        options = {"scale_est": (lambda *_: fit.scale) if held else rule, **given}
    elif isinstance(model, QuantReg):
        options = {"q": fit.q}
    elif isinstance(model, GLM):
        model.family, options = copy.deepcopy(model.family), given
    with silenced():
        try:
            better = model.fit(**options)._results
            better.bse  # noqa: B018 - computed lazily, and it can warn or fail
        except ValueError:
            return None  # the checks of the original fit will name the cause
    return better
