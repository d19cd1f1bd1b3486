"""Interval rules, each written so that its bounds and p-values cannot disagree.

A rule turns replicates into sorted *limits*, and gives each rank a p-value. A value
beyond the j-th limit has the j-th p-value, and the bound at level alpha is the last
limit whose p-value is at most alpha. So an interval excludes a value exactly when
its p-value is at most alpha.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..common.arrays import Array
from ..common.options import choose

INTERVALS = ("symmetric-t", "t", "symmetric", "basic", "percentile", "normal", "bca")
STUDENTIZED = ("symmetric-t", "t")
_ALTERNATIVES = {"larger": "greater", "smaller": "less", "2s": "two-sided"}
# Keeps 0.05 * 1000 from rounding below 50.
_SLACK = 1 + 1e-12
_FURTHEST = 1e3
_PRECISION = 1e-4


def interval_name(name: str, extra: tuple[str, ...] = ()) -> str:
    """Return the interval rule that ``name`` spells, of the usual or the extra ones."""
    aliases = {"studentized": "t", "percentile-t": "t", "norm": "normal"}
    return choose(name, (*INTERVALS, *extra), "interval", aliases)


def alternative_name(name: str) -> str:
    """Return the alternative that ``name`` spells, in SciPy's words or statsmodels'."""
    return choose(name, ("two-sided", "greater", "less"), "alternative", _ALTERNATIVES)


def add_one_pvalues(size: int) -> Array:
    """Return the p-values of 0 to ``size`` replicates as extreme as the sample."""
    return np.arange(1, size + 2) / (size + 1)


def critical_value(statistics: Array, alpha: float) -> Array:
    """Return the value beyond which the add-one p-value is at most alpha."""
    rank = int(alpha * _SLACK * (len(statistics) + 1))
    if rank == 0:
        return np.full(statistics.shape[1:], np.inf)
    return np.sort(statistics, axis=0)[max(len(statistics) - rank, 0)]


def exceedance(statistics: Array, observed: Array | float) -> Array:
    """Return the add-one p-value of ``observed`` among replicated statistics."""
    return (1 + (statistics >= observed).sum(axis=0)) / (len(statistics) + 1)


class Rule(ABC):
    """Bounds and p-values for several quantities, one at a time."""

    @abstractmethod
    def lower(self, alpha: float) -> Array:
        """Return one-sided lower bounds."""

    @abstractmethod
    def upper(self, alpha: float) -> Array:
        """Return one-sided upper bounds."""

    @abstractmethod
    def p_greater(self, null: Array) -> Array:
        """Test ``null`` against greater values."""

    @abstractmethod
    def p_less(self, null: Array) -> Array:
        """Test ``null`` against lesser values."""

    def bounds(self, alpha: float, alternative: str) -> Array:
        """Return the lower and upper bounds as two columns."""
        if alternative == "two-sided":
            return np.column_stack([self.lower(alpha / 2), self.upper(alpha / 2)])
        if alternative == "greater":
            return np.column_stack(np.broadcast_arrays(self.lower(alpha), np.inf))
        return np.column_stack(np.broadcast_arrays(-np.inf, self.upper(alpha)))

    def pvalues(self, null: Array, alternative: str) -> Array:
        """Return the p-value of each quantity's null value."""
        if alternative == "two-sided":
            return np.minimum(
                2 * np.minimum(self.p_greater(null), self.p_less(null)), 1.0
            )
        return self.p_greater(null) if alternative == "greater" else self.p_less(null)


class EqualTailed(Rule):
    """Bounds that are order statistics of ``limits``, a row a replicate."""

    def __init__(self, limits: Array) -> None:
        self.limits = np.sort(limits, axis=0)
        ranks = add_one_pvalues(len(limits))[:, None]
        self.low_levels = self.high_levels = np.broadcast_to(
            ranks, (len(ranks), limits.shape[1])
        )

    @staticmethod
    def _bound(limits: Array, levels: Array, alpha: float, beyond: float) -> Array:
        rank = (levels[:-1] <= alpha * _SLACK).sum(axis=0)
        return np.where(rank > 0, limits[rank - 1, np.arange(len(rank))], beyond)

    def lower(self, alpha: float) -> Array:
        return self._bound(self.limits, self.low_levels, alpha, -np.inf)

    def upper(self, alpha: float) -> Array:
        return self._bound(self.limits[::-1], self.high_levels, alpha, np.inf)

    def p_greater(self, null: Array) -> Array:
        return self.low_levels[(self.limits <= null).sum(axis=0), np.arange(len(null))]

    def p_less(self, null: Array) -> Array:
        return self.high_levels[(self.limits >= null).sum(axis=0), np.arange(len(null))]


class BCa(EqualTailed):
    """Efron's (1987) bias-corrected and accelerated percentiles."""

    def __init__(self, estimate: Array, replicates: Array, jackknife: Array) -> None:
        super().__init__(replicates)
        below = (replicates < estimate).sum(axis=0) + (replicates <= estimate).sum(
            axis=0
        )
        bias = special.ndtri((below / 2 + 0.5) / (len(replicates) + 1))
        influence = jackknife.mean(axis=0) - jackknife
        size = np.linalg.norm(influence, axis=0)
        acceleration = ((influence / np.where(size > 0, size, 1.0)) ** 3).sum(
            axis=0
        ) / 6
        self.low_levels = self._levels(bias, acceleration)
        self.high_levels = self._levels(-bias, -acceleration)

    def _levels(self, bias: Array, acceleration: Array) -> Array:
        """Invert Efron's map, to find the level at which each rank is the bound."""
        shifted = special.ndtri(add_one_pvalues(len(self.limits))[:-1, None]) - bias
        room = np.maximum(1 + acceleration * shifted, 1e-12)
        return np.vstack([special.ndtr(shifted / room - bias), np.ones_like(bias)])


class Symmetric(EqualTailed):
    """The estimate plus and minus a quantile of the absolute errors.

    One-sided bounds have no symmetric form, and use the signed errors.
    """

    def __init__(self, estimate: Array, errors: Array) -> None:
        super().__init__(estimate - errors)
        self.estimate, self.radii = estimate, np.abs(errors)

    def bounds(self, alpha: float, alternative: str) -> Array:
        if alternative != "two-sided":
            return super().bounds(alpha, alternative)
        radius = critical_value(self.radii, alpha)
        return np.column_stack([self.estimate - radius, self.estimate + radius])

    def pvalues(self, null: Array, alternative: str) -> Array:
        if alternative != "two-sided":
            return super().pvalues(null, alternative)
        # Compared as bounds, so that rounding cannot separate the test from them.
        covers = (self.estimate - self.radii <= null) & (
            null <= self.estimate + self.radii
        )
        return (1 + covers.sum(axis=0)) / (len(covers) + 1)


class Normal(Rule):
    """The normal approximation with the replicates' standard error."""

    def __init__(self, estimate: Array, error: Array) -> None:
        self.estimate, self.error = estimate, error

    def lower(self, alpha: float) -> Array:
        return self.estimate + special.ndtri(alpha) * self.error

    def upper(self, alpha: float) -> Array:
        return self.estimate - special.ndtri(alpha) * self.error

    def p_greater(self, null: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return special.ndtr((null - self.estimate) / self.error)

    def p_less(self, null: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return special.ndtr((self.estimate - null) / self.error)


def hull(rules: Sequence[Rule], alpha: float, alternative: str) -> Array:
    """Return the smallest bounds that contain those of every rule."""
    bounds = np.array([rule.bounds(alpha, alternative) for rule in rules])
    return np.column_stack([bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)])


def largest_pvalues(rules: Sequence[Rule], null: Array, alternative: str) -> Array:
    """Return p-values that agree with ``hull``: reject only if every rule does."""
    if alternative != "two-sided" or isinstance(rules[0], Symmetric):
        return np.max([rule.pvalues(null, alternative) for rule in rules], axis=0)
    sides = [largest_pvalues(rules, null, side) for side in ("greater", "less")]
    return np.minimum(2 * np.minimum(*sides), 1.0)


def first_rejection(
    rejects: Callable[[float], bool], start: float, step: float
) -> float:
    """Walk away from ``start`` until a test rejects; return the last value it accepts.

    ``step`` is about a standard error, with the sign of the direction.
    """
    inside, outside = 0.0, 1.0
    while rejects(start + inside * step):  # a one-sided test can reject the estimate
        inside, outside = 2 * inside - 1, inside
        if inside < -_FURTHEST:
            return -np.sign(step) * np.inf
    while not rejects(start + outside * step):
        inside, outside = outside, 1.5 * outside
        if outside > _FURTHEST:
            return np.sign(step) * np.inf
    while outside - inside > _PRECISION:
        middle = (inside + outside) / 2
        if rejects(start + middle * step):
            outside = middle
        else:
            inside = middle
    return start + inside * step
