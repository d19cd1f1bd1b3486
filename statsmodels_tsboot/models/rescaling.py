"""Repair of fits that statsmodels got wrong because the design is badly scaled."""

import copy
from typing import Any

import numpy as np
from statsmodels.discrete import discrete_model as discrete
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.robust.robust_linear_model import RLM

from ..common.arrays import Array
from ..common.errors import warn
from ..common.silence import silenced
from .checks import is_penalised, reports_convergence
from .fits import detached, restrictions

_MODELS = (
    GLM, RLM, QuantReg, discrete.Logit, discrete.Probit, discrete.Poisson,
    discrete.NegativeBinomial, discrete.MNLogit,
)  # fmt: skip
# What the adapters read off a fit, beside its estimates.
_OUTCOMES = ("scale", "bandwidth", "converged", "mle_retvals")


def well_scaled(fit: Any) -> tuple[Any, tuple[str, ...]]:
    """Return the fit, or a repaired copy and a note that says so."""
    model: Any = getattr(fit, "model", None)
    if type(model) not in _MODELS or model.exog is None or not _is_plain(fit):
        return fit, ()
    units = _better_units(model.exog)
    better = None if units is None else _refit(fit, units)
    if units is None or better is None or not reports_convergence(better):
        return fit, ()
    params, width = np.array(better.params), len(units)
    gap = np.linalg.solve(units, np.asarray(fit.params)[:width]) - params[:width]
    if reports_convergence(fit) and (np.abs(gap) < 0.01 * better.bse[:width]).all():
        return fit, ()
    params[:width] = units @ params[:width]
    repaired = copy.copy(fit)
    repaired.params, repaired._cache = params, {}
    vars(repaired).update({n: v for n, v in vars(better).items() if n in _OUTCOMES})
    return repaired, (warn_of_rescaling(),)


def warn_of_rescaling() -> str:
    """Warn that the estimates are not statsmodels' own; return a summary note."""
    message = (
        "The regressors' scales differ so much that statsmodels missed the optimum. "
        "These estimates come from a refit in better units; rescale the regressors to "
        "make both agree."
    )
    warn(message)
    return message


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


def _refit(fit: Any, units: Array) -> Any:
    model = detached(fit.model)
    model.exog = model.exog @ units
    options: dict[str, Any] = {"disp": 0, "maxiter": 200}
    if isinstance(model, RLM):
        model._initialize()
        options = {"scale_est": fit.fit_options["scale_est"]}
    elif isinstance(model, QuantReg):
        options = {"q": fit.q}
    elif isinstance(model, GLM):
        model.family, options = copy.deepcopy(model.family), {}
    with silenced():
        try:
            better = model.fit(**options)._results
            better.bse  # noqa: B018 - computed lazily, and it can warn or fail
        except ValueError:
            return None  # the checks of the original fit will name the cause
    return better
