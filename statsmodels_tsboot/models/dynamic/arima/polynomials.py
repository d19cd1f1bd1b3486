"""Lag polynomials in bulk: powers run down the first axis, polynomials across."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ....common.arrays import Array
from ....numerics.autoregression import inverse_lag_roots


@dataclass(frozen=True)
class Factor:
    """The polynomial ``1 + sign * sum_j params[places[j]] L^(period * powers[j])``."""

    places: Array
    powers: Array
    period: int
    sign: float

    def coefficients(self, params: Array, period: int = 1) -> Array:
        """Return the polynomial of each row of ``params``, at this spacing."""
        values = np.zeros((period * self.powers[-1] + 1, len(params)), params.dtype)
        values[0], values[period * self.powers] = 1, self.sign * params.T[self.places]
        return values

    def roots(self, params: Array) -> Array:
        """Return the inverse roots in ``L^period``, a row for each row of params."""
        return inverse_lag_roots(-self.coefficients(params)[1:].T[:, :, None, None])

    def largest_root(self, params: Array) -> Array:
        """Return the largest modulus among ``roots``."""
        return np.abs(self.roots(params)).max(axis=1)

    def reflect(self, params: Array) -> Array:
        """Move roots into the unit circle, in place; return the variance's factor.

        A moving average keeps its autocovariances, if it has every power.
        """
        roots = self.roots(params)
        sizes = np.fmax(np.abs(roots), 1.0)
        moved = np.flatnonzero((sizes > 1).any(axis=1))
        product = np.ones((1, len(moved)))
        for root in (roots / sizes**2)[moved].T:
            product = multiply(product, np.array([np.ones_like(root), -root]))
        params[np.ix_(moved, self.places)] = self.sign * product[1:].real.T
        return np.prod(sizes**2, axis=1)


def multiply(first: Array, second: Array) -> Array:
    """Multiply polynomials; the loop is over the non-zero powers of ``second``."""
    width = np.broadcast_shapes(first.shape[1:], second.shape[1:])
    kind = np.result_type(first, second)
    product = np.zeros((len(first) + len(second) - 1, *width), kind)
    for power in np.flatnonzero(second.any(axis=1)):
        product[power : power + len(first)] += first * second[power]
    return product


def expand(factors: tuple[Factor, ...], params: Array) -> Array:
    """Multiply factors out, for each row of ``params``."""
    product = np.ones((1, len(params)), params.dtype)
    for factor in factors:
        product = multiply(product, factor.coefficients(params, factor.period))
    return product


def padded(values: Array, length: int) -> Array:
    """Return a copy that is cut, or filled with zeros, to ``length`` rows."""
    result = np.zeros((length, *values.shape[1:]), values.dtype)
    result[: len(values)] = values[:length]
    return result


def is_stable(polynomials: Array) -> Array:
    """Mark polynomials whose inverse roots are all inside the unit circle."""
    rest, stable = polynomials[1:].real, np.ones(polynomials.shape[1], dtype=bool)
    while len(rest):  # Levinson's recursion, backwards
        stable &= np.abs(rest[-1]) < 1
        last = np.where(stable, rest[-1], 0.0)
        rest = (rest[:-1] - last * rest[-2::-1][: len(rest) - 1]) / (1 - last**2)
    return stable


def rational_filter(
    above: Array, below: Array, series: Array, state: Array | None = None
) -> Array:
    """Apply ``above(L) / below(L)``, both with leading ones, to each column.

    ``state`` is the initial one, as in ``scipy.signal.lfilter``.
    """
    order, (length, width) = max(len(above), len(below), 2) - 1, series.shape
    kind = np.result_type(above, below, series)
    above, below = (
        np.broadcast_to(padded(p, order + 1), (order + 1, width))
        for p in (above, below)
    )
    state = np.zeros((order, width), kind) if state is None else state
    result = np.empty(series.shape, kind)
    if 3 * width < length:  # loop along whichever axis costs fewer calls
        for j in range(width):
            result[:, j] = signal.lfilter(
                above[:, j], below[:, j], series[:, j], zi=state[:, j]
            )[0]
        return result
    result[:] = series
    result[:order] += state[:length]
    for lag in np.flatnonzero(above[1:length].any(axis=1)) + 1:
        result[lag:] += above[lag] * series[:-lag]
    if below[1:].any():
        for t in range(length - 1):
            result[t + 1 : t + 1 + order] -= below[1 : length - t] * result[t]
    return result
