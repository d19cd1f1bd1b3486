"""The contract between a model that obeys a null hypothesis and its simulation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..numerics.recursion import propagate


class NullModel(ABC):
    """A test statistic, as a function of the innovations of a restricted fit.

    Attributes
    ----------
    statistic : float
        Its value in the sample.
    innovations : ndarray
        The restricted fit's, rows by series.
    cost : int
        Roughly how many numbers one replicate holds in memory.
    extra_lags : int
        How many more lags the restricted fit has than the statistic's regression.
    """

    statistic: float
    innovations: Array
    cost: int
    extra_lags = 0

    @abstractmethod
    def statistics(self, shocks: Array) -> Array:
        """Return the statistic of the series that each stack of innovations makes."""


@dataclass(frozen=True)
class Recursion:
    """An autoregression that explains a sample, as ``propagate`` takes it.

    New innovations are turned into changes from the sample. That keeps its starting
    values, and whatever its trends and other regressors explain.
    """

    matrices: Array
    residuals: Array
    skipped: int = 0

    @classmethod
    def after(cls, skipped: int, matrices: Array, residuals: Array) -> "Recursion":
        """Describe a fit that left out the first rows, which then never change."""
        return cls(matrices, np.pad(residuals, ((skipped, 0), (0, 0))), skipped)

    def changes(self, shocks: Array) -> Array:
        """Return each path less the sample: replicates by series by rows."""
        return propagate(self.matrices, shocks - self.residuals).transpose(0, 2, 1)
