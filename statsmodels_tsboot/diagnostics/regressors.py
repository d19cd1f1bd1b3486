"""Which regressors are set by the calendar, and which are drawn by chance."""

import numpy as np

from ..common.arrays import Array
from ..numerics.linalg import orthonormal

# Far above rounding and numerical derivatives, and far below any series' own noise.
_TOLERANCE = 1e-4
_SEARCHED_ROWS = 4000


class RegressorKinds:
    """The regressors of an equation, as the user wrote them.

    Attributes
    ----------
    fixed : ndarray
        Orthonormal columns that span the calendar's regressors, and those that are
        mostly zero. Only these can leave a parameter resting on few blocks.
    is_calendar : bool
        Whether all are constants, trends, seasons or dummies.
    """

    def __init__(self, exog: Array) -> None:
        is_calendar = np.array([is_deterministic(column) for column in exog.T])
        sizes = np.abs(exog[:: -(-len(exog) // _SEARCHED_ROWS)])
        is_sparse = np.mean(sizes <= _TOLERANCE * sizes.max(axis=0), axis=0) > 0.5
        self.fixed = orthonormal(exog[:, is_calendar | is_sparse])
        self._others = exog[:, ~(is_calendar | is_sparse)]
        self.is_calendar = bool(is_calendar.all())

    @property
    def random(self) -> Array:
        """Orthonormal columns that span what the other regressors add to ``fixed``."""
        others = self._others / np.linalg.norm(self._others, axis=0)
        return orthonormal(others - self.fixed @ (self.fixed.T @ others), 1.0)

    def concentration(self, length: int) -> float:
        """Return about one over the number of blocks that a trend or dummy rests on."""
        fixed = self.fixed
        if not fixed.size or np.ptp(fixed, axis=0).max() ** 2 * len(fixed) < _TOLERANCE:
            return 0.0
        blocks = np.pad(fixed, [(0, -len(fixed) % length), (0, 0)])
        blocks = blocks.reshape(-1, length, fixed.shape[1])
        squares = (blocks @ blocks.swapaxes(1, 2) @ blocks).reshape(-1, fixed.shape[1])
        return float(np.linalg.eigvalsh(fixed.T @ squares[: len(fixed)])[-1])


def is_deterministic(column: Array) -> bool:
    """Recognise constants, dummies, polynomials that may break, and waves."""
    column = column[:: -(-len(column) // _SEARCHED_ROWS)]
    tolerance = _TOLERANCE * max(np.ptp(column), 0.1 * np.abs(column).max())
    is_extreme = np.minimum(column - column.min(), column.max() - column) <= tolerance
    if is_extreme.all():
        return True
    # A run of zeros is as smooth as a trend, and says nothing of the other rows.
    is_used = np.abs(column[2:-2]) > tolerance
    if np.sum(is_used & (np.abs(np.diff(column, 4)) <= tolerance)) > is_used.sum() / 2:
        return True
    # A wave obeys x[t + 1] + x[t - 1] = 2 cos(w) x[t].
    middle, outer = column[1:-1], column[2:] + column[:-2]
    miss = outer - middle * (middle @ outer) / max(middle @ middle, 1e-300)
    return bool(np.abs(miss).max() <= tolerance)
