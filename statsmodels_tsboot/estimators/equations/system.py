"""A model given by its estimating equations: per-row scores that sum to zero."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, standardize
from ...common.errors import Cautions
from ...diagnostics.persistence import check_errors, check_scores
from ...numerics.linalg import invert_definite, invert_general
from ...numerics.newton import Solution, find_roots, fixed_steps
from ..base import Estimator
from ..cross_section import CrossSection
from ..weighting import Draw
from .residuals import ResidualForm


class Null(NamedTuple):
    """An imposed hypothesis: the model without it, and the projector on free steps."""

    unrestricted: "EquationSystem"
    free: Array


class EquationSystem(Estimator):
    """Estimating equations in standard coordinates.

    A parameter value is ``params + basis @ step``. The basis spans the directions
    that constraints leave free, and is scaled so that the *information*, minus the
    Jacobian of the summed scores, is the identity at the estimate. So scores are
    also influence functions, and no badly scaled matrix is ever inverted.

    Attributes
    ----------
    basis : ndarray
        Parameters by free directions.
    scores : ndarray
        Rows by free directions, at the estimate. Columns sum to zero.
    is_symmetric : bool
        Whether the scores are a gradient, so that the information is symmetric.
    is_linear : bool
        Whether one Newton step solves the equations.
    is_batched : bool
        Whether a whole batch is evaluated at once, which makes full refits quick.
    has_j_test : bool
        Whether the model is one of moment conditions, which a J statistic can test.
    excess : int
        The number of over-identifying conditions.
    null : Null or None
        Set if ``params`` and ``scores`` are those of a restricted fit.
    cross_section : CrossSection or None
        Set in a panel with enough known units, for a method that uses them.
    """

    basis: Array
    scores: Array
    has_scores = True
    has_j_test = False
    excess = 0
    is_symmetric = True
    is_linear = False
    is_batched = True
    null: Null | None = None
    cross_section: CrossSection | None = None

    @abstractmethod
    def scores_at(self, steps: Array) -> Array:
        """Return the rows' scores at each step: replicates by rows by directions."""

    def piece_scores(self, draw: Draw, steps: Array) -> Array:
        """Sum ``scores_at`` over each piece of a resample."""
        return draw.piece_sums(draw.weighting.smooth(self.scores_at(steps)))

    @abstractmethod
    def row_information(self, first: Array, second: Array) -> Array:
        """Return entries ``(first, second)`` of each row's information matrix."""

    @abstractmethod
    def start(self, weights: Array) -> tuple[Array, Array]:
        """Return the weighted sums of scores and of information at the estimate."""

    @abstractmethod
    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        """Return the weighted sums of scores and of information at each step."""

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        """Solve ``weights @ scores + shift = 0``, or take ``count`` Newton steps."""

        def evaluate(steps: Array, rows: Array) -> tuple[Array, Array]:
            subset = weights if len(rows) == len(weights) else weights[rows]
            gradient, information = self.evaluate(steps, subset)
            return gradient + shift[rows], information

        gradient, information = self.start(weights)
        if count is not None:
            return fixed_steps(
                evaluate, gradient + shift, information, self.invert, count
            )
        tolerance = 1e-5 * self.typical_error()
        return find_roots(
            evaluate, gradient + shift, information, self.invert, tolerance
        )

    def invert(self, information: Array) -> Array:
        """Invert information matrices, with NaN for those that give no optimum."""
        return (
            invert_definite(information)
            if self.is_symmetric
            else invert_general(information)
        )

    def typical_error(self) -> float:
        """Return the size of a typical standard error, as a step."""
        return float(np.linalg.norm(self.scores) / np.sqrt(self.scores.shape[1]))

    def evaluation_cost(self) -> int:
        """Return how many numbers ``evaluate`` holds for one replicate."""
        return 4 * self.nobs

    def influence(self) -> Array:
        return self.scores @ self.basis.T

    @property
    def unrestricted(self) -> Estimator:
        return self if self.null is None else self.null.unrestricted

    @property
    def needs_resampled_rows(self) -> bool:
        """Whether replicates must come from the rows, as a J statistic does."""
        return bool(self.excess)

    def all_moments(self) -> tuple[Array, Array, Array]:
        """Return the moments, minus their sum's Jacobian, and their map to scores."""
        identity = np.eye(self.scores.shape[1])
        return self.scores, identity, identity

    def moments_at(self, steps: Array) -> Array:
        """Return the first of ``all_moments`` at each step."""
        return self.scores_at(steps)

    def fingerprint(self) -> Array:
        step = 0.01 * self.typical_error() * np.cos(np.arange(self.scores.shape[1]))
        rows = self.moments_at(step[None])[0]
        return np.array([np.abs(rows).sum(axis=0), np.cos(np.arange(len(rows))) @ rows])

    def reweighting(self) -> Callable[[Array], Array] | None:
        """Return the moments' covariance rule, if the estimate is weighted by one."""
        return None

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        """Return the parts of the scores that are regressors times a residual."""
        return ()

    def diagnose(self) -> Cautions:
        forms, names = self.residual_forms(), self.origin.labels.names
        for form in forms:
            if found := check_errors(form.residuals[:, None], form.regressors, names):
                return found
        is_whole = sum(len(form.loadings) for form in forms) == self.scores.shape[1]
        return () if is_whole else check_scores(self.influence(), names)

    def check_identified(self, by_period: Callable[[Array], Array]) -> Cautions:
        """Check for weak identification, given a function that sums rows by period."""
        return ()

    def natural_directions(self) -> Array:
        """Return the map from ``scores`` to those that bandwidth rules look at."""
        is_square = self.basis.shape[0] == self.basis.shape[1]
        directions = np.linalg.inv(self.basis) if is_square else self.basis.T
        return directions[:, self._of_interest()]

    def pilot_series(self) -> Array:
        return standardize(self.scores @ self.basis[self._of_interest()].T)

    def _of_interest(self) -> Array:
        """Mark the free parameters, less the constant if there are others."""
        is_free = np.abs(self.basis).max(axis=1) > 0
        is_slope = is_free.copy()
        is_slope[list(self.origin.intercepts)] = False
        return is_slope if is_slope.any() else is_free
