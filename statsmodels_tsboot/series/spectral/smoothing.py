"""The periodogram, its kernel smoothers, and their bandwidth.

Ordinates lie at the Fourier frequencies ``2 pi j / n`` for j from 1 to ``n // 2``. The
kernel is Bartlett and Priestley's parabola, and a bandwidth its half-width in radians.
"""

import math

import numpy as np
from scipy import fft, sparse

from ...common.arrays import Array
from ...longrun.windows import convolve
from ...numerics.autoregression import Autoregression, select_order

# This factor on the bandwidth of least squared error halves the bias, in standard
# errors, for a variance that is a third larger.
UNDERSMOOTHING = 2**-0.4
_FEWEST_SPACINGS = 4


def periodogram(series: Array) -> Array:
    """Return the ordinates of each series, with time along the last axis."""
    waves = fft.rfft(series - series.mean(axis=-1, keepdims=True))[..., 1:]
    return (waves.real**2 + waves.imag**2) / (2 * np.pi * series.shape[-1])


def fourier_frequencies(nobs: int) -> Array:
    """Return the frequencies of the ordinates."""
    return 2 * np.pi * np.arange(1, nobs // 2 + 1) / nobs


def widths(nobs: int) -> Array:
    """Return how much of the whole circle each ordinate stands for."""
    copies = np.where(2 * np.arange(1, nobs // 2 + 1) < nobs, 2, 1)
    return copies * 2 * np.pi / nobs


def _places(steps: Array, nobs: int) -> Array:
    """Fold multiples of the spacing on to ordinates; frequency zero becomes -1."""
    return np.minimum(steps % nobs, -steps % nobs) - 1


def smoother(nobs: int, frequencies: Array, bandwidth: float) -> sparse.csr_array:
    """Return the matrix that averages the ordinates around each frequency."""
    spacing = 2 * np.pi / nobs
    reach = math.ceil(bandwidth / spacing)
    steps = np.round(frequencies / spacing).astype(int)[:, None]
    steps = steps + np.arange(-reach, reach + 1)
    places = _places(steps, nobs)
    weights = 1 - ((steps * spacing - frequencies[:, None]) / bandwidth) ** 2
    weights = np.maximum(weights, 0.0) * (places >= 0)
    weights /= weights.sum(axis=1, keepdims=True)
    rows, _ = used = np.nonzero(weights)
    shape = len(frequencies), nobs // 2
    return sparse.csr_array((weights[used], (rows, places[used])), shape=shape)


def smooth(ordinates: Array, nobs: int, bandwidth: float) -> Array:
    """Apply ``smoother`` at every Fourier frequency, as a convolution."""
    spacings = bandwidth * nobs / (2 * np.pi)
    reach = math.floor(spacings)
    window = 1 - (np.arange(-reach, reach + 1) / spacings) ** 2
    places = _places(np.arange(1 - reach, len(ordinates) + reach + 1), nobs)
    rows = np.stack([ordinates[places], np.ones(len(places))]) * (places >= 0)
    sums, totals = convolve(rows, window, "valid", axis=-1)
    return np.maximum(sums / totals, 1e-15 * ordinates.max())


def autoregressive_spectrum(fitted: Autoregression, frequencies: Array) -> Array:
    """Return the spectral density of a fitted autoregression of one series."""
    polynomial = np.append(-fitted.coefs[::-1, 0], 1.0)
    response = np.abs(np.polyval(polynomial, np.exp(-1j * frequencies))) ** 2
    return fitted.residuals.var() / (2 * np.pi * response)


def default_bandwidth(column: Array) -> float:
    """Undersmooth the bandwidth that minimises the integrated relative error.

    The curvature is that of an autoregression chosen by the AIC.
    """
    nobs, series = len(column), column[:, None]
    fitted = Autoregression.fit(series, select_order(series))
    grid, step = np.linspace(0, np.pi, 2049, retstep=True)
    density = autoregressive_spectrum(fitted, grid)
    curvature = float(np.mean((np.diff(density, 2) / density[1:-1] / step**2) ** 2))
    # A spectrum that looks flat is still examined as if it had a curvature of 1.
    best = (30 * np.pi / (nobs * max(curvature, 1.0))) ** 0.2
    narrowest = min(_FEWEST_SPACINGS * 2 * np.pi / nobs, np.pi)
    return float(max(UNDERSMOOTHING * best, narrowest))
