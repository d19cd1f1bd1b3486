"""IV2SLS and statsmodels' GMM classes.

A GMM fit does not record its number of steps or its first weight matrix, so they
are worked out from the last weight matrix, which it keeps.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize
from statsmodels.sandbox.regression.gmm import GMM, IVGMM
from statsmodels.stats.sandwich_covariance import weights_bartlett

from ...common.arrays import Array, declared_columns
from ...estimators.base import FitInfo
from ...estimators.equations.optimum import check_optimum
from ...fits.reading import describe, detached, flat_params, read_labels
from ...gel.conditions import Chart, Conditions, LinearConditions, conditions_of
from ...numerics.linalg import correlation_axes, inverse_root
from .base import MomentModel
from .weight_matrix import MomentCovariance, WeightMatrixRule

_DEFAULT_STEPS, _MOST_STEPS = 10, 30
# Distances between estimates, in standard errors.
_SAME, _NEAR = 1e-4, 0.05


def locate(fit: Any, conditions: Conditions) -> tuple[FitInfo, Chart]:
    """Describe a fit, and chart its moments about the estimate."""
    labels = read_labels(fit)
    chart = Chart(conditions, flat_params(fit), labels.names)
    origin = describe(fit, len(chart.moments), labels)
    return (origin if conditions.is_linear else replace(origin, intercepts=())), chart


def _whitened_instruments(chart: Chart) -> Array | None:
    """Return the instruments, if there is one for each moment and row."""
    instruments, shape = chart.conditions.instruments, chart.moments.shape
    if instruments is None or instruments.shape != (shape[0], len(chart.whitener)):
        return None
    whitened = instruments @ chart.whitener
    return whitened if np.isfinite(inverse_root(whitened.T @ whitened)).all() else None


class IV2SLSAdapter(MomentModel):
    """An IV2SLS fit. Its J statistic is Sargan's."""

    def __init__(self, fit: Any) -> None:
        model = fit.model
        conditions = LinearConditions(model.endog, model.exog, model.instrument)
        origin, chart = locate(fit, conditions)
        # The chart whitens the instruments, times the residuals' root mean square.
        self._instruments = conditions.typical(chart.params) @ chart.whitener
        super().__init__(origin, chart, np.eye(chart.moments.shape[1]))
        check_optimum(self, self.leftover)

    def read_weight_rule(self) -> WeightMatrixRule:
        return WeightMatrixRule(self.root, self._instruments)


class GMMAdapter(MomentModel):
    """A fit of GMM, IVGMM, LinearIVGMM, NonlinearIVGMM or a subclass."""

    def __init__(self, fit: Any) -> None:
        model = detached(fit.model)
        origin, chart = locate(fit, conditions_of(model))
        self._centring = _read_centring(model, chart)
        self._instruments = _whitened_instruments(chart)
        self.declared = declared_columns(getattr(fit.model, "exog", None))
        self._spread = _read_spread(fit, len(chart.moments), self._centring)
        root = _root(np.asarray(fit.weights, dtype=float), chart)
        if chart.minus_derivatives.shape[0] == chart.minus_derivatives.shape[2]:
            root = np.eye(
                chart.minus_derivatives.shape[0]
            )  # any weights give the same estimate
        self._starts_with_instruments = isinstance(fit.model, IVGMM)
        self._may_be_cue = hasattr(fit.model, "_weights_cu")
        super().__init__(origin, chart, root)
        if not self._is_continuously_updated():
            check_optimum(self, self.leftover)

    def _is_continuously_updated(self) -> bool:
        """Tell whether the estimate minimises the objective whose weights move too."""
        if not (self._may_be_cue and self.excess):
            return False
        spread = MomentCovariance(np.ones(1), self._centring)  # whatever was asked for
        zero = np.zeros(len(self.params))
        if np.abs(self._mismatch(spread, zero)).max() > 1e-2:
            return False

        def objective(step: Array) -> float:
            rows = self.chart.at(step[None])
            return float(((inverse_root(spread(rows)[0]) @ rows[0].sum(0)) ** 2).sum())

        gradient = optimize.approx_fprime(zero, objective, 1e-6) / 2
        return bool(
            np.linalg.norm(gradient) < self.nobs * np.linalg.norm(self.leftover)
        )

    def _mismatch(self, spread: MomentCovariance, step: Array) -> Array:
        """Compare the fit's weight matrix with the one estimated at a step."""
        product = self.root @ spread(self.chart.at(step[None]))[0] @ self.root.T
        return np.nan_to_num(product - np.eye(len(product)), nan=1e3).ravel()

    def read_weight_rule(self) -> WeightMatrixRule:
        if self._is_continuously_updated():
            spread = MomentCovariance(np.ones(1), self._centring)
            return WeightMatrixRule(self.root, None, spread, 1, is_continuous=True)
        if self._instruments is not None:
            weighted = self._instruments @ self.root.T
            products = weighted.T @ weighted
            if np.allclose(products / products[0, 0], np.eye(len(products)), atol=1e-6):
                return WeightMatrixRule(
                    self.root, self._instruments / np.sqrt(products[0, 0])
                )
        previous = self._previous_estimate()
        if previous is None:
            return WeightMatrixRule(self.root)
        is_still = bool(np.linalg.norm(previous) < _SAME)
        for first in self._first_steps():
            updates = self._count_updates(first.first, previous)
            if updates:
                is_iterated = updates > 1 and is_still
                updates = max(updates, _DEFAULT_STEPS - 1) if is_iterated else updates
                return replace(
                    first,
                    spread=self._spread,
                    updates=updates,
                    is_iterated=is_iterated,
                )
        # The first weights were the user's own; the last ones stand in for them.
        updates = _DEFAULT_STEPS - 1 if is_still else 1
        return WeightMatrixRule(self.root, None, self._spread, updates, is_still)

    def _previous_estimate(self) -> Array | None:
        """Find the step at which the weight matrix was estimated, if it was."""
        spread = self._spread
        if spread is None:
            return None
        starts = [np.zeros(len(self.params))]
        starts += [self._minimise(r.first, starts[0]) for r in self._first_steps()]
        for start in starts:
            found = optimize.least_squares(lambda s: self._mismatch(spread, s), start)
            if np.abs(found.fun).max() < 1e-4:
                return found.x
        return None

    def _first_steps(self) -> list[WeightMatrixRule]:
        """List the usual first steps, the model's default leading."""
        identity = np.eye(len(self.chart.whitener))
        steps = [WeightMatrixRule(_root(identity, self.chart))]
        if self._instruments is not None:
            root = inverse_root(self._instruments.T @ self._instruments)
            place = 0 if self._starts_with_instruments else 1
            steps.insert(place, WeightMatrixRule(root, self._instruments))
        return steps

    def _count_updates(self, root: Array, previous: Array) -> int:
        """Replay the steps, and count those that lead to ``previous``; 0 if none do."""
        assert self._spread is not None
        step, distances = np.zeros(len(previous)), []
        for _ in range(_MOST_STEPS):
            before, step = step, self._minimise(root, step)
            distances.append(np.linalg.norm(step - previous))
            root = inverse_root(self._spread(self.chart.at(step[None]))[0])
            is_still = len(distances) > 1 and np.linalg.norm(step - before) < 1e-7
            if distances[-1] < 1e-6 or is_still or not np.isfinite(root).all():
                break
        if min(distances) > _NEAR:
            return 0
        return 1 + int(np.argmax(np.array(distances) <= 2 * min(distances)))

    def _minimise(self, root: Array, start: Array) -> Array:
        root = root / np.linalg.norm(root, 2)
        if self.is_linear:
            target = root @ self.chart.moments.sum(axis=0)
            return np.linalg.lstsq(root @ self.minus_jacobian, target, rcond=None)[0]
        return optimize.least_squares(
            lambda step: root @ self.chart.at(step[None])[0].sum(axis=0),
            start,
            gtol=None,
        ).x


def _root(weights: Array, chart: Chart) -> Array:
    """Return a square root, for the summed and whitened moments, of a weight matrix."""
    sizes, values, vectors = correlation_axes((weights + weights.T) / 2)
    root = np.sqrt(np.maximum(values, 0.0))[:, None] * vectors.T * sizes
    return np.linalg.qr(root @ chart.colour.T, mode="r") / np.sqrt(len(chart.moments))


def _read_centring(model: Any, chart: Chart) -> Array:
    """Return the centring of statsmodels, which subtracts ``moments.mean()``.

    That is each column's mean for a frame, and the mean of all entries for an array.
    """
    if isinstance(model.momcond(chart.params.copy()), pd.DataFrame):
        return np.eye(chart.moments.shape[1])
    return np.outer(chart.colour.mean(axis=1), chart.whitener.sum(axis=0))


def _read_spread(fit: Any, nobs: int, centring: Array) -> MomentCovariance | None:
    """Return the fit's estimator of the moments' covariance, if it is a usual one."""
    method, options = fit.options_other["weights_method"], dict(fit.wargs)
    is_own = type(fit.model).calc_weightmatrix is not GMM.calc_weightmatrix
    if is_own or method not in ("cov", "hac"):
        return None
    if method == "hac":
        lags = options["maxlag"]
        lags = int(4 * (nobs / 100) ** (2 / 9)) if lags is None else lags
        weights = np.array(options.get("kernel", weights_bartlett)(lags), dtype=float)
        weights = weights[: lags + 1]
    else:
        lost = options.get("ddof", 0)
        lost = fit.model.k_params if lost == "k_params" else lost
        weights = np.array([nobs / (nobs - lost)])
    return MomentCovariance(
        weights, centring if options.get("centered", True) else None
    )
