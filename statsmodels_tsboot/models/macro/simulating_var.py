"""The VAR from which the series of local projections are simulated."""

import numpy as np
from scipy import stats

from ...common.arrays import Array
from ...estimators.nulls import Recursion
from ...numerics.autoregression import lagged, largest_root, largest_roots, less_bias
from ...numerics.linalg import gram
from ...numerics.nested_regressions import least_squares, missing_lags
from ...numerics.recursion import propagate
from ..dynamic.var import check_innovations
from .base import regression_weights

# The simulation that only measures the bias is the same in every run.
_SEED, _MOST_PATHS, _ENTRIES = 20210701, 100, 2**21
_DRIFT_LEVEL = 0.01


class SimulatingVAR:
    """A bias-corrected VAR with at least ``lags`` lags, and more if the AIC asks.

    ``fixed`` has the other regressors, a row for each of ``series``.

    Attributes
    ----------
    order, width : int
        The number of lags, and that of an equation's regressors.
    residuals : ndarray
        Those of least squares, for the rows after the first ``order``.
    root : float
        The largest root of least squares.
    """

    def __init__(self, series: Array, fixed: Array, lags: int) -> None:
        exog = np.hstack([fixed[lags:], lagged(series, lags)])
        self.order = lags + missing_lags(series[lags:], exog, series[: len(exog)])
        self._series, self._fixed = series, fixed[self.order :]
        self._deviations = series - fixed @ least_squares(series, fixed)
        endog, past = series[self.order :], lagged(series, self.order)
        exog = np.hstack([self._fixed, past])
        coefs, self.width = least_squares(endog, exog), exog.shape[1]
        self.residuals = endog - exog @ coefs
        check_innovations(self.residuals, endog)
        slopes = coefs[fixed.shape[1] :]
        self.root = largest_root(slopes)
        self._recursion = self._with_slopes(slopes)
        if self.order:
            self._recursion = self._with_slopes(self._corrected(slopes))

    def _with_slopes(self, slopes: Array) -> Recursion:
        """Let the series move about their fitted trend, unless they clearly drift.

        At a unit root, a constant that is mere noise would add a drift, and that hides
        much of the projections' bias.
        """
        rest, fitted = (
            values[self.order :] - lagged(values, self.order) @ slopes
            for values in (self._deviations, self._series)
        )
        fitted -= self._fixed @ least_squares(fitted, self._fixed)
        gain = np.linalg.slogdet(gram(rest))[1] - np.linalg.slogdet(gram(fitted))[1]
        terms = max(self._fixed.shape[1] * rest.shape[1], 1)
        if len(rest) * gain > stats.chi2.isf(_DRIFT_LEVEL, terms):
            rest = fitted
        return Recursion(slopes.reshape(self.order, *[rest.shape[1]] * 2), rest)

    def _corrected(self, slopes: Array) -> Array:
        """Subtract the simulated bias, and raise the roots by one standard error.

        No root is taken above one. The projections' bias grows quickly with the root,
        so too low a root costs much more coverage than too high a one adds.
        """
        if self.root >= 1:
            return slopes
        rows, fixed = len(self.residuals), self._fixed
        size = int(np.clip(_ENTRIES // (rows * self.width), 2, _MOST_PATHS))
        signs = np.random.default_rng(_SEED).choice([-1.0, 1.0], (size, rows, 1))
        # Opposite paths cancel the noise that a trend in the series adds.
        paths = self.paths(np.concatenate([signs, -signs]) * self.residuals)
        paths = paths.transpose(0, 2, 1)
        exog = np.concatenate([lagged(paths, self.order), paths[:, self.order :]], 2)
        flat = exog.transpose(1, 0, 2).reshape(rows, -1)
        flat = flat - fixed @ least_squares(flat, fixed)
        exog = flat.reshape(rows, 2 * size, -1).transpose(1, 2, 0)
        past, present = exog[:, : len(slopes)], exog[:, len(slopes) :]
        estimates = regression_weights(past) @ present.transpose(0, 2, 1)
        width = slopes.shape[1]

        def roots(stack: Array) -> Array:
            return largest_roots(stack.reshape(len(stack), -1, width, width))

        slopes = less_bias(slopes[None], estimates.mean(axis=0) - slopes, roots)[0]
        root, error = largest_root(slopes), roots(estimates).std()
        factor = min(root + error, 1.0) / max(root, error)
        return slopes * factor ** (1 + np.arange(len(slopes)) // width)[:, None]

    def paths(self, shocks: Array) -> Array:
        """Return the series of each stack of innovations: replicates, series, rows."""
        paths = np.repeat(self._series.T[None], len(shocks), axis=0)
        paths[..., self.order :] += self._recursion.changes(shocks)
        return paths

    def projections(
        self, shocks: list[int], lags: int, horizons: int, rows: int
    ) -> Array:
        """Return the true projection coefficients: horizons by responses by shocks.

        Second moments are sums over the responses to past innovations, of which a
        sample of ``rows`` holds the recent ones most often. With as many lags as the
        VAR has, this is its own response to the shocks ordered first.
        """
        width = self.residuals.shape[1]
        impulses = np.zeros((width, lags + rows + horizons, width))
        impulses[:, lags] = np.linalg.cholesky(gram(self.residuals)).T
        paths = propagate(self._recursion.matrices, impulses)
        weights = np.sqrt(np.arange(rows, 0, -1))[:, None]
        ahead = [paths[:, lags + h : lags + h + rows] for h in range(horizons + 1)]
        exog = [ahead[0][..., shocks], lagged(paths[:, : lags + rows], lags)]
        left, right = (
            (np.concatenate(parts, axis=2) * weights).reshape(width * rows, -1)
            for parts in (ahead, exog)
        )
        coefs = least_squares(left, right)[: len(shocks)]
        return coefs.T.reshape(horizons + 1, width, -1)
