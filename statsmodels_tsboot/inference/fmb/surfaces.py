"""The FMB statistic over a region's coordinates, exactly and by Taylor's formula."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ...common.arrays import Array
from ...numerics.bfgs import differences, minimise
from .profile import Sections

# A minimum this many errors away is no centre from which to see the set's shape.
_RUNAWAY = 100


class Surface(Protocol):
    """A statistic on the chi-squared scale, with a point a row.

    It is infinite outside the parameter space, and NaN where a search failed.
    """

    def __call__(self, points: Array) -> Array: ...


class Exact:
    """The statistic of one section, and its shape about its minimum."""

    def __init__(self, sections: Sections) -> None:
        self.sections, self.width = sections, sections.widths[0]
        self.difference = 0.02 if sections.moments.is_smooth else 1.0

    def __call__(self, points: Array) -> Array:
        self.sections.moments.model.restore()
        which = np.zeros(len(points), dtype=int)
        held = self.sections.holding_others(points, which)
        return self.sections.evaluate(points, which, 0 * held, held).statistic ** 2

    @cached_property
    def centre(self) -> Array:
        """The lowest point that a search from the estimate finds, or else the estimate.

        Under weak identification the statistic can fall without end.
        """
        start = np.zeros((1, self.width))

        def value(points: Array, _: Array) -> Array:
            return self(points) / 2

        gradient = differences(value, self.difference**2)
        search = minimise(value, gradient, start, None, 1e-3, stride=(1.0, 0.5))
        found = search.points[0]
        return found if np.linalg.norm(found) < _RUNAWAY else start[0]

    @cached_property
    def expansion(self) -> tuple[Array, float, Array, Array]:
        """Axes in which the Hessian is about round, and the first terms along them."""
        axes = np.eye(self.width)
        terms = self._derivatives(axes)
        if np.isfinite(terms[2]).all():
            values, vectors = np.linalg.eigh(terms[2] / 2)
            axes = vectors / np.sqrt(np.clip(values, 0.1, 1e6))
            terms = self._derivatives(axes)
        return axes, *terms

    def _derivatives(self, axes: Array) -> tuple[float, Array, Array]:
        size, unit = self.difference, np.eye(self.width)
        first, second = np.triu_indices(self.width, 1)
        shifts = size * np.vstack([unit, unit[first] + unit[second]]) @ axes.T
        values = self(self.centre + np.vstack([0 * shifts[0], shifts, -shifts]))
        level, (ahead, behind) = values[0], values[1:].reshape(2, -1)
        with np.errstate(invalid="ignore"):
            bends = (ahead + behind - 2 * level) / size**2
            hessian = np.diag(bends[: self.width])
            mixed = (bends[self.width :] - bends[first] - bends[second]) / 2
            hessian[first, second] = hessian[second, first] = mixed
            return level, (ahead - behind)[: self.width] / (2 * size), hessian


class Taylor:
    """The expansion of a statistic about its minimum, to the second or third order.

    A cubic falls without end on one side. Along each ray it is therefore held at its
    local maximum, which leaves the piece of a level set that holds the minimum.
    """

    def __init__(self, exact: Exact, is_cubic: bool) -> None:
        self._exact, self._is_cubic = exact, is_cubic
        self._axes, self._level, self._gradient, self._hessian = exact.expansion
        if not np.isfinite(self._hessian).all():
            raise ValueError(
                "The statistic is smallest on the edge of the parameter space, so it "
                "has no Taylor expansion there. Use approx='exact'."
            )

    def __call__(self, points: Array) -> Array:
        moves = np.linalg.solve(self._axes, (points - self._exact.centre).T).T
        radii = np.linalg.norm(moves, axis=1)
        units = moves / np.where(radii > 0, radii, 1.0)[:, None]
        first = units @ self._gradient
        second = np.maximum(((units @ self._hessian) * units).sum(axis=1) / 2, 0.0)
        third = self._third(units) / 6 if self._is_cubic else np.zeros(len(points))
        bends_down = third < 0
        radii[bends_down] = np.minimum(
            radii[bends_down], -2 * second[bends_down] / (3 * third[bends_down])
        )
        values = self._level + radii * (first + radii * (second + radii * third))
        return np.where(np.isinf(self._exact(points)), np.inf, np.maximum(values, 0.0))

    def _third(self, units: Array) -> Array:
        """Differentiate three times along each direction, which needs no tensor."""
        size = self._exact.difference
        shifts = size * units @ self._axes.T
        far, near, back, behind = (
            self._exact(self._exact.centre + k * shifts) for k in (2, 1, -1, -2)
        )
        with np.errstate(invalid="ignore"):
            third = (far - 2 * near + 2 * back - behind) / (2 * size**3)
        return np.where(np.isfinite(third), third, np.nan)
