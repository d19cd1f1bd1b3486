"""Autoregressions of one series or a vector: estimation, order, roots and bias.

Series have time along the second axis from the end, so stacks of them work too.
Coefficients have the shape ``(order * columns, columns)``, and predict a row as
``lagged(series, order) @ coefs``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..common.arrays import Array, standardize
from .linalg import gram

CRITERIA = ("aic", "bic")
ESTIMATORS = ("yule-walker", "ols")
_LONGEST_BURN_IN = 500
_CACHED_ENTRIES, _MOST_SQUARINGS = 2**16, 12


def lagged(series: Array, order: int) -> Array:
    """Return, for each row after the first ``order``, the rows before: latest first."""
    stop = series.shape[-2]
    lags = [series[..., order - j : stop - j, :] for j in range(1, order + 1)]
    return np.concatenate([series[..., order:, :0], *lags], axis=-1)


def _joint_covariance(centred: Array, order: int) -> Array:
    """Return the block Toeplitz covariance of a row and its ``order`` lags."""
    *stack, nobs, width = centred.shape
    turned = np.swapaxes(centred, -1, -2)
    lags = [turned[..., j:] @ centred[..., : nobs - j, :] for j in range(order + 1)]
    leads = [np.swapaxes(block, -1, -2) for block in lags[:0:-1]]
    places = np.arange(order + 1)
    blocks = np.stack(leads + lags, axis=-3)[
        ..., order + places - places[:, None], :, :
    ]
    size = (order + 1) * width
    return np.swapaxes(blocks, -2, -3).reshape(*stack, size, size) / nobs


def pooled_covariance(series: Array, order: int) -> Array:
    """Return the Toeplitz matrix of lags 0 to ``order``, summed over the columns."""
    width, centred = series.shape[-1], series - series.mean(axis=-2, keepdims=True)
    flat = centred.reshape(*series.shape[:-2], 1, -1)
    stop, lags = flat.shape[-1], np.arange(order + 1)
    sums = [
        flat[..., j:] @ flat[..., : stop - j].swapaxes(-1, -2) for j in width * lags
    ]
    return np.concatenate(sums, axis=-1)[..., 0, np.abs(lags - lags[:, None])]


def pooled_coefficients(series: Array, order: int) -> Array:
    """Return the Yule-Walker coefficients, ``order`` by one, that all columns share."""
    covs = pooled_covariance(series, order)
    return np.linalg.solve(covs[..., 1:, 1:], covs[..., 1:, :1])


def coefficients(series: Array, order: int, estimator: str = "yule-walker") -> Array:
    """Estimate the coefficients of each series, taken about its own mean."""
    centred, width = series - series.mean(axis=-2, keepdims=True), series.shape[-1]
    if estimator == "yule-walker":
        joint = _joint_covariance(centred, order)
    else:
        rows = np.concatenate([centred[..., order:, :], lagged(centred, order)], -1)
        joint = gram(rows - rows.mean(axis=-2, keepdims=True))
    sd = np.sqrt(np.einsum("...jj->...j", joint))[..., None]
    sd = np.where(sd > 0, sd, 1.0)
    joint = joint / sd / np.swapaxes(sd, -1, -2)
    # The ridge only matters where lags are collinear, as when a column lags another.
    past = joint[..., width:, width:] + 1e-12 * np.eye(order * width)
    coefs = np.linalg.solve(past, joint[..., width:, :width])
    return coefs / sd[..., width:, :] * np.swapaxes(sd[..., :width, :], -1, -2)


def highest_order(nobs: int, width: int = 1) -> int:
    """Return the highest order that a criterion considers."""
    return min(int(10 * math.log10(nobs)), nobs // (4 * width))


def log_variances(joint: Array, width: int = 1) -> Array:
    """Return ``log det`` of each order's prediction errors, from a Toeplitz matrix."""
    # The factor's diagonal blocks are the prediction errors of successive orders.
    factor = np.linalg.cholesky(
        joint / (joint.max() or 1.0) + 1e-12 * np.eye(len(joint))
    )
    return np.asarray(2 * np.log(np.diag(factor)).reshape(-1, width).sum(axis=1))


def select_order(
    series: Array, criterion: str = "aic", lowest: int = 0, highest: int | None = None
) -> int:
    """Return the order in a range whose Yule-Walker fit has the least AIC or BIC."""
    nobs, width = series.shape
    highest = max(highest_order(nobs, width) if highest is None else highest, lowest)
    misfit = log_variances(_joint_covariance(standardize(series), highest), width)
    penalty = 2.0 if criterion == "aic" else math.log(nobs)
    values = nobs * misfit + penalty * width**2 * np.arange(highest + 1)
    return lowest + int(values[lowest:].argmin())


def inverse_lag_roots(matrices: Array) -> Array:
    """Return the companion matrix's eigenvalues for each autoregression in a stack.

    ``matrices`` is autoregressions by lags by series by series.
    """
    size, order, width = matrices.shape[:3]
    roots = np.full((size, order * width), np.nan, complex)
    known = np.isfinite(matrices).all(axis=(1, 2, 3))
    roots[known] = np.linalg.eigvals(_companions(matrices[known]))
    return roots


def _companions(matrices: Array) -> Array:
    size, order, width = matrices.shape[:3]
    companions = np.tile(np.eye(order * width, k=width), (size, 1, 1))
    companions[:, :, :width] = matrices.reshape(size, order * width, width)
    return companions


def root_bounds(matrices: Array) -> Array:
    """Return numbers on the same side of one as ``largest_roots``.

    A power of the companion matrix has a norm of at least that power of the largest
    root, and a trace of at most ``size`` times it. A few squarings settle all but the
    roots that are very near the circle, far more quickly than eigenvalues do.
    """
    size = matrices.shape[1] * matrices.shape[2]
    bounds, group = (
        np.full(len(matrices), np.nan),
        _CACHED_ENTRIES // (size + 1) ** 2 + 1,
    )
    for first in range(0, len(matrices) if size > 2 else 0, group):
        powers = _companions(matrices[first : first + group])
        pending = first + np.arange(len(powers))
        for _ in range(_MOST_SQUARINGS):
            with np.errstate(all="ignore"):
                powers = powers @ powers
                norms = np.einsum("bij,bij->b", powers, powers)
                traces = np.abs(np.einsum("bjj->b", powers)) / size
            is_inside = norms < 0.9
            is_outside = traces > 1.1 + 1e-8 * np.sqrt(norms)
            is_open = ~(is_inside | is_outside)
            if not is_open.all():
                bounds[pending[is_inside]], bounds[pending[is_outside]] = 0.0, np.inf
                powers, pending = powers[is_open], pending[is_open]
            if not pending.size:
                break
    is_open = np.isnan(bounds)
    bounds[is_open] = largest_roots(matrices[is_open])
    return bounds


def largest_roots(matrices: Array) -> Array:
    """Return the largest modulus among ``inverse_lag_roots``."""
    if matrices.shape[1] == 0:
        return np.zeros(len(matrices))
    return np.abs(inverse_lag_roots(matrices)).max(axis=1)


def largest_root(coefs: Array) -> float:
    """Return ``largest_roots`` of one autoregression."""
    size, width = coefs.shape
    return float(largest_roots(coefs.reshape(1, size // width, width, width))[0])


def stationary(coefs: Array, ceiling: float) -> Array:
    """Shrink all roots by one factor, if needed, so that none exceeds ``ceiling``."""
    root, (size, width) = largest_root(coefs), coefs.shape
    if root <= ceiling:
        return coefs
    return coefs * (ceiling / root) ** (1 + np.arange(size) // width)[:, None]


def without_bias(
    fitted: Array, estimate_in: Callable[[Array], Array], nobs: int, rounds: int = 1
) -> Array:
    """Seek the coefficients under which the estimator's mean is ``fitted``.

    ``estimate_in`` simulates that mean. No root is raised above ``1 - 1 / nobs``.
    """
    coefs, ceiling = fitted, max(largest_root(fitted), 1 - 1 / nobs)
    for _ in range(rounds):
        coefs = stationary(coefs - (estimate_in(coefs) - fitted), ceiling)
    return coefs


def less_bias(points: Array, bias: Array, roots: Callable[[Array], Array]) -> Array:
    """Take from each point as much of its bias as keeps it stationary (Kilian, 1998).

    ``roots`` gives a stack's largest roots. An explosive point stays as it is.
    """
    corrected, bias = points.copy(), np.broadcast_to(bias, points.shape)
    pending = np.flatnonzero(roots(points) < 1)
    for share in np.linspace(1, 0.05, 20):
        if not pending.size:
            break
        trial = points[pending] - share * bias[pending]
        is_stationary = roots(trial) < 1
        corrected[pending[is_stationary]] = trial[is_stationary]
        pending = pending[~is_stationary]
    return corrected


def burn_in(root: float, order: int) -> int:
    """Return the steps after which a path has all but forgotten where it began."""
    if root == 0:
        return 0
    steps = math.log(0.01) / math.log(min(root, 1 - 1e-9))
    return min(math.ceil(steps) + order, _LONGEST_BURN_IN)


@dataclass(frozen=True)
class Autoregression:
    """A stationary autoregression of ``series``, rows by columns, about its mean."""

    series: Array
    coefs: Array

    @classmethod
    def fit(cls, series: Array, order: int, estimator: str = "yule-walker") -> Self:
        """Estimate it. Least-squares roots are held below ``1 - 1 / T``."""
        coefs = coefficients(series, order, estimator)
        if estimator != "yule-walker":
            coefs = stationary(coefs, 1 - 1 / len(series))
        return cls(series, coefs)

    @property
    def order(self) -> int:
        """The number of lags."""
        return len(self.coefs) // self.series.shape[1]

    @cached_property
    def mean(self) -> Array:
        """The mean of the series, and of the process."""
        return self.series.mean(axis=0)

    @cached_property
    def root(self) -> float:
        """The largest modulus among the roots."""
        return largest_root(self.coefs)

    @cached_property
    def residuals(self) -> Array:
        """The centred residuals of the rows after the first ``order``."""
        centred, (nobs, width) = self.series - self.mean, self.series.shape
        residuals = centred[self.order :].copy()
        for j, block in enumerate(self.coefs.reshape(-1, width, width), start=1):
            residuals -= centred[self.order - j : nobs - j] @ block
        return residuals - residuals.mean(axis=0)

    @property
    def burn_in(self) -> int:
        """The steps after which a path has all but forgotten where it began."""
        return burn_in(self.root, self.order)

    def states(self, rows: Array) -> Array:
        """Return the centred lags that precede the residuals numbered ``rows``."""
        before = rows[:, None] + np.arange(self.order)[::-1]
        return (self.series[before] - self.mean).reshape(len(rows), len(self.coefs))
