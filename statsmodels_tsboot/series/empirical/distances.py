"""Distances between distribution functions, in the sample and in replicates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ...common.arrays import Array
from ...common.options import suggestion
from .functionals import Ranking

# A rise of the distribution function, over next to no distance, that is a jump.
_SMALLEST_ATOM = 1e-6
# Of a value on a shifted lattice. It is far below the step that finds a jump.
_ROUNDING = 1e-10
_LOPSIDED = 0.09  # the variance of an event with a chance of a tenth


def read_cdf(cdf: Any, args: Sequence[Any]) -> Callable[[Array], Array]:
    """Return the function that a callable, a distribution or a SciPy name means."""
    if isinstance(cdf, str):
        families = stats.rv_continuous | stats.rv_discrete
        known = {k: v for k, v in vars(stats).items() if isinstance(v, families)}
        name = cdf.strip().lower()
        if name not in known:
            raise ValueError(
                f"scipy.stats has no distribution {cdf!r}.{suggestion(name, known)}"
            )
        cdf = known[name]
    function = getattr(cdf, "cdf", cdf)
    if not callable(function):
        raise TypeError(
            "cdf must be a function, a SciPy distribution or the name of one; got "
            f"{type(cdf).__name__}. To compare two samples, use ks_2samp."
        )
    if not isinstance(args, tuple | list | np.ndarray):
        raise TypeError(f"args must be a tuple, such as ({args!r},); got {args!r}.")
    origin = _lattice_point(function, args)

    def evaluate(points: Array) -> Array:
        if origin is not None:
            # Some of SciPy's laws interpolate between their values.
            slack = _ROUNDING if origin else 0.0
            points = origin + np.floor(points - origin + slack) + slack
        try:
            values = function(points.copy(), *args)
        except (TypeError, ValueError):  # it may take one number at a time
            values = [function(point, *args) for point in points]
        return _checked(np.asarray(values, dtype=float), len(points))

    return evaluate


def _lattice_point(function: Any, args: Sequence[Any]) -> float | None:
    """Return a value of a SciPy law whose values are a unit apart; None for others."""
    law = getattr(function, "__self__", None)
    family = getattr(law, "dist", law)
    if isinstance(family, stats.rv_discrete) and not hasattr(family, "xk"):
        middle = np.asarray(law.ppf(0.5, *args))  # type: ignore[union-attr]
        return float(middle % 1) if not middle.ndim and np.isfinite(middle) else None
    # The base class of the new interface is not public.
    is_new = any(k.__name__ == "DiscreteDistribution" for k in type(law).__mro__)
    return 0.0 if is_new else None


def _checked(values: Array, size: int) -> Array:
    if values.shape != (size,):
        fault = f"gave shape {values.shape} for {size} points"
    elif not ((values >= -1e-9) & (values <= 1 + 1e-9)).all():
        fault = "gave NaN or values outside [0, 1]"
    elif (np.diff(values) < -1e-9).any():
        fault = "falls somewhere"
    else:
        return values
    raise ValueError(
        f"cdf must be a distribution function, but it {fault}. Check its parameters, "
        "and that it is not the density."
    )


class Distance(ABC):
    """A test statistic of one column, and its form under the null hypothesis."""

    statistic: float
    shortfall = 1.0  # see ``_shortfall``

    @abstractmethod
    def replicate(self, deviations: Array) -> Array:
        """Return the statistic of each row of deviations of the masses."""


class Supremum(Distance):
    """The largest of the ``gaps``, which lie at the ranking's values."""

    def __init__(self, ranking: Ranking, gaps: Array, alternative: str) -> None:
        self.ranking, self.alternative = ranking, alternative
        self.statistic = float(self._largest(gaps[None])[0])

    def _largest(self, gaps: Array) -> Array:
        above = 0.0 if self.alternative == "less" else gaps.max(axis=1)
        below = 0.0 if self.alternative == "greater" else -gaps.min(axis=1)
        return np.maximum(np.maximum(above, below), 0.0)

    def replicate(self, deviations: Array) -> Array:
        return self._largest(self.ranking.cumulate(deviations))


def _null_heights(
    ranking: Ranking, cdf: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Return the null distribution function just before each value, and at it."""
    values = ranking.values
    at = cdf(values)
    earlier = values - 1e-7 * np.diff(values).min()
    before = cdf(np.minimum(earlier, np.nextafter(values, -np.inf)))
    return np.where(at - before > _SMALLEST_ATOM, before, at), at


def _shortfall(ranking: Ranking, before: Array, at: Array) -> float:
    """Return the null's largest standard error over the sample's, if that is smaller.

    It is 1 unless nearly all values are tied. Then a sample with too few of the rare
    ones also has too small an error, and would reject a true null.
    """
    null, own = np.append(before, at), ranking.heights
    ratio = float(np.sqrt((null * (1 - null)).max() / (own * (1 - own)).max()))
    return ratio if ratio > 1 and (own * (1 - own)).max() < _LOPSIDED else 1.0


def kolmogorov(
    column: Array, cdf: Callable[[Array], Array], alternative: str
) -> Distance:
    """Return the largest gap between the empirical and the null distribution."""
    ranking = Ranking(column)
    before, at = _null_heights(ranking, cdf)
    gaps = [np.append(0.0, ranking.heights[:-1]) - before, ranking.heights - at]
    distance = Supremum(ranking, np.concatenate(gaps), alternative)
    distance.shortfall = _shortfall(ranking, before, at)
    return distance


def smirnov(first: Array, second: Array, alternative: str) -> Distance:
    """Return the largest gap between two samples' distribution functions.

    Its deviations are those of the first sample, then minus those of the second.
    """
    ranking = Ranking(np.concatenate([first, second]))
    gaps = [
        np.searchsorted(np.sort(column), ranking.values, side="right") / len(column)
        for column in (first, second)
    ]
    return Supremum(ranking, gaps[0] - gaps[1], alternative)


class CramerVonMises(Distance):
    """``n`` times the squared gap, integrated over the null distribution.

    On the scale of that distribution the gap is piecewise linear, if an atom's share
    of the sample is spread evenly over the atom.
    """

    def __init__(self, column: Array, cdf: Callable[[Array], Array]) -> None:
        self.ranking, self.nobs = Ranking(column), len(column)
        before, at = _null_heights(self.ranking, cdf)
        self.shortfall = _shortfall(self.ranking, before, at)
        self._atoms, self._flats = at - before, np.append(before[1:], 1.0) - at
        knots = np.concatenate([[0.0], np.column_stack([before, at]).ravel(), [1.0]])
        gaps = np.repeat(np.append(0.0, self.ranking.heights), 2) - knots
        self.statistic = float(
            self.nobs * _mean_square(gaps[:-1], gaps[1:]) @ np.diff(knots)
        )

    def replicate(self, deviations: Array) -> Array:
        gaps = self.ranking.cumulate(deviations)
        total = gaps**2 @ self._flats
        if self._atoms.any():
            # The last gap is zero, and so stands for the one before the first value.
            total += _mean_square(np.roll(gaps, 1, axis=1), gaps) @ self._atoms
        return self.nobs * total


def _mean_square(start: Array, end: Array) -> Array:
    """Average the square of a straight line between two heights."""
    return (start**2 + start * end + end**2) / 3
