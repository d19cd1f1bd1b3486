"""Groups of neighbouring points, from which one is drawn in constant time."""

import numpy as np

from ..common.arrays import Array


class Neighbourhoods:
    """``number`` groups of equally many points, cut along their widest axes.

    Attributes
    ----------
    of : ndarray
        The cell of each point.
    sizes, centres : ndarray
        The number and the mean of each cell's points.
    """

    def __init__(self, points: Array, number: int) -> None:
        if number >= len(points):
            number, self._members = len(points), np.arange(len(points))
            self.sizes = np.ones(number, dtype=np.intp)
        else:
            groups = _cut(points, np.arange(len(points)), number)
            self._members = np.concatenate(groups)
            self.sizes = np.array([len(group) for group in groups])
        self._firsts = np.cumsum(self.sizes) - self.sizes
        self.of = np.empty(len(points), dtype=np.intp)
        self.of[self._members] = np.repeat(np.arange(number), self.sizes)
        totals = np.add.reduceat(points[self._members], self._firsts)
        self.centres = totals / self.sizes[:, None]

    def pick(self, cells: Array, uniforms: Array) -> Array:
        """Return the number of one point from each of ``cells``."""
        places = (uniforms * self.sizes[cells]).astype(np.intp)
        return self._members[self._firsts[cells] + places]


def _cut(points: Array, members: Array, number: int) -> list[Array]:
    if number == 1:
        return [members]
    # Rounding keeps ties between axes or points from hanging on the data's units.
    spreads = points[members].var(axis=0).round(9)
    values = points[members, spreads.argmax()].round(9)
    members = members[np.argsort(values, kind="stable")]
    left = number // 2
    middle = len(members) * left // number
    lower = _cut(points, members[:middle], left)
    return lower + _cut(points, members[middle:], number - left)
