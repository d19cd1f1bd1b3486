"""The least-squares partition of a regression into regimes (Bai and Perron, 2003)."""

import math

import numpy as np

from ..common.arrays import Array
from ..numerics.linalg import orthonormal
from ..numerics.nested_regressions import least_squares

# A longer sample is searched on a grid of this many dates, and then refined.
_MOST_DATES, _MOST_ROUNDS = 1000, 20
_RIDGE, _HIGHEST_ROOT = 1e-12, 0.97


class Partitions:
    """A regression of ``endog`` on ``tested``, which may break, and on ``fixed``.

    Both are rows by orthonormal columns. A break is the number of rows before it, and
    no regime has fewer than ``shortest``.
    """

    def __init__(
        self, endog: Array, tested: Array, fixed: Array, shortest: int
    ) -> None:
        self._endog, self._tested, self._fixed = endog, tested, fixed
        self._shortest, self._nobs = shortest, len(endog)
        self._grams = _running(tested[:, :, None] * tested[:, None])

    def _regressors(self, breaks: Array) -> Array:
        regimes = np.searchsorted(breaks, np.arange(self._nobs), "right")
        own = np.eye(len(breaks) + 1)[regimes, :, None] * self._tested[:, None]
        return np.hstack([own.reshape(self._nobs, -1), self._fixed])

    def fit(self, breaks: Array) -> tuple[Array, Array, Array]:
        """Return the regimes' coefficients, ``endog`` less its fixed part, errors."""
        exog, size = self._regressors(breaks), (len(breaks) + 1) * self._tested.shape[1]
        coefs = least_squares(self._endog[:, None], exog)[:, 0]
        target = self._endog - self._fixed @ coefs[size:]
        return (
            coefs[:size].reshape(len(breaks) + 1, -1),
            target,
            self._endog - exog @ coefs,
        )

    def _explained(self, sums: Array, starts: Array | int, stops: Array | int) -> Array:
        """Return the sum of squares that a regression on each range explains."""
        grams = (
            self._grams[stops] - self._grams[starts] + _RIDGE * np.eye(sums.shape[1])
        )
        moments = (sums[stops] - sums[starts])[..., None]
        return np.sum(moments * np.linalg.solve(grams, moments), axis=(1, 2))

    def _programme(self, target: Array, most: int) -> list[Array]:
        """Find the best 0 to ``most`` breaks by dynamic programming."""
        sums, stride = (
            _running(self._tested * target[:, None]),
            -(-self._nobs // _MOST_DATES),
        )
        dates = np.append(np.arange(0, self._nobs, stride), self._nobs)
        values = np.full((most + 2, len(dates)), -np.inf)
        values[0, 0], previous = 0.0, np.zeros(values.shape, dtype=int)
        for j in np.flatnonzero(dates >= self._shortest):
            count = np.searchsorted(dates, dates[j] - self._shortest, "right")
            totals = values[:-1, :count] + self._explained(
                sums, dates[:count], dates[j]
            )
            values[1:, j], previous[1:, j] = totals.max(axis=1), totals.argmax(axis=1)
        found = []
        for regimes in np.flatnonzero(np.isfinite(values[:, -1])):
            places = [len(dates) - 1]
            for left in range(regimes, 1, -1):
                places.append(previous[left, places[-1]])
            found.append(dates[places[:0:-1]])
        return found

    def profile(self, breaks: Array, j: int, shortest: int) -> tuple[Array, Array]:
        """Return the dates between break j's neighbours, and the squares explained.

        Every coefficient is estimated again at each date.
        """
        start, stop = np.r_[0, breaks, self._nobs][[j, j + 2]]
        others = orthonormal(self._regressors(np.delete(breaks, j)))
        errors = self._endog - others @ (others.T @ self._endog)
        dates, rows = (
            np.arange(start + shortest, stop - shortest + 1),
            slice(start, stop),
        )
        tested = self._tested[rows, :, None]
        sums, crossed = (
            _running(tested * x[rows, None])[dates - start]
            for x in (errors[:, None], others)
        )
        grams = (
            self._grams[dates] - self._grams[start] - crossed @ crossed.swapaxes(1, 2)
        )
        steps = np.linalg.solve(grams + _RIDGE * np.eye(len(sums[0])), sums)
        return dates, np.sum(sums * steps, axis=(1, 2))

    def best(self, most: int) -> list[Array]:
        """Return the best breaks for each number of them that has room.

        Beside fixed coefficients the programme is not exact. The search then starts
        from the fit without breaks, from one in which all coefficients break, and from
        the fixed coefficients that go with the most breaks.
        """
        starts = [self._programme(self.fit(np.arange(0))[1], most)]
        if self._fixed.size:
            whole = np.hstack([self._tested, self._fixed])
            free = Partitions(self._endog, whole, whole[:, :0], self._shortest)
            starts.append(free._programme(self._endog, most))
            starts.append(self._programme(self.fit(starts[1][-1])[1], most))
        return [
            min(map(self._refined, tries), key=lambda at: np.sum(self.fit(at)[2] ** 2))
            for tries in zip(*starts, strict=True)
        ]

    def _refined(self, breaks: Array) -> Array:
        """Move one break at a time to its best date, until none moves."""
        for _ in range(_MOST_ROUNDS):
            before = breaks.copy()
            for j in range(len(breaks)):
                dates, explained = self.profile(breaks, j, self._shortest)
                breaks[j] = dates[explained.argmax()]
            if np.array_equal(breaks, before):
                break
        return breaks

    def choose(self, found: list[Array]) -> Array:
        """Minimise Schwarz's criterion, with the sample's size cut for persistence."""
        errors = [self.fit(breaks)[2] for breaks in found]
        misfits = self._nobs * np.log([own @ own for own in errors])
        width = self._tested.shape[1]
        penalties = (width + 1) * math.log(self._nobs) * np.arange(len(found))
        count = int(np.argmin(misfits + penalties))
        while True:  # fewer breaks leave more persistence, which asks for fewer again
            ratio = _variance_ratio(self._tested * errors[count][:, None], count + 1)
            fewer = int(np.argmin((misfits / ratio + penalties)[: count + 1]))
            if fewer == count:
                return found[count]
            count = fewer

    def bounds(self, breaks: Array, alpha: float) -> Array:
        """Invert the likelihood ratio of each date (Eo and Morley, 2015).

        It is scaled by the long-run variance of the noisier regime beside the break.
        """
        (coefs, _, errors), edges = self.fit(breaks), np.r_[0, breaks, self._nobs]
        critical, bounds = -2 * math.log(1 - math.sqrt(1 - alpha)), []
        for j in range(len(breaks)):
            shift, scales = self._tested @ (coefs[j + 1] - coefs[j]), []
            for rows in (slice(*edges[j : j + 2]), slice(*edges[j + 1 : j + 3])):
                scores = shift[rows] * errors[rows]
                size = scores @ scores / max(shift[rows] @ shift[rows], 1e-300)
                scales.append(size * len(scores) / (len(scores) - coefs.shape[1]))
            both = slice(edges[j], edges[j + 2])
            ratio = _variance_ratio((shift * errors)[both, None], 3)
            dates, explained = self.profile(breaks, j, coefs.shape[1])
            least = explained[dates == breaks[j]] - critical * ratio * max(scales)
            bounds.append(dates[explained >= least][[0, -1]])
        return np.array(bounds, dtype=int).reshape(-1, 2)


def _running(rows: Array) -> Array:
    return np.concatenate([0 * rows[:1], np.cumsum(rows, axis=0)])


def _variance_ratio(scores: Array, regimes: int) -> float:
    """Return ``(1 + r) / (1 - r)``, at least one, for the scores' autocorrelation r.

    Each regime's mean lowers r by about ``(1 + r) / T``, which is added back.
    """
    root = np.sum(scores[1:] * scores[:-1]) / max(np.sum(scores**2), 1e-300)
    root = np.clip(
        root + (regimes * (1 + root) + 2 * root) / len(scores), 0, _HIGHEST_ROOT
    )
    return float((1 + root) / (1 - root))
