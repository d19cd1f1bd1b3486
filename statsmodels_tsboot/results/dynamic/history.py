"""Each shock's part in the observed path of each series."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.memory import check_room
from ...models.dynamic.linear import LinearDynamicModel
from ...numerics.recursion import propagate
from ..parts import Parts
from .curves import BandedCurves, Curves
from .impulse_responses import curves_of
from .replicates import dynamic_model
from .shocks import Identification, Systems, identified_shocks

_MODELS = "VAR, SVAR and VECM"


class HistoricalDecomposition(BandedCurves):
    """The parts of the data, with bands, from ``historical_decomposition``.

    Arrays are indexed ``[period, response, impulse]``. The last impulse is the
    baseline: what the series would have been without any shock, from their first rows
    and from any trends and regressors.

    Attributes
    ----------
    dates : Index
        The labels of the periods.
    parts : tuple of str
        The names of the impulses.
    """

    _column, _title = "part", "historical decomposition"

    def __init__(
        self,
        curves: Curves,
        series: tuple[str, ...],
        parts: tuple[str, ...],
        dates: pd.Index,
    ) -> None:
        super().__init__(curves, series, parts)
        self.dates, self.parts = dates, parts

    def _periods(self) -> pd.Index:
        return self.dates.to_flat_index()

    def _dress(self, values: Array) -> Array:
        return values.copy()

    @property
    def decomp(self) -> Array:
        """The parts at the original estimate, whose last axis sums to the data."""
        return self._dress(self._curves.estimate)


def _parts(
    model: LinearDynamicModel, data: Array, named: int, systems: Systems
) -> Array:
    """Explain the observed data with each system; merge the shocks after ``named``."""
    errors, matrices = (
        model.innovations_at(systems.params),
        model.matrices(systems.params),
    )
    shocks = np.linalg.solve(systems.impacts, errors.swapaxes(1, 2))
    drivers = [
        shocks[:, j, :, None] * systems.impacts[:, None, :, j] for j in range(named)
    ]
    if named < data.shape[1]:
        drivers.append(errors - sum(drivers))
    parts = [propagate(matrices, own) for own in drivers]
    return np.stack([*parts, data - sum(parts)], axis=-1)


def historical_decomposition(
    boot: Parts, how: Identification, bias_correct: bool | None
) -> HistoricalDecomposition:
    """Check the arguments of ``historical_decomposition``, and split the data."""
    model: Any = dynamic_model(boot, "historical_decomposition()", _MODELS)
    series, dates = model.series_names, model.origin.dates
    if len(series) == 1:
        raise UnsupportedError(
            f"This {boot.record.title} has one shock, so there is nothing to split. "
            f"historical_decomposition() is for {_MODELS}."
        )
    size = boot.record.reps * model.nobs * len(series) * (len(series) + 1)
    check_room(4 * size, "This decomposition", "Bootstrap with fewer reps.")
    if bias_correct is None:
        bias_correct = not model.regression.lags.differenced
    shocks = identified_shocks(boot, model, how, bias_correct).completed()
    names = shocks.names + ("other shocks",) * (len(shocks.names) < len(series))
    data = np.array(boot.fit.model.endog[-model.nobs :], float)
    curves = curves_of(shocks, partial(_parts, model, data, len(shocks.names)))
    dates = pd.RangeIndex(len(boot.fit.model.endog)) if dates is None else dates
    found = HistoricalDecomposition(
        curves, series, (*names, "baseline"), dates[-model.nobs :]
    )
    found.first_stage = shocks.first_stage
    return found
