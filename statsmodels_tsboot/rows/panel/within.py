"""Least squares with an effect for each unit, which a full refit estimates again."""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...estimators.base import Refit, ScoreRefitter
from ...estimators.equations.refits import NewtonRefitter
from ...estimators.equations.single_index import IndexModel
from ...estimators.weighting import Weighting
from ...numerics.linalg import matvec
from ...numerics.newton import Solution
from .estimator import Panel
from .periods import Groups

# Up to this many periods times units times columns, a full refit is quick.
_QUICK_ENTRIES = 2**20


class Within(Panel):
    """The within estimator, refitted on whole periods as in Goncalves (2011).

    ``rows`` is the regression of data that are free of unit means. Weights on periods
    move those means, and a full refit takes them out again; one step holds them.

    Parameters
    ----------
    roots : ndarray
        The square roots of the rows' weights in the regression.
    keeps_mean : bool
        Whether a constant stands for the mean of the effects.
    """

    rows: IndexModel

    def __init__(
        self,
        rows: IndexModel,
        periods: Groups,
        times: Array | None,
        effects: Groups,
        roots: Array,
        keeps_mean: bool,
    ) -> None:
        super().__init__(rows, periods, times)
        self._effects, self._roots, self._keeps_mean = effects, roots, keeps_mean
        self._cells = periods.count * effects.count

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """The weights, and the weighted regressors and residual, by period and unit."""
        count = self._effects.count
        cells = Groups(self.periods.codes * count + self._effects.codes, self._cells)
        data = np.column_stack([self.rows.design, self.rows.residual, self._roots])
        table = cells.sum(data * self._roots[:, None]).reshape(self.nobs, count, -1)
        return table[..., -1].copy(), table[..., :-1].transpose(0, 2, 1).copy()

    def default_refit(self, weighting: Weighting) -> Refit:
        if weighting.wild:
            return "linear"
        is_quick = self._cells * (self.scores.shape[1] + 1) <= _QUICK_ENTRIES
        # Negative weights can cancel over the few periods of a unit.
        is_safe = not weighting.signed or self._cells == self.rows.nobs
        return "full" if is_quick and is_safe else "one-step"

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if weighting.wild or refit in ("linear", "one-step", 1):
            return super().refitter(weighting, refit)
        return NewtonRefitter(self, weighting, None)

    def evaluation_cost(self) -> int:
        width = self.scores.shape[1] + 1
        return width * (3 * self._effects.count + width * self.nobs)

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count == 1:
            return super().solve(weights, shift, count)
        cells, table = self._tables
        masses = (weights @ cells)[:, None]
        totals = np.tensordot(weights, table, 1)  # replicates by columns by units
        means = totals / np.where(
            np.abs(masses) > 1e-9 * cells.sum(axis=0), masses, np.inf
        )
        if self._keeps_mean:
            means -= totals.sum(axis=2, keepdims=True) / masses.sum(2, keepdims=True)
        lost = means @ totals.transpose(0, 2, 1)
        gradient, information = self.start(weights)
        bread = self.invert(information - lost[:, :-1, :-1])
        steps = matvec(bread, gradient + shift - lost[:, :-1, -1])
        return Solution(
            steps,
            bread,
            np.isnan(bread[:, 0, 0]),
            lambda: self._scores_about(np.nan_to_num(steps), means),
        )

    def _scores_about(self, steps: Array, means: Array) -> Array:
        """Return the periods' scores when regressors and residuals lose ``means``."""
        cells, table = self._tables
        (size, width), count = steps.shape, cells.shape[1]
        mixer = np.column_stack([-steps, np.ones(size)])  # from columns to residuals
        centres, effects = means[:, :-1], (mixer[:, None] @ means)
        flat = table.reshape(-1, count).T
        crossed = (centres.reshape(-1, count) @ flat).reshape(size, -1, width + 1)
        scores = (centres * effects).reshape(-1, count) @ cells.T
        scores -= matvec(crossed, mixer).reshape(scores.shape)
        moved = (effects[:, 0] @ flat).reshape(size, self.nobs, -1)[..., :-1]
        scores = scores.reshape(size, width, -1).transpose(0, 2, 1)
        return self.scores_at(steps) - moved + scores
