"""Johansen's reduced-rank regression of an error-correction system, for a stack."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..common.arrays import Array
from .nested_regressions import triangular_factor


@dataclass(frozen=True)
class ErrorCorrection:
    """The data of ``dy_t = alpha beta' (y_{t-1}, inside) + Gamma (dy lags, outside)``.

    ``series`` is rows by series. ``inside`` and ``outside`` lack its first
    ``lags + 1`` rows. Stacks are replicates by columns by rows.
    """

    series: Array
    lags: int
    inside: Array
    outside: Array

    @property
    def short(self) -> slice:
        """Where ``columns`` has the lagged differences, and then the terms outside."""
        return slice(0, self.lags * self.series.shape[1] + self.outside.shape[1])

    @property
    def levels(self) -> slice:
        """Where it has the levels, and the terms inside. The differences follow."""
        start = self.short.stop
        return slice(start, start + self.series.shape[1] + self.inside.shape[1])

    def with_more_lags(self, more: int) -> Self:
        """Return the system with further lags, and so with fewer rows."""
        inside, outside = self.inside[more:], self.outside[more:]
        return replace(self, lags=self.lags + more, inside=inside, outside=outside)

    def columns(self, changes: Array | None = None) -> Array:
        """Return the regressors and differences, after changes to the last rows."""
        rows, width, lags = len(self.inside), self.series.shape[1], self.lags
        size = 1 if changes is None else len(changes)
        paths = np.repeat(self.series.T[None], size, axis=0)
        if changes is not None:
            paths[..., -rows:] += changes
        steps, start = np.diff(paths), self.levels.start
        columns = np.empty((size, self.levels.stop + width, rows))
        for j in range(lags):
            columns[:, j * width : (j + 1) * width] = steps[..., lags - j - 1 : -j - 1]
        columns[:, lags * width : start] = self.outside.T
        columns[:, start : start + width] = paths[..., lags:-1]
        columns[:, start + width : -width] = self.inside.T
        columns[:, -width:] = steps[..., lags:]
        return columns

    def _ratios(self, factor: Array) -> Array:
        """Return C whose squared singular values are l / (1 - l), for Johansen's l."""
        last = factor[:, self.levels.stop :]
        return np.linalg.solve(last[..., self.levels.stop :], last[..., self.levels])

    def gains(self, columns: Array) -> Array:
        """Return the maximum-eigenvalue statistics of the null ranks 0, 1, ..."""
        ratios = self._ratios(triangular_factor(columns))
        squares = ratios @ ratios.transpose(0, 2, 1)
        values = np.full(squares.shape[:2], np.nan)
        known = np.isfinite(squares).all(axis=(1, 2))
        values[known] = np.linalg.eigvalsh(squares[known])[:, ::-1]
        return columns.shape[2] * np.log1p(np.maximum(values, 0.0))

    def estimate(self, columns: Array, rank: int) -> tuple[Array, Array, Array, Array]:
        """Return alpha, beta, Gamma and the residuals; beta is not normalised."""
        factor, short, levels = triangular_factor(columns), self.short, self.levels
        turned, last = factor.transpose(0, 2, 1), factor[:, levels.stop :]
        axes = np.linalg.svd(np.nan_to_num(self._ratios(factor)))[2]
        axes = axes[:, :rank].transpose(0, 2, 1)
        alpha = last[..., levels] @ axes
        beta = np.linalg.solve(turned[:, levels, levels], axes)
        pi = alpha @ beta.transpose(0, 2, 1)
        rest = (last[..., short] - pi @ factor[:, levels, short]).transpose(0, 2, 1)
        gamma = np.linalg.solve(turned[:, short, short], rest).transpose(0, 2, 1)
        fitted = np.concatenate([gamma, pi], axis=2) @ columns[:, : levels.stop]
        return alpha, beta, gamma, columns[:, levels.stop :] - fitted

    def autoregression(self, alpha: Array, beta: Array, gamma: Array) -> Array:
        """Return the matrices of the VAR in levels, as ``propagate`` takes them."""
        size, width = alpha.shape[:2]
        slopes = gamma[..., : self.lags * width].transpose(0, 2, 1)
        slopes = slopes.reshape(size, self.lags, width, width)
        matrices = np.zeros((size, self.lags + 1, width, width))
        matrices[:, 0] = np.eye(width) + beta[:, :width] @ alpha.transpose(0, 2, 1)
        matrices[:, :-1] += slopes
        matrices[:, 1:] -= slopes
        return matrices
