"""Standard errors from block sums that allow for what fitting takes out of them."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Array
from ...common.memory import check_room
from ...estimators.equations.columns import Columns
from ...numerics.linalg import gram, sandwich

_CACHED_ENTRIES = 2**17


class BlockStudentizer:
    """The spread of the scores' sums over blocks that overlap by half.

    A parameter that rests on few blocks is fitted to them, so their sums are near zero
    whatever its error. The variance that this hides is added back, as it would be if
    the periods were alike and independent. So the estimate is never near zero.

    Attributes
    ----------
    half : int
        The periods in a cell, which is half a block.
    starts : ndarray
        The first period of each cell.
    """

    def __init__(self, nobs: int, length: int) -> None:
        self.nobs, self.length, self.half = nobs, length, math.ceil(length / 2)
        self.starts = np.arange(0, nobs, self.half)

    def cells(self, rows: Array) -> Array:
        """Split periods by directions into cells; pad with zeros."""
        if self.nobs % self.half:
            rows = np.vstack([rows, np.zeros((-self.nobs % self.half, rows.shape[1]))])
        return rows.reshape(-1, self.half, rows.shape[1])

    def information(self, data: Columns) -> Array:
        """Return each cell's: cells by directions by directions."""
        width = data.design.shape[2]
        check_room(
            (len(self.starts) * width + 6 * self.nobs) * width,
            f"Method 'auto' with {self.nobs:,} rows and {width:,} parameters",
            "Use method 'dwb' with interval='symmetric', which needs far less.",
        )
        if data.information is not None:
            return np.add.reduceat(
                data.on_grid(data.information, self.nobs), self.starts
            )
        design, regressors = (
            self.cells(data.on_grid(x[:, 0], self.nobs))
            for x in (data.design, data.regressors)
        )
        return design.swapaxes(1, 2) @ regressors

    def sums(self, errors: Array, design: Array) -> Array:
        """Sum the design times each replicate's errors, by cell."""
        size, whole, width = len(errors), self.nobs // self.half, design.shape[2]
        cut = whole * self.half
        inside = errors[:, :cut].reshape(size, whole, -1).transpose(1, 0, 2)
        sums = np.empty((size, len(self.starts), width))
        cells = design[:cut].reshape(whole, -1, width)
        np.matmul(inside, cells, out=sums[:, :whole].transpose(1, 0, 2))
        if cut < self.nobs:
            rest = design[cut:].reshape(-1, width)
            sums[:, whole] = errors[:, cut:].reshape(size, -1) @ rest
        return sums

    def spread(self, sums: Array) -> Array:
        """Return the covariance of a total, from cells by directions, or a stack."""
        if self.length == 1:
            return gram(sums)
        blocks = sums.copy()
        blocks[..., 1:, :] += sums[..., :-1, :]
        products = np.swapaxes(sums, -1, -2) @ blocks
        return (products + np.swapaxes(products, -1, -2)) / 2

    def nearby(self, information: Array) -> Iterator[tuple[slice, Array]]:
        """Yield a few cells' information, averaged over the blocks that hold each."""
        group = _CACHED_ENTRIES // information[0].size + 1
        for first in range(0, len(information), group):
            cells = slice(first, first + group)
            total = information[cells].copy()
            if self.length > 1:
                before = information[max(first - 1, 0) : first + len(total) - 1]
                after = information[first + 1 : first + group + 1]
                total[len(total) - len(before) :] += before / 2
                total[: len(after)] += after / 2
            yield cells, total

    def hidden(self, first: Array, nominal: Array, second: Array) -> Array:
        """Sum ``G nominal H'`` over blocks, for two equations' information."""
        products = np.zeros(nominal.shape)
        for cells, nearby in self.nearby(second):
            products += np.tensordot(first[cells] @ nominal, nearby, ([0, 2], [0, 2]))
        return products

    def concentration(self, information: Array, slopes: Array) -> float:
        """Return the largest share that fitting hides of a slope, beyond a mean's."""
        if slopes.shape[1] < len(slopes):
            information = sandwich(slopes.T, information)
        shares = self.hidden(information, np.eye(information.shape[1]), information)
        cells = np.count_nonzero(information.any(axis=(1, 2)))
        return float(np.linalg.eigvalsh(shares + shares.T)[-1] / 2 - 2 / cells)

    def leverage(
        self, data: Columns, information: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """Return each period's leverage, and the share of it that it must borrow."""
        if data.information is None:
            design, regressors = data.design[:, 0], data.regressors[:, 0]
            leverage = np.einsum("tk,tk->t", design, regressors)
            rows = self.cells(data.on_grid(design, self.nobs)).copy()
            for cells, nearby in self.nearby(information):
                rows[cells] = rows[cells] @ nearby
            rows = rows.reshape(-1, design.shape[1])[data.periods]
            local = np.einsum("tk,tk->t", rows, regressors)
        else:  # those of the direction of the slopes that a period informs most
            own = sandwich(slopes.T, data.information)
            values, axes = np.linalg.eigh((own + own.swapaxes(1, 2)) / 2)
            nearby = np.concatenate([part for _, part in self.nearby(information)])
            leverage, axes = values[:, -1], axes[..., -1] @ slopes.T
            nearby = nearby[data.periods // self.half]
            local = leverage * np.einsum("tj,tjk,tk->t", axes, nearby, axes)
        # With a quarter of the information nearby a period keeps its own innovation;
        # with three quarters, as in an event that straddles two cells, none of it.
        leverage = leverage.clip(0, 1)
        local = (2 * local / np.maximum(leverage, 1e-12) - 0.5).clip(0, 1)
        return leverage, np.maximum(leverage, local)
