"""Long-run covariances of the sum of a series.

Series have time along the second axis from the end, so stacks of them work too.
"""

import numpy as np
from scipy import fft

from ..common.arrays import Array
from ..numerics.linalg import gram
from .windows import convolve

_MOST_DIRECT_LAGS = 8


def lag_window_sum(series: Array, weights: Array) -> Array:
    """Return the sum of ``weights[|s - t|] x_s x_t'`` over all pairs of rows."""
    nobs, lags = series.shape[-2], len(weights)
    if lags <= _MOST_DIRECT_LAGS:
        total = weights[0] * gram(series)
        for lag in range(1, lags):
            cross = np.swapaxes(series[..., lag:, :], -1, -2) @ series[..., :-lag, :]
            total += weights[lag] * (cross + np.swapaxes(cross, -1, -2))
        return total
    size = fft.next_fast_len(nobs + lags, real=True)
    response = 2 * fft.rfft(weights, size).real - weights[0]
    response[1 : (size + 1) // 2] *= 2  # these frequencies stand for their mirrors too
    spectra = fft.rfft(np.swapaxes(series, -1, -2), size)
    parts = np.ascontiguousarray(spectra).view(float)
    return (parts * np.repeat(response / size, 2)) @ np.swapaxes(parts, -1, -2)


def smoothed_sum(series: Array, window: Array) -> Array:
    """Return Smith's (2005) estimate: the spread of the kernel-smoothed rows."""
    smoothed = convolve(series, window, "same")
    return gram(smoothed - smoothed.mean(axis=-2, keepdims=True)) / (window @ window)


def block_sum_covariance(sums: Array, window: Array, nobs: int) -> Array:
    """Return the estimate that the sums of blocks, weighted by ``window``, give."""
    return gram(sums - sums.mean(axis=0)) * nobs / (len(sums) * (window @ window))


def prewhiten(series: Array) -> tuple[Array, Array]:
    """Fit a VAR(1) by least squares; return its residuals and ``inv(I - A)``."""
    past, present = series[:-1], series[1:]
    transition = np.linalg.lstsq(past, present, rcond=1e-10)[0].T
    colour = np.linalg.inv(np.eye(len(transition)) - transition)
    return present - past @ transition.T, colour
