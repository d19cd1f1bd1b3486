"""Robust linear models: M-estimates of a regression with a re-estimated scale."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats
from statsmodels.robust.scale import HuberScale

from ...common.arrays import Array
from ...common.errors import Cautions
from ...diagnostics.unit_roots import check_regression
from ...estimators.equations.optimum import check_optimum
from ...estimators.equations.single_index import IndexModel
from ...fits.reading import describe, flat_params
from ...numerics.linalg import invert_definite, matvec
from ...numerics.newton import Solution

_MOST_ITERATIONS = 300
# Its points miss zero and the round numbers at which norms have their corners.
_GRID = np.arange(-12, 12, 0.002) + 0.000731


class Robust(IndexModel):
    """An RLM fit. Full refits estimate the scale again wherever the fit did."""

    def __init__(self, fit: Any) -> None:
        model, params = fit.model, flat_params(fit)
        exog = np.asarray(model.exog, dtype=float)
        if not fit.scale > 0:
            raise ValueError(
                "The robust scale is zero: most rows are fitted exactly, so there is "
                "nothing to resample."
            )
        self.norm, self.scale = Psi(model.M, len(exog)), float(fit.scale)
        self.errors = np.asarray(model.endog, dtype=float) - exog @ params
        self._exog = exog.copy()
        if self.norm.jumps:
            self.norm.pool_if_sparse(self.errors / self.scale, exog)
        super().__init__(describe(fit, len(exog)), params, exog)
        check_optimum(self, self.leftover)
        self._estimate_scale = self._scale_rule(fit)
        if self._estimate_scale is None:
            self.notes += ("The robust scale is held at its estimate in each refit.",)

    def _scale_rule(self, fit: Any) -> Any:
        rule = fit.fit_options.get("scale_est")
        weighted: Any = None
        if isinstance(rule, HuberScale):
            weighted = partial(huber_scale, rule.d, fit.df_resid / self.nobs)
        elif isinstance(rule, str) and rule.lower() == "mad":
            weighted = weighted_mad
        if weighted is None:
            return None
        # Results do not record update_scale=False, but then the scale is stale.
        scale = weighted(self.errors[None], np.ones((1, self.nobs)))
        return (
            weighted
            if np.isclose(scale.item(), self.scale, rtol=1e-3, atol=0)
            else None
        )

    def diagnose(self) -> Cautions:
        endog, names = self.errors + self._exog @ self.params, self.origin.labels.names
        return check_regression(endog, self._exog, self.params, names)

    def terms(self, change: Array) -> tuple[Array, Array]:
        return self._terms(self.errors - change, self.scale)

    def _terms(self, errors: Array, scale: Array | float) -> tuple[Array, Array]:
        ratios = errors / scale
        return scale * self.norm(ratios), self.norm.slope(ratios)

    def expected_curvature(self) -> Array:
        # A row's own is zero for a large error, although its score is not.
        return np.full(self.nobs, self.curvature.mean())

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count is not None:
            return super().solve(weights, shift, count)
        steps, scales = np.zeros(shift.shape), np.full((len(shift), 1), self.scale)
        singular = np.zeros(len(shift), dtype=bool)
        active, tolerance = np.arange(len(shift)), 1e-7 * self.typical_error()
        for _ in range(_MOST_ITERATIONS):
            errors, used = self.errors - steps[active] @ self.design.T, weights[active]
            if self._estimate_scale is not None:
                scales[active] = self._estimate_scale(errors, np.maximum(used, 0))
            # Reweighted least squares, as statsmodels iterates.
            damping = self.norm.weights(errors / scales[active])
            gradient, information = self.sum_terms(used, damping * errors, damping)
            step = matvec(invert_definite(information), gradient + shift[active])
            singular[active] = np.isnan(step[:, 0])
            steps[active] += step
            active = active[np.linalg.norm(step, axis=1) >= tolerance]
            if not active.size:
                break
        steps[active] = np.nan
        residuals, curvatures = self._terms(self.errors - steps @ self.design.T, scales)
        if self.norm.jumps:  # too noisy to estimate again in each replicate
            curvatures = self.curvature
            weights = np.ones_like(weights) * weights.mean(axis=1, keepdims=True)
        bread = invert_definite(self.gram(weights * curvatures))
        bread[np.isnan(bread[:, 0, 0])] = np.eye(shift.shape[1])
        return Solution(steps, bread, singular, lambda: self.scores_of(residuals))


def weighted_mad(errors: Array, weights: Array) -> Array:
    """Return each row's median absolute error, scaled for the normal law."""
    order = np.argsort(np.abs(errors), axis=1)
    mass = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    half = mass[:, -1:] / 2
    middle = [(mass < half * (1 + e)).sum(axis=1) for e in (-1e-12, 1e-12)]
    places = np.minimum(np.column_stack(middle), errors.shape[1] - 1)
    sizes = np.take_along_axis(
        errors, np.take_along_axis(order, places, axis=1), axis=1
    )
    return np.abs(sizes).mean(axis=1, keepdims=True) / special.ndtri(0.75)


def huber_scale(cut: float, df_share: float, errors: Array, weights: Array) -> Array:
    """Return each row's scale by Huber's second proposal."""
    tail = special.ndtr(-cut)
    target = 2 * df_share * (0.5 + (cut**2 - 1) * tail - cut * stats.norm.pdf(cut))
    shares, squares = weights / weights.sum(axis=1, keepdims=True), errors**2
    variance = (shares * squares).sum(axis=1, keepdims=True) / target
    for _ in range(_MOST_ITERATIONS):
        # Given which errors are cut, the equation is linear in the variance.
        is_cut = squares > cut**2 * variance
        kept = np.where(is_cut, 0.0, shares * squares).sum(axis=1, keepdims=True)
        updated = kept / (
            target - cut**2 * (shares * is_cut).sum(axis=1, keepdims=True)
        )
        if not (updated < variance * (1 - 1e-12)).any():
            break
        variance = updated
    return np.sqrt(variance)


class Psi:
    """Psi as the norm's ``weights`` imply it, since they are all that the fit used.

    Attributes
    ----------
    jumps : bool
        Whether psi jumps, as that of ``TrimmedMean`` does. The slope of its mean then
        includes each jump times the errors' density there, which ``psi_deriv`` leaves
        out. A difference over a bandwidth estimates the whole.
    """

    def __init__(self, norm: Any, nobs: int) -> None:
        self._norm, self._pooled = copy.deepcopy(norm), None
        values = self(_GRID)
        rises = np.diff(values)
        size = np.abs(values[np.abs(_GRID) < 3]).max()
        excess = rises[1:-1] - (rises[:-2] + rises[2:]) / 2
        self.jumps = bool(np.abs(excess).max() > 0.02 * size)
        self._step = nobs**-0.2 if self.jumps else 1e-6
        self._has_slope = not self.jumps and self._is_own_slope_right()

    def __call__(self, ratios: Array) -> Array:
        return np.where(ratios == 0, 0.0, ratios * self.weights(ratios))

    def weights(self, ratios: Array) -> Array:
        """Return the weights of reweighted least squares."""
        return _each(self._norm.weights, ratios)

    def slope(self, ratios: Array) -> Array:
        """Return values whose mean is the slope of psi's mean."""
        if self._pooled is not None:
            return np.full(ratios.shape, self._pooled)
        if self._has_slope:
            return _each(self._norm.psi_deriv, ratios)
        return self._difference(ratios)

    def pool_if_sparse(self, ratios: Array, exog: Array) -> None:
        """Give all rows the mean slope if too few lie near a jump for their own."""
        slopes = self.slope(ratios)
        design = np.linalg.qr(exog)[0]
        if np.linalg.eigvalsh((design.T * slopes) @ design)[0] < 0.5 * slopes.mean():
            self._pooled = slopes.mean()

    def _difference(self, ratios: Array) -> Array:
        step = self._step
        return (self(ratios + step) - self(ratios - step)) / (2 * step)

    def _is_own_slope_right(self) -> bool:
        try:
            own = _each(self._norm.psi_deriv, _GRID)
        except (NotImplementedError, AttributeError):
            return False
        return bool(np.allclose(own, self._difference(_GRID), rtol=1e-5, atol=1e-6))


def _each(function: Callable[[Array], Array], ratios: Array) -> Array:
    """Apply a norm's function to a batch; some norms take only vectors."""
    return np.asarray(function(ratios.ravel()), float).reshape(ratios.shape)
