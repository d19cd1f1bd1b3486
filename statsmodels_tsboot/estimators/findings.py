"""Every caution about an estimator, gathered in one place for all that report them."""

import numpy as np

from ..common.errors import Cautions, caution, listed
from ..diagnostics.unit_roots import check_hidden_lags
from ..longrun.long_memory import cosine_transforms, long_memory
from .base import Estimator, cautions_of
from .dynamics import dynamics_of
from .equations.base import equations_of
from .equations.residuals import ResidualForm, completed
from .equations.system import EquationSystem
from .few_rows import check_few_rows, check_unseen_rows

# A parameter is at stake if this share of its weights lies in the slowest few waves.
_SLOW_SHARE, _SLOW_WAVES = 0.5, 8


def all_cautions(model: Estimator) -> Cautions:
    """Return what reading the fit found, the model's own checks, and the common ones.

    The common ones need only equations, so no adapter or wrapper can leave them out.
    """
    found, equations = cautions_of(model) + model.diagnose(), equations_of(model)
    if equations is None:
        return found
    forms = equations.residual_forms()
    if not any(own.kind == "unit root" for own in found):
        found += check_outcome_lags(equations, forms) or check_memory(equations, forms)
    return (
        check_few_rows(equations, forms) + check_unseen_rows(equations, forms) + found
    )


def check_outcome_lags(
    model: EquationSystem, forms: tuple[ResidualForm, ...]
) -> Cautions:
    """Name the coefficients of an outcome's own lags, if they may hold a unit root."""
    names, sizes = (
        np.array(model.origin.labels.names),
        np.linalg.norm(model.basis, axis=1),
    )
    dynamics = dynamics_of(model)
    if dynamics is not None and len(dynamics.series_names) > 1:
        return ()  # a system's roots are not those of its equations
    for form in forms:
        moves = np.linalg.norm(form.loadings @ model.basis.T, axis=0)
        own = names[moves > 1e-3 * sizes * np.linalg.norm(form.loadings)].tolist()
        if form.exog is None or form.units is not None:
            continue
        if found := check_hidden_lags(form.residuals, form.exog, own):
            return found
    return ()


def check_memory(model: EquationSystem, forms: tuple[ResidualForm, ...]) -> Cautions:
    """Name the parameters that long memory in their residuals makes uncertain."""
    at_stake, largest = np.zeros(len(model.params), dtype=bool), 0.0
    is_checked = np.asarray(model.basis.any(axis=1))
    if is_checked.sum() > len(model.origin.intercepts):
        is_checked[list(model.origin.intercepts)] = False  # it is seldom of interest
    if not forms and len(model.params) == 1:  # a statistic, whose influence is a series
        forms = completed(forms, model.scores, model.basis)
    for form in forms:
        if form.units is not None:
            continue
        design, loadings = form.design, form.loadings @ model.basis.T
        level = design.sum(axis=0) / np.sqrt(len(design))
        slow = np.vstack([level, cosine_transforms(design, _SLOW_WAVES)]) @ loadings
        sizes = np.sum(loadings**2, axis=0)
        is_slow = is_checked & (np.sum(slow**2, axis=0) > _SLOW_SHARE * sizes)
        is_slow &= sizes > 1e-9 * np.sum(model.basis**2, axis=1) * np.sum(
            form.loadings**2
        )
        memory = long_memory(form.residuals, len(forms)) if is_slow.any() else None
        if memory is not None:
            at_stake, largest = at_stake | is_slow, max(largest, memory.d)
    if not at_stake.any():
        return ()
    names = np.array(model.origin.labels.names)[at_stake]
    return caution(
        "long memory",
        f"The errors have long memory (d is about {largest:.2f}), or shifts in level "
        f"that look like it, so the estimate of {listed(names)} is less certain than "
        "any autoregression suggests. Method 'auto' widens its interval, which may "
        "still be too short; other methods and HAC errors do not. If the level "
        "shifts, add a dummy for that.",
        names,
    )
