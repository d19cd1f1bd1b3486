"""Long memory, told from an autoregression by the slowest cosine waves of a series."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..common.arrays import Array
from ..numerics.autoregression import coefficients, select_order

_MOST_ROWS, _MOST_WAVES, _FEWEST_WAVES = 2048, 512, 25
# The likelihood ratio that an AR(1) exceeds in 2 to 4% of samples.
_CRITICAL_RATIO = 4.0
# A mean has no finite variance at d = 0.5, so the orders stop short of it.
_ORDERS = np.linspace(0, 0.48, 17)
_ROOTS = 48
# Heights of added white noise, over that of the fractional part at the fastest wave.
_NOISE = np.array([1.0, 3.0, 9.0])
# Any d can hide under enough noise, so that must fit clearly better to count.
_NOISE_PENALTY = 4.0


class LongMemory(NamedTuple):
    """The best model for each d of a grid: an ARFIMA(1, d, 0), or I(d) under noise.

    The spectrum at frequency w is ``level (|1 - z|^-2d + noise) / |1 - root z|^2``,
    with ``z = exp(i w)``.

    Attributes
    ----------
    chances : ndarray
        The posterior probability of each, under an even prior.
    """

    nobs: int
    roots: Array
    noise: Array
    levels: Array
    chances: Array

    @property
    def d(self) -> float:
        """The likeliest order of integration."""
        return float(_ORDERS[self.chances.argmax()])

    def variances(self, count: int) -> Array:
        """Return those of the first cosine transforms, the mean's first: d by count.

        The mean's is the exact one of fractional noise (Hosking, 1996).
        """
        d, frequencies = _ORDERS[:, None], np.pi * np.arange(count) / self.nobs
        gammas = special.gamma(1 - 2 * d) / special.gamma(1 + d) / special.gamma(1 - d)
        fractional = np.hstack(
            [
                self.nobs ** (2 * d) * gammas / (1 + 2 * d),
                (2 * np.sin(frequencies[1:] / 2)) ** (-2 * d),
            ]
        )
        short = inverse_spectrum(self.roots[:, None], frequencies)
        return np.asarray(
            self.levels[:, None] * (fractional + self.noise[:, None]) / short
        )


def long_memory(series: Array, tests: int = 1) -> LongMemory | None:
    """Return the long-memory models of a series, if they beat its autoregressions.

    The likelihood is Whittle's, on the lowest quarter of the cosine transforms. The bar
    rises with the number of ``tests``, so that they share one false alarm rate.
    """
    nobs, count = len(series), min(len(series) // 4, _MOST_WAVES)
    squares = cosine_transforms(series[:, None], count)[:, 0] ** 2
    if count < _FEWEST_WAVES or not squares.any():
        return None
    frequencies = np.pi * np.arange(1, count + 1) / nobs
    roots = 1 - np.geomspace(1 / nobs, 1.5, _ROOTS)
    short = inverse_spectrum(roots[:, None], frequencies)
    fractional = (2 * np.sin(frequencies / 2)) ** (2 * _ORDERS[:, None])
    levels = (fractional * squares) @ short.T / count  # orders by roots
    deviances = count * np.log(levels) - np.log(short).sum(axis=1)
    deviances -= np.log(fractional).sum(axis=1)[:, None]
    noise = _NOISE / fractional[:, -1:]
    noisy = 1 / fractional[:, None] + noise[..., None]  # orders by heights by waves
    levels = np.hstack([levels, np.mean(squares / noisy, axis=2)])
    misfits = count * np.log(levels[:, _ROOTS:]) + np.log(noisy).sum(axis=2)
    deviances = np.hstack([deviances, misfits + _NOISE_PENALTY])
    best, profile = deviances.argmin(axis=1), deviances.min(axis=1)
    bar = _CRITICAL_RATIO + 2 * math.log(tests)
    if profile[0] - profile.min() < bar:
        return None
    # A longer autoregression can fall steeply over these waves too.
    column = series[:, None]
    slopes = coefficients(column, select_order(column, "bic", 1), "ols")[:, 0]
    rival = inverse_spectrum(slopes, frequencies)
    deviance = count * np.log(np.mean(squares * rival)) - np.log(rival).sum()
    if deviance - profile.min() < bar:
        return None
    chances = np.exp((profile.min() - profile) / 2)
    at = np.arange(len(best)), best
    roots, noise = (
        np.append(roots, 0 * _NOISE)[best],
        np.pad(noise, [(0, 0), (_ROOTS, 0)])[at],
    )
    return LongMemory(nobs, roots, noise, levels[at], chances / chances.sum())


def inverse_spectrum(slopes: Array, frequencies: Array) -> Array:
    """Return ``|1 - sum_l slopes[l - 1] exp(i l w)|^2`` at each frequency w."""
    lags = np.arange(1, slopes.shape[-1] + 1)
    return np.asarray(
        np.abs(1 - slopes @ np.exp(1j * np.outer(lags, frequencies))) ** 2
    )


def cosine_transforms(columns: Array, count: int) -> Array:
    """Return each column's first orthonormal cosine transforms, the mean's aside."""
    step = len(columns) // max(_MOST_ROWS, 4 * count)
    if step > 1:  # slow waves survive averaging, and the cost stays linear
        starts = np.arange(0, len(columns), step)
        sizes = np.diff(starts, append=len(columns))
        means = np.multiply.outer(sizes, columns.mean(axis=0))
        columns = (np.add.reduceat(columns, starts) - means) / math.sqrt(step)
    return np.asarray(fft.dct(columns, axis=0, norm="ortho")[1 : count + 1])
