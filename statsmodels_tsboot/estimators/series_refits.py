"""What a model may offer to methods that generate new series."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

from ..common.arrays import Array
from ..common.batch import Batch

# Takes scores (rows by columns, or a stack of such) to the covariance of their sum.
Meat: TypeAlias = Callable[[Array], Array]

# The key, among a batch's extras, of the covariance of each replicate's innovations.
INNOVATION_COV = "innovation covariance"


class SeriesRefitter(ABC):
    """An estimator seen as a function of one series, which a method regenerates.

    Attributes
    ----------
    series : ndarray
        The original series, rows by columns.
    refit : str or int
        How ``estimate`` works, for the summary.
    cost : int
        Roughly how many numbers ``estimate`` holds for one replicate.
    notes : tuple of str
        Sentences for the summary.
    holds_lags : bool
        Whether lags stay fixed that a method which generates the data could move.
    inflation : float
        For residuals, the factor that makes up for what fitting took from them.
    """

    series: Array
    refit: str | int = "full"
    cost: int
    notes: tuple[str, ...] = ()
    holds_lags = False
    inflation = 1.0

    @abstractmethod
    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        """Refit on each path, shaped like ``series``; studentize with ``meat``."""

    @abstractmethod
    def limit(self, paths: Array) -> Array:
        """Return the true value for the process behind a stack of long paths.

        It is one estimate from all of them pooled. Paths may have any length.
        """

    def _pieces(self, paths: Array) -> Array:
        """Cut long paths into pieces as long as ``series``, which fixed terms fit."""
        length = min(paths.shape[1], len(self.series))
        whole = paths[:, : paths.shape[1] // length * length]
        return whole.reshape(-1, length, paths.shape[2])


class SandwichRefitter(SeriesRefitter):
    """One with scores, from which each replicate gets a covariance."""

    def marginal(self, paths: Array, meat: Meat) -> Batch:
        """Do ``estimate``, but keep only the variances."""
        return self.estimate(paths, meat).marginal()

    @abstractmethod
    def covariance(self, meat: Meat) -> Array:
        """Return the original estimate's sandwich covariance with this meat."""


class StatisticRefitter(SeriesRefitter):
    """``compute`` takes a stack of series to a row of values each."""

    def __init__(self, series: Array, compute: Callable[[Array], Array]) -> None:
        self.series, self.compute, self.cost = series, compute, 4 * series.size

    def estimate(self, paths: Array, meat: Meat | None) -> Batch:
        return Batch(self.compute(paths))

    def limit(self, paths: Array) -> Array:
        return self.compute(paths.reshape(1, -1, paths.shape[-1]))[0]
