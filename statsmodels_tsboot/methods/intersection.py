"""The bootstraps of ``auto`` in one run: a test rejects only if all of them do."""

import copy
from dataclasses import replace

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch, Pivot, variances
from ..common.streams import Streams
from ..numerics.linalg import sandwich
from .base import Method, Plan

SECOND_FAILED = "failed in the second bootstrap"
SECOND_PIVOT = _SECOND, _SECOND_COV = "second replicates", "second covariances"
# A variance under this share of the sample's is what rounding has left of none.
_ROUNDING = 1e-8


class IntersectionPlan(Plan):
    """The replicates of ``first``, with the pivot of any ``second`` beside its own.

    Parameters
    ----------
    nominal : ndarray, optional
        The estimate's covariance if rows were alike and independent. With the number
        of blocks, it sets how far joint tests shrink: see ``Pivot``.
    """

    scales_errors = True

    def __init__(
        self,
        method: Method,
        first: Plan,
        second: Plan | None,
        notes: tuple[str, ...],
        nominal: Array | None = None,
        n_blocks: float = np.inf,
    ) -> None:
        self.model, self.method, self.refit = first.model, method, first.refit
        self.first, self.second = first, second
        self._nominal, self._n_blocks, self._notes = nominal, n_blocks, notes
        self.can_studentize = first.can_studentize
        self.borrows_errors = first.borrows_errors or (second or first).borrows_errors
        self.uses_residuals = first.uses_residuals or (second or first).uses_residuals
        self.notes = (*notes, *first.notes)
        self.steps = first.steps + (second.steps if second else ())
        self.steps += ("approximated",) * (
            {first.refit, (second or first).refit} != {"full"}
        )
        self.cautions = tuple(
            dict.fromkeys(first.cautions + (second or first).cautions)
        )

    def cost(self, studentize: bool) -> int:
        plans = [self.first, self.second] if studentize else [self.first]
        return max(plan.cost(studentize) for plan in plans if plan is not None)

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = self.first.simulate(streams, studentize)
        if not studentize or self.second is None:
            return batch
        return self._join(batch, self.second.simulate(streams.branch(1), True))

    def simulate_marginal(self, streams: Streams) -> Batch:
        batch = self.first.simulate_marginal(streams)
        if self.second is None:
            return batch
        return self._join(batch, self.second.simulate_marginal(streams.branch(1)))

    def simulate_along(self, streams: Streams, matrix: Array) -> Batch:
        batch = self.first.simulate_along(streams, matrix)
        if self.second is None:
            return batch
        return self._join(batch, self.second.simulate_along(streams.branch(1), matrix))

    def _join(self, batch: Batch, other: Batch) -> Batch:
        assert other.cov is not None
        return replace(
            batch,
            flags=batch.flags | {SECOND_FAILED: other.failed},
            extras=batch.extras | {_SECOND: other.params, _SECOND_COV: other.cov},
        )

    def centre(self, batch: Batch) -> Array:
        return self.first.centre(batch)

    def covariance(self) -> Array:
        return self.first.covariance()

    def jackknife(self) -> Array:
        return self.first.jackknife()

    def pivots(self, batch: Batch) -> tuple[Pivot, ...]:
        pivots = self.first.pivots(batch)
        if self.second is not None:
            other = Batch(
                batch.extras[_SECOND], batch.extras[_SECOND_COV], along=batch.along
            )
            # In one order, whichever gives the replicates, as an imposed null needs.
            more = self.second.pivots(other)
            pivots = (*more, *pivots) if self.first.uses_residuals else (*pivots, *more)
        return tuple(map(self._finish, pivots))

    def _finish(self, pivot: Pivot) -> Pivot:
        """Lend the sample's covariance to replicates without one, as at an edge."""
        covs, cov = pivot.replicate_covs, pivot.cov
        cov = cov if pivot.along is None else sandwich(pivot.along, cov)
        own, least = (
            variances(covs)[:, np.diag(cov) > 0],
            np.diag(cov)[np.diag(cov) > 0],
        )
        is_broken = ~((own > _ROUNDING * least) & np.isfinite(own)).all(axis=1)
        if is_broken.any():
            covs = covs.copy()
            covs[is_broken] = cov if covs.ndim == 3 else np.diag(cov)
        return replace(
            pivot, replicate_covs=covs, nominal=self._nominal, n_blocks=self._n_blocks
        )

    @property
    def replicate_steps(self) -> tuple[str, ...]:
        return self.first.steps

    def causes(self) -> list[str]:
        return self.first.causes() or (self.second or self.first).causes()

    def fallback(self) -> Plan | None:
        first = self.first.fallback()
        if first is None:
            return None
        plan = copy.copy(self)
        plan.first, plan.refit = first, first.refit
        plan.notes = (*self._notes, *first.notes)
        return plan
