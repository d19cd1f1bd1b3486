"""Estimating equations that are differentiated numerically."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy import linalg

from ...common.arrays import Array
from ...numerics.linalg import invert_general, matvec
from ...numerics.newton import Solution, find_roots
from ..base import FitInfo
from .base import Equations
from .optimum import check_root
from .rank import CollinearError, check_size, collinear_error, free_directions
from .recovery import recovered_forms
from .residuals import ResidualForm

# Differences are taken over this share of a standard error.
DIFFERENCE = 2e-3


class ScoreModel(Equations):
    """Equations known only through their values, with information by differences.

    A subclass gives ``directional_scores``, and calls this constructor last.

    Attributes
    ----------
    declared : ndarray or None
        Regressors that the model declares, whatever use it makes of them.
    spacing : float
        The share of a standard error that derivatives are taken over.
    """

    declared: Array | None = None
    spacing = DIFFERENCE

    def __init__(
        self, origin: FitInfo, params: Array, fixed: Array | None = None
    ) -> None:
        self.origin, self.params = origin, params
        with np.errstate(all="ignore"):
            self._directions = self._pilot_directions(fixed)
            self._calibrate()
        self._check_root()

    def _check_root(self) -> None:
        self.cautions += check_root(self.scores + self.leftover, self.origin)

    @abstractmethod
    def directional_scores(self, params: Array, directions: Array) -> Array:
        """Return the rows' scores along ``directions``, at each row of ``params``.

        Each direction is about one standard error long. Outside the parameter space
        the scores are NaN.
        """

    @abstractmethod
    def probe(self, params: Array) -> Array:
        """Return rows of any terms that move with the parameters, to find scales."""

    def directional_sums(
        self, params: Array, directions: Array, weights: Array
    ) -> Array:
        """Return the weighted sums of ``directional_scores``."""
        scores = self.directional_scores(params, directions)
        scores[weights == 0] = 0.0
        return (weights[:, None, :] @ scores)[:, 0]

    def _pilot_directions(self, fixed: Array | None) -> Array:
        """Find directions of about a standard error, whatever the units."""
        base = self.probe(self.params)
        if not np.isfinite(base).all():
            raise ValueError(
                "The likelihood or its scores are NaN or infinite at the estimate. "
                "Drop any missing values. If the optimizer left the parameter space, "
                "fit again from other start values, or with method='nm'."
            )
        units = np.array([self._unit(j, base) for j in range(len(self.params))])
        directions = free_directions(units, fixed)
        check_size(self.nobs, directions.shape[1])
        scores = self.directional_scores(self.params[None], directions)[0]
        if not np.isfinite(scores).all():
            raise _not_a_maximum(self.origin)
        norms = np.linalg.norm(scores, axis=0)
        norms[norms == 0] = 1.0
        _, values, right = np.linalg.svd(scores / norms, full_matrices=False)
        if values[-1] <= 1e-8 * values[0]:
            # A dummy for one row has no scores either, but it does move the terms.
            flat = directions @ (right[-1] / norms)
            flat /= np.abs(flat / units).max()
            moved = np.linalg.norm(self.probe(self.params + flat) - base)
            if not moved > 1e-4 * np.linalg.norm(base) / np.sqrt(self.nobs):
                # Far along a separating direction the likelihood is just as flat.
                raise CollinearError(
                    f"{collinear_error(self.origin.labels.names, flat / units)} "
                    "A discrete outcome that is perfectly separated in some rows has "
                    "the same effect."
                )
        return directions @ right.T / np.maximum(values / values[0], 1e-4)

    def _unit(self, j: int, base: Array) -> float:
        """Find the change in one parameter that moves the terms by 1 / sqrt(T)."""
        spread = np.linalg.norm(base - base.mean(axis=0), axis=0)
        # The score of one row's dummy is only what the optimizer left, and no scale.
        spread = spread * (np.count_nonzero(base, axis=0) > 1)
        step = 1e-5 * abs(self.params[j]) or 1e-8
        for _ in range(12):
            moved = self.params.copy()
            moved[j] += step
            change = np.linalg.norm(self.probe(moved) - base, axis=0)
            share = np.max(change[spread > 0] / spread[spread > 0], initial=0.0)
            if 1e-7 < share < 1e-2:
                return float(step / share / np.sqrt(self.nobs))
            step *= 1e3 if share <= 1e-7 else 1e-2
        return 1.0

    def _calibrate(self) -> None:
        """Set the basis, in two passes so that the last uses well-sized differences."""
        expected = np.empty(0)
        for is_last in (False, True):
            scores = self.directional_scores(self.params[None], self._directions)[0]
            by_row = self._differentiate(self._directions)
            information = by_row.sum(axis=0)
            if not np.isfinite(information).all() or np.linalg.cond(information) > 1e12:
                raise _not_a_maximum(self.origin)
            if not is_last:
                influence = np.linalg.solve(
                    information, (scores - scores.mean(axis=0)).T
                ).T
                _, values, axes = np.linalg.svd(influence, full_matrices=False)
                # A row with a parameter to itself has no influence to go by.
                values = np.maximum(values, 0.01 * np.median(values))
                change = axes.T * values
                self._directions = self._directions @ change
                expected = change.T @ information @ change
        self._check_smooth(
            np.abs(np.linalg.eigvals(np.linalg.solve(expected, information)))
        )
        scale = np.sqrt(np.abs(np.outer(np.diag(information), np.diag(information))))
        self.is_symmetric = bool(
            (np.abs(information - information.T) <= 1e-3 * scale).all()
        )
        if self.is_symmetric:
            information = (information + information.T) / 2
            by_row = (by_row + by_row.transpose(0, 2, 1)) / 2
            if np.linalg.eigvalsh(information)[0] <= 0:
                raise _not_a_maximum(self.origin)
            right = self._mixer = np.linalg.inv(linalg.cholesky(information))
        else:
            right, self._mixer = np.eye(len(information)), np.linalg.inv(information).T
        self.basis = self._directions @ right
        self._row_information = self._mixer.T @ by_row @ right
        self.leftover = scores.mean(axis=0) @ self._mixer
        self.scores = scores @ self._mixer - self.leftover

    def _check_smooth(self, ratios: Array) -> None:
        """Judge the ratios of information found with differences of two sizes."""

    def _differentiate(self, directions: Array) -> Array:
        columns = []
        for step in self.spacing * directions.T:
            points = np.array([self.params - step, self.params + step])
            before, after = self.directional_scores(points, directions)
            columns.append((before - after) / (2 * self.spacing))
        return np.stack(columns, axis=-1)

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        return self._forms

    @cached_property
    def _forms(self) -> tuple[ResidualForm, ...]:
        is_free = self.basis.any(axis=1)
        if is_free.sum() != self.basis.shape[1]:  # constraints mix the parameters
            return ()
        to_scores = (self._directions @ self._mixer)[is_free]
        to_raw, to_steps = map(np.linalg.inv, (to_scores, self.basis[is_free]))
        minus_derivatives = to_raw.T @ self._row_information @ to_steps
        raw = (self.scores + self.leftover) @ to_raw
        basis = self.basis[is_free]
        return recovered_forms(raw, minus_derivatives, to_scores, basis, self.declared)

    def evaluation_cost(self) -> int:
        return 4 * self.nobs * len(self.params)

    def scores_at(self, steps: Array) -> Array:
        params = self.params + steps @ self.basis.T
        scores = self.directional_scores(params, self._directions)
        return scores @ self._mixer - self.leftover

    def row_information(self, first: Array, second: Array) -> Array:
        return self._row_information[:, first, second]

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, np.tensordot(weights, self._row_information, 1)

    def gradient(self, steps: Array, weights: Array) -> Array:
        """Return the weighted sum of scores at each step."""
        params = self.params + steps @ self.basis.T
        sums = self.directional_sums(params, self._directions, weights)
        return sums @ self._mixer - weights.sum(axis=1)[:, None] * self.leftover

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient, size = self.gradient(steps, weights), 1e-4 * self.typical_error()
        shifts = size * np.eye(steps.shape[1])
        drops = [gradient - self.gradient(steps + s, weights) for s in shifts]
        information = np.stack(drops, axis=-1) / size
        if self.is_symmetric:
            information = (information + information.transpose(0, 2, 1)) / 2
        return gradient, information

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count is not None:
            return super().solve(weights, shift, count)

        def evaluate(steps: Array, rows: Array) -> tuple[Array, None]:
            return self.gradient(steps, weights[rows]) + shift[rows], None

        # Broyden's method is cheap. A last Newton step confirms that it found an
        # optimum, and Newton's method takes over wherever it did not.
        gradient, information = self.start(weights)
        gradient[np.isnan(self.invert(information)[:, 0, 0])] = np.nan
        tolerance = 1e-5 * self.typical_error()
        solution = find_roots(
            evaluate, gradient + shift, information, invert_general, tolerance
        )
        found = np.flatnonzero(np.isfinite(solution.steps[:, 0]))
        if found.size:
            gradient, information = self.evaluate(solution.steps[found], weights[found])
            solution.bread[found] = self.invert(information)
            last = matvec(solution.bread[found], gradient + shift[found])
            last[np.linalg.norm(last, axis=1) > 100 * tolerance] = np.nan
            solution.steps[found] += last
        rest = np.flatnonzero(~np.isfinite(solution.steps[:, 0]))
        if rest.size:
            again = super().solve(weights[rest], shift[rest], None)
            solution.steps[rest], solution.bread[rest] = again.steps, again.bread
            solution.singular[rest] = again.singular
        return solution


def _not_a_maximum(origin: FitInfo) -> ValueError:
    return ValueError(
        "The Hessian at the estimate is singular or not negative definite, as at a "
        "boundary, at kinks, or when a parameter is not identified (collinear). "
        f"{origin.remedy} Failing that, simplify the model."
    )
