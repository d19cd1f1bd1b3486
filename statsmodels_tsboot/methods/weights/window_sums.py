"""Resamples made of copies of one window, placed at random."""

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams
from ...estimators.weighting import Draw, Weighting
from ...longrun.covariance import block_sum_covariance
from ...longrun.windows import convolve
from ...numerics.circular_filter import CircularFilter
from .row_sums import counts, gather, pick_sums


class Windows(Weighting):
    """``pieces`` copies of a window, scaled so that inner rows have mean weight 1.

    Parameters
    ----------
    nobs : int
        The number of rows.
    window : ndarray
        The weights that one copy gives to consecutive rows.
    pieces : int
        The number of copies in a replicate, each placed at random.
    overhang : bool
        Whether a window can be centred on any row, and loses what lies outside the
        sample. If not, it always fits inside.
    """

    def __init__(self, nobs: int, window: Array, pieces: int, overhang: bool) -> None:
        super().__init__(nobs, pieces, window.sum() ** 2 / (window @ window))
        self.window = window * nobs / (pieces * window.sum())
        self.overhang, self.signed = overhang, bool((window < 0).any())
        self._memo: dict[int, CircularFilter] = {}
        self.places = nobs if overhang else nobs - len(window) + 1
        # This scale makes the variance of a weighted sum equal to covariance().
        self.scale = float(np.sqrt(pieces * self.span / nobs))

    def smooth(self, series: Array) -> Array:
        mode = "same" if self.overhang else "valid"
        return np.ascontiguousarray(
            convolve(series, self.window, mode, memo=self._memo)
        )

    def spread(self, placed: Array) -> Array:
        """Turn the number of windows at each place into weights on rows."""
        return convolve(
            placed, self.window, "same" if self.overhang else "full", axis=-1
        )

    def draw(self, streams: Streams) -> Draw:
        return Placements(self, streams.integers(self.places, self.pieces))

    def mean_weights(self) -> Array:
        return self.spread(np.full(self.places, self.pieces / self.places))

    def covariance(self, series: Array) -> Array:
        return block_sum_covariance(self.smooth(series), self.window, self.nobs)


class Placements(Draw):
    """Where each replicate's windows lie."""

    weighting: Windows

    def __init__(self, weighting: Windows, places: Array) -> None:
        self.weighting, self.size, self.places = weighting, len(places), places

    def weights(self) -> Array:
        placed = counts(self.places, self.weighting.places).astype(float)
        return self.weighting.spread(placed)

    def sums(self, table: Array) -> Array:
        return pick_sums(self.places, table)

    def piece_sums(self, table: Array) -> Array:
        return gather(self.places, table)
