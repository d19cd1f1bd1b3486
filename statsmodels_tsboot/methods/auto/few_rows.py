"""Innovations for rows that a parameter has fitted, and so left without a residual."""

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams

# A row keeps its own innovation unless the fit has taken this share of its variance.
_SMALLEST_SHARE = 0.05


class BorrowedInnovations:
    """Makes up for what fitting took from each row, with draws from the other rows.

    Parameters
    ----------
    innovations : ndarray
        Rows by series.
    leverage : ndarray
        The share of each row's variance that the fit absorbs.
    shares : ndarray
        The share to borrow, at least the leverage.
    sizes : ndarray, optional
        Factors for each row's draws.

    Attributes
    ----------
    own : ndarray
        The innovations, scaled to the share that they keep.
    rows : ndarray
        The rows that borrow.
    """

    def __init__(
        self,
        innovations: Array,
        leverage: Array,
        shares: Array,
        sizes: Array | float = 1.0,
    ) -> None:
        shares = np.where(shares > _SMALLEST_SHARE, shares, 0.0)
        restored = innovations / np.sqrt(np.maximum(1 - leverage, 1e-6))[:, None]
        self.own = restored * np.sqrt(1 - shares)[:, None]
        self.rows = np.flatnonzero(shares)
        self._sizes = (np.sqrt(shares) * sizes)[self.rows, None]
        self._pool = restored[leverage <= max(np.median(leverage), 0.5)]

    def add_to(self, shocks: Array, streams: Streams) -> None:
        """Add the borrowed parts, with random signs; ``shocks`` may start earlier."""
        if self.rows.size:
            picks = streams.integers(2 * len(self._pool), len(self.rows))
            draws = self._pool[picks // 2] * (2 * (picks % 2) - 1)[:, :, None]
            shocks[:, self.rows + shocks.shape[1] - len(self.own)] += (
                draws * self._sizes
            )


def turbulence(residuals: Array, design: Array, leverage: Array) -> Array:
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
