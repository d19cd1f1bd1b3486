"""Kalman filters of many ARMA processes at once, with innovations of variance 1.

The last axis of every array runs over the processes. States are in Harvey's form, as
in statsmodels. All of it works on complex numbers, for complex-step derivatives.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array
from .polynomials import is_stable, padded, rational_filter

_CHECK_EVERY = 8


def state_covariances(ar: Array, ma: Array) -> Array:
    """Return the covariance of each element of the stationary state with the first."""
    order, size = len(ar) - 1, max(len(ar) - 1, len(ma))
    weights = rational_filter(np.ones((1, 1)), ar, ma)
    moving = np.array(
        [(ma[k:] * weights[: len(ma) - k]).sum(axis=0) for k in range(len(ma))]
    )
    equations = np.zeros((order + 1, order + 1, ar.shape[1]), ar.dtype)
    lags = np.arange(order + 1)
    for j in np.flatnonzero(ar.any(axis=1)):
        equations[lags, np.abs(lags - j)] += ar[j]
    equations[lags, lags] += 1e-15  # so that one root at rounding's edge cannot raise
    autocovariances = np.linalg.solve(
        equations.transpose(2, 0, 1), padded(moving, order + 1).T[:, :, None]
    )[:, :, 0].T
    covariances = padded(moving, size)
    for i in range(order):
        covariances[i] -= (ar[i + 1 :] * autocovariances[1 : order - i + 1]).sum(axis=0)
    return covariances


def stationary_errors(ar: Array, ma: Array, series: Array) -> tuple[Array, Array]:
    """Return standardized prediction errors, and the logs of their variances.

    The series must be stationary and complete. The Chandrasekhar recursions (Morf,
    Sidhu and Kailath, 1974) update a vector in place of the state's covariance, and
    once the gain has settled the rest is a fixed linear filter.
    """
    order = max(len(ar), len(ma), 2) - 1
    phi = -padded(ar[1:], order)
    first = padded(state_covariances(ar, ma), order + 1)
    variance, gain = first[0], phi * first[0] + first[1:]
    change, state = gain.copy(), np.zeros_like(gain)
    errors = np.empty(series.shape, np.result_type(gain, series))
    logs = np.empty_like(errors)

    def advance(vector: Array) -> Array:
        moved = phi * vector[0]
        moved[:-1] += vector[1:]
        return moved

    for t in range(len(series)):
        if t % _CHECK_EVERY == 0 and not (np.abs(change) > 1e-8).any():
            settled = np.vstack([np.ones_like(variance), gain / variance - phi])
            rest = rational_filter(padded(ar, order + 1), settled, series[t:], -state)
            np.multiply(rest, variance**-0.5, out=errors[t:])
            logs[t:] = np.log(variance)
            break
        error, ratio = series[t] - state[0], change[0] / variance
        errors[t], logs[t] = error / np.sqrt(variance), np.log(variance)
        state = advance(state) + gain * (error / variance)
        change = advance(change)
        gain, change = gain - ratio * change, change - ratio * gain
        variance = variance * (1 - ratio**2)
    return errors, logs


@dataclass(frozen=True)
class States:
    """A state of ``integrated`` running sums, followed by those of an ARMA process.

    Attributes
    ----------
    design : ndarray
        Takes the state to the observation.
    shift : ndarray
        The transition, without the autoregressive coefficients.
    is_stationary : bool
        Whether the ARMA states start from their stationary law, where there is one.
    """

    design: Array
    shift: Array
    integrated: int
    is_stationary: bool

    def _phi(self, ar: Array) -> Array:
        return -padded(ar[1:], len(self.design) - self.integrated)

    def _transition(self, ar: Array) -> Callable[[Array], Array]:
        """Return a function that moves states, on the second axis from the end."""
        phi, first = self._phi(ar), self.integrated
        rows = np.flatnonzero(phi.any(axis=1))  # seasonal models have few

        def advance(state: Array) -> Array:
            moved = self.shift @ state
            for row in rows:
                moved[..., first + row, :] += phi[row] * state[..., first, :]
            return moved

        return advance

    def _start(self, ar: Array, ma: Array, noise: Array, diffuse: Array) -> Array:
        size, first = len(self.design), self.integrated
        start = np.zeros((size, size, ar.shape[1]), noise.dtype)
        start[np.arange(size), np.arange(size)] = diffuse
        stable = is_stable(ar) & self.is_stationary
        if stable.any():
            ar, ma, phi = ar[:, stable], ma[:, stable], self._phi(ar[:, stable])
            own = padded(state_covariances(ar, ma), len(phi) + 1)
            cov = noise[..., stable] + phi[:, None] * (phi * own[0] + own[1:])
            cov += own[1:, None] * phi
            for i in range(len(phi) - 2, -1, -1):
                cov[i, :-1] += cov[i + 1, 1:]
            start[first:, first:, stable] = cov
        return start

    def gains(
        self, ar: Array, ma: Array, diffuse: Array, observed: Array
    ) -> Iterator[tuple[Array, Array]]:
        """Yield each period's prediction variance, and its error's effect on states.

        ``diffuse`` is the initial variance of states that have no stationary law.
        """
        advance, first = self._transition(ar), self.integrated
        loading = padded(ma, len(self.design) - first)
        noise = loading[:, None] * loading
        cov, is_settled = self._start(ar, ma, noise, diffuse), False
        for t, is_observed in enumerate(observed):
            if not is_settled:
                cross = self.design @ cov
                variance = self.design @ cross
                gain = cross / variance
            yield variance, gain
            if is_settled and is_observed:
                continue
            updated = cov - gain[:, None] * cross if is_observed else cov
            half = advance(updated).transpose(1, 0, 2)
            previous, cov = cov, advance(half)
            cov[first:, first:] += noise
            is_settled = is_observed and t % _CHECK_EVERY == 0
            is_settled = is_settled and not (np.abs(cov - previous) > 1e-14).any()

    def predict(
        self, ar: Array, ma: Array, diffuse: Array, series: Array, observed: Array
    ) -> tuple[Array, Array]:
        """Return each period's prediction from the observed past, and its variance."""
        advance = self._transition(ar)
        means = np.empty(series.shape, np.result_type(ar, series))
        variances = np.empty_like(means)
        state = np.zeros((len(self.design), series.shape[1]), means.dtype)
        for t, (variance, gain) in enumerate(self.gains(ar, ma, diffuse, observed)):
            means[t], variances[t] = self.design @ state, variance
            if observed[t]:
                state += gain * (series[t] - means[t])
            state = advance(state)
        return means, variances

    def generate(self, ar: Array, gains: Array, errors: Array) -> Array:
        """Return the series that have these prediction errors, under one process."""
        transition = self._transition(ar)(np.eye(len(self.design)))
        state = np.zeros((len(self.design), errors.shape[1]))
        series = np.empty(errors.shape)
        for t, error in enumerate(errors):
            series[t] = self.design @ state + error
            state = transition @ (state + gains[t] * error)
        return series
