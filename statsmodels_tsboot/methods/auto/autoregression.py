"""The autoregression that all columns of an equation's errors share."""

import math
from collections.abc import Callable

import numpy as np
from scipy import signal

from ...common.arrays import Array
from ...common.streams import Streams
from ...numerics.autoregression import (
    burn_in,
    highest_order,
    largest_root,
    log_variances,
    pooled_coefficients,
    pooled_covariance,
    without_bias,
)
from ...numerics.linalg import gram
from ...numerics.recursion import recurse
from ..model_based.processes import CALIBRATION_SEED

# A second correction removes most of what the first leaves; a third is within noise.
_CORRECTIONS = 2
_CALIBRATION_ENTRIES = 2**14
# With this many independent rows' worth for each parameter, the bias is negligible.
_AMPLE_ROWS = 100

ResidualMaker = Callable[[Array], Array]


def effective_columns(series: Array) -> float:
    """Return how many independent columns these are worth."""
    products = gram(series)
    return float(np.trace(products) ** 2 / np.sum(products**2))


def aic_order(
    series: Array, highest: int | None = None, created: Array | float = 0.0
) -> int:
    """Minimise the AIC, beyond the likelihood ratios that fitting has ``created``."""
    nobs = len(series)
    if highest is None:
        highest = min(highest_order(nobs), math.ceil(math.sqrt(nobs)))
    logs = log_variances(pooled_covariance(series, highest))
    misfit = nobs * effective_columns(series) * logs + created
    values = (misfit + 2 * np.arange(highest + 1))[1:]
    return 1 + int(values.argmin()) if highest else 0


class WildAutoregression:
    """An autoregression whose innovations keep their dates and get one sign a date.

    Attributes
    ----------
    innovations : ndarray
        Periods by columns.
    burn_in : int
        The periods that a path runs before the sample starts.
    memory : float
        About how many periods a shock lasts.
    """

    def __init__(self, series: Array, coefs: Array) -> None:
        self.coefs, self.order, self.root = coefs, len(coefs), largest_root(coefs)
        self.burn_in = burn_in(self.root, self.order)
        self.memory = 1 / max(1 - self.root, 1e-9)
        self.polynomial = np.append(1.0, -coefs)
        residuals = signal.lfilter(self.polynomial, 1.0, series, axis=0)[self.order :]
        residuals -= residuals.mean(axis=0)
        # The first periods have no past, so they take their successors' innovations.
        self.innovations = np.concatenate([residuals[: self.order][::-1], residuals])

    def shocks(self, signs: Array, innovations: Array) -> Array:
        """Sign the innovations of the burn-in, which wrap round, and of the sample."""
        periods = np.arange(-self.burn_in, len(innovations))
        return signs[:, :, None] * innovations.take(periods, axis=0, mode="wrap")

    def paths(self, shocks: Array) -> Array:
        """Run the recursion on replicates by periods by columns; drop the burn-in."""
        if shocks.shape[2] > 1:
            paths = signal.lfilter([1.0], self.polynomial, shocks, axis=1)
        else:
            paths = recurse(self.coefs, np.zeros((len(shocks), self.order)), shocks)
        return np.asarray(paths[:, self.burn_in :])

    def trial_paths(self) -> Array:
        """Draw paths that are the same in every run, to measure what fitting does."""
        nobs, size = len(self.innovations), self.innovations.size
        reps = np.clip(_CALIBRATION_ENTRIES // size, 16 if size < 2**15 else 4, 128)
        signs = Streams(CALIBRATION_SEED, 0, reps, nobs).signs(self.burn_in + nobs)
        return self.paths(self.shocks(signs, self.innovations))


def bias_corrected(
    series: Array, order: int, residuals_of: ResidualMaker, width: int
) -> WildAutoregression:
    """Seek the autoregression whose residuals, after a refit, look like the sample's.

    Fitting ``width`` parameters takes much of the persistence out of the residuals,
    the more so the more persistent the regressors are.
    """
    nobs, coefs = len(series), pooled_coefficients(series, order)

    def estimate_in(true: Array) -> Array:
        residuals = residuals_of(WildAutoregression(series, true).trial_paths())
        return pooled_coefficients(residuals, order).mean(axis=0)

    if order and nobs * (1 - largest_root(coefs)) <= _AMPLE_ROWS * (width + 1):
        coefs = without_bias(coefs, estimate_in, nobs, _CORRECTIONS)
    return WildAutoregression(series, coefs)


def order_beyond_fit(
    series: Array, order: int, residuals_of: ResidualMaker, width: int
) -> int:
    """Choose again, up to ``order``, less the autocorrelation that fitting creates.

    A dummy for each year makes the months of a year offset one another. An
    autoregression that copied that would find too little variance in a year's mean.
    """
    paths = residuals_of(bias_corrected(series, 1, residuals_of, width).trial_paths())
    logs = log_variances(pooled_covariance(np.hstack(list(paths)), order))
    created = len(series) * effective_columns(series) * np.maximum(logs[1] - logs, 0.0)
    # That likelihood ratio is noncentral, with a standard deviation of twice its root.
    return aic_order(series, order, created + 4 * np.sqrt(created))
