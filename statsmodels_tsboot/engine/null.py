"""Runs under a null: of a plan with it imposed, or of a model that obeys it."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch, Pivot
from ..common.errors import UnsupportedError, warn
from ..common.streams import Streams
from ..estimators.nulls import NullModel
from ..methods.model_based.residual import Multiplied
from .batches import simulate_all
from .run import Run
from .settings import Settings, check_memory


class NullRun:
    """A run on the residuals of the restricted fit, moved back to the estimate.

    The sample's statistics keep the unrestricted run's covariances, so only the
    critical values change.
    """

    def __init__(self, run: Run, restricted: Run) -> None:
        self._run, self._restricted, self.is_huge = run, restricted, run.is_huge
        shift = run.plan.model.params - restricted.plan.model.params
        self.batch = Batch(restricted.batch.params + shift)
        self.centre = restricted.centre + shift

    @cached_property
    def pivots(self) -> tuple[Pivot, ...]:
        return self._moved(self._restricted.pivots)

    @cached_property
    def marginal_pivots(self) -> tuple[Pivot, ...]:
        return self._moved(self._restricted.marginal_pivots)

    def pivots_along(self, matrix: Array) -> tuple[Pivot, ...]:
        return self._moved(self._restricted.pivots_along(matrix))

    def _moved(self, pivots: tuple[Pivot, ...]) -> tuple[Pivot, ...]:
        pairs = zip(self._run.marginal_pivots, pivots, strict=True)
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
        run,
        Run(
            plan.method.plan(model, plan.refit),
            settings,
            studentize,
            whole=not run.is_huge,
        ),
    )


def null_distribution(null: NullModel, settings: Settings, extreme: float) -> Array:
    """Return the statistic's replicates, from innovations with random signs.

    Each innovation stays at its date, so any pattern of volatility is kept. A
    replicate without a statistic counts as ``extreme``, never as missing.
    """
    check_memory(settings.reps, 1)
    simulate, nobs = partial(_simulate, null), len(null.innovations)
    batch = simulate_all(simulate, null.cost, nobs, settings)
    if batch.failed.mean() > 0.01:
        warn(
            f"{batch.failed.sum()} of {settings.reps} replicates have no statistic, as "
            "when the model is explosive under the null. They count as extreme, which "
            "raises the p-value."
        )
    return np.where(batch.failed, extreme, batch.params[:, 0])


def _simulate(null: NullModel, streams: Streams) -> Batch:
    process = Multiplied(null.innovations, "rademacher")
    with np.errstate(all="ignore"):
        values = null.statistics(process.paths(streams, len(null.innovations)))
    return Batch(values[:, None])
