"""The parts that ``auto`` is made of: two bootstraps in one run."""

import copy
from dataclasses import replace

from ...common.arrays import Array
from ...common.batch import Batch, Pivot
from ...common.streams import Streams
from ...models.base import Estimator, Refit
from ..base import Plan
from ..blocks.standard import BlockMethod
from ..weights.base import WeightedPlan

_SECOND, _SECOND_COV = "second replicates", "second covariances"


class IntersectionPlan(Plan):
    """The replicates of ``first``, with the pivot of ``second`` beside its own.

    Without ``both``, studentized tests use the second pivot alone.
    """

    def __init__(self, first: Plan, second: Plan, note: str, both: bool = True) -> None:
        self.first, self.second, self._note, self._both = first, second, note, both
        self.model, self.method, self.refit = first.model, first.method, first.refit
        self.uses_residuals = first.uses_residuals or second.uses_residuals
        self.notes = (*first.notes, note)

    def cost(self, studentize: bool) -> int:
        return max(self.first.cost(studentize), studentize * self.second.cost(True))

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = self.first.simulate(streams, studentize)
        if not studentize:
            return batch
        other = self.second.simulate(streams.branch(1), True)
        assert other.cov is not None
        return replace(
            batch,
            flags=batch.flags | {"failed in the second bootstrap": other.failed},
            extras=batch.extras | {_SECOND: other.params, _SECOND_COV: other.cov},
        )

    def centre(self, batch: Batch) -> Array:
        return self.first.centre(batch)

    def covariance(self) -> Array:
        return self.first.covariance()

    def jackknife(self) -> Array:
        return self.first.jackknife()

    def pivots(self, batch: Batch) -> tuple[Pivot, ...]:
        other = Batch(batch.extras[_SECOND], batch.extras[_SECOND_COV])
        own = self.first.pivots(batch) if self._both else ()
        return (*own, *self.second.pivots(other))

    def fallback(self) -> Plan | None:
        first = self.first.fallback()
        return first and IntersectionPlan(first, self.second, self._note, self._both)


class DefaultBlocks(WeightedPlan):
    """Circular blocks of rows, whose refits turn linear if too many of them fail."""

    def __init__(
        self, model: Estimator, method: BlockMethod, refit: Refit | None, note: str
    ) -> None:
        # Resampled rows have their own truth, whatever the null.
        model = model.unrestricted
        super().__init__(model, method, method.weighting(model), refit)
        self.notes = (note,)
        self._may_fall_back = (
            refit is None and self.refit != "linear" and model.has_scores
        )

    def fallback(self) -> Plan | None:
        if not self._may_fall_back:
            return None
        plan = copy.copy(self)
        plan.refit, plan.refitter = (
            "linear",
            self.model.refitter(self.weighting, "linear"),
        )
        plan.notes += (
            "Over 1% of the refits failed, so all are linear ones, which cannot fail.",
        )
        return plan
