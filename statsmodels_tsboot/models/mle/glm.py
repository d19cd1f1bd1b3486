"""Generalised linear models, and the discrete models with one index."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from statsmodels.genmod import families

from ...common.arrays import Array
from ...estimators.equations.optimum import check_optimum, check_separation
from ...estimators.equations.single_index import IndexModel
from ...fits.agreement import OtherEquationsError, check_scores
from ...fits.checks import check_converged
from ...fits.reading import describe, flat_params, restrictions


def linear_offset(model: Any) -> Array | float:
    """Return what a model adds to its index: the offset and the log exposure."""
    parts = (getattr(model, name, None) for name in ("offset", "exposure"))
    return sum((np.array(p, dtype=float) for p in parts if p is not None), 0.0)


class IndexLikelihood(IndexModel):
    """A likelihood that depends on the parameters through one index."""

    def __init__(self, fit: Any) -> None:
        check_converged(fit)
        model, params = fit.model, flat_params(fit)
        exog = np.asarray(model.exog, dtype=float)
        self.endog = np.array(model.endog, dtype=float)
        self.index = exog @ params + linear_offset(model)
        self._prepare(model)
        origin = describe(fit, len(exog))
        error = np.abs(self.endog - model.predict(params)).max()
        if error <= 1e-7 * np.ptp(self.endog) or np.ptp(self.endog) == 0:
            raise ValueError(
                "The outcome is constant or perfectly separated, so there is "
                "nothing to resample. Drop the regressor that determines it."
            )
        check_scores(fit, exog * self.terms(np.zeros(len(exog)))[0][:, None])
        super().__init__(origin, params, exog, restrictions(fit))
        check_separation(self, self.leftover)
        check_optimum(self, self.leftover)

    def _prepare(self, model: Any) -> None:
        """Keep whatever else ``terms`` needs of the model."""


class Logit(IndexLikelihood):
    def terms(self, change: Array) -> tuple[Array, Array]:
        return _logit_terms(self.endog, self.index + change)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        # Refits spend their time here, so this makes the fewest passes over the rows.
        minus_index, observed = self._tables
        odds = np.column_stack([steps, np.ones(len(steps))]) @ minus_index
        np.exp(odds, out=odds)
        odds += 1
        means = weights / odds
        gradient = weights @ observed - means @ self.design
        means -= np.divide(means, odds, out=odds)
        return gradient, self.gram(means)

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        """The map from a step and a one to minus the index; the scores' fixed part."""
        observed = self.design * self.endog[:, None] - self.leftover
        return -np.vstack([self.design.T, self.index]), observed


class Probit(IndexLikelihood):
    def terms(self, change: Array) -> tuple[Array, Array]:
        sign, index = 2 * self.endog - 1, self.index + change
        # The inverse Mills ratio, in a form that holds far into the tails.
        mills = sign * np.sqrt(2 / np.pi) / special.erfcx(-sign * index / np.sqrt(2))
        return mills, mills * (mills + index)


class Poisson(IndexLikelihood):
    def terms(self, change: Array) -> tuple[Array, Array]:
        mean = np.exp(self.index + change)
        return self.endog - mean, mean


class GLM(IndexLikelihood):
    """Any family and link. The dispersion cancels from the equations."""

    _has_shortcuts = False

    def _prepare(self, model: Any) -> None:
        self.family = copy.deepcopy(model.family)
        self.weights = np.array(model.iweights * model.n_trials, dtype=float)
        kind = type(self.family), type(self.family.link)
        quick = kind if self._has_shortcuts else None
        self._is_logit = quick == (families.Binomial, families.links.Logit)
        self._is_poisson = quick == (families.Poisson, families.links.Log)
        # A difference step in the index that keeps each mean inside its range.
        mean = self.family.link.inverse(self.index)
        room = np.abs(mean)
        self._is_positive = not (
            isinstance(self.family, families.Gaussian)
            or getattr(self.family, "var_power", None) == 0
        )
        if isinstance(self.family, families.Binomial):
            room = np.maximum(mean * (1 - mean), 1e-12)
        elif not self._is_positive and kind[1] is families.links.Identity:
            room = room + np.std(self.endog)
        self._step = 1e-4 * np.abs(self.family.link.deriv(mean)) * room
        is_canonical = self._is_logit or self._is_poisson
        if not is_canonical and np.isnan(self._residual(self.index)).any():
            raise ValueError(
                f"Some fitted means are outside the range of the {kind[0].__name__} "
                f"family, which the {kind[1].__name__} link does not prevent. Use the "
                "family's default link."
            )
        if (np.asarray(model.freq_weights) > 1).any():
            self.notes = (
                "Each row is one period: the cases that its frequency weight counts "
                "are resampled together, not as independent observations.",
            )

    def terms(self, change: Array) -> tuple[Array, Array]:
        index = self.index + change
        if self._is_logit:
            residual, curvature = _logit_terms(self.endog, index)
        elif self._is_poisson:
            curvature = np.exp(index)
            residual = self.endog - curvature
        else:
            residual = self._residual(index)
            fall = self._residual(index - self._step) - self._residual(
                index + self._step
            )
            curvature = fall / (2 * self._step)
        return self.weights * residual, self.weights * curvature

    def _residual(self, index: Array) -> Array:
        family, flat = self.family, index.ravel()
        mean = family.link.inverse(flat)
        spread = family.variance(mean) * family.link.deriv(mean)
        if isinstance(family, families.Binomial):
            spread = np.where((mean >= 0) & (mean <= 1), spread, np.nan)
        elif self._is_positive:
            spread = np.where(mean > 0, spread, np.nan)
        return (self.endog - mean.reshape(index.shape)) / spread.reshape(index.shape)


class _QuickGLM(GLM):
    """Takes closed forms for the logit and the log-linear Poisson."""

    _has_shortcuts = True


def from_glm(fit: Any) -> GLM:
    """Use the closed forms, unless the family has been given another variance."""
    try:
        return _QuickGLM(fit)
    except OtherEquationsError:
        return GLM(fit)


def _logit_terms(endog: Array, index: Array) -> tuple[Array, Array]:
    """Return the logit's residuals and curvatures, overwriting ``index``."""
    mean = np.exp(np.negative(index, out=index), out=index)
    mean += 1
    np.reciprocal(mean, out=mean)
    curvature = 1 - mean
    curvature *= mean
    return np.subtract(endog, mean, out=mean), curvature
