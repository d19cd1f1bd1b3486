"""Autoregressions of one series or a vector: estimation, order and recursion.

Series have time along the second axis from the end, so stacks of them work too.
Coefficients have the shape ``(order * columns, columns)``, and predict a row as
``lagged(series, order) @ coefs``.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy import linalg, signal

from ..common.arrays import Array, standardize
from .linalg import gram

CRITERIA = ("aic", "bic")
ESTIMATORS = ("yule-walker", "ols")
_CHUNK_ENTRIES = 64
_LONGEST_BURN_IN = 500
_CACHED_ENTRIES, _MOST_SQUARINGS = 2**16, 12
# One series advances by this many rows with each product, if there are enough to do.
_SPAN, _FEWEST_ROWS, _MOST_DOUBLINGS = 32, 512, 6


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


def criterion_values(series: Array, criterion: str, highest: int) -> Array:
    """Return the AIC or BIC of the Yule-Walker fits of orders 0 to ``highest``."""
    nobs, width = series.shape
    joint = _joint_covariance(standardize(series), highest)
    # The factor's diagonal blocks are the prediction errors of successive orders.
    factor = np.linalg.cholesky(joint + 1e-12 * np.eye(len(joint)))
    log_dets = 2 * np.log(np.diag(factor)).reshape(-1, width).sum(axis=1)
    penalty = 2.0 if criterion == "aic" else math.log(nobs)
    return nobs * log_dets + penalty * width**2 * np.arange(highest + 1)


def select_order(series: Array, criterion: str = "aic", lowest: int = 0) -> int:
    """Return the order, at least ``lowest``, that minimises the AIC or the BIC."""
    highest = max(highest_order(*series.shape), lowest)
    return lowest + int(criterion_values(series, criterion, highest)[lowest:].argmin())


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


def recurse(coefs: Array, states: Array, shocks: Array) -> Array:
    """Run the recursion on a stack of shocks, from ``states`` in ``lagged``'s form."""
    if len(coefs) == 0:
        return shocks
    if coefs.shape[1] > 1:
        return _recurse_in_chunks(coefs, states, shocks)
    if shocks.shape[1] >= _FEWEST_ROWS and len(coefs) <= 4 and not states.any():
        maps = _stretch_maps(tuple(coefs[:, 0]))
        if maps is not None:
            return _filter_by_products(maps, shocks[..., 0])[..., None]
    slopes = coefs[:, 0]
    filtered = signal.lfilter(
        [1.0],
        np.append(1.0, -slopes),
        shocks[..., 0],
        zi=states @ linalg.hankel(slopes),
    )
    return filtered[0][..., None]


@lru_cache(maxsize=8)
def _stretch_maps(slopes: tuple[float, ...]) -> tuple[Array, ...] | None:
    """Return the matrices of ``_filter_by_products``, or None if shocks last long.

    They take a stretch's shocks to its rows and to its last state, a state to its share
    of the next shocks, and a state to that of 1, 2, 4, ... stretches later.
    """
    order, impulse = len(slopes), np.eye(1, _SPAN)[0]
    responses = signal.lfilter([1.0], np.append(1.0, np.negative(slopes)), impulse)
    of_shocks, carried = linalg.toeplitz(impulse, responses), linalg.hankel(slopes)
    to_state = np.ascontiguousarray(of_shocks[:, : -order - 1 : -1])
    powers = [carried @ to_state[:order]]
    while not (largest := np.abs(powers[-1]).max()) < 1e-18:
        if len(powers) > _MOST_DOUBLINGS or not largest < 100:
            return None
        powers.append(powers[-1] @ powers[-1])
    return of_shocks, to_state, carried, *powers[:-1]


def _filter_by_products(maps: tuple[Array, ...], shocks: Array) -> Array:
    """Run one series' recursion from zero on all stretches of ``_SPAN`` rows at once.

    A stretch depends on its shocks and on the rows that end the one before. Those come
    from a scan, which is short since shocks die out.
    """
    of_shocks, to_state, carried, *powers = maps
    order, (size, length) = len(carried), shocks.shape
    group = min(_CACHED_ENTRIES // length + 1, size)
    paths = np.empty((size, length + -length % _SPAN))
    buffer = np.zeros((group, paths.shape[1]))
    for first in range(0, size, group):
        part = shocks[first : first + group]
        buffer[: len(part), :length], buffer[:, length:] = part, 0.0
        stretches = buffer[: len(part)].reshape(-1, _SPAN)
        states = (stretches @ to_state).reshape(len(part), -1, order)
        for j, power in enumerate(powers):
            moved = np.dot(states.reshape(-1, order), power).reshape(states.shape)
            states[:, 2**j :] += moved[:, : -(2**j)]
        entering = np.dot(states.reshape(-1, order), carried).reshape(states.shape)
        stretches.reshape(len(part), -1, _SPAN)[:, 1:, :order] += entering[:, :-1]
        np.matmul(stretches, of_shocks, paths[first : first + group].reshape(-1, _SPAN))
    return paths[:, :length]


def propagate(matrices: Array, shocks: Array) -> Array:
    """Run ``y_t = sum_l y_{t-l} matrices[l - 1] + shocks_t`` from a past of zeros.

    ``shocks`` is replicates by rows by series. ``matrices`` may have a leading axis
    too, with an autoregression a replicate.
    """
    order, width = matrices.shape[-3:-1]
    size, length = shocks.shape[:2]
    if matrices.ndim == 3:
        past = np.zeros((size, order * width))
        return recurse(matrices.reshape(order * width, width), past, shocks)
    stacked = matrices[:, ::-1].reshape(len(matrices), order * width, width)
    values = np.concatenate([np.zeros((size, order, width)), shocks], axis=1)
    for t in range(length):
        past = values[:, t : t + order].reshape(size, order * width)
        values[:, t + order] += (past[:, None] @ stacked)[:, 0]
    return values[:, order:]


def _recurse_in_chunks(coefs: Array, states: Array, shocks: Array) -> Array:
    """Advance many rows with each product, through the responses to unit impulses."""
    (size, width), count = coefs.shape, len(shocks)
    span = max(size, _CHUNK_ENTRIES // width * width)
    # Columns run back in time, so that a chunk starts with the state that it leaves.
    impulses = np.eye(span + size)
    for at in range(span - width, -1, -width):
        impulses[:, at : at + width] += impulses[:, at + width :][:, :size] @ coefs
    forwards = np.arange(span).reshape(-1, width)[::-1].ravel()
    of_shocks, of_state = impulses[forwards][:, forwards], impulses[span:, forwards]
    flat = shocks.reshape(count, -1)
    paths = np.empty(flat.shape)
    for start in range(0, flat.shape[1], span):
        chunk = flat[:, start : start + span]
        used = chunk.shape[1]
        chunk = chunk @ of_shocks[:used] + states @ of_state
        paths[:, start : start + used] = chunk[:, :used]
        states = chunk[:, forwards[:size]]
    return paths.reshape(shocks.shape)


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
