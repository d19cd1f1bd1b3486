"""The saddle point that defines a GEL estimate, for a batch of samples at once.

Moments come as stacks of rows by conditions, with about orthonormal columns.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..common.arrays import Array
from ..longrun.windows import convolve
from ..numerics.bfgs import Minima, minimise
from ..numerics.linalg import gram, invert_balanced, matvec

# (steps, the samples' numbers) -> each of those samples' moments at its step.
Rows: TypeAlias = Callable[[Array, Array], Array]
# rho(v) - rho(0), and minus its first and second derivatives.
Terms: TypeAlias = tuple[Array, Array, Array]

_MOST_ITERATIONS = 60
_DIFFERENCE = 1e-6


def _empirical_likelihood(v: Array) -> Terms:
    # Owen's (2001) logarithm, a parabola below 1 / T, where no solution can lie.
    floor = np.maximum(1 - v, 1 / v.shape[-1])
    below = (1 - v) / floor - 1
    return np.log(floor) + below - below**2 / 2, (1 - below) / floor, 1 / floor**2


def _exponential_tilting(v: Array) -> Terms:
    tilt = np.exp(v)
    return 1 - tilt, tilt, tilt


def _continuous_updating(v: Array) -> Terms:
    return -v - v**2 / 2, 1 + v, np.ones_like(v)


_RHO: dict[str, Callable[[Array], Terms]] = {
    "el": _empirical_likelihood,
    "et": _exponential_tilting,
    "cue": _continuous_updating,
}
TITLES = {
    "el": "empirical likelihood",
    "et": "exponential tilting",
    "cue": "continuous updating",
}


@dataclass(frozen=True)
class Tilt:
    """The inner maximum of each sample; its value is infinite where there is none.

    Attributes
    ----------
    moments : ndarray
        The moments, smoothed if the criterion asks.
    masses : ndarray
        The rows' implied probabilities, before they are scaled to sum to one.
    """

    moments: Array
    multipliers: Array
    values: Array
    masses: Array

    def probabilities(self) -> Array:
        """Return the implied probabilities, shifted up if any is negative."""
        masses = self.masses - np.minimum(self.masses.min(axis=1, keepdims=True), 0.0)
        return masses / masses.sum(axis=1, keepdims=True)

    def covariances(self) -> Array:
        """Return T times the moments' second moments under those probabilities."""
        shares = self.moments.shape[1] * self.probabilities()
        return gram(self.moments * np.sqrt(shares)[:, :, None])

    def j_statistics(self) -> Array:
        """Return Hansen's statistic with those covariances."""
        sums = self.moments.sum(axis=1)
        return (sums * matvec(invert_balanced(self.covariances()), sums)).sum(axis=1)


def _maximise(moments: Array, criterion: str, start: Array | None = None) -> Tilt:
    """Maximise the sum of ``rho(moments @ multipliers)`` by damped Newton steps."""
    rho, (size, nobs, width) = _RHO[criterion], moments.shape
    found = Tilt(
        moments, np.zeros((size, width)), np.full(size, np.inf), np.ones((size, nobs))
    )
    active = np.arange(size)
    last, best = np.zeros((size, width)), np.zeros(size)
    at = last.copy() if start is None else start.copy()
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            index = (moments @ at[:, :, None])[:, :, 0]
            terms, masses, curvatures = rho(index)
            values, gradient = terms.sum(axis=1), -(masses[:, None] @ moments)[:, 0]
            curved = np.swapaxes(moments * curvatures[:, :, None], 1, 2) @ moments
            step = matvec(invert_balanced(curved), gradient)
            rose = values >= best - 1e-10
            gain = (step * gradient).sum(axis=1)
            done = rose & (gain < 1e-17 * masses.mean(axis=1))
            # If every row lies on one side of a plane, zero is outside their hull.
            is_separated = (index.max(axis=1) <= 0) & (index.min(axis=1) < 0)
            lost = (rose & np.isnan(gain)) | (is_separated & (criterion != "cue"))
            lost |= np.isnan(index).any(axis=1)
            done &= ~lost
            found.multipliers[active[done]] = at[done]
            found.values[active[done]] = values[done]
            found.masses[active[done]] = masses[done]
            last[rose], best[rose] = at[rose], values[rose]
            at = np.where(rose[:, None], at + step, (3 * last + at) / 4)
            going = ~done & ~lost
            if not going.any():
                break
            if not going.all():
                active, moments = active[going], moments[going]
                at, last, best = at[going], last[going], best[going]
    return found


class _Profile:
    """Each sample's inner maximum as a function of its step.

    It keeps the last solution, to start the next from and to differentiate at.
    """

    def __init__(self, rows: Rows, criterion: str, shape: tuple[int, ...]) -> None:
        self._rows, self._criterion = rows, criterion
        self._masses = np.ones(shape[:2])
        self._multipliers, self._sums = np.zeros((2, shape[0], shape[2]))

    def value(self, steps: Array, which: Array) -> Array:
        moments = self._rows(steps, which)
        found = _maximise(moments, self._criterion, self._multipliers[which])
        self._multipliers[which], self._masses[which] = found.multipliers, found.masses
        self._sums[which] = (found.masses[:, None] @ moments)[:, 0]
        return found.values

    def gradient(self, steps: Array, which: Array) -> Array:
        # By the envelope theorem the multipliers can be held.
        masses = self._masses[which][:, None]
        moved = [
            (masses @ self._rows(steps + shift, which))[:, 0] - self._sums[which]
            for shift in _DIFFERENCE * np.eye(steps.shape[1])
        ]
        return -(np.array(moved) * self._multipliers[which]).sum(axis=2).T / _DIFFERENCE


@dataclass(frozen=True)
class Criterion:
    """A GEL criterion, and the window that smooths the moments in it, if any."""

    name: str
    window: Array | None = None

    @property
    def span(self) -> float:
        """The factor by which smoothing shrinks the variance of independent rows."""
        window = self.window
        return 1.0 if window is None else float(window.sum() ** 2 / (window @ window))

    def smooth(self, moments: Array) -> Array:
        """Return the moving averages of the moments."""
        if self.window is None:
            return moments
        return convolve(moments, self.window / self.window.sum(), "same")

    def tilt(self, moments: Array) -> Tilt:
        """Solve the inner problem of each sample."""
        return _maximise(self.smooth(moments), self.name)

    def search(
        self, rows: Rows, start: Array, tolerance: float = 1e-4, maxiter: int = 100
    ) -> Minima:
        """Minimise each sample's inner maximum over the steps."""
        shape = (len(start), *rows(start[:1], np.zeros(1, dtype=int)).shape[1:])
        profile = _Profile(lambda *at: self.smooth(rows(*at)), self.name, shape)
        inverse_hessian = np.eye(start.shape[1]) / self.span
        return minimise(
            profile.value, profile.gradient, start, inverse_hessian, tolerance, maxiter
        )
