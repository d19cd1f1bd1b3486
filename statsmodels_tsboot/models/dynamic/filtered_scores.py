"""Log-likelihood terms from a filter, which weights act on after the filtering."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...estimators.base import STOPPED, Refit
from ...estimators.equations.numeric_scores import DIFFERENCE, ScoreModel
from ...estimators.equations.optimum import distance_from_root
from ...estimators.equations.residuals import ResidualForm, residual_form
from ...estimators.weighting import Weighting
from ...fits.remedies import APPLIED
from ...numerics.bfgs import maximise
from ...numerics.newton import Solution

# A refit that ends this many standard errors away has run off along a ridge.
_FARTHEST = 50
# Predictions that hold less of a direction's information do not depend on it.
_LEAST_SHARE = 0.01


class FilteredTerms(ScoreModel):
    """A likelihood whose weighted Hessian is often indefinite.

    Newton steps then go astray, so a full refit climbs the likelihood instead, and
    the quick alternative is the linear one.

    Attributes
    ----------
    difference : float
        The share of a standard error to differentiate over while climbing.
    """

    difference = 1e-5

    @abstractmethod
    def loglikeobs(self, params: Array, moves: Array) -> Array:
        """Return the terms at params plus each move: rows by moves by replicates."""

    def _refuse_if_short(self) -> float:
        """Refuse an estimate that is not the maximum; return its distance from it.

        Filters' optimizers often run out of iterations at the maximum itself, so the
        scores decide for a fit that does not report success.
        """
        distance = distance_from_root(self, self.leftover)
        if distance > 0.25:
            cause = (
                "Either the fit did not converge, or it was not made by maximum "
                "likelihood on these data. "
            ) * (self.origin.remedy != APPLIED)
            raise ValueError(
                f"The estimate is {distance:.2g} standard errors from the likelihood's "
                f"maximum, which is what the replicates find. {cause}"
                f"{self.origin.remedy.removeprefix(STOPPED)}"
            )
        return distance

    def innovation_form(
        self, errors: Callable[[Array], tuple[Array, Array]], periods: Array
    ) -> tuple[ResidualForm, ...]:
        """Return the scores' part that comes from predicting one series.

        ``errors(params)`` has the prediction errors of these ``periods`` and their
        standard deviations. The part is the standardized error, times minus its
        derivative at a fixed standard deviation.
        """
        sizes = np.linalg.norm(self.basis, axis=1)
        free, (values, deviations) = np.flatnonzero(sizes), errors(self.params)
        moves = DIFFERENCE * np.diag(sizes)[free]
        drops = [errors(self.params - m)[0] - errors(self.params + m)[0] for m in moves]
        exog = np.transpose(drops) / (
            2 * DIFFERENCE * sizes[free] * deviations[:, None]
        )
        if not np.isfinite(exog).all():
            return ()
        design = exog @ self.basis[free]
        shares, axes = np.linalg.eigh(design.T @ design)
        axes = axes[:, shares > _LEAST_SHARE]
        if not axes.size:
            return ()
        design = design @ axes @ axes.T
        exog = exog[:, np.linalg.norm(exog, axis=0) * sizes[free] > _LEAST_SHARE]
        form = residual_form(design, values / deviations, design, exog)
        return (replace(form, periods=periods),)

    def _settle(self, steps: Array) -> Array:
        """Choose among steps that have the same likelihood."""
        return steps

    def default_refit(self, weighting: Weighting) -> Refit:
        return "full" if self.is_batched and not weighting.wild else "linear"

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if count is not None:
            return super().solve(weights, shift, count)
        tilt = shift - weights.sum(axis=1)[:, None] * self.leftover

        def objective(steps: Array, moves: Array, rows: Array) -> Array:
            params = self.params + steps @ self.basis.T
            terms = self.loglikeobs(params, moves @ self.basis.T)
            values = np.einsum("tmb,tb->mb", terms, weights[rows].T.copy())
            return values + ((steps + moves[:, None]) * tilt[rows]).sum(axis=-1)

        size, width = shift.shape
        steps, converged = maximise(objective, size, width, self.difference)
        steps = self._settle(steps)
        converged &= np.linalg.norm(steps, axis=1) < _FARTHEST * max(
            1, self.typical_error()
        )
        bread = self.invert(self.evaluate(steps, weights)[1])
        bread[np.isnan(bread[:, 0, 0])] = np.eye(width)  # flat, as at a unit root
        steps[~converged] = np.nan
        return Solution(steps, bread, np.zeros(size, dtype=bool))
