"""Persistent regressors that respond to the errors, and so cannot stay fixed.

A lagged outcome, a dividend yield and a cointegrating regressor all do, which biases
least squares. One vector autoregression, driven in part by the errors' innovations,
covers them all. It reproduces lags of lags exactly, and it cannot explode.
"""

import math

import numpy as np
from scipy import special

from ...common.arrays import Array
from ...diagnostics.regressors import RegressorKinds
from ...numerics.autoregression import stationary
from ...numerics.linalg import orthonormal
from ...numerics.recursion import recurse

# Beyond this many independent rows' worth, the bias is a small share of an error.
_AMPLE_ROWS = 100
_MOST_REGRESSORS, _LONGEST_LAG = 24, 40
_FALSE_ALARMS = 0.01
_PERSISTENT = 0.7


class RegressorDynamics:
    """The random regressors' autoregression on the fixed ones and their own past.

    Attributes
    ----------
    news : ndarray
        An orthonormal basis of its residuals, from the second row on.
    """

    def __init__(self, series: Array, fixed: Array) -> None:
        self.series = series
        ones = np.ones((len(fixed) - 1, 1))
        self._terms = orthonormal(np.hstack([ones, fixed[1:], fixed[:-1]]))
        self.past, self.present = map(self.detrend, (self.series[:-1], self.series[1:]))
        transition = np.linalg.lstsq(self.past, self.present, rcond=None)[0]
        self.news = orthonormal(self.present - self.past @ transition, 1.0)

    def detrend(self, columns: Array) -> Array:
        return columns - self._terms @ (self._terms.T @ columns)

    def responsive_lags(self, innovations: Array) -> Array:
        """Return the lags of the innovations that move the regressors, strongest first.

        Each is tested with a variance that allows for heteroskedasticity.
        """
        nobs, width = self.news.shape
        lags = np.arange(min(_LONGEST_LAG, nobs // 6) + 1)
        if not width:
            return lags[:0]
        products = _lagged(innovations, lags).T[:, :, None] * self.news
        sums = products.sum(axis=1)[:, :, None]
        covs = products.transpose(0, 2, 1) @ products
        covs += 1e-12 * np.einsum("ljj->l", covs)[:, None, None] * np.eye(width)
        statistics = (sums * np.linalg.solve(covs, sums)).sum(axis=(1, 2))
        # The present and the last innovation are the usual ones; others need more.
        levels = np.where(lags < 2, _FALSE_ALARMS, _FALSE_ALARMS / len(lags))
        ranks = np.argsort(-statistics)
        return ranks[(special.chdtrc(width, statistics) < levels)[ranks]]


def persistent_dynamics(design: RegressorKinds) -> RegressorDynamics | None:
    """Fit the random regressors, if they are few and persistent enough to matter."""
    series = design.random
    nobs, width = series.shape
    if not 0 < width <= min(_MOST_REGRESSORS, nobs // 8):
        return None
    root = np.linalg.eigvals(series[:-1].T @ series[1:]).real.max()
    is_persistent = nobs * (1 - root) < _AMPLE_ROWS
    return RegressorDynamics(series, design.fixed) if is_persistent else None


def _lagged(innovations: Array, lags: Array) -> Array:
    """Return the innovations at these lags, from the second row on; zero before."""
    rows = np.arange(1, len(innovations))[:, None] - lags
    return np.where(rows >= 0, innovations[rows], 0.0)


class Feedback:
    """How the regressors change when the errors' innovations do.

    Attributes
    ----------
    horizon : int
        The lag at which they respond most. It is h when the outcome is h periods ahead.
    moves : bool
        Whether anything is left to respond.
    """

    def __init__(
        self,
        dynamics: RegressorDynamics,
        lags: Array,
        innovations: Array,
        design: Array,
        is_restricted: bool,
    ) -> None:
        self.horizon = int(lags[0])
        lags = lags[lags >= self.horizon]
        self._innovations, self._lags = innovations, lags
        series, past, width = dynamics.series, dynamics.past, dynamics.past.shape[1]
        causes = np.hstack([past, dynamics.detrend(_lagged(self._innovations, lags))])
        coefs = np.linalg.lstsq(causes, dynamics.present, rcond=None)[0]
        fitted, self._loadings = coefs[:width], coefs[width:]
        # What an imposed null says of the outcome's own root must not be corrected.
        explained = causes @ coefs if is_restricted else past @ fitted
        self._transition = _raised(fitted, dynamics.present - explained)
        self._to_design = series.T @ design
        drift = np.vstack([np.zeros(width), series[:-1] @ (self._transition - fitted)])
        self._design = design + self._respond(drift[None])[0] @ self._to_design
        if not self.horizon:
            self._loadings = _integrated_part(self._loadings, self._transition)
        self.moves = bool(self._loadings.any())

    def _respond(self, shocks: Array) -> Array:
        past = np.zeros((len(shocks), len(self._transition)))
        return recurse(self._transition, past, shocks)

    def designs(self, innovations: Array) -> Array:
        """Return the regressors that go with each replicate's innovations."""
        size, nobs = innovations.shape
        changes = innovations - self._innovations
        lagged = np.zeros((size, nobs, len(self._lags)))
        for column, lag in enumerate(self._lags):
            lagged[:, lag:, column] = changes[:, : nobs - lag]
        responses = self._respond(lagged @ self._loadings)
        return self._design + responses @ self._to_design


def _integrated_part(loadings: Array, transition: Array) -> Array:
    """Keep the loadings on the unit roots.

    Stationary regressors are uncorrelated with the present error, by the definition
    of the coefficients. Integrated ones need not be, and that is what biases them.
    """
    roots, axes = np.linalg.eig(transition)
    is_unit = roots.real > 1 - 1e-3
    return ((loadings @ axes * is_unit) @ np.linalg.pinv(axes)).real


def _raised(transition: Array, news: Array) -> Array:
    """Raise each persistent root by its bias and one standard error, up to one.

    The change lies in the span of the ``news``, so identities among lags still hold.
    """
    nobs = len(news)
    roots, axes = np.linalg.eig(transition)
    is_persistent = roots.real > _PERSISTENT
    if not is_persistent.any():
        return stationary(transition, 1.0)
    roots, axes = roots[is_persistent], axes[:, is_persistent]
    sizes = np.minimum(np.abs(roots), 1.0)
    wanted = sizes + (1 + 3 * sizes) / nobs + np.sqrt((1 - sizes**2) / nobs)
    changes = roots * (np.minimum(wanted, 1.0) / np.abs(roots) - 1)
    moved = news @ axes
    sizes, directions = np.linalg.eigh(moved.conj().T @ moved)
    is_moved = sizes > math.sqrt(np.finfo(float).eps) / nobs
    inverse = (
        directions[:, is_moved] / sizes[is_moved] @ directions[:, is_moved].conj().T
    )
    correction = (axes * changes) @ inverse @ moved.conj().T @ news
    return stationary(transition + correction.real, 1.0)
