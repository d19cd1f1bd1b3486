"""Ratios of sums over rows, such as means, which need no resample to be built."""

import numpy as np

from ..common.arrays import Array, finite_rows
from ..estimators.base import FitInfo, Refit, ScoreRefitter
from ..estimators.equations.base import Equations
from ..estimators.equations.refits import LinearRefitter
from ..estimators.weighting import Draw, Weighting
from ..numerics.linalg import gram
from ..numerics.newton import Solution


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
