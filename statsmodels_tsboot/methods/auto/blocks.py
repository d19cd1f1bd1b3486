"""The block bootstrap of ``auto``, which assumes nothing of the errors."""

import copy

import numpy as np

from ...common.arrays import Array
from ...estimators.base import Estimator, Refit
from ...estimators.equations.base import Equations, equations_of
from ...estimators.equations.linearised import Linearised
from ...estimators.equations.residuals import ResidualForm
from ...longrun.prewhitened import prewhitened_groups
from ...numerics.linalg import sandwich
from ..base import Plan
from ..blocks.standard import BlockMethod
from ..weights.base import WeightedPlan


class RowBlocks(WeightedPlan):
    """Circular blocks of rows, whose refits turn linear if too many of them fail.

    Parameters
    ----------
    floor : ndarray, optional
        Added to the covariance of the summed scores, in the sample and in each
        replicate, so that a resample without spread cannot decide a critical value.
    covariance : ndarray, optional
        The sample's, floor and all, in place of that of its blocks.
    is_quick : bool
        Whether to take a Gauss-Newton step by default, as where full refits are slow.
    """

    description, steps = "fits to circular blocks of rows", ("blocks",)

    def __init__(
        self,
        model: Estimator,
        method: BlockMethod,
        refit: Refit | None,
        floor: Array | None = None,
        covariance: Array | None = None,
        is_quick: bool = False,
    ) -> None:
        # Resampled rows have their own truth, whatever the null.
        model = model.unrestricted
        self._may_fall_back = refit is None and model.has_scores
        weighting, equations = method.weighting(model), equations_of(model)
        stand_in = None
        if refit is None and equations is not None and not equations.is_linear:
            is_slow = is_quick or equations.default_refit(weighting) != "full"
            if is_slow and not equations.needs_resampled_rows:
                forms = equations.residual_forms()
                stand_in, refit = Linearised(equations, forms), "one-step"
        super().__init__(stand_in or model, method, weighting, refit)
        self.model = model
        self._floor, self._covariance = floor, covariance
        self._set_floor()

    def _set_floor(self) -> None:
        if self.scored is not None:
            self.scored.set_floor(self._floor)

    def covariance(self) -> Array:
        return super().covariance() if self._covariance is None else self._covariance

    def fallback(self) -> Plan | None:
        if not self._may_fall_back or self.refit == "linear":
            return None
        plan = copy.copy(self)
        plan.refit = "linear"
        plan.refitter = self.model.refitter(self.weighting, "linear")
        plan._set_floor()
        plan.notes += (
            "Over 1% of the refits failed, so all are linear ones, which cannot fail.",
        )
        return plan


def prewhitened_cov(
    model: Equations, forms: tuple[ResidualForm, ...], bandwidth: float
) -> Array:
    """Return the parameters' covariance, with a prewhitening filter for each equation.

    Blocks miss dependence in the sample that they do not miss in a replicate. A panel's
    constant and dummies have a filter each, since they can outnumber its periods.
    """
    groups = []
    for form in forms:
        scores, to_params = form.scores(model.nobs), model.basis @ form.loadings.T
        scores -= scores.mean(axis=0)
        used = np.flatnonzero(to_params.any(axis=1))
        is_dummy = np.isin(used, model.origin.intercepts)
        if form.units is None or not is_dummy.any():
            groups.append((scores, to_params))
            continue
        places, units = [used[~is_dummy], *used[is_dummy, None]], np.eye(len(to_params))
        groups += [(scores @ to_params[at].T, units[:, at]) for at in places if len(at)]
    series, maps = zip(*groups, strict=True)
    return sandwich(np.hstack(maps), prewhitened_groups(series, bandwidth))
