"""A statistic as a function of its series, for methods that generate new series."""

import numpy as np

from ..common.arrays import Array, finite_rows
from ..estimators.series_refits import StatisticRefitter

_LARGEST_BIAS = 1.0  # in standard errors


class FunctionRefitter(StatisticRefitter):
    """Refits of a user's function, which may have no limit in long samples."""

    def limit(self, paths: Array) -> Array:
        nobs, rows = len(self.series), paths.reshape(-1, paths.shape[-1])
        if len(rows) < 4 * nobs:  # only very long series come so few, and have no bias
            return self.compute(rows.reshape(-1, nobs, rows.shape[1])).mean(axis=0)
        short, long = (
            self._over_pieces(rows[: len(rows) // (2 * nobs) * 2 * nobs], length)
            for length in (nobs, 2 * nobs)
        )
        if len(short) < 2:
            return np.full(short.shape[1], np.nan)
        mean = short.mean(axis=0)
        if not len(long):
            return mean
        # Doubling the length halves a bias. A sum or a drawdown moves by more, and has
        # no limit: its mean at the sample's own length is the target.
        change = long.mean(axis=0) - mean
        settles = np.abs(change) <= _LARGEST_BIAS / 2 * short.std(axis=0, ddof=1)
        return mean + 2 * change * settles

    def _over_pieces(self, rows: Array, length: int) -> Array:
        values = self.compute(rows.reshape(-1, length, rows.shape[1]))
        return values[finite_rows(values)]
