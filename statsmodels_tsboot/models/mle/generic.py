"""Any model with ``score_obs`` or ``loglikeobs``, one replicate at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.base.model import GenericLikelihoodModel

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ..checks import (
    check_converged,
    warn_of_boundary,
)
from ..equations.numeric_scores import DIFFERENCE, ScoreModel
from ..fits import describe, detached, flat_params, restrictions
from ..optimum import check_optimum, check_separation
from .boundary import find_edges


def _was_free_search(fit: Any) -> bool:
    """Tell whether statsmodels' own ``fit`` maximised the likelihood, unbounded."""
    settings = getattr(fit, "mle_settings", None) or {}
    return (
        getattr(type(fit.model), "fit", None) is GenericLikelihoodModel.fit
        and "fopt" in (getattr(fit, "mle_retvals", None) or {})
        and all(settings.get(name) is None for name in ("bounds", "constraints"))
    )


def _check_unchanged(fit: Any, model: Any) -> None:
    """Refuse a model whose likelihood is no longer the one that its optimizer saw."""
    reached = -fit.mle_retvals["fopt"] * len(model.endog)
    change = model.loglike(flat_params(fit)) - reached
    if np.abs(change).max() > 0.01:
        raise ValueError(
            "The likelihood at the estimate is not what it was when the model was "
            "fitted: its data changed after the fit, or it is random. Fit it again."
        )


def each_row(function: Callable[[Array], Any], params: Array, *shape: int) -> Array:
    """Call a user's function at each row of ``params``; NaN where it refuses."""
    values = np.full((len(params), *shape), np.nan)
    for row, point in enumerate(params):
        try:
            value = function(point.copy())
        except (ValueError, ArithmeticError):
            continue  # outside the parameter space; the replicate is counted as failed
        if np.size(value) > 1:  # a lone -inf or penalty also stands for outside
            values[row] = np.reshape(value, shape)
    return values


class GenericScores(ScoreModel):
    """A model with its own ``score_obs``, evaluated one replicate at a time."""

    is_batched = False
    _is_unbounded = False

    def __init__(self, fit: Any) -> None:
        check_converged(fit)
        self._model, params = detached(fit.model), flat_params(fit)
        try:
            terms = np.asarray(self._terms(params.copy()))
        except (RecursionError, NotImplementedError):
            terms = np.zeros(())
        except AttributeError as error:
            if error.name != "nloglikeobs":  # which the inherited loglikeobs calls
                raise
            terms = np.zeros(())
        if terms.ndim == 0 or len(terms) <= len(params):
            raise UnsupportedError(
                f"{type(fit.model).__name__} gives no per-observation terms. Define "
                "loglikeobs(params), one log-likelihood a row, or score_obs(params)."
            )
        self.origin, fixed = describe(fit, len(terms)), restrictions(fit)
        if fixed is None:
            fixed = self._hold_edges(self._edges(params), np.zeros(len(params), bool))
        self._is_unbounded = fixed is None and _was_free_search(fit)
        if self._is_unbounded:
            _check_unchanged(fit, self._model)
        super().__init__(self.origin, params, fixed)
        if self.is_symmetric:
            check_separation(self, self.leftover)

    def _check_root(self) -> None:
        if self._is_unbounded:
            check_optimum(self, self.leftover)
        else:
            super()._check_root()

    def _check_smooth(self, ratios: Array) -> None:
        # At a kink, differences find a Hessian as steep or as flat as chance has it.
        if ratios.min() < 1 / 3 or ratios.max() > 3:
            raise ValueError(
                "The likelihood is not smooth at the estimate, so it has no Hessian "
                "there. Smooth its kinks; for absolute errors, use QuantReg."
            )

    def _edges(self, params: Array) -> Array:
        def terms(point: Array) -> Array:
            return each_row(self._loglikeobs, point[None], self.nobs)[0]

        try:
            has_terms = np.size(self._loglikeobs(params.copy())) == self.nobs
        except (AttributeError, NotImplementedError, RecursionError):
            has_terms = False
        has_terms = has_terms and bool(np.isfinite(terms(params)).all())
        free = np.ones(len(params), dtype=bool)
        return find_edges(terms, params, free) if has_terms else ~free

    def _hold_edges(self, at_edge: Array, held: Array) -> Array | None:
        """Warn of estimates on an edge; return the constraints that hold them too."""
        if at_edge.any():
            names = np.array(self.origin.labels.names)[at_edge]
            self.notes = (warn_of_boundary(list(names)),)
        held = held | at_edge
        return np.eye(len(held))[held] if held.any() else None

    def _terms(self, params: Array) -> Any:
        return self._model.score_obs(params)

    def _loglikeobs(self, params: Array) -> Any:
        return self._model.loglikeobs(params)

    def probe(self, params: Array) -> Array:
        return each_row(self._terms, params[None], self.nobs, len(params))[0]

    def directional_scores(self, params: Array, directions: Array) -> Array:
        return each_row(self._terms, params, self.nobs, params.shape[1]) @ directions


class GenericLikelihood(GenericScores):
    """A model with only ``loglikeobs``, whose scores are central differences."""

    def _terms(self, params: Array) -> Any:
        return self._loglikeobs(params)

    def probe(self, params: Array) -> Array:
        return each_row(self._terms, params[None], self.nobs, 1)[0]

    def directional_scores(self, params: Array, directions: Array) -> Array:
        rises = [
            each_row(self._terms, params + step, self.nobs)
            - each_row(self._terms, params - step, self.nobs)
            for step in DIFFERENCE * directions.T
        ]
        return np.stack(rises, axis=-1) / (2 * DIFFERENCE)


def from_likelihood(fit: Any) -> ScoreModel:
    """Adapt any model with per-observation scores or log-likelihoods."""
    scores = getattr(type(fit.model), "score_obs", None)
    if scores is not None and scores is not GenericLikelihoodModel.score_obs:
        return GenericScores(fit)
    if hasattr(fit.model, "loglikeobs"):
        return GenericLikelihood(fit)
    raise UnsupportedError(
        f"{type(fit.model).__name__} is not supported: it has neither score_obs nor "
        "loglikeobs. The manual's page on models lists those that are."
    )


class Hurdle(GenericLikelihood):
    """The model's own ``score_obs`` will not do: it lists the zero counts first."""

    def _loglikeobs(self, params: Array) -> Array:
        model = self._model
        is_positive = model.endog > 0
        zero_part, count_part = np.split(params, [model.exog.shape[1] + model.k_extra1])
        terms = np.empty(len(is_positive))
        terms[np.argsort(is_positive, kind="stable")] = model.model1.loglikeobs(
            zero_part
        )
        terms[is_positive] += model.model2.loglikeobs(count_part)
        return terms
