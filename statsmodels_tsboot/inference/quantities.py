"""Functions of the parameters, and how they carry over to replicates and pivots."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..common.arrays import Array
from ..common.batch import variances
from ..numerics.linalg import sandwich


class Quantity(ABC):
    """A vector function of the parameters. Methods take a point a row."""

    @property
    def is_marginal(self) -> bool:
        """Whether each value is linear in one parameter, so that variances suffice."""
        return False

    @abstractmethod
    def values(self, points: Array) -> Array:
        """Evaluate the function."""

    @abstractmethod
    def jacobians(self, points: Array) -> Array:
        """Return the Jacobian at each point, or one for all of them."""

    def covariances(self, points: Array, covs: Array) -> Array:
        """Apply the delta method at each point."""
        return sandwich(self.jacobians(points), covs)

    def variances(self, points: Array, covs: Array) -> Array:
        """Return the diagonals of ``covariances`` without forming the rest."""
        jacobians = self.jacobians(points)
        if covs.ndim == 2:
            return covs @ (jacobians**2).T
        return ((jacobians @ covs) * jacobians).sum(axis=-1)


class Identity(Quantity):
    """The parameters themselves."""

    @property
    def is_marginal(self) -> bool:
        return True

    def values(self, points: Array) -> Array:
        return points

    def jacobians(self, points: Array) -> Array:
        return np.eye(points.shape[1])

    def variances(self, points: Array, covs: Array) -> Array:
        return variances(covs)


class Linear(Quantity):
    """Linear combinations, a row of ``matrix`` each."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix

    @property
    def is_marginal(self) -> bool:
        return bool((np.count_nonzero(self.matrix, axis=1) <= 1).all())

    def values(self, points: Array) -> Array:
        return points @ self.matrix.T

    def jacobians(self, points: Array) -> Array:
        return self.matrix


class Smooth(Quantity):
    """Any function of a batch of points, differentiated with the given steps."""

    def __init__(self, function: Callable[[Array], Array], steps: Array) -> None:
        self.function, self.steps = function, steps

    def values(self, points: Array) -> Array:
        return self.function(points)

    def jacobians(self, points: Array) -> Array:
        base = self.function(points)
        jacobians = np.zeros((*base.shape, len(self.steps)))
        for j in np.flatnonzero(self.steps):
            moved = points.copy()
            moved[:, j] += self.steps[j]
            change = moved[:, j] - points[:, j]
            jacobians[..., j] = (self.function(moved) - base) / change[:, None]
        return jacobians


class Composed(Quantity):
    """``outer`` of ``inner``."""

    def __init__(self, outer: Quantity, inner: Quantity) -> None:
        self.outer, self.inner = outer, inner

    @property
    def is_marginal(self) -> bool:
        return self.outer.is_marginal and self.inner.is_marginal

    def values(self, points: Array) -> Array:
        return self.outer.values(self.inner.values(points))

    def jacobians(self, points: Array) -> Array:
        return self.outer.jacobians(self.inner.values(points)) @ self.inner.jacobians(
            points
        )
