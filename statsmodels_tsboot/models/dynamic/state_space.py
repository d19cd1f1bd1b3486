"""Any state-space or Markov-switching model, through its log-likelihood terms."""

import copy
import re
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...common.arrays import MIN_ROWS, Array, finite_rows
from ...common.errors import Cautions
from ...common.silence import silenced
from ...diagnostics.persistence import DIFFERENCE, check_errors
from ...diagnostics.transitions import EstimatedRoots
from ...diagnostics.unit_roots import Estimate, check_circle, check_roots
from ...diagnostics.volatility import check_variances
from ...estimators.base import STOPPED
from ...estimators.equations.numeric_scores import ScoreModel
from ...estimators.equations.residuals import ResidualForm
from ...fits.checks import reports_failure
from ...fits.reading import describe, detached, flat_params
from ...fits.remedies import was_applied
from ..mle.boundary import find_edges
from ..mle.generic import GenericLikelihood, each_row
from .filtered_scores import FilteredTerms
from .state_paths import lengthened, state_paths

# A compiled filter shares memory with the model's matrices, and a copy of it does not.
_COMPILED = (
    "_representations", "_statespaces", "_kalman_filters", "_kalman_smoothers",
    "_simulators", "_initializations",
)  # fmt: skip
_MOST_RETREATS = 20
# How statsmodels names variances, covariances and their factors.
_VARIANCE = re.compile(r"sigma|(^|[._])(var|cov|std|chol)(iance)?([._\[]|$)")


def fixed_by_user(fit: Any) -> Array:
    """Mark the parameters that ``fix_params`` or ``fit_constrained`` held."""
    return np.isin(fit.model.param_names, getattr(fit, "fixed_params", []))


def uncompiled(model: Any) -> Any:
    """Copy a model without its compiled filters, which it then builds afresh."""
    holders = [getattr(model, "ssm", None)]
    memo: dict[int, Any] = {}
    while holders:
        own = getattr(holders.pop(), "__dict__", {})
        memo.update({id(own[name]): {} for name in _COMPILED if name in own})
        holders += [own["initialization"]] if "initialization" in own else []
        holders += own.get("blocks", {}).values()
    return copy.deepcopy(model, memo)


class StateSpace(FilteredTerms, GenericLikelihood):
    """A model whose filter gives the terms, one replicate at a time.

    The model that is kept is never run, so that it can be sent to workers. Each
    evaluation runs a copy of it.
    """

    difference = 1e-4

    def __init__(self, fit: Any) -> None:
        self._is_doubted = reports_failure(fit) or was_applied(fit)
        self._template, params = uncompiled(detached(fit.model)), flat_params(fit)
        self._burn = max(
            getattr(fit, name, 0) for name in ("loglikelihood_burn", "nobs_diffuse")
        )
        self._held, self.params = fixed_by_user(fit), params
        self._release()
        self._calm_start()
        self.origin = describe(fit, len(self._working_copy()._run(params)))
        fixed = self._hold_edges(self._edges(params), self._held)
        ScoreModel.__init__(self, self.origin, params, fixed)

    def _rounding(self) -> float:
        points, run = (
            self.params * (1 - 1e-9 * np.arange(6)[:, None]),
            self._working_copy()._run,
        )
        return float(
            np.nan_to_num(
                np.abs(np.diff([run(point).sum() for point in points], 2)).max()
            )
        )

    def _calm_start(self) -> None:
        """Keep rounding under 0.1% of the Hessian.

        statsmodels' initial variance of a million loses many digits on small data. One
        in proportion to the data has the same likelihood. Wider steps do the rest.
        """
        if 1e3 * self._rounding() <= self.spacing**2:
            return
        if hasattr(self._template, "initialize_default"):
            calm, before = copy.copy(self), self._working_copy()._run(self.params)
            calm._template = copy.deepcopy(self._template)
            variance = 1e7 * np.nanvar(np.diff(self._template.endog, axis=0))
            calm._template.initialize_default(min(variance, 1e6))
            if np.abs(calm._working_copy()._run(self.params) - before).sum() < 0.01:
                self._template = calm._template
        self.spacing = float(
            np.clip(np.sqrt(1e3 * self._rounding()), self.spacing, 0.1)
        )

    def _edges(self, params: Array) -> Array:
        return find_edges(self._working_copy()._terms, params, ~self._held)

    def _check_smooth(self, ratios: Array) -> None:
        if ratios.min() < 1 / 3 or ratios.max() > 3:  # a filter has no kinks
            raise ValueError(
                "The fit stopped where the likelihood is flat, and not at a maximum. "
                f"{self.origin.remedy.removeprefix(STOPPED)}"
            )

    def _check_root(self) -> None:
        if self._is_doubted:
            self._refuse_if_short()
        ScoreModel._check_root(self)

    def _release(self) -> None:
        """Undo settings of the user's that would hide some terms or parameters."""
        self._template._has_fixed_params = False
        self._template.ssm.set_conserve_memory(0)

    def _working_copy(self) -> Self:
        working = copy.copy(self)
        working._model = copy.deepcopy(self._template)
        return working

    def _run(self, params: Array) -> Array:
        return np.asarray(self._model.loglikeobs(params))[self._burn :].real

    def _is_valid(self, params: Array) -> bool:
        """Tell whether the model's own constraints allow a point.

        The filter itself does not complain outside them: it returns zeros.
        """
        with silenced():
            try:
                free = self._model.untransform_params(params.copy())
                again = self._model.transform_params(free)
            except (ValueError, ArithmeticError):
                return False
        sizes = np.maximum(np.abs(params), np.abs(self.params))
        # A factor of a covariance matrix may come back with its signs changed.
        return bool(
            (np.abs(np.abs(again) - np.abs(params)) <= 1e-5 * sizes + 1e-12).all()
        )

    def _terms(self, params: Array) -> Array:
        return (
            self._run(params) if self._is_valid(params) else np.full(self.nobs, np.nan)
        )

    def loglikeobs(self, params: Array, moves: Array) -> Array:
        terms = self._working_copy()._terms
        values = [each_row(terms, params + move, self.nobs) for move in moves]
        return np.array(values).transpose(2, 0, 1)

    def probe(self, params: Array) -> Array:
        return GenericLikelihood.probe(self._working_copy(), params)

    def directional_scores(self, params: Array, directions: Array) -> Array:
        working = self._working_copy()
        return GenericLikelihood.directional_scores(working, params, directions)

    @cached_property
    def _forms(self) -> tuple[ResidualForm, ...]:
        model = self._working_copy()._model
        if getattr(model, "k_endog", 0) != 1 or not hasattr(model, "ssm"):
            return super()._forms
        rows = np.flatnonzero(finite_rows(np.asarray(model.endog))[self._burn :])

        def errors(params: Array) -> tuple[Array, Array]:
            filtered, at = model.filter(params, return_ssm=True), rows + self._burn
            variances = filtered.forecasts_error_cov[0, 0, at].real
            return filtered.forecasts_error[0, at].real, np.sqrt(variances)

        return self.innovation_form(errors, rows)

    def flag(self, params: Array) -> dict[str, Array]:
        is_valid = self._working_copy()._is_valid
        outside = [np.isfinite(point).all() and not is_valid(point) for point in params]
        return {"outside the parameter space": np.array(outside)}

    def standardized_errors(self) -> Array:
        """Return the white innovations of the rows that have all the series."""
        model = self._working_copy()._model
        filtered = model.filter(self.params, return_ssm=True)
        errors = filtered.standardized_forecasts_error.T.real
        is_seen = finite_rows(np.asarray(model.endog)) & finite_rows(errors)
        return np.asarray(errors[self._burn :][is_seen[self._burn :]])

    def paths(self, points: Array, shocks: Array, exog: Any) -> Array:
        """Go on from the observed sample under each point, with standardized shocks.

        Those, and the paths, are points by copies by steps by series.
        """
        model = self._working_copy()._model
        longer = lengthened(model, self.params, shocks.shape[2], exog)
        return state_paths(longer, model.nobs, self._inside(points), shocks)

    def _can_simulate(self, params: Array) -> bool:
        """A model without constraints of its own still needs covariances."""
        if not self._is_valid(params):
            return False
        self._model.update(params)
        covs = (self._model.ssm.state_cov, self._model.ssm.obs_cov)
        values = [np.linalg.eigvalsh(own.real.T) for own in covs]
        return all(own.min() >= -1e-12 * np.abs(own).max() for own in values)

    def _inside(self, points: Array) -> Array:
        """Bend moves away from the ends of a range, and shorten them until valid."""
        ranges, is_valid = self.origin.ranges, self._working_copy()._can_simulate
        limits = [
            ranges.get(name, (-np.inf, np.inf)) for name in self.origin.labels.names
        ]
        moves, (lower, upper) = points - self.params, np.transpose(limits) - self.params
        room = np.where(moves < 0, lower, upper)
        with np.errstate(all="ignore"):
            bent = np.nan_to_num(-0.999 * room * np.expm1(-np.abs(moves / room)))
        moves = np.where(np.isfinite(room), bent, moves)
        for move in moves:
            for _ in range(_MOST_RETREATS):
                if is_valid(self.params + move):
                    break
                move *= 0.8
            else:
                move[:] = 0.0
        return np.asarray(self.params + moves)

    def diagnose(self) -> Cautions:
        working, names = self._working_copy(), self.origin.labels.names
        errors = self.standardized_errors()
        is_seen = finite_rows(np.asarray(working._model.endog))[self._burn :]
        warnings = working._check_roots()
        if len(errors) < MIN_ROWS:
            return warnings
        terms = working._regressors()[self._burn :][is_seen][-len(errors) :]
        free = np.array(names)[self.basis.any(axis=1)]
        return (
            warnings
            or check_errors(errors, terms, names)
            or check_variances(
                errors, [name for name in free if _VARIANCE.search(name)]
            )
        )

    def _transition(self, params: Array) -> Array:
        self._model.update(params)
        return np.array(self._model.ssm.transition[:, :, -1].real)

    def _regressors(self) -> Array:
        """Return the regressors and trends that the model is known to have."""
        rows = len(self._model.endog)
        parts = [getattr(self._model, name, ()) for name in ("exog", "_trend_data")]
        known = [np.asarray(p, float) for p in parts if np.shape(p)[:1] == (rows,)]
        return np.column_stack([np.ones(rows), *known])

    def _check_roots(self) -> Cautions:
        roots, terms = EstimatedRoots(self._transition, self.params), self._regressors()
        if roots.trends > 1:  # a slope in the state
            terms = np.column_stack([terms, np.arange(len(terms))])
        levels = np.asarray(self._model.endog, float).reshape(len(terms), -1)
        seen = finite_rows(levels)
        if seen.sum() < MIN_ROWS:  # as with series of mixed frequencies
            return ()
        at_edge = np.flatnonzero(~self.basis.any(axis=1) & ~self._held).tolist()
        names = self.origin.labels.names
        estimate = Estimate(self.params, names, self.influence, at_edge)
        advice = f"{DIFFERENCE}, or impose the root, as a local level does"
        return check_roots(
            roots, estimate, levels[seen], terms[seen], advice
        ) or check_circle(roots.largest, estimate, self.nobs)


class MarkovSwitching(StateSpace):
    """Regimes keep their labels, since every refit starts from the estimate."""

    def _release(self) -> None:
        """There are no such settings."""

    def diagnose(self) -> Cautions:
        return self._working_copy()._check_roots() or ScoreModel.diagnose(self)

    def _transition(self, params: Array) -> Array:
        """Return the companion matrix of the regimes' average autoregression."""
        model = self._model
        companion = np.eye(max(model.order, 1), k=-1)
        if "autoregressive" in model.parameters.slices_purpose:
            places = [
                model.parameters[j, "autoregressive"] for j in range(model.k_regimes)
            ]
            companion[0] = (
                model.initial_probabilities(self.params) @ params[np.array(places)]
            )
        return companion

    def _is_valid(self, params: Array) -> bool:
        model = self._model
        has_variance = "variance" in model.parameters.slices_purpose
        if has_variance and (params[model.parameters["variance"]] <= 0).any():
            return False
        return bool((model.regime_transition_matrix(params) >= 0).all())
