"""A panel seen across its units, which allows any dependence within each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array
from .base import Estimator

# Two units that hold all of a direction's information have half each; three, a third.
_HIGH_LEVERAGE = 0.4


@dataclass(frozen=True)
class CrossSection:
    """The jackknife over G units, for a model with k directions and p parameters.

    Attributes
    ----------
    labels : Index
        The units.
    steps : ndarray
        G by k: what each unit adds to the estimate, found by leaving it out.
    information : ndarray
        G by k by k: each unit's share of it.
    borrowed : ndarray
        k by k: the covariance that rests on one or two units, which no deletion shows.
    by_unit, by_period : ndarray
        Marks of the parameters for which each dimension gives an interval.
    over_time : Estimator or None
        The model without the parameters that rest on single periods.
    in_time : ndarray
        Marks of the parameters that it has.
    """

    labels: pd.Index
    steps: Array
    information: Array
    borrowed: Array
    by_unit: Array
    by_period: Array
    over_time: Estimator | None
    in_time: Array


class Leverage(NamedTuple):
    """Each unit's information, as ``axes @ diag(shares) @ axes'``."""

    shares: Array
    axes: Array

    @classmethod
    def of(cls, information: Array) -> "Leverage":
        """Decompose the symmetric part of G by k by k matrices."""
        return cls(*np.linalg.eigh((information + information.swapaxes(1, 2)) / 2))

    @property
    def is_high(self) -> Array:
        """Mark, G by k, the axes that rest on their unit and at most one other."""
        return np.asarray(self.shares > _HIGH_LEVERAGE)

    def with_shares(self, shares: Array) -> Array:
        """Return the matrices that have these values along the axes."""
        return np.asarray(self.axes * shares[:, None] @ self.axes.swapaxes(1, 2))

    def deletions(self, information: Array) -> Array:
        """Return ``inv(I - information)`` on the other axes, and zero on those.

        It takes a unit's summed scores to the step that its deletion undoes.
        """
        low = self.with_shares(1.0 * ~self.is_high)
        return np.linalg.solve(np.eye(low.shape[1]) - low @ information @ low, low)
