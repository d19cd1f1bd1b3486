"""The prewhitened quadratic spectral estimate, for a whole stack of series at once.

It is that of Andrews and Monahan (1992), in coordinates where each series has unit
covariance, so that it commutes with any linear change of the columns.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, linalg

from ..common.arrays import Array
from ..numerics.linalg import gram, sandwich, symmetric_roots
from .kernels import LAG_KERNELS

_LARGEST_ROOT = 0.97
_SMALLEST = 1e-13
_LONG = 2**17


def prewhitened_sum(series: Array, bandwidth: float | None = None) -> Array:
    """Estimate the covariance of the sum of each series; NaN in gives NaN out.

    Time is the second axis from the end, and the columns should have mean zero. By
    default each series gets the bandwidth of Andrews' rule.
    """
    is_finite = np.isfinite(series).all(axis=(-1, -2), keepdims=True)
    if not is_finite.all():
        finite = prewhitened_sum(np.where(is_finite, series, 0.0), bandwidth)
        return np.where(is_finite, finite, np.nan)
    residuals, colour, rank = _prewhitened(series)
    bandwidths = (
        _bandwidths(residuals, rank) if bandwidth is None else np.array(bandwidth)
    )
    return sandwich(colour, quadratic_spectral_sum(residuals, bandwidths))


def prewhitened_groups(groups: Sequence[Array], bandwidth: float) -> Array:
    """Return ``prewhitened_sum`` of series side by side, each with its own filter."""
    residuals, colours, _ = zip(*map(_prewhitened, groups), strict=True)
    rows = np.vstack(residuals) if residuals[1:] else residuals[0]
    meat = quadratic_spectral_sum(rows, np.array(bandwidth))
    return sandwich(linalg.block_diag(*colours), meat)


def _prewhitened(series: Array) -> tuple[Array, Array, Array]:
    """Return a VAR(1)'s residuals, columns by time, their map back, and their rank."""
    root, inverse_root = symmetric_roots(gram(series), _SMALLEST)
    rows = inverse_root @ np.swapaxes(series, -1, -2)
    past, present = rows[..., :-1], rows[..., 1:]
    left, singular, right = np.linalg.svd(present @ np.swapaxes(past, -1, -2))
    transition = (left * np.minimum(singular, _LARGEST_ROOT)[..., None, :]) @ right
    colour = root @ np.linalg.inv(np.eye(series.shape[-1]) - transition)
    residuals = present  # made in place, from the end, so that the past stays whole
    for first in reversed(range(0, past.shape[-1], _LONG)):
        part = np.s_[..., first : first + _LONG]
        residuals[part] -= transition @ past[part]
    rank = np.maximum(np.einsum("...ij,...ji->...", inverse_root, root).round(), 1)
    return residuals, colour, rank


def _bandwidths(rows: Array, rank: Array) -> Array:
    """Apply Andrews' AR(1) rule along the axes of the first autocovariance."""
    lagged = rows[..., 1:] @ np.swapaxes(rows[..., :-1], -1, -2)
    level = np.einsum("...jt,...jt->...", rows, rows)
    even = (lagged + np.swapaxes(lagged, -1, -2)) / 2
    roots = (
        np.linalg.eigvalsh(even) * (rank / np.where(level > 0, level, 1.0))[..., None]
    )
    roots = np.clip(roots, -_LARGEST_ROOT, _LARGEST_ROOT)
    alpha = np.sum(4 * roots**2 / (1 - roots) ** 4, axis=-1) / rank
    return LAG_KERNELS["qs"].constant * (alpha * rows.shape[-1]) ** 0.2


def quadratic_spectral_sum(rows: Array, bandwidths: Array) -> Array:
    """Return the QS estimate of each series, given with time along the last axis.

    The kernel's spectral window is a parabola, so the estimate is a weighted sum of
    the periodogram. Bandwidths below 1.2, where the parabola would wrap, count as 1.2.
    """
    size = fft.next_fast_len(2 * rows.shape[-1], real=True)
    cutoffs = 0.6 * size / np.maximum(bandwidths, 1.2)[..., None]
    used = min(int(cutoffs.max()) + 1, size // 2 + 1)
    window = np.maximum(1 - (np.arange(used) / cutoffs) ** 2, 0.0)
    window[..., 0] /= 2
    window /= window.sum(axis=-1, keepdims=True)
    # Long series go one column at a time, since few of their frequencies are kept.
    groups = np.split(rows, rows.shape[-2] if size > _LONG else 1, axis=-2)
    kept = [fft.rfft(group, size)[..., :used].copy() for group in groups]
    parts = np.concatenate(kept, axis=-2).view(float)
    weights = np.repeat(window, 2, axis=-1)[..., None, :]
    return (parts * weights) @ np.swapaxes(parts, -1, -2)
