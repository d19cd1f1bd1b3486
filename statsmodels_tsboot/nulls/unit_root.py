"""The augmented Dickey-Fuller statistic, under a unit root or no cointegration."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal, special

from ..common.arrays import Array
from ..estimators.nulls import NullModel
from ..longrun.prewhitened import prewhitened_sum
from ..numerics.autoregression import (
    coefficients,
    highest_order,
    lagged,
    select_order,
    stationary,
)
from ..numerics.nested_regressions import least_squares, triangular_factor
from ..numerics.recursion import propagate

# A drift is kept in the null beyond this t ratio, since noise would pass for one.
_CLEAR_DRIFT = 3.0


@dataclass(frozen=True)
class DickeyFuller:
    """The statistic of each row of ``paths``.

    ``terms`` counts the powers of time in the regression, and ``rule`` chooses the
    lags, up to ``maxlag``.
    """

    terms: int
    maxlag: int
    rule: str | None

    def __call__(self, paths: Array) -> Array:
        lags, values = self.choose_lags(paths), np.empty(len(paths))
        for order in np.unique(lags):
            values[lags == order] = self._t_values(paths[lags == order], order)
        return values

    def columns(self, paths: Array, lags: int) -> Array:
        """Return the trend, the level, the lagged differences and the difference."""
        changes, terms = np.diff(paths), self.terms
        rows = changes.shape[1] - lags
        columns = np.empty((len(paths), terms + lags + 2, rows))
        columns[:, :terms] = np.linspace(-1, 1, rows) ** np.arange(terms)[:, None]
        columns[:, terms] = paths[:, lags:-1]
        for lag in range(1, lags + 1):
            columns[:, terms + lag] = changes[:, lags - lag : -lag]
        columns[:, -1] = changes[:, lags:]
        return columns

    def choose_lags(self, paths: Array) -> Array:
        """Compare the regressions of every order on the same rows."""
        if self.rule is None:
            return np.full(len(paths), self.maxlag)
        columns, orders = (
            self.columns(paths, self.maxlag),
            np.arange(self.maxlag + 1),
        )
        factor = triangular_factor(columns)[:, self.terms :, self.terms :]
        parts, rows = factor[:, -1], columns.shape[2]
        squares = np.cumsum(parts[:, :0:-1] ** 2, axis=1)[:, ::-1]
        if self.rule == "t-stat":
            errors = np.sqrt(squares / (rows - self.terms - 1 - orders))
            matters = np.abs(parts[:, :-1]) >= special.ndtri(0.95) * errors
            return (matters * orders).max(axis=1)
        if (
            self.rule == "maic"
        ):  # Ng and Perron (2001) also charge for the level's slope
            inverse = np.linalg.inv(factor[:, :-1, :-1])[..., 0]
            slopes = np.cumsum(inverse * parts[:, :-1], axis=1) * factor[:, :1, 0]
            orders = orders + rows * slopes**2 / squares
        penalty = 2.0 if self.rule in ("aic", "maic") else math.log(rows)
        return (rows * np.log(squares) + penalty * orders).argmin(axis=1)

    def _t_values(self, paths: Array, lags: int) -> Array:
        columns = self.columns(paths, lags)
        # With the level as the last regressor, its t-value is in the last row.
        columns[:, [self.terms, -2]] = columns[:, [-2, self.terms]]
        last, (width, rows) = triangular_factor(columns)[:, -1], columns.shape[1:]
        return last[:, -2] / last[:, -1] * math.sqrt(rows - width + 1)


class UnitRoot(NullModel):
    """Recolours the innovations of the changes, and cumulates them.

    The idea is Cavaliere and Taylor's (2009). Every replicate chooses its own lags.

    Attributes
    ----------
    lags : int
        The number of lagged differences in the sample's regression.
    """

    def __init__(self, series: Array, test: DickeyFuller) -> None:
        self._test, terms = test, test.terms
        series = (series - series.mean() * bool(terms)) / series.std()
        self._start, self.cost = series[0], len(series) * (test.maxlag + terms + 4)
        with np.errstate(all="ignore"):
            self.lags = int(test.choose_lags(series[None])[0])
        columns = test.columns(series[None], self.lags)[0].T
        exog, endog = columns[:, :-1], columns[:, -1:]
        coefs = least_squares(endog, exog)
        if (endog - exog @ coefs).std() <= 1e-9:
            raise ValueError(
                "A trend and its own lags explain x exactly, so it has no random "
                "part to test."
            )
        self.statistic = float(test(series[None])[0])
        self._fit_null(np.diff(series)[:, None], coefs[terms + 1 :])

    def _fit_null(self, changes: Array, slopes: Array) -> None:
        """Filter the changes, less any drift, with the regression's lag polynomial.

        The regression's own residuals would lose too much of a volatile start to its
        level term: with them, a 5% test rejects 8% of true nulls there.
        """
        nobs = len(changes)
        drift = np.linspace(-1, 1, nobs)[:, None] ** np.arange(self._test.terms - 1)
        changes = changes - drift @ least_squares(changes, drift)
        self._polynomial = np.append(1.0, -stationary(slopes, 1 - 1 / nobs))
        self.innovations = signal.lfilter(self._polynomial, 1.0, changes, axis=0)

    def statistics(self, shocks: Array) -> Array:
        changes = signal.lfilter([1.0], self._polynomial, shocks[..., 0])
        return self._test(self._start + np.cumsum(np.pad(changes, ((0, 0), (1, 0))), 1))


class NoCointegration(NullModel):
    """Cumulates a VAR of all the series' changes, and runs both steps again.

    The first column of ``series`` is regressed on the others and on ``terms`` powers
    of time, and ``test`` is applied to the residuals (Engle and Granger, 1987).
    """

    def __init__(self, series: Array, terms: int, test: DickeyFuller) -> None:
        (nobs, width), self._test = series.shape, test
        series = (series - series.mean(axis=0) * bool(terms)) / series.std(axis=0)
        self._trend = np.linalg.qr(
            np.linspace(-1, 1, nobs)[:, None] ** np.arange(terms)
        )[0]
        self._start, self.cost = series[0], nobs * (test.maxlag + 4 * width + 4)
        residuals = self._residuals(series[None])
        self.lags, self.statistic = (
            int(test.choose_lags(residuals)[0]),
            float(test(residuals)[0]),
        )
        changes = np.diff(series, axis=0)
        drift, changes = changes.mean(axis=0), changes - changes.mean(axis=0)
        errors = np.sqrt(np.diag(prewhitened_sum(changes))) / len(changes)
        self._drift = drift * (np.abs(drift) > _CLEAR_DRIFT * errors)
        # The residuals' own lags show a moving average that a VAR's AIC would miss.
        order = max(
            select_order(changes), min(self.lags, highest_order(nobs, 2 * width))
        )
        coefs = coefficients(changes, order)
        self._matrices = coefs.reshape(order, width, width)
        self.innovations = (
            changes - lagged(np.pad(changes, ((order, 0), (0, 0))), order) @ coefs
        )

    def _residuals(self, paths: Array) -> Array:
        paths = paths - self._trend @ (self._trend.T @ paths)
        span = np.linalg.qr(paths[..., 1:])[0]
        return (paths[..., :1] - span @ (span.swapaxes(1, 2) @ paths[..., :1]))[..., 0]

    def statistics(self, shocks: Array) -> Array:
        changes = np.pad(
            propagate(self._matrices, shocks) + self._drift, ((0, 0), (1, 0), (0, 0))
        )
        return self._test(self._residuals(self._start + np.cumsum(changes, axis=1)))
