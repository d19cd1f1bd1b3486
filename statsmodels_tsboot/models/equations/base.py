"""A model given by its estimating equations: per-row scores that sum to zero."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, standardize
from ...common.errors import warn
from ...numerics.linalg import gram, invert_definite, invert_general
from ...numerics.newton import Solution, find_roots, fixed_steps
from ..base import Estimator, Refit, Refitter
from ..checks import check_persistence
from ..weighting import Weighting
from .refits import LinearRefitter, NewtonRefitter, OneStepRefitter

# Up to this wobble, one step inflates errors by about a tenth at most; from the second
# on, it can multiply them.
_STEADY, _ERRATIC = 0.2, 0.5


class ResidualForm(NamedTuple):
    """Scores as ``design * residual``; a step lowers that by ``regressors @ step``."""

    design: Array
    residual: Array
    regressors: Array


class Null(NamedTuple):
    """An imposed hypothesis: the model without it, and the projector on free steps."""

    unrestricted: "Equations"
    free: Array


class Equations(Estimator):
    """Estimating equations in standard coordinates.

    A parameter value is ``params + basis @ step``. The basis spans the directions
    that constraints leave free, and is scaled so that the *slope*, minus the
    Jacobian of the summed scores, is the identity at the estimate. So scores are
    also influence functions, and no badly scaled matrix is ever inverted.

    Attributes
    ----------
    basis : ndarray
        Parameters by free directions.
    scores : ndarray
        Rows by free directions, at the estimate. Columns sum to zero.
    is_symmetric : bool
        Whether the scores are a gradient, so that slopes are symmetric.
    is_linear : bool
        Whether one Newton step solves the equations.
    is_batched : bool
        Whether a whole batch is evaluated at once, which makes full refits quick.
    null : Null or None
        Set if ``params`` and ``scores`` are those of a restricted fit.
    """

    basis: Array
    scores: Array
    has_scores = True
    is_symmetric = True
    is_linear = False
    is_batched = True
    null: Null | None = None

    @abstractmethod
    def scores_at(self, steps: Array) -> Array:
        """Return the rows' scores at each step: replicates by rows by directions."""

    @abstractmethod
    def slopes(self, first: Array, second: Array) -> Array:
        """Return entries ``(first, second)`` of each row's slope at the estimate."""

    @abstractmethod
    def start(self, weights: Array) -> tuple[Array, Array]:
        """Return the weighted sums of scores and of slopes at the estimate."""

    @abstractmethod
    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        """Return the weighted sums of scores and of slopes at each step."""

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        """Solve ``weights @ scores + shift = 0``, or take ``count`` Newton steps."""

        def evaluate(steps: Array, rows: Array) -> tuple[Array, Array]:
            subset = weights if len(rows) == len(weights) else weights[rows]
            gradient, slope = self.evaluate(steps, subset)
            return gradient + shift[rows], slope

        gradient, slope = self.start(weights)
        if count is not None:
            return fixed_steps(evaluate, gradient + shift, slope, self.invert, count)
        tolerance = 1e-5 * self.spread()
        return find_roots(evaluate, gradient + shift, slope, self.invert, tolerance)

    def invert(self, slopes: Array) -> Array:
        """Invert a stack of slopes, with NaN for those that give no optimum."""
        return invert_definite(slopes) if self.is_symmetric else invert_general(slopes)

    def spread(self) -> float:
        """Return the size of a typical standard error, as a step."""
        return float(np.linalg.norm(self.scores) / np.sqrt(self.scores.shape[1]))

    def evaluation_cost(self) -> int:
        """Return how many numbers ``evaluate`` holds for one replicate."""
        return 4 * self.nobs

    def influence(self) -> Array:
        return self.scores @ self.basis.T

    def residual_form(self) -> ResidualForm | None:
        """Split the scores into regressors and a residual, if they have that form."""
        return None

    def diagnose(self) -> tuple[str, ...]:
        return check_persistence(self.scores)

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

    def default_refit(self, weighting: Weighting) -> Refit:
        if weighting.wild:
            return "linear"
        return "full" if self.is_batched else self.quick_refit(weighting)

    def quick_refit(self, weighting: Weighting) -> Refit:
        """Return the best refit that needs no evaluation of the model."""
        return "one-step" if self.wobble(weighting) <= _STEADY else "linear"

    def wobble(self, weighting: Weighting) -> float:
        """Return the standard deviation of a resample's slope, in its worst direction.

        One Newton step divides by that slope, and is wild if it comes near zero.
        """
        width = self.scores.shape[1]
        starts = np.arange(0, self.nobs, math.ceil(weighting.span))
        squares = np.zeros((width, width))
        for column in range(width):
            slopes = self.slopes(np.arange(width), np.full(width, column))
            squares += gram(np.add.reduceat(slopes - slopes.mean(axis=0), starts))
        return math.sqrt(np.linalg.eigvalsh(squares)[-1])

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        is_one_step = self.is_linear or refit in ("one-step", 1)
        if refit == "linear" or (is_one_step and weighting.wild):
            return LinearRefitter(self, weighting)
        if not is_one_step:
            count = refit if isinstance(refit, int) else None
            return NewtonRefitter(self, weighting, count)
        if not self.is_linear and self.wobble(weighting) > _ERRATIC:
            warn(
                "The Hessian varies so much between resamples that one Newton step can "
                "overshoot badly and inflate the errors. Use refit='full' or 'linear'."
            )
        if OneStepRefitter.fits_in_memory(self):
            return OneStepRefitter(self, weighting)
        return NewtonRefitter(self, weighting, 1)
