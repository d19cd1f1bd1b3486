"""Functions of the parameters, and how they carry over to replicates and pivots."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..common.arrays import Array
from ..common.batch import variances
from ..numerics.linalg import sandwich

_STEP = 1e-6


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
        return self._differences(points, self.steps)

    def _differences(self, points: Array, steps: Array) -> Array:
        base = self.values(points)
        jacobians = np.zeros((*base.shape, len(steps)))
        for j in np.flatnonzero(steps):
            moved = points.copy()
            moved[:, j] += steps[j]
            change = moved[:, j] - points[:, j]
            jacobians[..., j] = (self.function(moved) - base) / change[:, None]
        return jacobians


class Costly(Smooth):
    """A function that is called a point at a time, and so as seldom as possible.

    Its secants about ``origin``, each one ``spread`` long, suggest whether it is linear
    and which arguments it ignores. Both are checked at every point that relies on them.
    """

    def __init__(
        self, function: Callable[[Array], Array], origin: Array, spread: Array
    ) -> None:
        super().__init__(function, _STEP * spread)
        self._origin, self._known = origin[None], dict[tuple[str, bytes], Array]()

    def _remembered(
        self, what: str, compute: Callable[[Array], Array], points: Array
    ) -> Array:
        key = what, hashlib.sha1(points.tobytes()).digest()
        if key not in self._known:
            self._known[key] = compute(points)
        return self._known[key]

    def values(self, points: Array) -> Array:
        return self._remembered("values", self.function, points).copy()

    def jacobians(self, points: Array) -> Array:
        return self._remembered("slopes", self._jacobians, points)

    def _jacobians(self, points: Array) -> Array:
        if len(points) == 1:
            return super().jacobians(points)
        values, secants = (
            self.values(points),
            self._differences(self._origin, self.steps / _STEP)[0],
        )
        moves = (points - self._origin) @ secants.T
        misses = np.abs(values - self.values(self._origin) - moves)
        if (misses <= 1e-9 * np.abs(moves).max(axis=0) + 1e-14 * np.abs(values)).all():
            return np.asarray(secants)
        idle = self.steps * ~secants.any(axis=0)
        if np.count_nonzero(idle) > 1:
            nudged = self.function(points + idle * np.sqrt(np.arange(len(idle)) + 2))
            if np.array_equal(nudged, values, equal_nan=True):
                return self._differences(points, self.steps - idle)
        return super().jacobians(points)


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
