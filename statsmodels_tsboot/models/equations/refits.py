"""The three ways to refit estimating equations under weights, quickest first."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...numerics.linalg import gram, matvec, pair_positions, sandwich
from ...numerics.newton import Solution
from ..base import Refitter
from ..weighting import Draw, Weighting
from .system import EquationSystem

_LARGEST_TABLE = 80_000_000
_COLUMN_GROUP_ENTRIES = 2**21


def _tabulate(
    weighting: Weighting, *parts: tuple[int, Callable[[slice], Array]]
) -> Array:
    """Window sets of columns into one table, a few at a time to spare memory.

    Each part is a number of columns, and a function that returns a slice of them.
    """
    group = max(1, _COLUMN_GROUP_ENTRIES // weighting.nobs)
    table, filled = None, 0
    for width, columns in parts:
        for start in range(0, width, group):
            smoothed = weighting.smooth(columns(slice(start, start + group)))
            if table is None:
                table = np.empty((len(smoothed), sum(part[0] for part in parts)))
            table[:, filled : filled + smoothed.shape[1]] = smoothed
            filled += smoothed.shape[1]
    assert table is not None
    return table


class EquationsRefitter(Refitter):
    """Turns solutions in the model's own coordinates into replicates.

    ``offset`` is added to every replicate's summed scores, to recentre them.
    """

    def __init__(self, model: EquationSystem, weighting: Weighting) -> None:
        self.model, self.weighting = model, weighting
        self.width = model.scores.shape[1]
        self.offset = np.zeros(self.width)
        self.cost = weighting.pieces

    @abstractmethod
    def solve(self, draw: Draw) -> Solution:
        """Solve the equations under each replicate's weights."""

    @abstractmethod
    def solve_for(self, weights: Array) -> Solution:
        """Solve the equations under given resampling weights, a row each."""

    @abstractmethod
    def meat(self, draw: Draw, solution: Solution) -> Array:
        """Estimate the covariance of each replicate's summed scores."""

    def recentre(self) -> None:
        expected = self.weighting.mean_weights()
        if expected is not None:
            self.offset = -expected @ self.model.scores

    def studentized_cost(self) -> int:
        return max(self.cost, self.model.nobs * self.width)

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        basis = self.model.basis
        with np.errstate(all="ignore"):
            solution = self.solve(draw)
            params = self.model.params + solution.steps @ basis.T
            cov = None
            if studentize:
                meat = self.meat(draw, solution) + self.floor
                cov = sandwich(basis @ solution.bread, meat)
        return Batch(params, cov, solution.flags())

    def covariance(self) -> Array:
        return sandwich(self.model.basis, self.weighting.covariance(self.model.scores))

    def centre(self) -> Array:
        expected = self.weighting.mean_weights()
        if expected is None:
            return self.model.params
        with np.errstate(all="ignore"):
            step = self.solve_for(expected[None]).steps[0]
        if not np.isfinite(step).all():
            step = expected @ self.model.scores + self.offset
        return self.model.params + self.model.basis @ step


class LinearRefitter(EquationsRefitter):
    """One Newton step with fixed information: a weighted sum of influences."""

    def __init__(self, model: EquationSystem, weighting: Weighting) -> None:
        super().__init__(model, weighting)
        self.bread = np.eye(self.width)
        self._table = _tabulate(weighting, (self.width, lambda at: model.scores[:, at]))

    def use_expected_information(self) -> None:
        expected = self.weighting.mean_weights()
        if expected is not None:
            information = self.model.start(expected[None])[1]
            self.bread = self.model.invert(information)[0]

    def solve(self, draw: Draw) -> Solution:
        return self._solution(draw.sums(self._table))

    def solve_for(self, weights: Array) -> Solution:
        return self._solution(weights @ self.model.scores)

    def _solution(self, sums: Array) -> Solution:
        steps = (sums + self.offset) @ self.bread.T
        return Solution(steps, self.bread, np.zeros(len(steps), dtype=bool))

    def meat(self, draw: Draw, solution: Solution) -> Array:
        model, steps = self.model, solution.steps
        if not self.weighting.wild:
            pieces = draw.piece_sums(self._table)
            masses = draw.piece_sums(self._masses)
            shares = masses / masses.sum(axis=1, keepdims=True)
            return gram(pieces - shares * pieces.sum(axis=1, keepdims=True))
        if model.is_linear:
            return draw.meat(model.scores, lambda: model.scores_at(steps))
        return draw.meat(
            model.scores, lambda: model.scores - steps[:, None] / model.nobs
        )

    @cached_property
    def _masses(self) -> Array:
        return self.weighting.smooth(np.ones((self.model.nobs, 1)))


class OneStepRefitter(EquationsRefitter):
    """One Newton step with each replicate's own information; exact for least squares.

    The rows' scores and information are windowed once, so no resample is ever built.
    """

    def __init__(self, model: EquationSystem, weighting: Weighting) -> None:
        super().__init__(model, weighting)
        width = self.width
        if model.is_symmetric:
            first, second = np.triu_indices(width)
            self._places = width + pair_positions(width)
        else:
            first, second = np.indices((width, width)).reshape(2, -1)
            self._places = width + np.arange(width**2).reshape(width, width)
        self._table = _tabulate(
            weighting,
            (width, lambda at: model.scores[:, at]),
            (len(first), lambda at: model.row_information(first[at], second[at])),
        )
        self.cost += 4 * width**2

    @staticmethod
    def fits_in_memory(model: EquationSystem) -> bool:
        """Tell whether the table of windowed information is small enough to keep."""
        width = model.scores.shape[1]
        return model.nobs * width * (width + 3) // 2 <= _LARGEST_TABLE

    def studentized_cost(self) -> int:
        return max(self.weighting.pieces, self.width) * self._table.shape[1]

    def solve(self, draw: Draw) -> Solution:
        sums = draw.sums(self._table)
        return self._solution(sums[:, : self.width], sums[:, self._places])

    def solve_for(self, weights: Array) -> Solution:
        return self._solution(*self.model.start(weights))

    def _solution(self, gradient: Array, information: Array) -> Solution:
        bread = self.model.invert(information)
        steps = matvec(bread, gradient + self.offset)
        return Solution(steps, bread, np.isnan(bread[:, 0, 0]))

    def meat(self, draw: Draw, solution: Solution) -> Array:
        # At the new estimate, a piece's score falls by its information times the step.
        own = np.arange(self.width)
        mixer = np.zeros((draw.size, self._table.shape[1], self.width))
        mixer[:, own, own] = 1.0
        mixer[:, self._places, own[:, None]] = -solution.steps[:, None, :]
        return gram(draw.piece_sums(self._table) @ mixer)


class NewtonRefitter(EquationsRefitter):
    """Iteration on explicit weights: ``count`` Newton steps, or to convergence."""

    def __init__(
        self, model: EquationSystem, weighting: Weighting, count: int | None
    ) -> None:
        super().__init__(model, weighting)
        self._count = count
        self.cost = model.evaluation_cost()

    def solve(self, draw: Draw) -> Solution:
        weights = draw.weights()
        if not self.weighting.wild:
            return self.solve_for(weights)
        shift = weights @ self.model.scores
        return self.model.solve(np.ones_like(weights), shift, self._count)

    def solve_for(self, weights: Array) -> Solution:
        shift = np.tile(self.offset, (len(weights), 1))
        return self.model.solve(weights, shift, self._count)

    def meat(self, draw: Draw, solution: Solution) -> Array:
        steps = np.nan_to_num(solution.steps)
        scores = solution.scores or (lambda: self.model.scores_at(steps))
        return draw.meat(self.model.scores, scores)
