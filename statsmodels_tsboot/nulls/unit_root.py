"""The augmented Dickey-Fuller statistic, under a unit root."""

import math

import numpy as np
from scipy import signal, special

from ..common.arrays import Array
from ..estimators.nulls import NullModel
from ..numerics.autoregression import stationary
from ..numerics.nested_regressions import least_squares, triangular_factor


class UnitRoot(NullModel):
    """Recolours the innovations of the changes, and cumulates them.

    This follows Cavaliere and Taylor (2009). ``terms`` counts the powers of time in
    the regression, and ``rule`` chooses the lags, up to ``maxlag``, in every replicate.

    Attributes
    ----------
    lags : int
        The number of lagged differences in the sample's regression.
    """

    def __init__(
        self, series: Array, terms: int, maxlag: int, rule: str | None
    ) -> None:
        self._terms, self._maxlag, self._rule = terms, maxlag, rule
        series = (series - series.mean() * bool(terms)) / series.std()
        self._start, self.cost = series[0], len(series) * (maxlag + terms + 4)
        with np.errstate(all="ignore"):
            self.lags = int(self._choose_lags(series[None])[0])
        columns = self._columns(series[None], self.lags)[0].T
        exog, endog = columns[:, :-1], columns[:, -1:]
        coefs = least_squares(endog, exog)
        if (endog - exog @ coefs).std() <= 1e-9:
            raise ValueError(
                "A trend and its own lags explain x exactly, so it has no random "
                "part to test."
            )
        self.statistic = float(self._t_values(series[None], self.lags)[0])
        self._fit_null(np.diff(series)[:, None], coefs[terms + 1 :])

    def _fit_null(self, changes: Array, slopes: Array) -> None:
        """Filter the changes, less any drift, with the regression's lag polynomial.

        The regression's own residuals would lose too much of a volatile start to its
        level term: with them, a 5% test rejects 8% of true nulls there.
        """
        nobs = len(changes)
        drift = np.linspace(-1, 1, nobs)[:, None] ** np.arange(self._terms - 1)
        changes = changes - drift @ least_squares(changes, drift)
        self._polynomial = np.append(1.0, -stationary(slopes, 1 - 1 / nobs))
        self.innovations = signal.lfilter(self._polynomial, 1.0, changes, axis=0)

    def _columns(self, paths: Array, lags: int) -> Array:
        """Return the trend, the level, the lagged differences and the difference."""
        changes, terms = np.diff(paths), self._terms
        rows = changes.shape[1] - lags
        columns = np.empty((len(paths), terms + lags + 2, rows))
        columns[:, :terms] = np.linspace(-1, 1, rows) ** np.arange(terms)[:, None]
        columns[:, terms] = paths[:, lags:-1]
        for lag in range(1, lags + 1):
            columns[:, terms + lag] = changes[:, lags - lag : -lag]
        columns[:, -1] = changes[:, lags:]
        return columns

    def _choose_lags(self, paths: Array) -> Array:
        """Compare the regressions of every order on the same rows."""
        if self._rule is None:
            return np.full(len(paths), self._maxlag)
        columns, orders = (
            self._columns(paths, self._maxlag),
            np.arange(self._maxlag + 1),
        )
        parts, rows = triangular_factor(columns)[:, -1, self._terms :], columns.shape[2]
        squares = np.cumsum(parts[:, :0:-1] ** 2, axis=1)[:, ::-1]
        if self._rule == "t-stat":
            errors = np.sqrt(squares / (rows - self._terms - 1 - orders))
            matters = np.abs(parts[:, :-1]) >= special.ndtri(0.95) * errors
            return (matters * orders).max(axis=1)
        penalty = 2.0 if self._rule == "aic" else math.log(rows)
        return (rows * np.log(squares) + penalty * orders).argmin(axis=1)

    def _t_values(self, paths: Array, lags: int) -> Array:
        columns = self._columns(paths, lags)
        # With the level as the last regressor, its t-value is in the last row.
        columns[:, [self._terms, -2]] = columns[:, [-2, self._terms]]
        last, (width, rows) = triangular_factor(columns)[:, -1], columns.shape[1:]
        return last[:, -2] / last[:, -1] * math.sqrt(rows - width + 1)

    def statistics(self, shocks: Array) -> Array:
        changes = signal.lfilter([1.0], self._polynomial, shocks[..., 0])
        paths = self._start + np.cumsum(np.pad(changes, ((0, 0), (1, 0))), axis=1)
        lags, values = self._choose_lags(paths), np.empty(len(paths))
        for order in np.unique(lags):
            values[lags == order] = self._t_values(paths[lags == order], order)
        return values
