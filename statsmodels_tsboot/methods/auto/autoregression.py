"""The autoregression of the errors: its order, its bias and its wild paths."""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams
from ...numerics.autoregression import (
    Autoregression,
    coefficients,
    criterion_values,
    highest_order,
    recurse,
    stationary,
)
from ..model_based.processes import CALIBRATION_SEED

_CORRECTIONS = 2
_CALIBRATION_ENTRIES = 2**14
# With this many independent rows' worth for each parameter, the bias is negligible.
_AMPLE_ROWS = 100


def choose_order(series: Array, order: int | None, lowest: int = 1) -> int:
    """Return the order that the AIC prefers, or check the user's."""
    nobs, width = series.shape
    if order is None:
        highest = min(highest_order(nobs, width), math.ceil(math.sqrt(nobs)))
        values = criterion_values(series, "aic", highest)[lowest:]
        return lowest + int(values.argmin()) if highest else 0
    if order > nobs // (2 * width + 1):
        raise ValueError(
            f"{nobs} rows can support an order of at most {nobs // (2 * width + 1)}; "
            f"got {order}. Leave it out to have it chosen from the data."
        )
    return order


class WildAutoregression:
    """An autoregression whose innovations keep their dates and get random signs.

    Attributes
    ----------
    innovations : ndarray
        One row for each of the series.
    burn_in : int
        The rows that a path runs before the sample starts.
    """

    def __init__(self, series: Array, coefs: Array) -> None:
        fitted = Autoregression(series, coefs)
        self.coefs, self.order, self.root = coefs, fitted.order, fitted.root
        self.burn_in = fitted.burn_in
        # The first rows have no past, so they take their successors' innovations.
        residuals = fitted.residuals
        self.innovations = np.concatenate([residuals[: self.order][::-1], residuals])

    @property
    def memory(self) -> float:
        """About how many rows a shock lasts: the sum of its responses."""
        width = self.coefs.shape[1]
        total = np.linalg.eigvals(self.coefs.reshape(-1, width, width).sum(axis=0))
        return 1 / max(1 - float(total.real.max()), 1e-9)

    def shocks(self, streams: Streams, innovations: Array | None = None) -> Array:
        """Draw signed innovations for the burn-in, and then for the sample."""
        pool = self.innovations if innovations is None else innovations
        rows = pool.take(np.arange(-self.burn_in, len(pool)), axis=0, mode="wrap")
        return streams.signs(len(rows))[:, :, None] * rows

    def responses(self, length: int) -> Array:
        """Return one series' responses to a unit innovation, from lag zero."""
        past = np.zeros((1, len(self.coefs)))
        return recurse(self.coefs, past, np.eye(length, 1)[None])[0, :, 0]

    def paths(self, shocks: Array) -> Array:
        """Run the recursion, and drop the burn-in."""
        past = np.zeros((len(shocks), len(self.coefs)))
        return recurse(self.coefs, past, shocks)[:, self.burn_in :]


def without_bias(
    series: Array, order: int, residuals_of: Callable[[Array], Array], width: int
) -> WildAutoregression:
    """Seek the autoregression whose residuals, after a refit, look like the sample's.

    Fitting ``width`` parameters takes much of the persistence out of the residuals,
    the more so the more persistent the regressors are.
    """
    nobs, fitted = len(series), coefficients(series, order)
    process = WildAutoregression(series, fitted)
    if order == 0 or nobs * (1 - process.root) > _AMPLE_ROWS * (width + 1):
        return process
    reps = _calibration_size(nobs)
    ceiling = max(process.root, 1 - 1 / nobs)
    for _ in range(_CORRECTIONS):
        shocks = process.shocks(Streams(CALIBRATION_SEED, 0, reps, nobs))
        residuals = residuals_of(process.paths(shocks))
        excess = coefficients(residuals, order).mean(axis=0) - fitted
        coefs = stationary(process.coefs - excess, ceiling)
        process = WildAutoregression(series, coefs)
    return process


def order_beyond_fit(
    series: Array, order: int, residuals_of: Callable[[Array], Array], width: int
) -> int:
    """Choose again, up to ``order``, less the autocorrelation that fitting creates.

    A dummy for each year makes the months of a year offset one another. An
    autoregression that copied that would find too little variance in a year's mean.
    """
    nobs, process = len(series), without_bias(series, 1, residuals_of, width)
    streams = Streams(CALIBRATION_SEED, 0, _calibration_size(nobs), nobs)
    pooled = residuals_of(process.paths(process.shocks(streams))).reshape(-1, 1)
    penalties = 2 * np.arange(order + 1)
    created = (criterion_values(pooled, "aic", order) - penalties) * nobs / len(pooled)
    return 1 + int((criterion_values(series, "aic", order) - created)[1:].argmin())


def _calibration_size(nobs: int) -> int:
    return int(np.clip(_CALIBRATION_ENTRIES // nobs, 16 if nobs < 2**15 else 4, 128))
