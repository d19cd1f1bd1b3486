"""The three ways to refit estimating equations under weights, quickest first."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...numerics.linalg import gram, matvec, pair_positions, sandwich, sandwich_diagonal
from ...numerics.newton import Solution
from ..base import ScoreRefitter
from ..weighting import Draw, Weighting
from .system import EquationSystem

Spread: TypeAlias = Callable[[Draw, Solution], Array]

_LARGEST_TABLE = 80_000_000
_COLUMN_GROUP_ENTRIES = 2**21
# Up to this many parameters, a product with a matrix of mostly zeros beats indexing.
_NARROW = 40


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


class EquationsRefitter(ScoreRefitter):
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
        return self._refit(draw, self.covs if studentize else None)

    def marginal(self, draw: Draw) -> Batch:
        return self._refit(draw, self.variances)

    def _refit(self, draw: Draw, spread: Spread | None) -> Batch:
        with np.errstate(all="ignore"):
            solution = self.solve(draw)
            params = self.model.params + solution.steps @ self.model.basis.T
            cov = None if spread is None else spread(draw, solution)
        return Batch(params, cov, solution.flags())

    def covs(self, draw: Draw, solution: Solution) -> Array:
        """Estimate the covariance of each replicate's parameters."""
        meat = self.meat(draw, solution) + self.floor
        return sandwich(self.model.basis @ solution.bread, meat)

    def variances(self, draw: Draw, solution: Solution) -> Array:
        """Return the diagonals of ``covs``."""
        meat = self.meat(draw, solution) + self.floor
        return sandwich_diagonal(self.model.basis @ solution.bread, meat)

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
            return gram(self._centred(draw, self._table))
        if model.is_linear:
            return draw.meat(model.scores, lambda: model.scores_at(steps))
        return draw.meat(
            model.scores, lambda: model.scores - steps[:, None] / model.nobs
        )

    def covs(self, draw: Draw, solution: Solution) -> Array:
        if not self._centres_pieces:
            return super().covs(draw, solution)
        table, floor = self._in_parameters
        return gram(self._centred(draw, table)) + floor

    def variances(self, draw: Draw, solution: Solution) -> Array:
        if not self._centres_pieces:
            return super().variances(draw, solution)
        table, floor = self._in_parameters
        pieces = self._centred(draw, table)
        return np.einsum("bpj,bpj->bj", pieces, pieces) + np.diag(floor)

    @property
    def _centres_pieces(self) -> bool:
        """Whether ``meat`` is the spread of ``_centred``, so the bread can go first."""
        return not self.weighting.wild and type(self).meat is LinearRefitter.meat

    def _centred(self, draw: Draw, table: Array) -> Array:
        """Return the pieces' sums, each less its share of their total."""
        pieces, masses = draw.piece_sums(table), draw.piece_sums(self._masses)
        shares = masses / masses.sum(axis=1, keepdims=True)
        pieces -= shares * (np.ones((1, pieces.shape[1])) @ pieces)
        return pieces

    @cached_property
    def _in_parameters(self) -> tuple[Array, Array]:
        """The table and the floor after the bread, which all replicates share."""
        bread = self.model.basis @ self.bread
        floor = self.floor + np.zeros((self.width, self.width))
        return self._table @ bread.T, sandwich(bread, floor)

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
        own, pieces = np.arange(self.width), draw.piece_sums(self._table)
        if self.width > _NARROW:
            information = pieces.take(self._places.ravel(), axis=2)
            drops = (
                information.reshape(draw.size, -1, self.width)
                @ solution.steps[..., None]
            )
            return gram(pieces[..., own] - drops.reshape(draw.size, -1, self.width))
        mixer = np.zeros((draw.size, self._table.shape[1], self.width))
        mixer[:, own, own] = 1.0
        mixer[:, self._places, own[:, None]] = -solution.steps[:, None, :]
        return gram(pieces @ mixer)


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
        if solution.scores is None and not self.weighting.wild:
            return gram(self.model.piece_scores(draw, steps))
        scores = solution.scores or (lambda: self.model.scores_at(steps))
        return draw.meat(self.model.scores, scores)
