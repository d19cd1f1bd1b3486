"""Simulates a test statistic from a model that obeys its null hypothesis."""

from functools import partial

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.errors import warn
from ..common.streams import Streams
from ..estimators.nulls import NullModel
from ..methods.model_based.residual import Multiplied
from .batches import simulate_all
from .settings import Settings, check_memory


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
