"""The scores and roots of an ARIMA fit, from a likelihood that takes a whole batch."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....common.arrays import Array
from ....estimators.dynamics import DynamicModel
from ....estimators.equations.residuals import ResidualForm
from ....fits.checks import on_boundary, reports_failure
from ....fits.reading import describe, flat_params
from ....numerics.newton import Solution
from ..filtered_scores import FilteredTerms
from ..state_space import fixed_by_user
from .likelihood import Arma
from .polynomials import Factor, multiply, padded, rational_filter

# Up to this much work a replicate, a run with full refits takes a few seconds.
_QUICK_WORK = 150_000
_COMPLEX_STEP = 1e-5
_CONSTANTS = ("const", "intercept")


class ArimaScores(DynamicModel, FilteredTerms):
    """A regression with seasonal ARIMA errors.

    Attributes
    ----------
    arma : Arma
        The quickest form of the model that has statsmodels' likelihood.
    counted : ndarray
        Marks the rows that are observed; the others have zero scores.
    variance : float
        The innovations' estimated variance.
    has_variance : bool
        Whether it is a parameter, the last one, and not concentrated out.
    directions : ndarray
        The free parameters but the variance, as columns of small steps.
    """

    def __init__(self, fit: Any, levels: Arma, arma: Arma) -> None:
        self._levels, self.arma, params = levels, arma, flat_params(fit)
        self.difference = arma.difference
        self.counted = arma.observed[arma.burn :]
        self.has_variance, self.variance = (
            arma.has_variance,
            innovation_variance(fit),
        )
        origin = describe(fit, len(self.counted))
        constants = (j for j, n in enumerate(origin.labels.names) if n in _CONSTANTS)
        self.origin = replace(origin, intercepts=tuple(constants))
        self.series_names = (origin.response,)
        held = self._hold(params, fixed_by_user(fit))
        self.is_variance_free = not (self.has_variance and held[-1])
        self._invertible = [
            factor
            for factor in (arma.ma if arma.states.is_stationary else ())
            if len(factor.powers) == factor.powers[-1]
            and self.is_variance_free
            and not held[factor.places].any()
            and factor.largest_root(params[None])[0] < 1
        ]
        # statsmodels 0.14 keeps the report on the wrapper, out of a method's reach.
        has_report = getattr(fit, "mle_retvals", None) is not None
        self._is_vouched_for = has_report and not reports_failure(fit)
        self._units = self._rough_errors(params)
        super().__init__(
            self.origin, params, np.eye(len(held))[held] if held.any() else None
        )
        self.is_regression = not any(len(f.powers) for f in (*arma.ar, *arma.ma))
        work = arma.work() * self.basis.shape[1]
        self.has_quick_paths = work <= _QUICK_WORK
        self.is_batched = work * self.basis.shape[1] <= _QUICK_WORK
        is_coefficient = np.arange(len(held)) < len(held) - self.has_variance
        self.directions = np.diag(self._units)[:, is_coefficient & ~held]
        errors = arma.errors(params[None], arma.endog[:, None])[0]
        self.innovations = errors[arma.informed(params) - arma.burn]
        self.innovation_cov = np.array([[self.variance]])

    def _hold(self, params: Array, held: Array) -> Array:
        """Also hold moving averages that the sample cannot tell from a unit root."""
        at_edge = np.zeros_like(held)
        for factor in self.arma.ma:
            gap = abs(1 - factor.largest_root(params[None])[0])
            at_edge[factor.places] = gap < min(0.25 * factor.period / self.nobs, 0.02)
        at_edge &= ~held
        if at_edge.any():
            names = np.array(self.origin.labels.names)[at_edge]
            self.cautions += on_boundary(list(names))
        return held | at_edge

    def _check_root(self) -> None:
        """Judge a fit that does not report success by its scores alone."""
        if self._is_vouched_for:
            super()._check_root()
            return
        distance = self._refuse_if_short()
        if distance > 0.02:
            self.notes += (
                "The replicates are maximum-likelihood estimates, from which this "
                f"fit's differ by about {distance:.2f} standard errors.",
            )

    def _rough_errors(self, params: Array) -> Array:
        """Guess the standard errors from the data's scales."""
        arma = self.arma
        terms = np.hstack([arma.trend, arma.differenced().exog])[arma.burn :]
        sizes = np.sqrt(np.mean(terms**2, axis=0))
        units = np.ones(len(params))
        units[: len(sizes)] = np.sqrt(self.variance) / np.where(sizes > 0, sizes, 1.0)
        if self.has_variance:
            units[-1] = self.variance
        return units / np.sqrt(self.nobs)

    def _unit(self, j: int, base: Array) -> float:
        return float(self._units[j])

    def loglikeobs(self, params: Array, moves: Array) -> Array:
        errors, logs = self.arma.around(params, moves)
        squares = errors * errors
        if self.has_variance:
            variances = params[:, -1] + moves[:, -1:]
            variances = np.where(variances.real > 0, variances, np.nan)
        else:
            variances = squares.sum(axis=0) / self.counted.sum()
        logs += squares / variances + np.log(2 * np.pi * variances)
        return logs * (self.counted / -2)[:, None, None]

    def probe(self, params: Array) -> Array:
        return self.loglikeobs(params[None], np.zeros((1, len(params))))[:, 0]

    def directional_scores(self, params: Array, directions: Array) -> Array:
        terms = self.loglikeobs(params, 1j * _COMPLEX_STEP * directions.T)
        scores = np.where(np.isnan(terms), np.nan, terms.imag / _COMPLEX_STEP)
        return scores.transpose(2, 0, 1)

    @cached_property
    def _forms(self) -> tuple[ResidualForm, ...]:
        arma = self.arma
        rows = arma.informed(self.params) - arma.burn

        def errors(params: Array) -> tuple[Array, Array]:
            scaled, logs = arma.errors(params[None], arma.endog[:, None])
            ratios = np.exp(logs[rows, 0] / 2)
            return scaled[rows, 0] * ratios, np.sqrt(self.variance) * ratios

        return self.innovation_form(errors, rows)

    def evaluation_cost(self) -> int:
        return self.arma.cost() * (self.basis.shape[1] + 1)

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count is None and self.arma.ar and self.arma.states.is_stationary:
            # The first term is the stationary density. It is like no other, and without
            # it nothing keeps a root from one or the mean from running off.
            weights = weights.copy()
            weights[:, self.counted.argmax()] = 1.0
        return super().solve(weights, shift, count)

    def _settle(self, steps: Array) -> Array:
        params = self.params + steps @ self.basis.T
        self.make_invertible(params)
        inverse = np.linalg.pinv(self.basis / self._units[:, None])
        return (params - self.params) / self._units @ inverse.T

    def make_invertible(self, params: Array) -> None:
        """Choose, in place, the invertible one among equivalent moving averages."""
        for factor in self._invertible:
            growth = factor.reflect(params)
            if self.has_variance:
                params[:, -1] *= growth

    def largest_roots(self, params: Array) -> Array:
        return _largest_roots(self.arma.ar, params)

    def flag(self, params: Array) -> dict[str, Array]:
        flags = super().flag(params)
        flags["non-invertible"] = _largest_roots(self.arma.ma, params) > 1 - 1e-4
        if self.has_variance:
            flags["with a negative variance"] = params[:, -1] <= 0
        return flags

    def innovation_covs(self, params: Array) -> Array | None:
        return params[:, -1, None, None] if self.has_variance else None

    def responses(
        self, params: Array, periods: int, impacts: Array | None = None
    ) -> Array:
        ar, ma = self.arma.polynomials(params)
        ar = multiply(ar, self._levels.differences[:, None])
        responses = rational_filter(np.ones((1, 1)), ar, padded(ma, periods + 1))
        return responses.T[:, :, None, None] * (
            1 if impacts is None else impacts[:, None]
        )


def _largest_roots(factors: tuple[Factor, ...], params: Array) -> Array:
    roots = [f.largest_root(params) ** (1 / f.period) for f in factors]
    return np.max([np.zeros(len(params)), *roots], axis=0)


def innovation_variance(fit: Any) -> float:
    return float(fit.scale if fit.model.concentrate_scale else flat_params(fit)[-1])
