"""A model given by moment conditions, of which there may be more than parameters."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ...common.arrays import Array, declared_columns
from ...estimators.base import FitInfo
from ...estimators.equations.base import Equations
from ...estimators.equations.recovery import (
    common_factor,
    read_first_stage,
    recovered_forms,
    unmixed,
)
from ...estimators.equations.residuals import ResidualForm, residual_form
from ...gel.conditions import Chart, LinearConditions
from .weight_matrix import MomentCovariance, WeightMatrixRule, projections

_WORST_METRIC = 1e4


class MomentSystem(Equations):
    """Moment conditions, and the combinations of them that the estimate sets to zero.

    Those combinations, ``moments @ mixer``, are the scores.

    Attributes
    ----------
    chart : Chart
        The whitened moments; its directions are ``basis``.
    root : ndarray
        A root R of the weight matrix ``R'R`` behind the estimate.
    minus_jacobian : ndarray
        Minus the Jacobian of the summed moments: moments by directions.
    j_statistic : float
        The fit's own statistic for the over-identifying conditions.
    design, residual : ndarray
        For linear instrumental variables only: the scores are their product.
    """

    is_symmetric = False
    has_j_test = True
    declared: Array | None = None  # its regressors, whatever use it makes of them

    def __init__(self, origin: FitInfo, chart: Chart, root: Array) -> None:
        self.origin, self.params, self.chart = origin, chart.params, chart
        self.is_linear = self.is_batched = chart.conditions.is_linear
        self.root, self.excess = (
            root,
            chart.minus_derivatives.shape[2] - chart.minus_derivatives.shape[0],
        )
        if np.linalg.cond(root) < _WORST_METRIC:
            # Make the objective's Hessian a multiple of the identity.
            weighted = (
                root @ chart.minus_derivatives.sum(axis=1).T / np.linalg.norm(root, 2)
            )
            triangle = np.linalg.qr(weighted, mode="r")
            chart.turn(np.linalg.inv(triangle) * np.sign(np.diag(triangle)))
        self.basis, self.minus_jacobian = (
            chart.directions,
            chart.minus_derivatives.sum(axis=1).T,
        )
        self.mixer = projections(root, self.minus_jacobian[None])[0].T
        if not np.isfinite(self.mixer).all():
            raise ValueError(
                "The weight matrix is singular, so it does not identify the "
                "parameters. Rescale the instruments, or drop collinear ones."
            )
        self.leftover = chart.moments.mean(axis=0) @ self.mixer
        self.scores = chart.moments @ self.mixer - self.leftover
        self.j_statistic = float(((root @ chart.moments.sum(axis=0)) ** 2).sum())
        if isinstance(chart.conditions, LinearConditions):
            linear = chart.conditions
            self.design = linear.instruments @ chart.whitener @ self.mixer
            self.residual = linear.endog[:, 0] - linear.exog @ self.params

    @abstractmethod
    def read_weight_rule(self) -> WeightMatrixRule:
        """Work out the steps of an over-identified estimate."""

    @cached_property
    def weight_rule(self) -> WeightMatrixRule:
        """The steps that a refit repeats."""
        return (
            self.read_weight_rule()
            if self.excess
            else WeightMatrixRule(np.eye(len(self.minus_jacobian)))
        )

    def all_moments(self) -> tuple[Array, Array, Array]:
        if not self.excess:
            return super().all_moments()
        return self.chart.moments, self.minus_jacobian, self.mixer

    def moments_at(self, steps: Array) -> Array:
        return self.chart.at(steps) if self.excess else self.scores_at(steps)

    def reweighting(self) -> MomentCovariance | None:
        return self.weight_rule.spread

    @cached_property
    def _raw_derivatives(self) -> Array:
        """Minus the derivatives of the user's moments: parameters, rows, moments."""
        chart = self.chart
        minus_derivatives = np.tensordot(
            np.linalg.inv(chart.directions).T, chart.minus_derivatives, 1
        )
        return np.asarray(minus_derivatives @ chart.colour)

    @cached_property
    def first_stage(self) -> tuple[Array, Array] | None:
        """Regressors and instruments, if the moments are instruments times an error.

        Where the error is not linear, its derivatives are the regressors.
        """
        conditions = self.chart.conditions
        if isinstance(conditions, LinearConditions):
            return conditions.exog, conditions.instruments
        return read_first_stage(self._raw_derivatives, conditions.instruments)

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        chart, to_scores = self.chart, self.chart.whitener @ self.mixer
        moments = chart.moments @ chart.colour
        if self.first_stage is None:
            own = declared_columns(chart.conditions.instruments)
            declared = (
                self.declared if own is None or own.shape != moments.shape else own
            )
            minus_derivatives = self._raw_derivatives.transpose(1, 2, 0)
            return recovered_forms(
                moments, minus_derivatives, to_scores, self.basis, declared
            )
        exog, instruments = self.first_stage
        if isinstance(chart.conditions, LinearConditions):
            errors, written = self.residual, exog
        else:
            errors, written = common_factor(moments, instruments), unmixed(exog)
        design = instruments @ to_scores
        return (residual_form(design, errors, exog @ self.basis, written),)

    def scores_at(self, steps: Array) -> Array:
        return self.chart.at(steps) @ self.mixer - self.leftover

    def row_information(self, first: Array, second: Array) -> Array:
        return (self.chart.minus_derivatives @ self.mixer)[second, :, first].T

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, self.mixer.T @ self.tangent(weights)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient = (weights[:, None] @ self.scores_at(steps))[:, 0]
        return gradient, self.mixer.T @ self.tangent(weights, steps)

    def sums_at(self, steps: Array, weights: Array) -> Array:
        """Return the weighted sum of the moments at each step."""
        moments = self.chart.at(steps)
        moments[weights == 0] = 0.0  # a row left out may be outside the model's range
        return (weights[:, None] @ moments)[:, 0]

    def tangent(self, weights: Array, steps: Array | None = None) -> Array:
        """Return the weighted ``minus_jacobian``, at each step or at the estimate."""
        if steps is None or self.is_linear:
            return np.moveaxis(weights @ self.chart.minus_derivatives, 0, 2)
        sums, size = self.sums_at(steps, weights), 1e-6
        shifts = size * np.eye(steps.shape[1])
        drops = [sums - self.sums_at(steps + shift, weights) for shift in shifts]
        return np.stack(drops, axis=2) / size
