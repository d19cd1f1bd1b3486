"""Innovations for periods that the fit has left without a residual."""

import numpy as np

from ...common.arrays import Array

# A period keeps its own innovation unless the fit has taken this share of its variance.
_SMALLEST_SHARE = 0.05


class BorrowedInnovations:
    """Makes up for what fitting took from each period, with draws from the others.

    Parameters
    ----------
    innovations : ndarray
        Periods by columns.
    leverage : ndarray
        The share of each period's variance that the fit absorbs.
    shares : ndarray
        The share to borrow, at least the leverage.
    sizes : ndarray, optional
        Factors for each period's draws.

    Attributes
    ----------
    own : ndarray
        The innovations, scaled to the share that they keep.
    rows : ndarray
        The periods that borrow.
    lenders : ndarray
        The periods that lend.
    """

    def __init__(
        self,
        innovations: Array,
        leverage: Array,
        shares: Array,
        sizes: Array | float = 1.0,
    ) -> None:
        shares = np.where(shares > _SMALLEST_SHARE, shares, 0.0)
        self.whole = innovations / np.sqrt(np.maximum(1 - leverage, 1e-6))[:, None]
        self.own = self.whole * np.sqrt(1 - shares)[:, None]
        self.rows = np.flatnonzero(shares)
        self._sizes = (np.sqrt(shares) * sizes)[self.rows, None]
        self.lenders = np.flatnonzero(leverage <= max(np.median(leverage), 0.5))

    def add_to(self, shocks: Array, loans: Array) -> None:
        """Add a loan for each of ``rows``; ``shocks`` may start earlier."""
        shocks[:, self.rows + shocks.shape[1] - len(self.own)] += loans * self._sizes


def signed(pool: Array, picks: Array) -> Array:
    """Return signed rows of ``pool``, for picks below twice its length."""
    return np.asarray(pool[picks // 2] * (2 * (picks % 2) - 1)[..., None])


def relative_volatility(residuals: Array, design: Array, leverage: Array) -> Array:
    """Return how much noisier than usual the rows are that share each row's parameters.

    It is at least one: a few calm residuals prove little, but a crisis shows in them.
    """
    squares, left = residuals**2, 1 - leverage
    usual = squares.sum() / left.sum()
    seen, expected = (
        np.einsum("tk,tk->t", design @ ((design.T * weights) @ design), design)
        for weights in (squares / usual, left)
    )
    prior = leverage**2 + np.finfo(float).tiny  # the weight of one usual row
    return np.sqrt(np.maximum((seen + prior) / (expected + prior), 1.0))
