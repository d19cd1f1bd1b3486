"""How an estimator weights its moments, in a form that a replicate can repeat."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...gel.saddle import TITLES, Criterion
from ...longrun.covariance import lag_window_sum
from ...numerics.linalg import gram, invert_definite


@dataclass(frozen=True)
class MomentCovariance:
    """A kernel estimate of the covariance of the summed moments.

    Attributes
    ----------
    lag_weights : ndarray
        The weights of lags 0, 1, ...
    centring : ndarray, optional
        The rows lose ``mean @ centring`` first.
    """

    lag_weights: Array
    centring: Array | None = None

    def __call__(self, rows: Array, shares: Array | None = None) -> Array:
        """Estimate it for each of a stack; ``shares`` are row weights of mean 1."""
        nobs = rows.shape[1]
        if self.centring is not None:
            used = np.ones((1, nobs)) if shares is None else shares
            rows = rows - used[:, None] @ rows @ self.centring / nobs
        if shares is not None:
            rows = rows * np.sqrt(shares)[:, :, None]
        return lag_window_sum(rows, self.lag_weights[:nobs])


@dataclass(frozen=True)
class WeightMatrixRule:
    """The steps of an estimator, in the whitened moments' coordinates.

    Attributes
    ----------
    first : ndarray
        A root R of the first step's weight matrix ``R'R``.
    instruments : ndarray, optional
        If given, the first weight matrix is instead the inverse of their weighted
        cross-product, as in two-stage least squares.
    updates : int
        How many times the weight matrix is then replaced by the inverse of
        ``spread`` at the last estimate.
    is_iterated : bool
        Whether the updates ran until the estimate stopped moving.
    is_continuous : bool
        Whether the weight matrix moves with the parameters inside the objective.
    criterion : Criterion, optional
        The GEL criterion. The steps above are then its first-order stand-in.
    """

    first: Array
    instruments: Array | None = None
    spread: MomentCovariance | None = None
    updates: int = 0
    is_iterated: bool = False
    is_continuous: bool = False
    criterion: Criterion | None = None

    def describe(self, is_full: bool) -> str:
        """Say what each replicate repeats."""
        if self.criterion is not None:
            title = TITLES[self.criterion.name]
            if is_full:
                return f"solves the {title} problem again"
            return f"takes two GMM steps, which equal {title} to first order"
        if self.is_continuous:
            return "minimises the continuously updated objective again"
        if not self.updates:
            if self.instruments is not None:
                return "repeats two-stage least squares"
            return "keeps the fit's own weight matrix"
        assert self.spread is not None
        lags = len(self.spread.lag_weights) - 1
        steps = f"{'up to ' * self.is_iterated}{self.updates + 1} GMM steps"
        kind = f"HAC weight matrix ({lags} lags)" if lags else "weight matrix"
        return f"repeats {steps}, estimating the {kind} again"


def projections(roots: Array, minus_jacobians: Array) -> Array:
    """Return the maps from summed moments to GMM steps; NaN where singular."""
    weighted = roots @ minus_jacobians
    usable = np.isfinite(invert_definite(gram(minus_jacobians))[:, 0, 0])
    usable &= np.isfinite(weighted).all(axis=(1, 2))
    weighted[~usable] = np.eye(*weighted.shape[1:])
    # A first step's weight matrix can be too badly scaled for normal equations.
    factor, triangle = np.linalg.qr(weighted)
    pivots = np.abs(np.einsum("bjj->bj", triangle))
    usable &= pivots.min(axis=1) > 1e-14 * pivots.max(axis=1)
    triangle[~usable] = np.eye(triangle.shape[1])
    maps = np.linalg.solve(triangle, np.swapaxes(factor, 1, 2)) @ roots
    maps[~usable] = np.nan
    return maps
