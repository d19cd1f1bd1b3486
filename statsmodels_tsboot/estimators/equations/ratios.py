"""Ratios of sums over rows, such as means, which need no resample to be built."""

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...numerics.linalg import gram
from ...numerics.newton import Solution
from ..base import FitInfo, Refit, ScoreRefitter, SeriesRefits
from ..series_refits import Meat, SandwichRefitter, SeriesRefitter, StatisticRefitter
from ..weighting import Draw, Weighting
from .base import Equations
from .refits import LinearRefitter
from .residuals import ResidualForm


class Ratios(Equations):
    """Parameters that each solve ``sum(a_t - theta b_t) = 0``.

    ``influence`` has ``(a_t - theta b_t) / sum(b)`` for the parameters marked ``free``.
    ``shares`` has the distinct columns ``b_t / sum(b)``, and ``groups`` says which of
    them belongs to each free parameter.
    """

    is_linear = True

    def __init__(
        self,
        origin: FitInfo,
        params: Array,
        free: Array,
        influence: Array,
        shares: Array,
        groups: Array,
    ) -> None:
        self.origin, self.params = origin, params
        self.shares, self.groups = shares, groups
        units = np.linalg.norm(influence, axis=0)
        units[units == 0] = 1.0
        influence /= units
        self.scores, self.basis = influence, np.eye(len(params))[:, free] * units

    def scores_at(self, steps: Array) -> Array:
        return self.scores - self.shares[:, self.groups] * steps[:, None, :]

    def row_information(self, first: Array, second: Array) -> Array:
        return self.shares[:, self.groups[first]] * (first == second)

    def start(self, weights: Array) -> tuple[Array, Array]:
        return self.evaluate(np.zeros((len(weights), len(self.groups))), weights)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        totals = (weights @ self.shares)[:, self.groups]
        information = totals[..., None] * np.eye(len(self.groups))
        return weights @ self.scores - totals * steps, information

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if weighting.wild or refit == "linear":
            return LinearRefitter(self, weighting)
        return _RatioRefitter(self, weighting)


class _RatioRefitter(LinearRefitter):
    """Divides the weighted sums of scores by the weighted denominators."""

    model: Ratios

    def __init__(self, model: Ratios, weighting: Weighting) -> None:
        super().__init__(model, weighting)
        self._shares = weighting.smooth(model.shares)
        self.cost += 2 * self.width

    def solve(self, draw: Draw) -> Solution:
        return self._divide(draw.sums(self._table), draw.sums(self._shares))

    def solve_for(self, weights: Array) -> Solution:
        return self._divide(weights @ self.model.scores, weights @ self.model.shares)

    def _divide(self, sums: Array, totals: Array) -> Solution:
        inverses = 1 / np.where(totals > 1e-12, totals, np.nan)[:, self.model.groups]
        is_singular = ~finite_rows(inverses)
        # The information is diagonal, so meat() applies it and the bread is one.
        return Solution((sums + self.offset) * inverses, self.bread, is_singular)

    def meat(self, draw: Draw, solution: Solution) -> Array:
        shares = draw.piece_sums(self._shares)[..., self.model.groups]
        pieces = draw.piece_sums(self._table) - shares * solution.steps[:, None, :]
        return gram(pieces / shares.sum(axis=1, keepdims=True))


class ColumnMeans(Ratios):
    """The mean of each column."""

    def __init__(self, origin: FitInfo, values: Array) -> None:
        self._series = values
        nobs, width = values.shape
        means = values.mean(axis=0)
        super().__init__(
            origin,
            means,
            free=np.ones(width, dtype=bool),
            influence=(values - means) / nobs,
            shares=np.full((nobs, 1), 1 / nobs),
            groups=np.zeros(width, dtype=int),
        )

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        level = np.sqrt(self.shares)
        return tuple(
            ResidualForm(level, scores / level[0], level, unit[None], level)
            for scores, unit in zip(
                self.scores.T, np.eye(len(self.params)), strict=True
            )
        )

    def series_refits(self) -> SeriesRefits:
        return {"data": self.refitter_on_data}

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return _MeanRefitter(self._series, _time_means)


def _time_means(paths: Array) -> Array:
    return paths.mean(axis=1)


class _MeanRefitter(StatisticRefitter, SandwichRefitter):
    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        means = self.compute(paths)
        if meat is None:
            return Batch(means)
        return Batch(means, meat((paths - means[:, None]) / paths.shape[1]))

    def covariance(self, meat: Meat) -> Array:
        return meat((self.series - self.series.mean(axis=0)) / len(self.series))
