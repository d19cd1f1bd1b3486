"""Convolution on a circle, by an FFT that stays in the processor's cache."""

import math

import numpy as np
from scipy import fft

from ..common.arrays import Array

_LONGEST_PLAIN = 2**19
_FOLDS = 128


class CircularFilter:
    """Convolves series with one window, on a circle of at least ``size`` points.

    A long transform is folded into a matrix and done along each axis in turn (the
    four-step method), so that no pass over it leaves the cache.
    """

    def __init__(self, window: Array, size: int) -> None:
        self._folds = 1 if size <= _LONGEST_PLAIN else _FOLDS
        self._width = fft.next_fast_len(math.ceil(size / self._folds), real=True)
        if self._folds > 1:
            turns = np.outer(np.arange(self._folds // 2 + 1), np.arange(self._width))
            self._twiddle = np.exp(-2j * np.pi * turns / (self._folds * self._width))
        self._response = self._forward(window)

    def _forward(self, series: Array) -> Array:
        if self._folds == 1:
            return fft.rfft(series, self._width)
        padded = np.zeros((*series.shape[:-1], self._folds * self._width))
        padded[..., : series.shape[-1]] = series
        folded = fft.rfft(padded.reshape(*series.shape[:-1], self._folds, -1), axis=-2)
        folded *= self._twiddle
        return fft.fft(folded, overwrite_x=True)

    def __call__(self, series: Array) -> Array:
        """Filter along the last axis, returning the whole circle."""
        spectra = self._forward(series)
        spectra *= self._response
        if self._folds == 1:
            return fft.irfft(spectra, self._width, overwrite_x=True)
        folded = fft.ifft(spectra, overwrite_x=True)
        folded *= self._twiddle.conj()
        return fft.irfft(folded, self._folds, axis=-2).reshape(*series.shape[:-1], -1)
