"""Any model with ``score_obs`` or ``loglikeobs``, one replicate at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.base.model import GenericLikelihoodModel

from ...common.arrays import Array, declared_columns
from ...common.errors import UnsupportedError, caution
from ...estimators.equations.numeric_scores import DIFFERENCE, ScoreModel
from ...estimators.equations.optimum import check_optimum, check_separation
from ...estimators.equations.rank import free_directions
from ...fits.agreement import imbalance, is_gradient, is_quasi_likelihood
from ...fits.checks import check_converged, on_boundary
from ...fits.reading import describe, detached, flat_params, restrictions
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
        self.declared = declared_columns(getattr(fit.model, "exog", None))
        self.origin, fixed = describe(fit, len(terms)), restrictions(fit)
        if fixed is None:
            fixed = self._hold_edges(self._edges(params), np.zeros(len(params), bool))
        self._is_unbounded = fixed is None and _was_free_search(fit)
        if self._is_unbounded:
            _check_unchanged(fit, self._model)
        super().__init__(self.origin, params, fixed)
        if self.is_symmetric:
            check_separation(self, self.leftover)

    def _check_total(self) -> None:
        """Refuse a ``loglike``, which is what was maximised, that the rows miss."""
        model = self._model
        if _depth(model, "loglike") > _depth(model, "loglikeobs", "nloglikeobs"):
            return
        terms = _row_terms(self._loglikeobs, self.params)
        if not hasattr(model, "loglike") or len(terms) != self.nobs:
            return
        moves = 0.5 * self.typical_error() * self.basis.T
        points = self.params + np.vstack([0 * moves[:1], moves, -moves])
        rows = each_row(self._loglikeobs, points, self.nobs).sum(axis=1)
        totals = each_row(lambda p: np.resize(model.loglike(p), 2), points, 2)[:, 0]
        drops = np.column_stack([rows[0] - rows[1:], totals[0] - totals[1:]])
        drops = drops[np.isfinite(drops).all(axis=1)]
        # A wall that keeps the search inside the parameter space is no penalty.
        drops = drops[drops[:, 1] <= 1e3 * np.abs(drops[:, 1]).min(initial=np.inf)]
        # A total may be a mean, so only the shapes of the two are compared.
        sizes = np.linalg.norm(drops, axis=0)
        if sizes.all() and abs(drops[:, 0] @ drops[:, 1]) < 0.98 * sizes.prod():
            raise UnsupportedError(
                f"{self.origin.title}.loglike is not the sum of its loglikeobs, as "
                "when it adds a penalty or weights, so the rows' scores are not the "
                "fit's. Put any weights into loglikeobs and score_obs too; a penalised "
                "fit cannot be bootstrapped."
            )

    def _check_root(self) -> None:
        self._check_total()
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

        has_terms = len(_row_terms(self._loglikeobs, params)) == self.nobs
        free = np.ones(len(params), dtype=bool)
        return find_edges(terms, params, free) if has_terms else ~free

    def _hold_edges(self, at_edge: Array, held: Array) -> Array | None:
        """Warn of estimates on an edge; return the constraints that hold them too."""
        if at_edge.any():
            names = np.array(self.origin.labels.names)[at_edge]
            self.cautions += on_boundary(list(names))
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
            for step in self.spacing * directions.T
        ]
        return np.stack(rises, axis=-1) / (2 * self.spacing)


def from_likelihood(fit: Any) -> ScoreModel:
    """Adapt any model with per-observation scores or log-likelihoods."""
    scores = getattr(type(fit.model), "score_obs", None)
    if scores is not None and scores is not GenericLikelihoodModel.score_obs:
        return _from_scores(fit)
    if hasattr(fit.model, "loglikeobs"):
        return GenericLikelihood(fit)
    raise UnsupportedError(
        f"{type(fit.model).__name__} is not supported: it has neither score_obs nor "
        "loglikeobs. The manual's page on models lists those that are. For any other, "
        "see register_adapter."
    )


def _from_scores(fit: Any) -> ScoreModel:
    """Use ``score_obs``, unless the estimate follows a likelihood that disagrees."""
    model, params = detached(fit.model), flat_params(fit)
    terms = _row_terms(lambda point: model.loglikeobs(point), params)
    if not len(terms):
        return GenericScores(fit)
    try:
        scores = np.asarray(model.score_obs(params.copy()), dtype=float)
        scores = scores.reshape(len(terms), len(params))
    except (NotImplementedError, ValueError):
        return GenericLikelihood(fit)
    if not np.isfinite(scores).all():
        return GenericLikelihood(fit)
    if is_quasi_likelihood(model) or is_gradient(scores, model.loglikeobs, params):
        return GenericScores(fit)
    free = free_directions(_units(scores), restrictions(fit))
    rises = [
        each_row(model.loglikeobs, params + np.array([move, -move]), len(terms))
        for move in DIFFERENCE * free.T
    ]
    gradients = np.column_stack([after - before for after, before in rises])
    distance = imbalance(gradients)
    is_nearer = distance <= max(imbalance(scores @ free), 0.01)
    estimator = GenericLikelihood(fit) if is_nearer else GenericScores(fit)
    # A subclass may set out to solve other equations than its parent's likelihood.
    is_meant = _depth(model, "score_obs") < _depth(model, "loglikeobs", "nloglikeobs")
    if distance > 0.25 and not is_meant:
        message = (
            f"{type(model).__name__}.score_obs is not the gradient of its likelihood, "
            "and has misled the optimizer, so the estimates may be biased. To reach "
            "the maximum, use fit(start_params=fit.params, method='nm', maxiter=5000)."
        )
        estimator.cautions += caution("estimate", message)
    return estimator


def _row_terms(loglikeobs: Any, params: Array) -> Array:
    """Return each row's log-likelihood; none if the model has no such terms."""
    try:
        terms = np.asarray(loglikeobs(params.copy()), dtype=float).squeeze()
    except (AttributeError, NotImplementedError, RecursionError):
        return np.empty(0)
    return terms if terms.ndim == 1 and np.isfinite(terms).all() else np.empty(0)


def _units(scores: Array) -> Array:
    """Return changes in the parameters that are a standard error long at most."""
    norms = np.linalg.norm(scores, axis=0)
    return 1 / np.where(norms > 0, norms, 1.0)


def _depth(model: Any, *names: str) -> int:
    """Return how far up a model's ancestors the first of these methods is defined."""
    ancestors = type(model).__mro__
    defines = [not vars(kind).keys().isdisjoint(names) for kind in ancestors]
    return defines.index(True) if any(defines) else 0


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
