"""Subsampling of a statistic that may depend on the length of its series.

Subsampling assumes that a window estimates the same number as the sample. A sum does
not, and is scaled up to the sample's length. A drawdown or a maximum cannot be.
"""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.options import listing
from ...common.silence import silenced

_WINDOWS, _RESAMPLES = 15, 60
# Growth with the length: none; as a standard error, a t statistic and a sum.
_POWERS = np.array([0.0, -0.5, 0.5, 1.0])
# In units of the windows' spread. Degrees of freedom and joins move a value by less.
_SMALL_CHANGE, _LARGE_CHANGE = 0.25, 0.75
# Between two bootstraps' errors, for a value that grows and for one that does not.
_LARGEST_RATIOS = 1.5, 2.0


class WindowSize:
    """How ``function``, of a stack of series, depends on the length of a window.

    Attributes
    ----------
    factors : ndarray
        What takes each of a window's values to the length of the sample.
    """

    def __init__(
        self, function: Callable[[Array], Array], rows: Array, length: int
    ) -> None:
        self._function, self._rows, self._length = function, rows, length
        starts = np.linspace(0, len(rows) - length, _WINDOWS, dtype=int)
        windows = rows[starts[:, None] + np.arange(length)]
        # A window and its repetition have one distribution, and differ only in length.
        copies = max(len(rows) // length, 2)
        with silenced():  # about series that no user gave
            short = function(windows.copy())
            long = function(
                np.tile(windows, (1, copies, 1))[:, : self._longest(copies)]
            )
        usable = finite_rows(short) & finite_rows(long)
        self.factors, self._values = np.ones(short.shape[1]), short[usable]
        self._windows = windows[usable]
        self._grows = np.zeros(short.shape[1], dtype=bool)
        if usable.sum() < _WINDOWS / 2:
            return  # the run itself will report its failures
        growth = (self._longest(copies) / length) ** _POWERS[:, None, None]
        changes = np.sqrt(((long[usable] / growth - self._values) ** 2).mean(axis=1))
        fits = changes <= _SMALL_CHANGE * self._values.std(axis=0)
        powers = _POWERS[changes.argmin(axis=0)] * (fits.any(axis=0) & ~fits[0])
        self.factors = (len(rows) / length) ** powers
        is_large = changes[0] > _LARGE_CHANGE * self._values.std(axis=0)
        self._grows = is_large & ~fits.any(axis=0)

    def _longest(self, copies: int) -> int:
        return min(copies * self._length, len(self._rows))

    def doubt(
        self, estimate: Array, names: tuple[str, ...], block_length: int
    ) -> str | None:
        """Describe the values whose errors are far from the block bootstrap's."""
        if len(self._values) < _WINDOWS / 2:
            return None
        values, nobs = self._values * self.factors, len(self._rows)
        spread = values.std(axis=0, ddof=1)
        is_shifted = np.abs(values.mean(axis=0) - estimate) > _LARGE_CHANGE * spread
        is_suspect = (is_shifted | self._grows) & (spread > 0)
        if not is_suspect.any():
            return None
        ours = spread * np.sqrt(self._length / (nobs - self._length))
        theirs = self._block_errors(block_length)
        ratios = np.where(self._grows, *_LARGEST_RATIOS)
        is_far = (theirs > ratios * ours) | self._grows & (ours > ratios * theirs)
        is_far |= self._is_extreme()  # which no bootstrap is a check on
        wrong = [names[j] for j in np.flatnonzero(is_suspect & is_far)]
        if not wrong:
            return None
        return (
            f"Windows of {self._length} rows do not estimate the same "
            f"{listing(wrong[:4])} as all {nobs} do, as happens with a drawdown, an "
            "extreme or a few outliers, so subsampling's errors can be several times "
            "too small or too large. Use 'sb' or 'cbb', whose resamples have the "
            "sample's length; for a maximum or minimum, take a quantile instead."
        )

    def _is_extreme(self) -> Array:
        """Mark the values that ignore how often each row occurs, as a maximum does."""
        extra = min(2 * self._length, len(self._rows) - self._length)
        with silenced():
            padded = np.pad(self._windows, [(0, 0), (extra, 0), (0, 0)], "edge")
            return np.asarray((self._function(padded) == self._values).all(axis=0))

    def _block_errors(self, length: int) -> Array:
        nobs, rng = len(self._rows), np.random.default_rng(0)
        starts = rng.integers(nobs, size=(_RESAMPLES, -(-nobs // length), 1))
        with silenced():
            values = np.vstack(
                [
                    self._function(
                        self._rows[
                            (own + np.arange(length)).ravel()[None, :nobs] % nobs
                        ]
                    )
                    for own in starts
                ]
            )
            return np.nanstd(values, axis=0, ddof=1)
