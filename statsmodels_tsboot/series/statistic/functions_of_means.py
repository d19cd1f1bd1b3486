"""Finding out whether a statistic is a function of means, and evaluating it as one.

Such a statistic takes the same value on all samples with the same moments. So it can
be evaluated at any moments by moving the data until they have them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.silence import silenced
from ..sample import Sample
from .user_function import SeriesFunction

_PROBES = 3
_MOST_COLUMNS = 8  # for which the products of all pairs are tried


class OfMeans:
    """``function`` in terms of the means of the columns of ``table``."""

    def __init__(self, function: SeriesFunction, sample: Sample) -> None:
        self._function, self._values = function, sample.values
        self._mean = sample.values.mean(axis=0)
        rows = self._rows()
        self.table = replace(
            sample,
            values=rows,
            columns=tuple(range(rows.shape[1])),
            is_pandas=False,
            polars=None,
        )

    def _rows(self) -> Array:
        return self._values - self._mean

    def _moved(self, means: Array) -> Array:
        return self._values + means

    def __call__(self, means: Any) -> Array:
        return self._function(self._moved(means)[None])[0]

    def is_faithful(self) -> bool:
        """Tell whether this gives the function's own value on some resamples."""
        nobs, table = len(self._values), self.table.values
        picks = np.random.default_rng(0).integers(nobs, size=(_PROBES, nobs))
        own = self._function(self._values[picks])
        ours = np.array([self(table[rows].mean(axis=0)) for rows in picks])
        change = np.abs(own - self._function.estimate).max(axis=0)
        tolerance = 1e-6 * change + 1e-13 * np.abs(self._function.estimate)
        return bool((np.abs(ours - own) <= tolerance).all())

    def is_one_mean(self) -> bool:
        """Tell whether this is the mean of one series, up to its origin and unit."""
        if self.table.values.shape[1] > 1:
            return False
        moves = np.outer([-3, 0, 3], self.table.values.std(axis=0))
        with silenced():
            low, middle, high = map(self, moves)
        return bool((np.abs(low + high - 2 * middle) < 1e-9 * np.abs(high - low)).all())


class OfSecondMoments(OfMeans):
    """The same with the squares and products of the columns beside them."""

    def _rows(self) -> Array:
        centred = self._values - self._mean
        whitened, self._colour = np.linalg.qr(centred / np.sqrt(len(centred)))
        self._whitened = unit = whitened * np.sqrt(len(centred))
        self._pairs = first, second = np.triu_indices(unit.shape[1])
        return np.hstack([unit, unit[:, first] * unit[:, second]])

    def _moved(self, means: Array) -> Array:
        mean, products = np.split(means, [len(self._mean)])
        second = np.empty((len(mean), len(mean)))
        second[self._pairs] = second.T[self._pairs] = products
        # This raises a ValueError, and so fails a replicate, if a variance is negative.
        root = np.linalg.cholesky(second - np.outer(mean, mean))
        return (self._whitened @ root.T + mean) @ self._colour + self._mean


def as_function_of_means(function: SeriesFunction, sample: Sample) -> OfMeans | None:
    """Return the statistic in terms of first or second moments, if it is so."""
    is_narrow = len(sample.columns) <= min(_MOST_COLUMNS, sample.nobs // 4)
    for kind in (OfMeans, OfSecondMoments) if is_narrow else (OfMeans,):
        with silenced():  # about series that no user gave
            try:
                candidate = kind(function, sample)
                if candidate.is_faithful():
                    return candidate
            except np.linalg.LinAlgError:
                continue
    return None
