"""A model given by moment conditions, of which there may be more than parameters."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...gel.conditions import Chart, LinearConditions
from ..base import Origin, Refit, Refitter
from ..equations.base import Equations, ResidualForm
from ..weighting import Weighting
from .refits import InfluenceRefitter, SaddleRefitter, StepsRefitter, projections
from .weight_matrix import Recipe

_WORST_METRIC = 1e4


class MomentModel(Equations):
    """Moment conditions, and the combinations of them that the estimate sets to zero.

    Those combinations, ``moments @ mixer``, are the scores.

    Attributes
    ----------
    chart : Chart
        The whitened moments; its directions are ``basis``.
    root : ndarray
        A root R of the weight matrix ``R'R`` behind the estimate.
    slope : ndarray
        Minus the Jacobian of the summed moments: moments by directions.
    excess : int
        The number of over-identifying conditions.
    j_statistic : float
        The fit's own statistic for them.
    design, residual, regressors : ndarray
        For linear instrumental variables only: the scores are ``design`` times
        ``residual``, and a step lowers that by ``regressors @ step``.
    """

    is_symmetric = False

    def __init__(self, origin: Origin, chart: Chart, root: Array) -> None:
        self.origin, self.params, self.chart = origin, chart.params, chart
        self.is_linear = self.is_batched = chart.conditions.is_linear
        self.root, self.excess = root, chart.falls.shape[2] - chart.falls.shape[0]
        if np.linalg.cond(root) < _WORST_METRIC:
            # Make the objective's Hessian a multiple of the identity.
            weighted = root @ chart.falls.sum(axis=1).T / np.linalg.norm(root, 2)
            triangle = np.linalg.qr(weighted, mode="r")
            chart.turn(np.linalg.inv(triangle) * np.sign(np.diag(triangle)))
        self.basis, self.slope = chart.directions, chart.falls.sum(axis=1).T
        self.mixer = projections(root, self.slope[None])[0].T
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
            self.regressors = linear.exog @ self.basis

    @abstractmethod
    def read_recipe(self) -> Recipe:
        """Work out the steps of an over-identified estimate."""

    @cached_property
    def recipe(self) -> Recipe:
        """The steps that a refit repeats."""
        return self.read_recipe() if self.excess else Recipe(np.eye(len(self.slope)))

    def residual_form(self) -> ResidualForm | None:
        if not isinstance(self.chart.conditions, LinearConditions):
            return None
        return ResidualForm(self.design, self.residual, self.regressors)

    def scores_at(self, steps: Array) -> Array:
        return self.chart.at(steps) @ self.mixer - self.leftover

    def slopes(self, first: Array, second: Array) -> Array:
        return (self.chart.falls @ self.mixer)[second, :, first].T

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
        """Return the weighted ``slope``, at each step or at the estimate."""
        if steps is None or self.is_linear:
            return np.moveaxis(weights @ self.chart.falls, 0, 2)
        sums, size = self.sums_at(steps, weights), 1e-6
        shifts = size * np.eye(steps.shape[1])
        falls = [sums - self.sums_at(steps + shift, weights) for shift in shifts]
        return np.stack(falls, axis=2) / size

    def default_refit(self, weighting: Weighting) -> Refit:
        is_possible = self.recipe.criterion is None or weighting.whole_rows
        return "full" if self.is_linear and is_possible else self.quick_refit(weighting)

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        if refit == "linear":
            self._note("keeps the fit's own weight matrix and Jacobian")
            return InfluenceRefitter(self, weighting)
        self._note(self.recipe.describe(refit == "full"))
        if refit != "full" or self.recipe.criterion is None:
            count = None if refit == "full" else refit if isinstance(refit, int) else 1
            return StepsRefitter(self, weighting, count)
        if not weighting.whole_rows:
            raise UnsupportedError(
                "A GEL estimate can only be refitted in full on blocks of whole rows. "
                "Use refit='one-step', or a method like 'cbb'."
            )
        return SaddleRefitter(self, weighting)

    def _note(self, action: str) -> None:
        if self.excess:
            self.notes = (f"Each replicate recentres the moments and {action}.",)
