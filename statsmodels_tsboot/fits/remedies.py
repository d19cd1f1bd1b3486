"""Why a fit may miss its own equations, and the call that mends it, by model."""

from types import ModuleType
from typing import Any

import numpy as np
from statsmodels.base.model import Model
from statsmodels.base.wrapper import ResultsWrapper

from ..estimators.base import STOPPED

REFIT = (
    "Fit again from these estimates with a larger maxiter or another optimizer, as in "
    "fit(start_params=fit.params, method='nm', maxiter=5000)."
)
APPLIED = (
    "The estimates were made on other data, and append(), apply() or extend() kept "
    "them. Call append() or apply() on the original fit with refit=True."
)
_CHANGED = "Its data changed after the fit. Fit it again."
# By name, nearest ancestor first. Optimizers' keywords differ between the families.
_REMEDIES = {
    "GLSAR": (
        "Its data changed after the fit, as they do in GLSAR.iterative_fit. Bootstrap "
        "the model's latest fit."
    ),
    **dict.fromkeys(("WLS", "GLS", "AutoReg", "VAR", "IV2SLS"), _CHANGED),
    "RLM": f"{STOPPED}Fit again with conv='coefs' and maxiter=1000.",
    "QuantReg": f"{STOPPED}Fit again with max_iter=10000.",
    "GLM": (
        f"{STOPPED}Fit again with maxiter=1000, or with method='newton' and "
        "start_params=fit.params."
    ),
    "GMM": (
        f"{STOPPED}Fit again with start_params=fit.params, and a smaller gtol or a "
        "larger maxiter in optim_args."
    ),
    # statsmodels 0.14 hands all the start values to each of the model's two parts.
    "HurdleCountModel": f"{STOPPED}Fit again with method='nm' and maxiter=5000.",
    "GEL": f"{STOPPED}Fit again with a larger maxiter or other start_params.",
    "ARIMA": (
        "Fit again by maximum likelihood, as in fit(start_params=fit.params, "
        "method_kwargs={'method': 'nm', 'maxiter': 5000})."
    ),
    "MLEModel": f"{REFIT} If its variances are tiny, multiply the data by 100.",
    "ETSModel": (
        "Its optimizer needs data of about unit size: divide the series by its "
        "standard deviation, and fit again."
    ),
}
# How far to look into a wrapper; a pmdarima pipeline has its fit five steps down.
_DEEPEST, _WIDEST = 5, 500


def was_applied(fit: Any) -> bool:
    """Tell whether ``append``, ``apply`` or ``extend`` made a fit without a refit."""
    covariance = getattr(fit, "cov_kwds", None) or {}
    texts = getattr(fit, "_summary_text", ""), covariance.get("description", "")
    return any("using a different dataset" in str(text) for text in texts)


def remedy(fit: Any) -> str:
    """Say what to do if a fit's estimates turn out not to solve its equations."""
    if was_applied(fit):
        return APPLIED
    ancestors = type(fit.model).__mro__
    kind = next((k for k in ancestors if k.__name__ in _REMEDIES), None)
    if kind is None:
        return STOPPED + REFIT
    if getattr(type(fit.model), "fit", kind).__module__.startswith("statsmodels"):
        return _unit_root(fit) + _REMEDIES[kind.__name__]
    return (
        f"{_REMEDIES[kind.__name__]} If {ancestors[0].__name__}.fit() solves other "
        f"equations than {kind.__name__}'s, give them to register_adapter."
    )


def _unit_root(fit: Any) -> str:
    """Name an ARIMA model's root near one, where optimizers and Hessians both fail."""
    polynomial = getattr(fit, "polynomial_reduced_ar", None)
    if polynomial is None or not np.isfinite(polynomial).all():
        return ""
    root = np.abs(np.roots(polynomial)).max(initial=0.0)
    if fit.nobs * (1 - root) > 4 or root < 0.8:
        return ""
    p, d, q = fit.model.order
    order = (max(p - 1, 0) if isinstance(p, int) else p, d + 1, q)
    seasonal = np.abs(np.roots(fit.polynomial_ar)).max(initial=0.0) < root - 1e-6
    how = "D one higher in seasonal_order" if seasonal else f"order={order}"
    return (
        f"The model has an autoregressive root near one ({root:.4f}): difference the "
        f"series, with {how}. Or keep the model as it is. "
    )


def held_fit(wrapper: Any) -> str | None:
    """Return the path, if any, at which another library keeps statsmodels' fit."""
    level = [("", wrapper)]
    for _ in range(_DEEPEST):
        level = [
            (path + step, part) for path, whole in level for step, part in _parts(whole)
        ][:_WIDEST]
        for path, part in level:
            if isinstance(part, ResultsWrapper):
                return path
    return None


def _parts(whole: Any) -> list[tuple[str, Any]]:
    if isinstance(whole, list | tuple):
        return [(f"[{j}]", part) for j, part in enumerate(whole[:_WIDEST])]
    if isinstance(whole, Model | type | ModuleType):  # a model's fits are not its own
        return []
    return [(f".{name}", part) for name, part in getattr(whole, "__dict__", {}).items()]
