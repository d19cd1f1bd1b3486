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

    Attributes
    ----------
    own : ndarray
        The innovations, scaled to the share that they keep.
    rows : ndarray
        The rows that borrow.
    """

    def __init__(self, innovations: Array, leverage: Array, shares: Array) -> None:
        shares = np.where(shares > _SMALLEST_SHARE, shares, 0.0)
        restored = innovations / np.sqrt(np.maximum(1 - leverage, 1e-6))[:, None]
        self.own = restored * np.sqrt(1 - shares)[:, None]
        self.rows = np.flatnonzero(shares)
        self._sizes = np.sqrt(shares[self.rows])[:, None]
        self._pool = restored[leverage <= max(np.median(leverage), 0.5)]

    def add_to(self, shocks: Array, streams: Streams) -> None:
        """Add the borrowed parts, with random signs; ``shocks`` may start earlier."""
        if self.rows.size:
            picks = streams.integers(2 * len(self._pool), len(self.rows))
            draws = self._pool[picks // 2] * (2 * (picks % 2) - 1)[:, :, None]
            shocks[:, self.rows + shocks.shape[1] - len(self.own)] += (
                draws * self._sizes
            )
