"""Refits of moment models under weights, each with its J statistic.

Over-identified moments are recentred, so that their bootstrap expectation is zero at
the estimate (Hall and Horowitz, 1996).
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...numerics.bfgs import differences, minimise
from ...numerics.linalg import gram, invert_definite, matvec, sandwich
from ...numerics.newton import Solution
from ..base import Refitter
from ..equations.refits import LinearRefitter
from ..weighting import Draw, Weighting

if TYPE_CHECKING:
    from .base import MomentModel

_SETTLED = 1e-5


def j_extras(replicates: Array, statistic: float, df: int) -> dict[str, Array]:
    """Return what ``j_test`` needs, as the extras of a batch."""
    if not df:
        return {"j_df": np.zeros(len(replicates))}
    size = len(replicates)
    return {
        "j": replicates,
        "j_sample": np.full(size, statistic),
        "j_df": np.full(size, df),
    }


def inverse_roots(covariances: Array) -> Array:
    """Return R with ``R'R`` the inverse of each matrix; NaN if there is none."""
    width = covariances.shape[1]
    size = np.einsum("bjj->b", covariances)[:, None, None] / width
    usable = np.isfinite(invert_definite(covariances / size)[:, 0, 0])
    usable &= size[:, 0, 0] > 0
    roots = np.full(covariances.shape, np.nan)
    roots[usable] = np.linalg.inv(np.linalg.cholesky(covariances[usable]))
    return roots


def inverse_root(covariance: Array) -> Array:
    """Return ``inverse_roots`` of one matrix."""
    with np.errstate(all="ignore"):
        return inverse_roots(covariance[None])[0]


def projections(roots: Array, slopes: Array) -> Array:
    """Return the maps from summed moments to GMM steps; NaN where singular."""
    weighted = roots @ slopes
    usable = np.isfinite(invert_definite(gram(slopes))[:, 0, 0])
    usable &= np.isfinite(weighted).all(axis=(1, 2))
    weighted[~usable] = np.eye(*weighted.shape[1:])
    # A first step's weight matrix can be too badly scaled for normal equations.
    factor, triangle = np.linalg.qr(weighted)
    pivots = np.abs(np.einsum("bjj->bj", triangle))
    usable &= pivots.min(axis=1) > 1e-14 * pivots.max(axis=1)
    triangle[~usable] = np.eye(triangle.shape[1])
    maps = np.linalg.solve(triangle, np.swapaxes(factor, 1, 2)) @ roots
    maps[~usable] = np.nan
    return maps


def _expected_moments(model: "MomentModel", weighting: Weighting) -> Array:
    expected = weighting.mean_weights()
    return np.average(model.chart.moments, axis=0, weights=expected)


class InfluenceRefitter(LinearRefitter):
    """The weighted sum of the influence function, with the weight matrix held."""

    model: "MomentModel"

    def __init__(self, model: "MomentModel", weighting: Weighting) -> None:
        super().__init__(model, weighting)
        centred = model.chart.moments - _expected_moments(model, weighting)
        unexplained = centred - centred @ model.mixer @ model.slope.T
        self._excess = weighting.smooth(unexplained @ model.root.T)

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        j = (draw.sums(self._excess) ** 2).sum(axis=1) * self.weighting.scale**2
        extras = j_extras(j, self.model.j_statistic, self.model.excess)
        return replace(super().__call__(draw, studentize), extras=extras)


class _World:
    """The recentred moments of a batch of replicates, as functions of their steps."""

    def __init__(
        self, model: "MomentModel", weights: Array, mean: Array, is_wild: bool
    ) -> None:
        self.model, self.mean, self.size = model, mean, len(weights)
        self.multipliers = weights if is_wild else None
        self.weights = np.ones_like(weights) if is_wild else weights
        self.mass = self.weights.sum(axis=1)
        self.at_estimate = weights @ (model.chart.moments - mean)
        self.offset = self.at_estimate - self.weights @ model.chart.moments
        self.slopes = model.tangent(self.weights)
        self.order: Array | None = None

    def sums(self, steps: Array, which: Array) -> Array:
        """Return the summed moments of some replicates."""
        return self.model.sums_at(steps, self.weights[which]) + self.offset[which]

    def resample(self, moments: Array, which: Array) -> Array:
        """Turn the sample's moments, at some replicates' steps, into their own."""
        moments -= self.mean
        if self.multipliers is not None:
            centred = self.model.chart.moments - self.mean
            moments += (self.multipliers[which, :, None] - 1) * centred
        if self.order is None:
            return moments
        nobs, width = moments.shape[1:]
        places = self.order[which] + nobs * np.arange(len(which))[:, None]
        return moments.reshape(-1, width).take(places, axis=0)

    def shares(self, which: Array) -> Array:
        """Return weights that are never negative and have mean one."""
        positive = np.maximum(self.weights[which], 0.0)
        return positive / positive.mean(axis=1, keepdims=True)


class StepsRefitter(Refitter):
    """Repeats the recipe's GMM steps, each by ``count`` Gauss-Newton iterations.

    With ``count=None`` each is solved in full. One iteration works on the tangent to
    the moments, and is exact for linear ones.
    """

    def __init__(
        self, model: "MomentModel", weighting: Weighting, count: int | None
    ) -> None:
        self.model, self.weighting, self.recipe = model, weighting, model.recipe
        self._count = 1 if model.is_linear else count
        self._at = model.chart.linearised if self._count == 1 else model.chart.at
        self._centred = model.chart.moments - model.chart.moments.mean(axis=0)
        self.cost = 2 * model.chart.moments.size
        self._mean = model.chart.moments.mean(axis=0)
        self._is_recentred = False
        if model.excess:
            self.recentre()

    def recentre(self) -> None:
        self._mean = _expected_moments(self.model, self.weighting)
        self._is_recentred = True

    def covariance(self) -> Array:
        return sandwich(self.model.basis, self.weighting.covariance(self.model.scores))

    def centre(self) -> Array:
        expected = self.weighting.mean_weights()
        if expected is None or self._is_recentred:
            return self.model.params
        with np.errstate(all="ignore"):
            world = _World(self.model, expected[None], self._mean, False)
            step = self.solve(world)[0].steps[0]
        step = step if np.isfinite(step).all() else expected @ self.model.scores
        return self.model.params + self.model.basis @ step

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        model, weighting = self.model, self.weighting
        with np.errstate(all="ignore"):
            world = _World(model, draw.weights(), self._mean, weighting.wild)
            if weighting.whole_rows and self._needs_order():
                world.order = draw.rows()
            solution, j = self.solve(world)
            j *= (weighting.scale * model.nobs / world.mass) ** 2
            cov = None
            if studentize:
                steps = np.nan_to_num(solution.steps)
                meat = draw.meat(self._centred, lambda: self._at(steps) - self._mean)
                cov = sandwich(model.basis @ solution.bread, meat)
        params = model.params + solution.steps @ model.basis.T
        extras = j_extras(j, model.j_statistic, model.excess)
        return Batch(params, cov, solution.flags(), extras)

    def _needs_order(self) -> bool:
        spread = self.recipe.spread
        return spread is not None and len(spread.lag_weights) > 1

    def solve(self, world: _World) -> tuple[Solution, Array]:
        """Return the steps, with the maps from moments to them, and the objective."""
        active = np.arange(world.size)
        roots = self._first_roots(world)
        steps = self._step(world, roots, np.zeros_like(world.slopes[:, 0]), active)
        for _ in range(self.recipe.updates):
            active = active[finite_rows(steps[active])]
            if not active.size:
                break
            before = steps[active]
            roots[active] = inverse_roots(self._spread(world, before, active))
            steps[active] = self._step(world, roots[active], before, active)
            active = active[np.linalg.norm(steps[active] - before, axis=1) > _SETTLED]
        if self.recipe.is_continuous:
            steps, roots = self._update_continuously(world, steps)
        at, slopes = np.nan_to_num(steps), world.slopes
        sums = self._sums(world, at, np.arange(world.size))
        if self._count != 1:
            slopes = self.model.tangent(world.weights, at)
        if self._count is None and not self.model.excess:
            steps[np.linalg.norm(sums, axis=1) > 1e-2] = np.nan  # there is no root
        bread = projections(roots, slopes)
        solution = Solution(steps, bread, np.isnan(bread[:, 0, 0]))
        return solution, (matvec(roots, sums) ** 2).sum(axis=1)

    def _update_continuously(self, world: _World, start: Array) -> tuple[Array, Array]:
        """Minimise the objectives whose weights move too; return their roots."""

        def value(steps: Array, which: Array) -> Array:
            roots = inverse_roots(self._spread(world, steps, which))
            return (matvec(roots, self._sums(world, steps, which)) ** 2).sum(axis=1) / 2

        found = minimise(
            value, differences(value, 1e-4), np.nan_to_num(start), None, 10 * _SETTLED
        )
        steps = np.where(found.converged[:, None], found.points, np.nan)
        return steps, inverse_roots(
            self._spread(world, np.nan_to_num(steps), np.arange(world.size))
        )

    def _sums(self, world: _World, steps: Array, which: Array) -> Array:
        if self._count == 1:
            return world.at_estimate[which] - matvec(world.slopes[which], steps)
        return world.sums(steps, which)

    def _first_roots(self, world: _World) -> Array:
        instruments = self.recipe.instruments
        if instruments is None:
            return np.tile(self.recipe.first, (world.size, 1, 1))
        shares = world.shares(np.arange(world.size))
        return inverse_roots((shares[:, None] * instruments.T) @ instruments)

    def _spread(self, world: _World, steps: Array, which: Array) -> Array:
        assert self.recipe.spread is not None
        rows = world.resample(self._at(steps), which)
        is_weighted = world.order is None and world.multipliers is None
        spread = self.recipe.spread(rows, world.shares(which) if is_weighted else None)
        return spread * (self.model.nobs / rows.shape[1])

    def _step(self, world: _World, roots: Array, start: Array, which: Array) -> Array:
        """Minimise some replicates' objectives with given weight matrices."""
        maps = projections(roots, world.slopes[which])
        if self._count is None:
            return self._minimise(world, roots, maps, start, which)
        steps = matvec(maps, world.at_estimate[which])
        for _ in range(self._count - 1):
            at = np.nan_to_num(steps)
            maps = projections(roots, self.model.tangent(world.weights[which], at))
            steps += matvec(maps, world.sums(at, which))
        return steps

    def _minimise(
        self, world: _World, roots: Array, maps: Array, start: Array, which: Array
    ) -> Array:
        residuals = np.zeros(roots.shape[:2])

        def value(steps: Array, some: Array) -> Array:
            residuals[some] = matvec(roots[some], world.sums(steps, which[some]))
            return (residuals[some] ** 2).sum(axis=1) / 2

        def gradient(steps: Array, some: Array) -> Array:
            slopes = roots[some] @ self.model.tangent(world.weights[which[some]], steps)
            return -(residuals[some, None] @ slopes)[:, 0]

        inverses = np.linalg.pinv(np.nan_to_num(roots), rcond=1e-15)
        inverse_hessian = gram(np.swapaxes(maps @ inverses, 1, 2))
        found = minimise(value, gradient, start, inverse_hessian, _SETTLED)
        return np.where(found.converged[:, None], found.points, np.nan)


class SaddleRefitter(StepsRefitter):
    """Solves the GEL problem on each resample of whole rows."""

    def __init__(self, model: "MomentModel", weighting: Weighting) -> None:
        super().__init__(model, weighting, None)

    def _needs_order(self) -> bool:
        return True

    def solve(self, world: _World) -> tuple[Solution, Array]:
        criterion, everyone = self.recipe.criterion, np.arange(world.size)
        assert criterion is not None and world.order is not None

        def rows(steps: Array, which: Array) -> Array:
            return world.resample(self._at(steps), which)

        start = matvec(projections(self.recipe.first, world.slopes), world.at_estimate)
        is_singular, start = ~finite_rows(start), np.nan_to_num(start)
        start[np.isnan(rows(start, everyone)).any(axis=(1, 2))] = 0.0
        found = criterion.search(rows, start)
        steps = np.where(
            (found.converged & ~is_singular)[:, None], found.points, np.nan
        )
        tilt = criterion.tilt(rows(found.points, everyone))
        slopes = self.model.tangent(world.weights, found.points)
        bread = projections(inverse_roots(tilt.covariances()), slopes)
        # The caller expects the statistic of the weighted sums, on all the rows' scale.
        scale = world.mass**2 / (self.model.nobs * world.order.shape[1])
        j = tilt.j_statistics() / criterion.span * scale
        return Solution(steps, bread, is_singular), j
