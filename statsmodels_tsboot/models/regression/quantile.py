"""Quantile regression, refitted by an interior-point method on the whole batch."""

from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError, caution
from ...diagnostics.unit_roots import check_regression
from ...estimators.base import Refit, ScoreRefitter
from ...estimators.equations.optimum import check_optimum
from ...estimators.equations.single_index import IndexModel
from ...estimators.weighting import Weighting
from ...fits.reading import describe, flat_params
from ...numerics.linalg import invert_definite, matvec
from ...numerics.newton import Solution

_MOST_ITERATIONS = 60


class Quantile(IndexModel):
    """A QuantReg fit.

    The information is Powell's (1991) kernel estimate, at the fit's own bandwidth.
    Unlike statsmodels' single sparsity, it allows the errors' density to vary with x.
    """

    def __init__(self, fit: Any) -> None:
        if not hasattr(fit, "q"):
            raise UnsupportedError(
                "These results do not record their quantile, as after "
                "get_robustcov_results(). Bootstrap the original fit."
            )
        model, params = fit.model, flat_params(fit)
        exog = np.asarray(model.exog, dtype=float)
        self.level, self.bandwidth = float(fit.q), float(fit.bandwidth)
        if not self.bandwidth > 0:
            raise ValueError(
                f"The errors' density at quantile {self.level:g} cannot be estimated: "
                "the quantile is too extreme for this many rows, or most errors are "
                "tied. Use a more central quantile or more data."
            )
        self.errors = np.asarray(model.endog, dtype=float) - exog @ params
        self._exog = exog.copy()
        super().__init__(describe(fit, len(exog)), params, exog)
        self._check_optimum()

    def _check_optimum(self) -> None:
        # Rows on the fitted plane can take any score, so the sum proves nothing.
        ones = np.ones((1, self.nobs))
        with np.errstate(all="ignore"):
            step = self.solve(ones, ones[:, :0], None).steps[0]
        loss, best = (
            (errors * (self.level - (errors < 0))).sum()
            for errors in (self.errors, self.errors - self.design @ step)
        )
        if loss - best > 0.1 * self.typical_error() ** 2:
            check_optimum(self, step / self.nobs)

    def diagnose(self) -> Cautions:
        endog, names = self.errors + self._exog @ self.params, self.origin.labels.names
        return check_regression(endog, self._exog, self.params, names)

    def terms(self, change: Array) -> tuple[Array, Array]:
        errors = self.errors - change
        nearness = np.maximum(1 - (errors / self.bandwidth) ** 2, 0.0)
        return self.level - (errors < 0), 0.75 * nearness / self.bandwidth

    def evaluation_cost(self) -> int:
        return 16 * self.nobs

    def default_refit(self, weighting: Weighting) -> Refit:
        is_partial = self.origin.absorbed is not None
        return "linear" if weighting.wild or weighting.signed or is_partial else "full"

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if refit == "full" and (weighting.wild or weighting.signed):
            raise UnsupportedError(
                "A quantile regression cannot be refitted in full with negative "
                "weights, which this method draws. Use refit='linear', or blocks."
            )
        refitter = super().refitter(weighting, refit)
        if refit == "full" and self.origin.absorbed is not None:
            # The effects sit at kinks, which hold a refit back when they cannot move.
            refitter.cautions += caution(
                "method",
                "A full refit of a quantile regression does not estimate partialled "
                "effects again, so the slopes' errors can be much too small. Use "
                "refit='linear'.",
            )
        return refitter

    def expected_curvature(self) -> Array:
        # A row's own is zero for a large error, although its score is not.
        return np.full(self.nobs, self.curvature.mean())

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count is not None:
            return super().solve(weights, shift, count)
        weights = np.maximum(weights, 0.0)  # an FFT leaves zeros slightly negative
        steps, singular = self._interior_point(weights)
        # The kernel information is too noisy to estimate again in each replicate.
        bread = np.eye(steps.shape[1]) * self.nobs / weights.sum(axis=1)[:, None, None]
        return Solution(steps, bread, singular)

    def _interior_point(self, weights: Array) -> tuple[Array, Array]:
        """Solve the dual programme by Mehrotra's method (Portnoy and Koenker, 1997).

        ``low`` is the dual variable in [0, 1] and ``high`` its distance from 1;
        ``under`` and ``over`` are the negative and positive parts of the residual.
        """
        design, size = self.design, len(weights)
        unit = np.abs(self.errors).mean()
        steps = np.zeros((size, design.shape[1]))
        low, high = (np.full(weights.shape, v) for v in (1 - self.level, self.level))
        under, over = (
            np.tile(np.maximum(e, 0) + 0.1 * unit, (size, 1))
            for e in (-self.errors, self.errors)
        )
        singular = np.isnan(invert_definite(self.gram(weights * self.curvature.mean())))
        singular = singular[:, 0, 0]
        solved, active = np.full(steps.shape, np.nan), np.arange(size)
        state = [weights, low, high, under, over, steps]
        going = ~singular
        for _ in range(_MOST_ITERATIONS):
            if not going.all():
                active, state = active[going], [x[going] for x in state]
            if not active.size:
                break
            gap = self._iterate(*state)
            done = gap < 1e-10 * unit
            solved[active[done]] = state[-1][done]
            going = ~done & np.isfinite(gap)
        return solved, singular

    def _iterate(
        self,
        weights: Array,
        low: Array,
        high: Array,
        under: Array,
        over: Array,
        steps: Array,
    ) -> Array:
        """Take one predictor-corrector step in place; return the mean duality gap."""
        design, total = self.design, weights.sum(axis=1, keepdims=True)
        damping = 1 / (under / low + over / high)
        information = self.gram(weights * damping)
        information += (
            1e-14
            * np.einsum("bjj->b", information)[:, None, None]
            * np.eye(information.shape[1])
        )
        bread = np.linalg.inv(information)

        def direction(at_low: Array | float, at_high: Array | float) -> list[Array]:
            pull = over - under + at_low / low - at_high / high
            move = matvec(bread, (weights * damping * pull) @ design)
            dual = damping * (pull - move @ design.T)
            return [
                move,
                dual,
                (at_low - under * dual) / low - under,
                (at_high + over * dual) / high - over,
            ]

        def length(*shares: Array) -> Array:
            worst = np.min([s.min(axis=1, keepdims=True) for s in shares], axis=0)
            return 0.9995 / np.maximum(-worst, 0.9995)

        def gap(a: Array, b: Array, c: Array, d: Array) -> Array:
            return (weights * (a * b + c * d)).sum(axis=1, keepdims=True) / total

        _, dual, d_under, d_over = direction(0.0, 0.0)
        first, second = (
            length(dual / low, -dual / high),
            length(d_under / under, d_over / over),
        )
        now = gap(low, under, high, over)
        moved = first * dual
        then = gap(
            low + moved, under + second * d_under, high - moved, over + second * d_over
        )
        target = now / 2 * (then / now) ** 3
        move, dual, d_under, d_over = direction(
            target - dual * d_under, target + dual * d_over
        )
        first, second = (
            length(dual / low, -dual / high),
            length(d_under / under, d_over / over),
        )
        low += first * dual
        high -= first * dual
        under += second * d_under
        over += second * d_over
        steps += second * move
        return gap(low, under, high, over)[:, 0]
