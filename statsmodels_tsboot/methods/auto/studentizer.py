"""Standard errors from block sums that allow for what fitting takes out of them."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Array
from ...numerics.linalg import gram, sandwich

_CACHED_ENTRIES = 2**17


class BlockStudentizer:
    """The spread of the scores' sums over blocks that overlap by half.

    A parameter that rests on few blocks is fitted to them, so their sums are near zero
    whatever its error. The variance that this hides is added back, as it would be if
    the rows were alike and independent. So the estimate is never near zero.

    Attributes
    ----------
    half : int
        The rows in a cell, which is half a block.
    starts : ndarray
        The first row of each cell.
    """

    def __init__(self, nobs: int, length: int) -> None:
        self.nobs, self.half = nobs, math.ceil(length / 2)
        self.starts = np.arange(0, nobs, self.half)
        self._overlaps = length > 1

    def cells(self, rows: Array) -> Array:
        """Split rows by columns, or a stack of such, into cells; pad with zeros."""
        *stack, nobs, width = rows.shape
        if nobs % self.half:
            padding = np.zeros((*stack, -nobs % self.half, width))
            rows = np.concatenate([rows, padding], axis=-2)
        return rows.reshape(*stack, -1, self.half, width)

    def sums(self, residuals: Array, design: Array) -> Array:
        """Sum the design times each replicate's residuals, by cell."""
        size, whole = len(residuals), self.nobs // self.half
        cut, width = whole * self.half, design.shape[1]
        inside = residuals[:, :cut].reshape(size, whole, self.half).transpose(1, 0, 2)
        sums = np.empty((size, len(self.starts), width))
        cells = design[:cut].reshape(whole, self.half, width)
        np.matmul(inside, cells, out=sums[:, :whole].transpose(1, 0, 2))
        if cut < self.nobs:
            sums[:, whole] = residuals[:, cut:] @ design[cut:]
        return sums

    def spread(self, sums: Array) -> Array:
        """Return the covariance of a total, from cells by columns, or a stack."""
        if not self._overlaps:
            return gram(sums)
        rivals = sums.copy()
        rivals[..., 1:, :] += sums[..., :-1, :]
        products = np.swapaxes(sums, -1, -2) @ rivals
        return (products + np.swapaxes(products, -1, -2)) / 2

    def nearby(self, information: Array) -> Iterator[tuple[slice, Array]]:
        """Yield a few cells' information, averaged over the blocks that hold each."""
        group = _CACHED_ENTRIES // information[0].size + 1
        for first in range(0, len(information), group):
            cells = slice(first, first + group)
            total = information[cells].copy()
            if self._overlaps:
                before = information[max(first - 1, 0) : first + len(total) - 1]
                after = information[first + 1 : first + group + 1]
                total[len(total) - len(before) :] += before / 2
                total[: len(after)] += after / 2
            yield cells, total

    def hidden(self, information: Array, nominal: Array) -> Array:
        """Return the variance that fitting hides, if the estimate's is ``nominal``."""
        products = np.zeros(nominal.shape)
        for cells, nearby in self.nearby(information):
            products += np.tensordot(
                information[cells] @ nominal, nearby, ([0, 2], [0, 2])
            )
        return (products + products.T) / 2

    def refitted(self, sums: Array, information: Array) -> tuple[Array, Array]:
        """Return each replicate's step, and the ``spread`` of its scores after it."""
        steps = np.ones(sums.shape[1]) @ sums
        falls = steps @ information.reshape(-1, steps.shape[1]).T
        return steps, self.spread(sums - falls.reshape(sums.shape))


def in_parameters(basis: Array, covs: Array) -> Array:
    """Carry a stack of covariances from standard coordinates to the parameters."""
    size, width = covs.shape[:2]
    if width > 12:
        return sandwich(basis, covs)
    # For small matrices one large product is much quicker than many.
    flat = covs.reshape(size, -1) @ np.kron(basis, basis).T
    return flat.reshape(size, len(basis), len(basis))
