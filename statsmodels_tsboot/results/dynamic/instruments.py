"""A VAR's replicates beside an external instrument (Jentsch and Lunsford, 2019).

Residuals and instrument are resampled together. Random signs would not do, since a
common sign leaves their product as it is.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array, as_frame, standardize
from ...common.batch import Batch
from ...common.errors import warn
from ...common.streams import Streams
from ...engine.run import Run
from ...estimators.series_refits import Meat
from ...inference.distribution import Distribution
from ...longrun.block_length import block_length
from ...methods.model_based.plan import PathPlan, Process
from ...methods.model_based.shocks import ResidualBlocks
from ...models.dynamic.var import VARAdapter
from ...models.regression.series_refits import RegressionErrors
from ...numerics.linalg import gram
from ..parts import Parts
from .replicates import DynamicReplicates

_MOMENTS = "covariances with the instrument"
_FEWEST_ROWS, _FEWEST_BLOCKS, _FEWEST_EVENTS = 20, 8, 10
_WEAK = 10  # the rule of thumb of Staiger and Stock (1997)


class FirstStage(NamedTuple):
    """The regression of the shocked series' innovation on the instrument.

    Attributes
    ----------
    fvalue : float
        Its F statistic, with White's error (HC1). Below 10 the instrument is weak.
    nobs : int
        The number of rows that have the instrument.
    place : int
        The position of the shocked series.
    """

    fvalue: float
    nobs: int
    place: int

    def __str__(self) -> str:
        return f"First-stage F = {self.fvalue:.1f}, on {self.nobs} rows"


class _BlocksByAvailability(Process):
    """Blocks from the rows that have the instrument, and apart from the other rows."""

    def __init__(self, rows: Array, is_seen: Array, length: int) -> None:
        self._width = rows.shape[1]
        self._parts = [
            (at, ResidualBlocks(rows[at], min(length, len(at))))
            for at in map(np.flatnonzero, (is_seen, ~is_seen))
            if len(at)
        ]

    def paths(self, streams: Streams, length: int) -> Array:
        paths = np.empty((streams.size, length, self._width))
        for at, blocks in self._parts:
            paths[:, at] = blocks.paths(streams, len(at))
        return paths


class _WithInstrument(RegressionErrors):
    """Paths have the instrument as their last column."""

    def __init__(self, model: VARAdapter, is_seen: Array) -> None:
        super().__init__(model.regression, None)
        self._is_seen = is_seen

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        batch, residuals = self.regress(paths[..., :-1], None)
        moments = _covariances(residuals, paths[..., -1], self._is_seen)
        return Batch(
            batch.params, None, batch.flags, batch.extras | {_MOMENTS: moments}
        )


def _covariances(residuals: Array, instrument: Array, is_seen: Array) -> Array:
    """Take replicates by series by rows, and replicates by rows; return columns."""
    seen = instrument[:, is_seen]
    centred = (seen - seen.mean(axis=1, keepdims=True)) / seen.shape[1]
    return np.asarray(residuals[..., is_seen] @ centred[..., None])


def instrumented_replicates(
    boot: Parts, model: VARAdapter, instrument: Any, place: int
) -> tuple[FirstStage, Array, DynamicReplicates, Distribution]:
    """Draw replicates with the run's seed, and any block length that the user gave it.

    The array has the innovations' covariances with the instrument, as a column: first
    the fit's, and then each replicate's.
    """
    values = read_instrument(instrument, boot.fit.model)[-model.nobs :]
    is_seen, errors = ~np.isnan(values), model.innovations
    centred = _checked(values[is_seen])
    products = centred[:, None] * errors[is_seen]
    stage = _first_stage(centred, errors[is_seen, place], place)
    length = max(block_length(standardize(products), "cbb"), len(centred) ** (1 / 3))
    longest = len(centred) // _FEWEST_BLOCKS
    asked = getattr(boot.record.method, "block_length", None)
    if asked and "block_length" not in boot.record.chosen:
        length = asked
        if asked > longest:
            warn(
                f"The instrument's {len(centred)} rows are too few for "
                f"block_length={asked:g}, so its blocks have {longest} rows."
            )
    values = np.zeros(model.nobs)
    values[is_seen] = centred
    refitter = _WithInstrument(model, is_seen)
    rows = np.column_stack([errors * refitter.inflation, values])
    process = _BlocksByAvailability(rows, is_seen, min(math.ceil(length), longest))
    plan = PathPlan(model, boot.record.method, refitter, process, model.params, gram)
    run = Run(plan, boot.live_model("instrument=")[1], studentize=False)
    distribution = Distribution(model.params, run)
    moments = [
        _covariances(errors.T[None], values[None], is_seen),
        run.batch.extras[_MOMENTS][distribution.kept],
    ]
    replicates = DynamicReplicates.of(model, distribution)
    return stage, np.concatenate(moments), replicates, distribution


def _checked(values: Array) -> Array:
    """Standardize the instrument's observed values, or say why they are of no use."""
    if len(values) < _FEWEST_ROWS:
        raise ValueError(
            f"The instrument has {len(values)} values in the rows that the VAR "
            f"explains, and needs {_FEWEST_ROWS}. Use zero, not NaN, where no event "
            "happened."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise ValueError(
            "The instrument is constant in the rows that the VAR explains. Without "
            "variation it identifies no shock; check its dates."
        )
    centred = (values - values.mean()) / values.std()
    events = np.count_nonzero(values != np.median(values))
    if events < _FEWEST_EVENTS:
        warn(
            f"The instrument has only {events} event(s), which are too few to show "
            "their own error, so the bands can be too narrow. Use a sample with more "
            "events."
        )
    return np.asarray(centred)


def _first_stage(instrument: Array, errors: Array, place: int) -> FirstStage:
    nobs, total = len(errors), instrument @ errors
    scores = instrument * (errors - errors.mean() - instrument * total / nobs)
    with np.errstate(divide="ignore"):
        fvalue = total**2 / (scores @ scores) * (nobs - 2) / nobs
    if fvalue < _WEAK:
        warn(
            f"The instrument is weak: its first-stage F is {fvalue:.1f}. The bands of "
            "irf() are still valid, and may be unbounded. Its point estimates are not "
            "reliable, nor are variance shares or a historical decomposition."
        )
    return FirstStage(float(fvalue), nobs, place)


def read_instrument(instrument: Any, model: Any) -> Array:
    """Return a value for each row of a model's data, by label if both have any."""
    if isinstance(instrument, pd.DataFrame) and instrument.shape[1] == 1:
        instrument = instrument.iloc[:, 0]
    labels, rows = model.data.row_labels, len(model.endog)
    if isinstance(instrument, pd.Series) and labels is not None:
        instrument = _by_label(instrument, labels)
    values = as_frame(instrument, "instrument").to_numpy()
    if values.shape != (rows, 1):
        raise ValueError(
            f"instrument must be one series whose length is that of the data, {rows} "
            f"rows, with NaN where it is missing; got the shape {values.shape}. Or "
            "pass a Series with the data's labels."
        )
    if np.isinf(values).any():
        raise ValueError("instrument has infinite values. Use NaN for missing ones.")
    return values[:, 0]


def _by_label(instrument: pd.Series, labels: pd.Index) -> pd.Series:
    if instrument.index.equals(labels):
        return instrument
    is_unique = instrument.index.is_unique and labels.is_unique
    if is_unique and labels.isin(instrument.index).any():
        is_known = instrument.sort_index().index.isin(labels)
        if np.ptp(np.flatnonzero(is_known)) >= is_known.sum():
            raise ValueError(
                "The instrument has dates between the data's, as at a higher "
                "frequency. Sum it over each of the data's periods, or drop those "
                "dates."
            )
        return instrument.reindex(labels)
    raise ValueError(
        "The instrument's labels must be distinct, and among the data's. They start at "
        f"{instrument.index[:1].tolist()}, and the data's at {labels[:1].tolist()}. "
        "Give it the data's index, or pass an array with a value for each row."
    )
