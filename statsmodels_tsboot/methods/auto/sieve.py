"""The sieve of ``auto``: new residuals from a bias-corrected autoregression."""

import math

import numpy as np

from ...common.arrays import Array
from ...common.errors import warn
from ...common.streams import Streams
from ...models.checks import effective_rows, persistent_root
from ...models.equations.base import Equations
from ...models.equations.linearised import LinearisedRefitter
from ...models.series_refits import SeriesRefitter
from ...numerics.autoregression import (
    Autoregression,
    coefficients,
    criterion_values,
    highest_order,
    stationary,
)
from ..model_based.plan import Process
from ..model_based.processes import CALIBRATION_SEED, SieveProcess
from ..model_based.residual import Multiplied

_LAW = "rademacher"
_CORRECTIONS = 2
_CALIBRATION_ENTRIES = 2**17
# The fewest independent rows' worth of information that supports an interval.
_FEWEST_EFFECTIVE_ROWS = 5


class ResidualSieve:
    """A process for a model's residuals, and the refits on its paths.

    Attributes
    ----------
    is_sufficient : bool
        Whether the residuals are the scores, so that resampled rows add nothing.
    """

    refitter: SeriesRefitter
    process: Process

    def __init__(self, model: Equations, order: int | None) -> None:
        self.is_sufficient = False
        self.warnings: tuple[str, ...] = ()
        if order in (None, 0) and model.has_own_lags:
            self.order, self.refitter = 0, model.refitter_on_errors(None)
            self.process = Multiplied(
                self.refitter.series * self.refitter.inflation, _LAW
            )
            self.description = (
                "wild residuals, from which the lags of the dependent variable are "
                "regenerated"
            )
            return
        refitter = self.refitter = LinearisedRefitter(model)
        series = refitter.series - refitter.series.mean(axis=0)
        self.order = _choose_order(series, order)
        fitted = Autoregression.fit(series, self.order)
        free = None if model.null is None else model.null.free
        corrected = _without_bias(fitted, refitter, free)
        self.process, self.is_sufficient = (
            SieveProcess(corrected, _LAW),
            refitter.is_mean,
        )
        kind = "residuals" if series.shape[1] == 1 else "scores"
        self.description = (
            f"wild series from a bias-corrected autoregression of the {kind}"
        )
        if model.null is None and persistent_root(model.scores) is None:  # else warned
            self.warnings = _check_information(corrected)


def _choose_order(series: Array, order: int | None) -> int:
    nobs, width = series.shape
    if order is None:
        highest = min(highest_order(nobs, width), math.ceil(math.sqrt(nobs)))
        values = criterion_values(series, "aic", highest)[1:]
        return 1 + int(values.argmin()) if highest else 0
    if order > nobs // (2 * width + 1):
        raise ValueError(
            f"{nobs} rows can support an order of at most {nobs // (2 * width + 1)}; "
            f"got {order}. Leave it out to have it chosen from the data."
        )
    return order


def _without_bias(
    fitted: Autoregression, refitter: LinearisedRefitter, free: Array | None
) -> Autoregression:
    """Seek the autoregression whose residuals, after a refit, look like the sample's.

    Fitting the model takes much of the persistence out of its residuals, the more so
    the more persistent its regressors are.
    """
    nobs, order, guess = len(fitted.series), fitted.order, fitted
    reps = min(_CALIBRATION_ENTRIES // fitted.series.size, 128)
    if order == 0 or reps < 4:  # in so long a sample the bias is negligible
        return fitted
    ceiling = max(fitted.root, 1 - 1 / nobs)
    for _ in range(_CORRECTIONS):
        streams = Streams(CALIBRATION_SEED, 0, reps, nobs)
        residuals = refitter.fit(SieveProcess(guess, _LAW).paths(streams, nobs), free)[
            1
        ]
        excess = coefficients(residuals, order).mean(axis=0) - fitted.coefs
        guess = Autoregression(fitted.series, stationary(guess.coefs - excess, ceiling))
    return guess


def _check_information(process: Autoregression) -> tuple[str, ...]:
    """Warn if the corrected autoregression leaves the sample too little information."""
    nobs, width = process.series.shape
    total = process.coefs.reshape(-1, width, width).sum(axis=0)
    root = min(float(np.linalg.eigvals(total).real.max()), 1.0)
    if root < 0.8 or effective_rows(nobs, root) > _FEWEST_EFFECTIVE_ROWS:
        return ()
    message = (
        "Corrected for the bias that fitting causes, the residuals are very "
        f"persistent, with a root near one ({root:.3f}). {nobs} rows are too few to "
        "support any interval, so these are unreliable. Take differences or add lags."
    )
    warn(message)
    return (message,)
