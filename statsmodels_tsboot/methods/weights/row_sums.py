"""Weighted sums of picked rows of a table, without building any resample."""

import numpy as np
from scipy import sparse

from ...common.arrays import Array

_CACHED_ENTRIES = 2**21
_TILE_ROWS = 2048


def counts(picks: Array, size: int) -> Array:
    """Count how often each of ``size`` rows is picked in each replicate."""
    flat = picks + size * np.arange(len(picks))[:, None]
    return np.bincount(flat.ravel(), minlength=size * len(picks)).reshape(-1, size)


def pick_sums(picks: Array, table: Array, less: Array | None = None) -> Array:
    """Sum the picked rows of ``table``, minus the rows ``less``, for each replicate."""
    size, each = picks.shape
    if (
        table.size > _CACHED_ENTRIES
        and size >= 8
        and 32 * each > len(table) > each / 50
    ):
        return _dense_sums(picks, table, less)
    ones, starts = np.ones(picks.size), np.arange(0, picks.size + 1, each)

    def total(rows: Array) -> Array:
        shape = size, len(table)
        return sparse.csr_array((ones, rows.ravel(), starts), shape=shape) @ table

    return total(picks) if less is None else total(picks) - total(less)


def _dense_sums(picks: Array, table: Array, less: Array | None) -> Array:
    """Pass once over a long table for the batch, which beats reading it at random."""
    tally = np.zeros((len(picks), len(table)), dtype=np.int16)
    offsets, one = len(table) * np.arange(len(picks))[:, None], np.int16(1)
    np.add.at(tally.ravel(), (picks + offsets).ravel(), one)
    if less is not None:
        np.subtract.at(tally.ravel(), (less + offsets).ravel(), one)
    tiles = (slice(j, j + _TILE_ROWS) for j in range(0, len(table), _TILE_ROWS))
    return np.sum(
        [tally[:, rows].astype(float) @ table[rows] for rows in tiles], axis=0
    )


def gather(picks: Array, table: Array) -> Array:
    """Return the picked rows of a table, or of each replicate's own table."""
    if table.ndim == 2:
        return table.take(picks, axis=0)
    return table[np.arange(len(picks))[:, None], picks]
