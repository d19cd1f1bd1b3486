"""The estimated roots of a state-space model, apart from those that it imposes."""

from collections.abc import Callable

import numpy as np

from ..common.arrays import Array

# A repeated unit root is computed only to a fractional power of the precision.
_ON_CIRCLE = 1e-3


class EstimatedRoots:
    """The eigenvalues of ``transition(params)``, less the model's own unit roots.

    Those are the ones that stay on the unit circle when the parameters shrink, as the
    roots of a level, a slope, a season and a coefficient in the state do.

    Attributes
    ----------
    trends : int
        How many imposed roots are at one.
    """

    def __init__(self, transition: Callable[[Array], Array], params: Array) -> None:
        self._transition = transition
        roots = np.linalg.eigvals(transition(0.6 * params))
        self._imposed = int((np.abs(np.abs(roots) - 1) < _ON_CIRCLE).sum())
        self.trends = int((np.abs(roots - 1) < _ON_CIRCLE).sum())

    def __call__(self, points: Array) -> Array:
        """Return the roots at each point, a row each."""
        roots = np.linalg.eigvals([self._transition(point) for point in points])
        order = np.abs(np.abs(roots) - 1).argsort(axis=1)
        return np.take_along_axis(roots, order[:, self._imposed :], axis=1)

    def largest(self, points: Array) -> Array:
        """Return the largest modulus at each point."""
        return np.asarray(np.abs(self(points)).max(axis=1, initial=0.0))
