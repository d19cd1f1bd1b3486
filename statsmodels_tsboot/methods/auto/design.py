"""Which regressors are set by the calendar, and which are drawn by chance."""

import numpy as np

from ...common.arrays import Array
from ...models.equations.base import Equations

_TOLERANCE = 1e-7
_SEARCHED_ROWS = 4000


class Design:
    """The regressors of a model whose scores are regressors times a residual.

    Attributes
    ----------
    fixed : ndarray
        Orthonormal columns that span the constant, trends, seasons and dummies.
    random : ndarray
        Orthonormal columns that span what the other regressors add to those.
    """

    def __init__(self, model: Equations, design: Array) -> None:
        sizes = np.linalg.norm(model.basis, axis=1)
        units = model.basis[sizes > 0] / sizes[sizes > 0, None]
        columns = design @ np.linalg.pinv(units)  # the user's own, up to their scales
        is_fixed = np.array([is_deterministic(column) for column in columns.T])
        self.fixed = orthonormal(columns[:, is_fixed])
        self._others = columns[:, ~is_fixed]
        self.is_fixed = bool(is_fixed.all())

    @property
    def random(self) -> Array:
        others = self._others / np.linalg.norm(self._others, axis=0)
        return orthonormal(others - self.fixed @ (self.fixed.T @ others), 1.0)

    def concentration(self, length: int) -> float:
        """Return about one over the number of blocks that a trend or dummy rests on."""
        fixed = self.fixed
        if not fixed.size or np.ptp(fixed, axis=0).max() < _TOLERANCE / len(fixed):
            return 0.0
        blocks = np.pad(fixed, [(0, -len(fixed) % length), (0, 0)])
        blocks = blocks.reshape(-1, length, fixed.shape[1])
        squares = (blocks @ blocks.transpose(0, 2, 1) @ blocks).reshape(
            -1, fixed.shape[1]
        )
        return float(np.linalg.eigvalsh(fixed.T @ squares[: len(fixed)])[-1])


def orthonormal(columns: Array, size: float | None = None) -> Array:
    """Return a basis of the columns' span, less what is tiny beside ``size``."""
    if size is None:
        norms = np.linalg.norm(columns, axis=0)
        columns, size = columns[:, norms > 0] / norms[norms > 0], 1.0
    if not columns.size:
        return columns
    basis, values, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, values > _TOLERANCE * size]


def is_deterministic(column: Array) -> bool:
    """Recognise dummies, trends that may break, waves, and columns mostly of zeros."""
    column = column[:: -(-len(column) // _SEARCHED_ROWS)]
    tolerance = _TOLERANCE * np.abs(column).max()
    is_extreme = np.minimum(column - column.min(), column.max() - column) <= tolerance
    if is_extreme.all() or np.mean(np.abs(column) <= tolerance) > 0.5:
        return True
    if np.mean(np.abs(np.diff(column, 4)) <= tolerance) > 0.7:
        return True
    # A wave obeys x[t + 1] + x[t - 1] = 2 cos(w) x[t].
    middle, outer = column[1:-1], column[2:] + column[:-2]
    miss = outer - middle * (middle @ outer) / (middle @ middle)
    return bool(np.abs(miss).max() <= tolerance)
