"""The sieve and the nonparametric autoregression, as processes to draw from."""

from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams
from ...numerics.autoregression import (
    Autoregression,
    coefficients,
    lagged,
    without_bias,
)
from ...numerics.kernel_regression import KernelRegression
from ...numerics.recursion import recurse
from .plan import Process
from .residual import Multiplied, Resampled

# Simulations that only calibrate a process are the same in every run.
CALIBRATION_SEED = 20030801
_CALIBRATION_ENTRIES = 2**20
# The share of the lags' values, at each end, beyond which a pilot is not trusted.
_OUTER_SHARE = 0.005


def _shocks(
    streams: Streams, residuals: Array, law: str | None, first: int, length: int
) -> Array:
    """Draw rows of residuals, or multiply those from row ``first`` on, in a circle."""
    if law is None:
        return Resampled(residuals).paths(streams, length)
    rows = np.arange(first, first + length) % len(residuals)
    return Multiplied(residuals[rows], law).paths(streams, length)


class SieveProcess(Process):
    """An autoregression that is driven by its own residuals.

    They are drawn independently; or, given a multiplier ``law``, each stays at its
    date and is multiplied. A path starts from a random stretch of the series.
    """

    def __init__(self, fitted: Autoregression, law: str | None = None) -> None:
        self.fitted, self.law = fitted, law

    @classmethod
    def fit(
        cls,
        series: Array,
        order: int,
        estimator: str = "yule-walker",
        bias_correction: bool = False,
        law: str | None = None,
    ) -> Self:
        """Fit the process to a series, rows by columns."""
        fitted = Autoregression.fit(series, order, estimator)
        if bias_correction and order:
            mean = cls(fitted, law).mean_estimate(estimator)
            coefs = without_bias(fitted.coefs, lambda _: mean, len(series))
            fitted = Autoregression(series, coefs)
        return cls(fitted, law)

    def mean_estimate(self, estimator: str) -> Array:
        """Simulate the mean of the coefficients' estimator in this process."""
        series, order = self.fitted.series, self.fitted.order
        reps = int(np.clip(4 * _CALIBRATION_ENTRIES // series.size, 16, 256))
        size = max(1, _CALIBRATION_ENTRIES // (series.size * order))
        total = np.zeros_like(self.fitted.coefs)
        for start in range(0, reps, size):
            stop = min(start + size, reps)
            streams = Streams(CALIBRATION_SEED, start, stop, len(series))
            paths = self.paths(streams, len(series))
            total += coefficients(paths, order, estimator).sum(axis=0)
        return total / reps

    def cost(self, length: int) -> int:
        return 4 * (length + self.fitted.burn_in) * self.fitted.series.shape[1]

    def paths(self, streams: Streams, length: int) -> Array:
        fitted, burn = self.fitted, self.fitted.burn_in
        states = fitted.states(streams.integers(len(fitted.residuals)))
        first = -burn - fitted.order
        shocks = _shocks(streams, fitted.residuals, self.law, first, burn + length)
        return recurse(fitted.coefs, states, shocks)[:, burn:] + fitted.mean


class NonparametricProcess(Process):
    """A row is ``mean(lags) + sd(lags) * shock``, with kernel estimates of both.

    The mean is a linear autoregression plus the smoothed residuals, so that a wide
    bandwidth does not flatten the dependence. ``bandwidth`` counts standard deviations
    of the lags. Given a multiplier ``law``, each residual of the mean instead stays
    at its date and is multiplied.

    Attributes
    ----------
    states : ndarray
        The observed lags, as ``lagged`` gives them.
    residuals : ndarray
        The rows that follow them, less their conditional mean.
    shocks : ndarray
        The standardized residuals, with mean 0 and variance 1.
    """

    def __init__(
        self, series: Array, order: int, bandwidth: float, law: str | None = None
    ) -> None:
        self.linear, self.law = Autoregression.fit(series, order, "ols"), law
        self.states = states = lagged(series, order)
        self._origin = np.tile(self.linear.mean, order)
        widths = bandwidth * np.tile(series.std(axis=0), order)
        box = np.quantile(states, [_OUTER_SHARE, 1 - _OUTER_SHARE], axis=0)
        self._bend = KernelRegression(states, self.linear.residuals, widths, box)
        self.residuals = series[order:] - self.mean(states)
        self._variance = KernelRegression(states, self.residuals**2, widths, box)
        sd = self.sd(states)
        shocks = self.residuals / np.where(sd > 0, sd, 1.0)
        shocks -= shocks.mean(axis=0)
        self.shocks = shocks / np.where(shocks.any(axis=0), shocks.std(axis=0), 1.0)

    def mean(self, states: Array) -> Array:
        """Return the conditional mean after each row of lags."""
        line = (states - self._origin) @ self.linear.coefs + self.linear.mean
        return line + self._bend(states)

    def sd(self, states: Array) -> Array:
        """Return each column's conditional standard deviation."""
        return np.sqrt(self._variance(states))

    def cost(self, length: int) -> int:
        # Understated, since large batches share the cost of each step of the loop.
        return (length + self.linear.burn_in) * self.shocks.shape[1]

    def paths(self, streams: Streams, length: int) -> Array:
        burn, width = max(self.linear.burn_in, 20), self.shocks.shape[1]
        states = self.states[streams.integers(len(self.states))]
        pool = self.shocks if self.law is None else self.residuals
        first = -burn - self.linear.order
        paths = _shocks(streams, pool, self.law, first, burn + length)
        for row in np.swapaxes(paths, 0, 1):
            if self.law is None:
                row *= self.sd(states)
            row += self.mean(states)
            states = np.concatenate([row, states[:, :-width]], axis=1)
        return paths[:, burn:]
