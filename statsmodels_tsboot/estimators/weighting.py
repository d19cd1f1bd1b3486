"""What a model may ask of a method that puts weights on its rows.

Every such method is independent draws passed through a window. The window can be
applied to the data once (``Weighting.smooth``), after which a batch of weighted
sums is one product (``Draw.sums``).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..common.arrays import Array
from ..common.streams import Streams
from ..numerics.linalg import gram


class Weighting(ABC):
    """The law of the weights, for a given number of rows.

    Attributes
    ----------
    wild : bool
        If False, rows are resampled: weights average about 1 and multiply the
        estimating equations at every parameter value. If True, weights have mean 0
        and multiply the scores at the estimate only.
    signed : bool
        Whether weights can be negative.
    whole_rows : bool
        Whether a replicate is a list of rows, which ``Draw.rows`` gives.
    scale : float
        The factor that takes a refit's deviation to the estimator's own scale.
    pieces : int
        The number of independent draws in one replicate.
    span : float
        About how many neighbouring rows one draw covers.
    """

    wild = False
    signed = False
    whole_rows = False
    scale = 1.0

    def __init__(self, nobs: int, pieces: int, span: float) -> None:
        self.nobs, self.pieces, self.span = nobs, pieces, span

    @abstractmethod
    def smooth(self, series: Array) -> Array:
        """Apply the window down the rows of a series, or of each in a stack."""

    @abstractmethod
    def draw(self, streams: Streams) -> "Draw":
        """Draw the weights of a batch of replicates."""

    @abstractmethod
    def covariance(self, series: Array) -> Array:
        """Return the method's estimate of the covariance of the series' sum."""

    def mean_weights(self) -> Array | None:
        """Return the expected weights, or None if they are the same for all rows."""
        return None


class Draw(ABC):
    """The weights of a batch of ``size`` replicates."""

    size: int
    weighting: Weighting

    @abstractmethod
    def weights(self) -> Array:
        """Return the weights, a row a replicate."""

    @abstractmethod
    def sums(self, table: Array) -> Array:
        """Return ``weights() @ series``, given ``table = smooth(series)``."""

    def piece_sums(self, table: Array) -> Array:
        """Split ``sums`` by independent draw: replicates by pieces by columns.

        ``table`` may also be a stack, with a table a replicate.
        """
        raise NotImplementedError

    def piece_products(self, residuals: Array, design: Array) -> Array:
        """Return the ``piece_sums`` of ``design`` times each replicate's residuals."""
        products = residuals[:, None, :] * np.ascontiguousarray(design.T)
        return self.piece_sums(self.weighting.smooth(products.transpose(0, 2, 1)))

    def rows(self) -> Array:
        """Return each resample's row numbers in order, if whole rows are drawn."""
        raise NotImplementedError

    def meat(self, at_estimate: Array, at_replicates: Callable[[], Array]) -> Array:
        """Estimate, within each replicate, the covariance of its sum of scores.

        ``at_estimate`` has the unweighted scores at the original estimate, and
        ``at_replicates()`` returns them at each replicate's estimate. The default
        is the spread of the drawn blocks' sums (Goetze and Kuensch, 1996).
        """
        return gram(self.piece_sums(self.weighting.smooth(at_replicates())))
