"""The exact Gaussian likelihood of a regression with seasonal ARIMA errors, in bulk."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import signal

from ....common.arrays import Array
from .kalman import States, stationary_errors
from .polynomials import Factor, expand, is_stable, rational_filter

# A prediction with this many times the innovations' variance is still diffuse.
_DIFFUSE = 1e4
# A larger initial variance changes nothing but the rounding error.
_LARGEST_START = 1e7


@dataclass(frozen=True)
class Arma:
    """A model with its data. Parameters have a row a replicate, series a column.

    The coefficients of ``trend`` come first among the parameters, then those of
    ``exog``.

    Attributes
    ----------
    endog : ndarray
        The series; NaN where it is missing.
    trend, exog : ndarray
        The terms that enter the autoregression, and those that enter the mean.
    differences : ndarray
        The differencing polynomial that ``endog`` still needs.
    burn : int
        The number of leading rows that the likelihood leaves out.
    initial_variance : float
        That of the states that have no stationary law.
    has_variance : bool
        Whether the innovations' variance is a parameter, the last one. If not, it is
        concentrated out, and ``initial_variance`` is a multiple of it.
    """

    endog: Array
    trend: Array
    exog: Array
    differences: Array
    ar: tuple[Factor, ...]
    ma: tuple[Factor, ...]
    states: States
    burn: int
    initial_variance: float
    has_variance: bool

    def differenced(self) -> "Arma":
        """Return the model of the differences, whose state is smaller."""
        lost, states = len(self.differences) - 1, self.states
        endog = signal.lfilter(self.differences, 1, self.endog)
        endog[:lost] = np.nan
        exog = self.exog
        if exog.size:
            exog = signal.lfilter(self.differences, 1, exog, axis=0)
        states = replace(
            states,
            design=states.design[lost:],
            shift=states.shift[lost:, lost:],
            integrated=0,
        )
        return replace(
            self, endog=endog, exog=exog, differences=np.ones(1), states=states
        )

    @cached_property
    def observed(self) -> Array:
        """Mark the rows that have a value."""
        return ~np.isnan(self.endog)

    @cached_property
    def is_plain(self) -> bool:
        """Tell whether the counted rows are one complete, stationary series."""
        states, counted = self.states, np.arange(len(self.endog)) >= self.burn
        is_stationary = states.is_stationary and not states.integrated
        return is_stationary and bool((self.observed == counted).all())

    @property
    def difference(self) -> float:
        """The share of a standard error to differentiate over.

        A diffuse start costs digits, and so needs a longer step.
        """
        return 1e-5 if self.is_plain else 2e-4

    def mean(self, params: Array) -> Array:
        """Return the series' expectation."""
        first, width = self.trend.shape[1], self.exog.shape[1]
        mean = self.exog @ params.T[first : first + width]
        if not first:
            return mean
        ar, one = expand(self.ar, params), np.ones((1, 1))
        drift = self.trend @ params.T[:first]
        start = drift[0] * (is_stable(ar) & self.states.is_stationary)
        pushes = np.vstack([np.zeros_like(start), drift[:-1] - start])
        level = rational_filter(one, ar, pushes) if pushes.any() else pushes
        level += start / np.where(start == 0, 1.0, ar.sum(axis=0))
        return mean + self.integrate(level)

    def integrate(self, series: Array) -> Array:
        """Undo the differencing that the model still holds, from a past of zeros."""
        if len(self.differences) == 1:
            return series
        return signal.lfilter([1.0], self.differences, series, axis=0)

    def predict(self, params: Array) -> tuple[Array, Array]:
        """Return each row's prediction from the past, and its relative variance."""
        mean, (ar, ma) = self.mean(params), self.polynomials(params)
        series = self.endog[:, None] - mean
        predictions, variances = self.states.predict(
            ar, ma, self.start(params), series, self.observed
        )
        return mean + predictions, variances

    def polynomials(self, params: Array) -> tuple[Array, Array]:
        """Return the autoregressive and moving-average polynomials."""
        return expand(self.ar, params), expand(self.ma, params)

    def start(self, params: Array) -> Array:
        """Return the initial variance as a multiple of the innovations'."""
        units = params[:, -1] if self.has_variance else np.ones(len(params))
        is_capped = units.real * _LARGEST_START < self.initial_variance
        start = np.full(len(params), _LARGEST_START, units.dtype)
        return np.divide(self.initial_variance, units, out=start, where=~is_capped)

    def errors(self, params: Array, endog: Array) -> tuple[Array, Array]:
        """Return errors scaled to the innovations' variance, and log variance ratios.

        Rows start after the burn-in, and are zero where the series is missing. Both
        are NaN outside the parameter space. ``endog`` has a column for each of equal
        groups of parameters, which take turns.
        """
        ar, ma = self.polynomials(params)
        valid = np.isfinite(params).all(axis=1)
        if self.states.is_stationary:
            valid &= is_stable(ar)
        ar[1:, ~valid] = ma[1:, ~valid] = 0.0
        series = self.mean(params)
        groups = series.reshape(len(series), -1, endog.shape[1])
        np.subtract(endog[:, None], groups, out=groups)
        if self.is_plain:
            errors, logs = stationary_errors(ar, ma, series[self.burn :])
        else:
            means, variances = self.states.predict(
                ar, ma, self.start(params), series, self.observed
            )
            if self.has_variance and np.isfinite(self.initial_variance):
                # An early gap leaves diffuse rows past the burn-in. Their variance is
                # in proportion to the start's, which may have been capped.
                cut = self.initial_variance / (params[:, -1] * self.start(params))
                variances = np.where(variances.real > _DIFFUSE, cut, 1.0) * variances
            errors, logs = (series - means) / np.sqrt(variances), np.log(variances)
            errors[~self.observed] = logs[~self.observed] = 0.0
            errors, logs = errors[self.burn :], logs[self.burn :]
        if not valid.all():
            errors[:, ~valid] = logs[:, ~valid] = np.nan
        return errors, logs

    def around(
        self, params: Array, moves: Array, endog: Array | None = None
    ) -> tuple[Array, Array]:
        """Return ``errors`` at params plus each move: rows by moves by replicates."""
        points = (params + moves[:, None]).reshape(-1, params.shape[1])
        endog = self.endog[:, None] if endog is None else endog
        errors, logs = self.errors(points, endog)
        shape = (len(errors), len(moves), len(params))
        return errors.reshape(shape), logs.reshape(shape)

    def informed(self, params: Array) -> Array:
        """Return the rows that have an innovation: observed, and no longer diffuse."""
        logs = self.errors(params[None], self.endog[:, None])[1][:, 0]
        is_informed = self.observed[self.burn :] & (logs < np.log(_DIFFUSE))
        return np.flatnonzero(is_informed | self.is_plain) + self.burn

    def work(self) -> int:
        """Return roughly how many numbers the filter updates for one point."""
        return len(self.endog) * len(self.states.design) ** (1 if self.is_plain else 2)

    def cost(self) -> int:
        """Return roughly how many numbers the filter holds for one point."""
        return len(self.endog) + (0 if self.is_plain else self.states.shift.size)


class Innovations:
    """Turns innovations into series, under one value of the parameters.

    This is the innovations form of Stoffer and Wall (1991): the Kalman filter, run
    backwards. So a series starts from the model's own initial law.
    """

    def __init__(self, arma: Arma, params: Array) -> None:
        self._states = arma.states
        self._ar, ma = arma.polynomials(params[None])
        variances, gains = zip(
            *arma.states.gains(self._ar, ma, arma.start(params[None]), arma.observed),
            strict=True,
        )
        self._sizes, self._gains = np.sqrt(variances), np.array(gains)
        self._rows = arma.informed(params)

    def effect(self, shocks: Array) -> Array:
        """Return what shocks to the last innovations do to the series from then on."""
        rows = self._rows[-len(shocks) :]
        errors = np.zeros((len(self._sizes), shocks.shape[1]))
        errors[rows] = shocks * self._sizes[rows]
        start = rows[0]
        return self._states.generate(self._ar, self._gains[start:], errors[start:])
