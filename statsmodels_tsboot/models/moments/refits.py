"""Refits of moment models under weights, each with its J statistic.

Over-identified moments are recentred, so that their bootstrap expectation is zero at
the estimate (Hall and Horowitz, 1996).
"""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch, j_extras
from ...estimators.base import ScoreRefitter
from ...estimators.equations.refits import LinearRefitter, Spread
from ...estimators.weighting import Draw, Weighting
from ...numerics.bfgs import differences, minimise
from ...numerics.linalg import gram, inverse_roots, matvec, sandwich
from ...numerics.newton import Solution
from .system import MomentSystem
from .weight_matrix import projections

_SETTLED = 1e-5


def _expected_moments(model: MomentSystem, weighting: Weighting) -> Array:
    expected = weighting.mean_weights()
    return np.average(model.chart.moments, axis=0, weights=expected)


class InfluenceRefitter(LinearRefitter):
    """The weighted sum of the influence function, with the weight matrix held."""

    model: MomentSystem

    def __init__(self, model: MomentSystem, weighting: Weighting) -> None:
        super().__init__(model, weighting)
        centred = model.chart.moments - _expected_moments(model, weighting)
        unexplained = centred - centred @ model.mixer @ model.minus_jacobian.T
        self._excess = weighting.smooth(unexplained @ model.root.T)

    def _refit(self, draw: Draw, spread: Spread | None) -> Batch:
        j = (draw.sums(self._excess) ** 2).sum(axis=1) * self.weighting.scale**2
        extras = j_extras(j, self.model.j_statistic, self.model.excess)
        return replace(super()._refit(draw, spread), extras=extras)


class _Resample:
    """The recentred moments of a batch of replicates, as functions of their steps."""

    def __init__(
        self, model: MomentSystem, weights: Array, mean: Array, is_wild: bool
    ) -> None:
        self.model, self.mean, self.size = model, mean, len(weights)
        self.multipliers = weights if is_wild else None
        self.weights = np.ones_like(weights) if is_wild else weights
        self.mass = self.weights.sum(axis=1)
        self.at_estimate = weights @ (model.chart.moments - mean)
        self.offset = self.at_estimate - self.weights @ model.chart.moments
        self.minus_jacobians = model.tangent(self.weights)
        self.order: Array | None = None

    def sums(self, steps: Array, which: Array) -> Array:
        """Return the summed moments of some replicates."""
        return self.model.sums_at(steps, self.weights[which]) + self.offset[which]

    def rows(self, moments: Array, which: Array) -> Array:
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


class StepsRefitter(ScoreRefitter):
    """Repeats the fit's GMM steps, each by ``count`` Gauss-Newton iterations.

    With ``count=None`` each is solved in full. One iteration works on the tangent to
    the moments, and is exact for linear ones.
    """

    def __init__(
        self, model: MomentSystem, weighting: Weighting, count: int | None
    ) -> None:
        self.model, self.weighting, self.weight_rule = (
            model,
            weighting,
            model.weight_rule,
        )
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
            resample = _Resample(self.model, expected[None], self._mean, False)
            step = self.solve(resample)[0].steps[0]
        step = step if np.isfinite(step).all() else expected @ self.model.scores
        return self.model.params + self.model.basis @ step

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        model, weighting = self.model, self.weighting
        with np.errstate(all="ignore"):
            resample = _Resample(model, draw.weights(), self._mean, weighting.wild)
            if weighting.whole_rows and self._needs_order():
                resample.order = draw.rows()
            solution, j = self.solve(resample)
            j *= (weighting.scale * model.nobs / resample.mass) ** 2
            cov = None
            if studentize:
                steps = np.nan_to_num(solution.steps)
                meat = draw.meat(self._centred, lambda: self._at(steps) - self._mean)
                if np.ndim(self.floor):
                    meat = meat + sandwich(model.minus_jacobian, np.asarray(self.floor))
                cov = sandwich(model.basis @ solution.bread, meat)
        params = model.params + solution.steps @ model.basis.T
        extras = j_extras(j, model.j_statistic, model.excess)
        return Batch(params, cov, solution.flags(), extras)

    def _needs_order(self) -> bool:
        spread = self.weight_rule.spread
        return spread is not None and len(spread.lag_weights) > 1

    def solve(self, resample: _Resample) -> tuple[Solution, Array]:
        """Return the steps, with the maps from moments to them, and the objective."""
        active = np.arange(resample.size)
        roots = self._first_roots(resample)
        steps = self._step(
            resample, roots, np.zeros_like(resample.minus_jacobians[:, 0]), active
        )
        for _ in range(self.weight_rule.updates):
            active = active[finite_rows(steps[active])]
            if not active.size:
                break
            before = steps[active]
            roots[active] = inverse_roots(self._spread(resample, before, active))
            steps[active] = self._step(resample, roots[active], before, active)
            active = active[np.linalg.norm(steps[active] - before, axis=1) > _SETTLED]
        if self.weight_rule.is_continuous:
            steps, roots = self._update_continuously(resample, steps)
        at, minus_jacobians = np.nan_to_num(steps), resample.minus_jacobians
        sums = self._sums(resample, at, np.arange(resample.size))
        if self._count != 1:
            minus_jacobians = self.model.tangent(resample.weights, at)
        if self._count is None and not self.model.excess:
            steps[np.linalg.norm(sums, axis=1) > 1e-2] = np.nan  # there is no root
        bread = projections(roots, minus_jacobians)
        solution = Solution(steps, bread, np.isnan(bread[:, 0, 0]))
        return solution, (matvec(roots, sums) ** 2).sum(axis=1)

    def _update_continuously(
        self, resample: _Resample, start: Array
    ) -> tuple[Array, Array]:
        """Minimise the objectives whose weights move too; return their roots."""

        def value(steps: Array, which: Array) -> Array:
            roots = inverse_roots(self._spread(resample, steps, which))
            return (matvec(roots, self._sums(resample, steps, which)) ** 2).sum(
                axis=1
            ) / 2

        found = minimise(
            value, differences(value, 1e-4), np.nan_to_num(start), None, 10 * _SETTLED
        )
        steps = np.where(found.converged[:, None], found.points, np.nan)
        return steps, inverse_roots(
            self._spread(resample, np.nan_to_num(steps), np.arange(resample.size))
        )

    def _sums(self, resample: _Resample, steps: Array, which: Array) -> Array:
        if self._count == 1:
            return resample.at_estimate[which] - matvec(
                resample.minus_jacobians[which], steps
            )
        return resample.sums(steps, which)

    def _first_roots(self, resample: _Resample) -> Array:
        instruments = self.weight_rule.instruments
        if instruments is None:
            return np.tile(self.weight_rule.first, (resample.size, 1, 1))
        shares = resample.shares(np.arange(resample.size))
        return inverse_roots((shares[:, None] * instruments.T) @ instruments)

    def _spread(self, resample: _Resample, steps: Array, which: Array) -> Array:
        assert self.weight_rule.spread is not None
        rows = resample.rows(self._at(steps), which)
        is_weighted = resample.order is None and resample.multipliers is None
        spread = self.weight_rule.spread(
            rows, resample.shares(which) if is_weighted else None
        )
        return spread * (self.model.nobs / rows.shape[1])

    def _step(
        self, resample: _Resample, roots: Array, start: Array, which: Array
    ) -> Array:
        """Minimise some replicates' objectives with given weight matrices."""
        maps = projections(roots, resample.minus_jacobians[which])
        if self._count is None:
            return self._minimise(resample, roots, maps, start, which)
        steps = matvec(maps, resample.at_estimate[which])
        for _ in range(self._count - 1):
            at = np.nan_to_num(steps)
            maps = projections(roots, self.model.tangent(resample.weights[which], at))
            steps += matvec(maps, resample.sums(at, which))
        return steps

    def _minimise(
        self, resample: _Resample, roots: Array, maps: Array, start: Array, which: Array
    ) -> Array:
        residuals = np.zeros(roots.shape[:2])

        def value(steps: Array, some: Array) -> Array:
            residuals[some] = matvec(roots[some], resample.sums(steps, which[some]))
            return (residuals[some] ** 2).sum(axis=1) / 2

        def gradient(steps: Array, some: Array) -> Array:
            minus_jacobians = roots[some] @ self.model.tangent(
                resample.weights[which[some]], steps
            )
            return -(residuals[some, None] @ minus_jacobians)[:, 0]

        inverses = np.linalg.pinv(np.nan_to_num(roots), rcond=1e-15)
        inverse_hessian = gram(np.swapaxes(maps @ inverses, 1, 2))
        found = minimise(value, gradient, start, inverse_hessian, _SETTLED)
        return np.where(found.converged[:, None], found.points, np.nan)


class SaddleRefitter(StepsRefitter):
    """Solves the GEL problem on each resample of whole rows."""

    def __init__(self, model: MomentSystem, weighting: Weighting) -> None:
        super().__init__(model, weighting, None)

    def _needs_order(self) -> bool:
        return True

    def solve(self, resample: _Resample) -> tuple[Solution, Array]:
        criterion, everyone = self.weight_rule.criterion, np.arange(resample.size)
        assert criterion is not None and resample.order is not None

        def rows(steps: Array, which: Array) -> Array:
            return resample.rows(self._at(steps), which)

        start = matvec(
            projections(self.weight_rule.first, resample.minus_jacobians),
            resample.at_estimate,
        )
        is_singular, start = ~finite_rows(start), np.nan_to_num(start)
        start[np.isnan(rows(start, everyone)).any(axis=(1, 2))] = 0.0
        found = criterion.search(rows, start)
        steps = np.where(
            (found.converged & ~is_singular)[:, None], found.points, np.nan
        )
        tilt = criterion.tilt(rows(found.points, everyone))
        minus_jacobians = self.model.tangent(resample.weights, found.points)
        bread = projections(inverse_roots(tilt.covariances()), minus_jacobians)
        # The caller expects the statistic of the weighted sums, on all the rows' scale.
        scale = resample.mass**2 / (self.model.nobs * resample.order.shape[1])
        j = tilt.j_statistics() / criterion.span * scale
        return Solution(steps, bread, is_singular), j
