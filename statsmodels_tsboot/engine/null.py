"""Repeats a run with a null hypothesis imposed."""

from dataclasses import replace
from functools import cached_property

from ..common.arrays import Array
from ..common.batch import Batch, Pivot
from ..common.errors import UnsupportedError
from .run import Run


class NullRun:
    """A run on the residuals of the restricted fit, moved back to the estimate.

    The sample's statistics keep the unrestricted run's covariances, so only the
    critical values change.
    """

    def __init__(self, run: Run, restricted: Run) -> None:
        self._run, self._restricted = run, restricted
        shift = run.plan.model.params - restricted.plan.model.params
        self.batch = Batch(restricted.batch.params + shift)
        self.centre = restricted.centre + shift

    @cached_property
    def pivots(self) -> tuple[Pivot, ...]:
        pairs = zip(self._run.marginal_pivots, self._restricted.pivots, strict=True)
        return tuple(replace(null, cov=own.cov) for own, null in pairs)

    @property
    def jackknife(self) -> Array:
        return self._run.jackknife


def null_run(
    run: object, matrix: Array, values: Array, studentize: bool
) -> Run | NullRun:
    """Return the replicates under ``matrix @ params = values``, from the same seed."""
    model = run.plan.model.under_null(matrix, values) if isinstance(run, Run) else None
    if not isinstance(run, Run) or model is None:
        raise UnsupportedError(
            "impose_null needs a least-squares regression or a VAR, with its data. "
            "Other models, panels, joint fits, and results that were loaded or "
            "transformed, test without it."
        )
    plan = run.plan
    if not plan.uses_residuals:
        return run  # rows shifted to obey the null give the very same errors
    settings = replace(run.settings, progress=False)
    return NullRun(
        run, Run(plan.method.plan(model, plan.refit), settings, studentize, whole=True)
    )
