"""The function psi that an RLM fit sets to zero, and a slope that allows for jumps."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Array

# Its points miss zero and the round numbers at which norms have their corners.
_GRID = np.arange(-12, 12, 0.002) + 0.000731


class Psi:
    """Psi as the norm's ``weights`` imply it, since they are all that the fit used.

    Attributes
    ----------
    jumps : bool
        Whether psi jumps, as that of ``TrimmedMean`` does. The slope of its mean then
        includes each jump times the errors' density there, which ``psi_deriv`` leaves
        out. A difference over a bandwidth estimates the whole.
    """

    def __init__(self, norm: Any, nobs: int) -> None:
        self._norm, self._pooled = copy.deepcopy(norm), None
        values = self(_GRID)
        rises = np.diff(values)
        size = np.abs(values[np.abs(_GRID) < 3]).max()
        excess = rises[1:-1] - (rises[:-2] + rises[2:]) / 2
        self.jumps = bool(np.abs(excess).max() > 0.02 * size)
        self._step = nobs**-0.2 if self.jumps else 1e-6
        self._has_slope = not self.jumps and self._is_own_slope_right()

    def __call__(self, ratios: Array) -> Array:
        return np.where(ratios == 0, 0.0, ratios * self.weights(ratios))

    def weights(self, ratios: Array) -> Array:
        """Return the weights of reweighted least squares."""
        return _each(self._norm.weights, ratios)

    def slope(self, ratios: Array) -> Array:
        """Return values whose mean is the slope of psi's mean."""
        if self._pooled is not None:
            return np.full(ratios.shape, self._pooled)
        if self._has_slope:
            return _each(self._norm.psi_deriv, ratios)
        return self._difference(ratios)

    def pool_if_sparse(self, ratios: Array, exog: Array) -> None:
        """Give all rows the mean slope if too few lie near a jump for their own."""
        slopes = self.slope(ratios)
        design = np.linalg.qr(exog)[0]
        if np.linalg.eigvalsh((design.T * slopes) @ design)[0] < 0.5 * slopes.mean():
            self._pooled = slopes.mean()

    def _difference(self, ratios: Array) -> Array:
        step = self._step
        return (self(ratios + step) - self(ratios - step)) / (2 * step)

    def _is_own_slope_right(self) -> bool:
        try:
            own = _each(self._norm.psi_deriv, _GRID)
        except (NotImplementedError, AttributeError):
            return False
        return bool(np.allclose(own, self._difference(_GRID), rtol=1e-5, atol=1e-6))


def _each(function: Callable[[Array], Array], ratios: Array) -> Array:
    """Apply a norm's function to a batch; some norms take only vectors."""
    return np.asarray(function(ratios.ravel()), float).reshape(ratios.shape)
