"""Linear algebra on stacks of small matrices, where some may be singular."""

import numpy as np
from scipy.linalg import lapack

from ..common.arrays import Array

# Callers scale their matrices to be near the identity, so one bound serves all.
_LARGEST_INVERSE = 1e9
_CACHED_ENTRIES = 2**21
# Beyond this size, one matrix is work enough for a call to LAPACK or BLAS of its own.
_SMALL = 20


def invert_definite(matrices: Array) -> Array:
    """Invert symmetric matrices near the identity; NaN if not positive definite.

    LAPACK's Cholesky raises for the whole stack when one matrix fails, so this is
    Gauss-Jordan elimination with the stack along the fast axis.
    """
    if matrices.shape[-1] > _SMALL:
        return _invert_each(matrices)
    work = matrices.transpose(1, 2, 0).copy()
    usable = np.ones(len(matrices), dtype=bool)
    with np.errstate(all="ignore"):
        for j in range(len(work)):
            pivot = work[j, j].copy()
            usable &= pivot > 1 / _LARGEST_INVERSE
            column = work[:, j].copy()
            work[:, j] = 0.0
            work[j, j] = 1.0
            row = work[j] / pivot
            work -= column[:, None] * row
            work[j] = row
        usable &= np.einsum("jjb->b", work) < _LARGEST_INVERSE
    work[..., ~usable] = np.nan
    return np.ascontiguousarray(work.transpose(2, 0, 1))


def _invert_each(matrices: Array) -> Array:
    inverses = np.full(matrices.shape, np.nan)
    for matrix, inverse in zip(matrices, inverses, strict=True):
        factor, failed = lapack.dpotrf(matrix.T, lower=True)
        if not failed and factor.diagonal().min() > _LARGEST_INVERSE**-0.5:
            root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            np.matmul(root.T, root, out=inverse)
    inverses[~(np.einsum("bjj->b", inverses) < _LARGEST_INVERSE)] = np.nan
    return inverses


def invert_general(matrices: Array) -> Array:
    """Invert square matrices near the identity; NaN if singular."""
    with np.errstate(all="ignore"):
        usable = np.isfinite(np.linalg.slogdet(matrices)[1])
    inverses = np.full(matrices.shape, np.nan)
    inverses[usable] = np.linalg.inv(matrices[usable])
    inverses[np.abs(inverses).max(axis=(1, 2)) > _LARGEST_INVERSE] = np.nan
    return inverses


def matvec(matrices: Array, vectors: Array) -> Array:
    """Multiply each matrix of a stack by its own vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def gram(rows: Array) -> Array:
    """Return the cross-product ``rows' rows`` of each matrix in a stack."""
    return np.swapaxes(rows, -1, -2) @ rows


def sandwich(bread: Array, meat: Array) -> Array:
    """Return ``bread meat bread'``, for single matrices or stacks."""
    return bread @ meat @ np.swapaxes(bread, -1, -2)


def sandwich_stack(bread: Array, meats: Array) -> Array:
    """Return ``sandwich`` for one bread and a stack of meats."""
    if bread.size > 144:
        return sandwich(bread, meats)
    # For small matrices one large product is much quicker than many.
    flat = meats.reshape(len(meats), -1) @ np.kron(bread, bread).T
    return flat.reshape(len(meats), len(bread), len(bread))


def sandwich_diagonal(bread: Array, meat: Array) -> Array:
    """Return the diagonal of ``sandwich`` without forming the rest."""
    return np.einsum("...ij,...ij->...i", bread @ meat, bread)


def pair_positions(size: int) -> Array:
    """Map each entry of a symmetric matrix to its place in the packed triangle."""
    first, second = np.triu_indices(size)
    positions = np.empty((size, size), dtype=np.intp)
    positions[first, second] = positions[second, first] = np.arange(len(first))
    return positions


class WeightedGram:
    """``X' diag(w) X`` for many weight vectors, as one matrix product."""

    def __init__(self, design: Array) -> None:
        self._design = design
        self._first, self._second = np.triu_indices(design.shape[1])
        self._positions = pair_positions(design.shape[1])
        self._chunk = max(1, _CACHED_ENTRIES // len(self._first))
        # Where the products of many columns cannot be kept, doing without is quicker.
        self._is_direct = design.shape[1] > _SMALL and len(design) > self._chunk
        self._leading = design[:0] if self._is_direct else self._products(0)

    def _products(self, start: int) -> Array:
        rows = self._design[start : start + self._chunk]
        return rows[:, self._first] * rows[:, self._second]

    def _direct(self, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        rows, weights = self._design.take(used, axis=0), weights[used, None]
        if (weights < 0).any():
            return rows.T @ (rows * weights)
        rows *= np.sqrt(weights)
        return rows.T @ rows

    def __call__(self, weights: Array) -> Array:
        if self._is_direct:
            grams = np.empty((len(weights), *self._positions.shape))
            for own, row in zip(grams, weights, strict=True):
                own[:] = self._direct(row)
            return grams
        packed = weights[:, : self._chunk] @ self._leading
        for start in range(self._chunk, len(self._design), self._chunk):
            packed += weights[:, start : start + self._chunk] @ self._products(start)
        return packed.take(self._positions, axis=1)


def invert_scaled(matrices: Array) -> Array:
    """Invert symmetric matrices of any scale; NaN if not positive definite."""
    sizes = np.sqrt(np.einsum("bjj->bj", matrices))
    units = sizes[:, :, None] * sizes[:, None, :]
    return invert_definite(matrices / units) / units


def invert_balanced(matrices: Array) -> Array:
    """The same for variables in like units, of which a vanishing one is singular."""
    size = np.einsum("bjj->b", matrices)[:, None, None] / max(matrices.shape[1], 1)
    return np.where(size > 0, invert_definite(matrices / size) / size, np.nan)


def inverse_roots(covariances: Array) -> Array:
    """Return R with ``R'R`` the inverse of each matrix; NaN if there is none."""
    with np.errstate(all="ignore"):
        usable = np.isfinite(invert_balanced(covariances)[:, 0, 0])
    roots = np.full(covariances.shape, np.nan)
    roots[usable] = np.linalg.inv(np.linalg.cholesky(covariances[usable]))
    return roots


def inverse_root(covariance: Array) -> Array:
    """Return ``inverse_roots`` of one matrix."""
    return inverse_roots(covariance[None])[0]


def matrix_roots(covs: Array, floor: float = 0.0) -> tuple[Array, Array]:
    """Return symmetric square roots and their inverses.

    Eigenvalues are raised to at least ``floor`` times the largest.
    """
    values, vectors = np.linalg.eigh(covs)
    lowest = floor * values[..., -1:] + np.finfo(float).tiny
    sizes = np.sqrt(np.maximum(values, lowest))[..., None, :]
    back = np.swapaxes(vectors, -1, -2)
    return vectors * sizes @ back, vectors / sizes @ back


def correlation_axes(cov: Array) -> tuple[Array, Array, Array]:
    """Return standard deviations, and the correlations' eigenvalues and eigenvectors.

    A variable without variance gets the unit 1.
    """
    sd = np.sqrt(np.abs(np.einsum("...jj->...j", cov)))
    unit = np.where(sd > 0, sd, 1.0)
    values, vectors = np.linalg.eigh(cov / unit[..., None] / unit[..., None, :])
    return unit, values, vectors


def symmetric_roots(cov: Array, smallest: float = 1e-14) -> tuple[Array, Array]:
    """Return R with ``R R' = cov`` and its generalised inverse, also for a stack.

    R is symmetric once the variables are standardized, so it does not depend on their
    units. Directions whose standardized variance is below ``smallest`` are dropped.
    """
    unit, values, vectors = correlation_axes(cov)
    sd = np.sqrt(np.einsum("...jj->...j", cov))[..., None]
    sizes = np.sqrt(np.where(values > smallest, values, 0.0))[..., None, :]
    inverse = vectors / np.where(sizes > 0, sizes, np.inf)
    back = np.swapaxes(vectors, -1, -2)
    return sd * (vectors * sizes) @ back, inverse @ back / unit[..., None, :]


def orthonormal(columns: Array, size: float | None = None) -> Array:
    """Return a basis of the columns' span, less what is tiny beside ``size``."""
    if size is None:
        norms = np.linalg.norm(columns, axis=0)
        columns, size = columns[:, norms > 0] / norms[norms > 0], 1.0
    if not columns.size:
        return columns
    basis, values, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, values > 1e-7 * size]
