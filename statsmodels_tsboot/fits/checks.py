"""Refusals and warnings for fits that a bootstrap cannot, or should not, trust."""

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import Cautions, UnsupportedError, caution
from ..estimators.base import STOPPED
from ..estimators.equations.rank import is_single_precision, orthonormal_basis
from .reading import restrictions
from .remedies import held_fit, remedy


def check_fit(fit: Any) -> None:
    """Refuse anything but an unpenalised, converged fit that still has its data."""
    if not hasattr(fit, "model") or not hasattr(fit, "params"):
        advice, held = (
            " For another library's fit, see register_adapter.",
            held_fit(fit),
        )
        if held is not None:
            advice = f" It holds such results: pass its {held} instead.{advice}"
        elif hasattr(fit, "fit"):
            advice = f" Call its fit() method first.{advice}"
        raise UnsupportedError(
            "Expected the results of a fitted statsmodels model; got "
            f"{type(fit).__name__}.{advice}"
        )
    if not has_data(fit):
        raise ValueError(
            "The model's data are gone, as after remove_data() or "
            "save(remove_data=True), and the bootstrap needs them. Fit it again."
        )
    if is_penalised(fit):
        raise UnsupportedError(
            "This is a penalised (regularized) fit. Its scores do not sum to zero and "
            "the bootstrap is not valid after shrinkage or selection. "
            f"{_without_penalty(fit)}"
        )
    if not np.isfinite(np.asarray(fit.params, dtype=float)).all():
        raise ValueError(
            "Some estimates are NaN or infinite. Drop missing and infinite values "
            "from the data (missing='drop'), and check that the fit converges."
        )


def has_data(fit: Any) -> bool:
    """Tell whether a fit's model has been spared by ``remove_data``."""
    return getattr(fit.model, "endog", True) is not None


def check_kept_data(fit: Any, what: str) -> None:
    """Refuse what needs the data of a fit that lost them after its bootstrap."""
    if not has_data(fit):
        raise ValueError(
            f"{what} needs the model's data, which remove_data() or "
            "save(remove_data=True) has deleted since the bootstrap. Call it before "
            "that, or fit and bootstrap again."
        )


def is_penalised(fit: Any) -> bool:
    """Tell whether a fit was regularized, by its method or by its model."""
    return _is_regularized(fit) or _penalty_keyword(fit) is not None


def _is_regularized(fit: Any) -> bool:
    kinds = [kind.__name__ for kind in type(fit).__mro__]
    return getattr(fit, "regularized", False) is True or any(
        kind.startswith(("L1", "Regularized")) for kind in kinds
    )


def _penalty_keyword(fit: Any) -> str | None:
    """Name the setting behind a model's own penalty, unless it is zero."""
    model = fit.model
    if np.any(getattr(fit, "penalization_factor", 0)):  # TheilGLS
        return "pen_weight=0 in fit()"
    if getattr(model, "penal", None) is None:
        return None
    if not np.any(getattr(model, "pen_weight", 1)):
        return None
    if hasattr(model, "smoother"):  # GLMGam
        zeros = [0] * np.size(model.alpha)
        return f"alpha={zeros} in the model" if np.any(model.alpha) else None
    return "pen_weight=0 in the model"


def _without_penalty(fit: Any) -> str:
    keyword = _penalty_keyword(fit)
    return "Use fit()." if keyword is None else f"Fit without it, with {keyword}."


def reports_convergence(fit: Any) -> bool:
    """Tell whether the optimizer reported success; one that says nothing counts."""
    report = getattr(fit, "mle_retvals", None) or {}
    return bool(np.all(report.get("converged", getattr(fit, "converged", True))))


def reports_failure(fit: Any) -> bool:
    """Tell whether the optimizer gave up before it came to rest."""
    fit = getattr(fit, "results_constrained", fit)
    report = getattr(fit, "mle_retvals", None) or {}
    # BFGS and L-BFGS also report failure when rounding stops them at the optimum.
    # The scores then decide, in check_root.
    is_stalled = report.get("warnflag") == 2 and "gopt" in report
    return not reports_convergence(fit) and not is_stalled


def check_converged(fit: Any) -> None:
    """Refuse a fit whose optimizer reported failure."""
    if reports_failure(fit):
        raise ValueError(
            "The fit did not converge, so its estimates are not an optimum that a "
            f"bootstrap could repeat. {remedy(fit).removeprefix(STOPPED)} If an "
            "outcome is perfectly separated, drop the regressor that separates it."
        )


def on_boundary(names: list[str]) -> Cautions:
    """Say that estimates on a boundary are held there."""
    return caution(
        "boundary",
        f"The estimate of {', '.join(names)} is on the boundary of its range, where "
        "the bootstrap is unreliable. It is held fixed in the replicates, so it has "
        "no standard error; consider the smaller model.",
        names,
    )


def check_rank(fit: Any, only_if_rounded: bool = False) -> None:
    """Refuse a fit whose regressors are collinear, to the digits that they have."""
    model = getattr(fit, "model", None)
    exog = np.asarray(getattr(model, "_x", getattr(model, "exog", None)))
    if exog.ndim != 2 or exog.dtype.kind not in "biuf":
        return
    is_held = restrictions(fit) is not None or len(getattr(fit, "fixed_params", ()))
    if is_held or (only_if_rounded and not is_single_precision(exog).any()):
        return
    if 0 < exog.shape[1] < len(exog) - 1 and np.isfinite(exog).all():
        orthonormal_basis(exog.astype(float), _names(model, exog))


def _names(model: Any, exog: Array) -> list[str]:
    given = getattr(getattr(model, "data", None), "orig_exog", None)
    given = getattr(getattr(model, "exog", None), "dataframe", given)
    for names in (getattr(given, "columns", ()), getattr(model, "exog_names", ())):
        if names is not None and len(names) == exog.shape[1]:
            return list(map(str, names))
    return [f"regressor {j}" for j in range(exog.shape[1])]
