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

    def evaluate(points: Array) -> Array:
        try:
            values = function(points.copy(), *args)
        except (TypeError, ValueError):  # it may take one number at a time
            values = [function(point, *args) for point in points]
        return _checked(np.asarray(values, dtype=float), len(points))

    return evaluate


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


def kolmogorov(
    column: Array, cdf: Callable[[Array], Array], alternative: str
) -> Distance:
    """Return the largest gap between the empirical and the null distribution."""
    ranking = Ranking(column)
    before, at = _null_heights(ranking, cdf)
    gaps = [np.append(0.0, ranking.heights[:-1]) - before, ranking.heights - at]
    return Supremum(ranking, np.concatenate(gaps), alternative)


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
