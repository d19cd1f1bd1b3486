"""The block bootstrap of ``auto``, which assumes nothing of the errors."""

import copy
from typing import cast

from ...common.arrays import Array
from ...longrun.prewhitened import prewhitened_sum
from ...models.base import Estimator, Refit
from ...models.equations.base import Equations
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
    prewhiten : bool
        Whether the sample is studentized by a prewhitened estimate, since blocks miss
        dependence there that they do not miss in a replicate.
    """

    def __init__(
        self,
        model: Estimator,
        method: BlockMethod,
        refit: Refit | None,
        floor: Array | None = None,
        prewhiten: bool = False,
    ) -> None:
        # Resampled rows have their own truth, whatever the null.
        model = model.unrestricted
        super().__init__(model, method, method.weighting(model), refit)
        self._floor, self._prewhiten = floor, prewhiten
        self.refitter.set_floor(floor)
        self._may_fall_back = (
            refit is None and self.refit != "linear" and model.has_scores
        )

    def covariance(self) -> Array:
        if self._floor is None:
            return super().covariance()
        model = cast(Equations, self.model)
        if self._prewhiten:
            meat = prewhitened_sum(model.scores, bandwidth=self.weighting.span)
        else:
            meat = self.weighting.covariance(model.scores)
        return sandwich(model.basis, meat + self._floor)

    def fallback(self) -> Plan | None:
        if not self._may_fall_back:
            return None
        plan = copy.copy(self)
        plan.refit = "linear"
        plan.refitter = self.model.refitter(self.weighting, "linear")
        plan.refitter.set_floor(self._floor)
        plan.notes += (
            "Over 1% of the refits failed, so all are linear ones, which cannot fail.",
        )
        return plan
