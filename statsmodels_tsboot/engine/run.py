"""One run of a plan, and the account of its failed replicates."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch, Pivot
from ..common.errors import warn
from ..methods.base import Plan
from .batches import Simulate, simulate_all
from .settings import Settings, check_memory

_TOLERATED_FAILURES = 0.01
# Covariances of more parameters than this, and more numbers in all, wait until needed.
_FEW_PARAMETERS, _KEPT_ENTRIES = 12, 2**22
# Beyond this many they are never kept, unless a test involves most of the parameters.
_HUGE_ENTRIES = 2**24


class Run:
    """The replicates of a plan.

    What was not asked for at first, studentizing or the jackknife, is computed on
    first use from the same seed. So are a wide model's covariances, of which only the
    variances are kept, unless the run is to be ``whole``.

    Attributes
    ----------
    error_rule : str or None
        The interval rule that standard errors are scaled to agree with.
    is_huge : bool
        Whether a test should ask for ``pivots_along`` its own restrictions.
    """

    error_rule: str | None = None

    def __init__(
        self, plan: Plan, settings: Settings, studentize: bool, whole: bool = False
    ) -> None:
        self.plan, self.settings, width = plan, settings, len(plan.model.params)
        is_wide = width > _FEW_PARAMETERS and settings.reps * width**2 > _KEPT_ENTRIES
        self._is_wide = is_wide and not whole
        self.is_huge = self._is_wide and settings.reps * width**2 > _HUGE_ENTRIES
        studentize &= plan.has_pivot
        self.batch = self._simulate(studentize and plan.can_studentize, self._is_wide)
        fallback = plan.fallback() if self._fails_often() else None
        if fallback is not None:
            self.plan = fallback
            self.batch = self._simulate(
                studentize and fallback.can_studentize, self._is_wide
            )
        self._check_failures()
        self.plan.model.pin()

    def _simulate(self, studentize: bool, marginal: bool) -> Batch:
        plan, width = self.plan, len(self.plan.model.params)
        stored = (width if marginal else width**2) if studentize else 0
        check_memory(self.settings.reps, width, stored)
        simulate: Simulate = partial(plan.simulate, studentize=studentize)
        if studentize and marginal:
            simulate = plan.simulate_marginal
        cost = max(plan.cost(studentize), width**2 * studentize)
        batch = simulate_all(simulate, cost, plan.model.nobs, self.settings)
        batch.params[batch.failed] = np.nan
        return replace(batch, flags=batch.flags | plan.model.flag(batch.params))

    def _fails_often(self) -> bool:
        return bool(self.batch.failed.mean() > _TOLERATED_FAILURES)

    @property
    def counts(self) -> dict[str, int]:
        """How many replicates carry each flag that any of them carries."""
        return {name: int(f.sum()) for name, f in self.batch.flags.items() if f.any()}

    def _check_failures(self) -> None:
        if not self._fails_often():
            return
        failed, reps = self.batch.failed, self.settings.reps
        among = {name: (f & failed).sum() for name, f in self.batch.flags.items()}
        reasons = ", ".join(f"{n} {name}" for name, n in among.items() if n)
        message = f"{failed.sum()} of {reps} replicates failed"
        message += f" ({reasons})" if reasons else ""
        remedy = ""
        if self.plan.model.has_scores:
            remedy = " Methods 'wbdd' and 'dwb', or refit='linear', cannot fail so."
        if reps - failed.sum() < 2:
            raise ValueError(f"{message}, which leaves nothing to work with.{remedy}")
        warn(f"{message}. They are left out, which can bias the errors.{remedy}")

    @cached_property
    def centre(self) -> Array:
        """The parameter's true value in the bootstrap population."""
        self.plan.model.restore()
        return self.plan.centre(self.batch)

    @cached_property
    def jackknife(self) -> Array:
        """Estimates that each leave out one block."""
        self.plan.model.restore()
        return self.plan.jackknife()

    @cached_property
    def pivots(self) -> tuple[Pivot, ...]:
        """The studentized pivots, with a row for every replicate."""
        return self._pivots(marginal=False)

    @cached_property
    def marginal_pivots(self) -> tuple[Pivot, ...]:
        """The same for one parameter at a time: replicates may have only variances."""
        return self._pivots(marginal=True) if self._is_wide else self.pivots

    def pivots_along(self, matrix: Array) -> tuple[Pivot, ...]:
        """Repeat the run for the covariances of ``matrix @ params`` alone."""
        plan, (size, width) = self.plan, matrix.shape
        if "pivots" in vars(self) or 2 * size > width or not plan.can_project:
            return self.pivots
        further = () if self.further is None else self.further.pivots_along(matrix)
        if not plan.has_pivot:
            return further
        plan.check_studentized()
        plan.model.restore()
        check_memory(self.settings.reps, width, size**2)
        simulate = partial(plan.simulate_along, matrix=matrix)
        # A batch holds each replicate's whole covariance, many times over.
        cost = max(plan.cost(True), 16 * width**2)
        batch = simulate_all(simulate, cost, plan.model.nobs, self.settings)
        self._check_repeated(batch)
        return plan.pivots(replace(batch, along=matrix)) + further

    @cached_property
    def further(self) -> "Run | None":
        """The run of the plan's further bootstrap, if it has one."""
        if self.plan.further is None:
            return None
        self.plan.model.restore()
        return Run(self.plan.further(), self.settings, True, whole=not self._is_wide)

    def _pivots(self, marginal: bool) -> tuple[Pivot, ...]:
        own = self._own_pivots(marginal) if self.plan.has_pivot else ()
        if self.further is None:
            return own
        return own + (self.further.marginal_pivots if marginal else self.further.pivots)

    def _own_pivots(self, marginal: bool) -> tuple[Pivot, ...]:
        self.plan.check_studentized()
        self.plan.model.restore()
        batch = self.batch
        if batch.cov is None or (batch.cov.ndim == 2 and not marginal):
            batch = self._simulate(True, marginal)
            self._check_repeated(batch)
            if self.batch.cov is not None:
                batch = self.batch = replace(
                    self.batch, cov=batch.cov, extras=batch.extras
                )
        return self.plan.pivots(batch)

    def _check_repeated(self, again: Batch) -> None:
        kept = ~self.batch.failed & ~again.failed
        first, second = self.batch.params[kept], again.params[kept]
        tolerance = 1e-3 * first.std(axis=0) + 1e-12 * np.abs(first).max(axis=0)
        if (np.abs(second - first) > tolerance).any():
            raise RuntimeError(
                "The replicates could not be repeated for studentizing: the model's "
                "data have changed, or its likelihood is random. Call bootstrap() "
                "again, with interval='symmetric-t'."
            )
