"""Bootstraps of the periodogram, for statistics that are functions of it."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import count, positive
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...methods.base import Method, Plan
from ...methods.model_based.processes import SieveProcess
from ...numerics.autoregression import select_order
from ..columnwise import ColumnPlan, Columnwise, CurveSampler
from .smoothing import (
    autoregressive_spectrum,
    default_bandwidth,
    fourier_frequencies,
    periodogram,
    smooth,
)


class Spectral(Columnwise):
    """A statistic of each column's periodogram."""

    @abstractmethod
    def evaluate(self, ordinates: Array) -> Array:
        """Return the statistic of each row of ordinates."""

    def truth(self, density: Array) -> Array:
        """Return what it estimates, given the spectrum at the Fourier frequencies."""
        return self.evaluate(density[None])[0]


@dataclass(frozen=True)
class _Rescaled(CurveSampler):
    """Draws ordinates as a known spectrum times random factors."""

    model: Spectral
    density: Array
    factors: Callable[[Streams], Array]

    def simulate(self, streams: Streams) -> Array:
        return self.model.evaluate(self.density * self.factors(streams))

    def truth(self) -> Array:
        return self.model.truth(self.density)


@dataclass(frozen=True)
class _Resampled:
    residuals: Array

    def __call__(self, streams: Streams) -> Array:
        size = len(self.residuals)
        return self.residuals.take(streams.integers(size, size))


@dataclass(frozen=True)
class _Simulated:
    process: SieveProcess
    density: Array

    def __call__(self, streams: Streams) -> Array:
        paths = self.process.paths(streams, len(self.process.fitted.series))
        return periodogram(paths[..., 0]) / self.density


@dataclass(frozen=True, kw_only=True)
class SpectralMethod(Method):
    """A bootstrap of the periodogram around an oversmoothed pilot."""

    bandwidth: float | None = None
    pilot_bandwidth: float | None = None

    def __post_init__(self) -> None:
        for name in ("bandwidth", "pilot_bandwidth"):
            if getattr(self, name) is not None:
                self._normalise(**{name: positive(getattr(self, name), name)})

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return isinstance(model, Spectral)

    def resolve(self, columns: Sequence[Array]) -> Self:
        """Return these settings with every open choice made and checked."""
        nobs = len(columns[0])
        bandwidth = self.bandwidth or min(map(default_bandwidth, columns))
        # From the rate that suits a density to the one that suits its curvature.
        pilot = self.pilot_bandwidth or min(bandwidth * nobs ** (1 / 5 - 1 / 9), np.pi)
        for name, value in ("bandwidth", bandwidth), ("pilot_bandwidth", pilot):
            if not 4 * np.pi / nobs <= value <= np.pi:
                raise ValueError(
                    f"{name} is a half-width in radians, and must lie between two "
                    f"Fourier frequencies, {4 * np.pi / nobs:.3g}, and pi; got "
                    f"{value:g}. Leave it out to have it chosen from the data."
                )
        return replace(self, bandwidth=bandwidth, pilot_bandwidth=pilot)

    @abstractmethod
    def _sampler(self, model: Spectral, column: Array) -> CurveSampler:
        """Return the sampler of one column's spectrum, for resolved settings."""

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        assert isinstance(model, Spectral)
        method = self.resolve(model.columns)
        samplers = [method._sampler(model, column) for column in model.columns]
        return ColumnPlan(model, method, samplers, 4 * model.nobs)


@dataclass(frozen=True, kw_only=True)
class Periodogram(SpectralMethod):
    """The periodogram bootstrap of Franke and Haerdle (1992), ``"periodogram"``.

    Parameters
    ----------
    bandwidth : float, optional
        The half-width of the estimate's kernel, in radians. By default it is chosen
        from an autoregression.
    pilot_bandwidth : float, optional
        That of the spectrum in the bootstrap population; ``bandwidth * n^(4/45)`` by
        default.

    See Also
    --------
    AAPB, spectrum

    References
    ----------
    Franke and Haerdle (1992). On bootstrapping kernel spectral estimates. Annals
    of Statistics 20, 121-145.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> band = tsb.spectrum(growth, method=tsb.Periodogram(), rng=0).conf_int()
    """

    name = "periodogram"
    title = "Periodogram bootstrap"

    def _sampler(self, model: Spectral, column: Array) -> CurveSampler:
        assert self.bandwidth is not None and self.pilot_bandwidth is not None
        ordinates, nobs = periodogram(column), len(column)
        residuals = ordinates / smooth(ordinates, nobs, self.bandwidth)
        pilot = smooth(ordinates, nobs, self.pilot_bandwidth)
        return _Rescaled(model, pilot, _Resampled(residuals / residuals.mean()))


@dataclass(frozen=True, kw_only=True)
class AAPB(SpectralMethod):
    """The autoregression-aided periodogram bootstrap, ``"aapb"``.

    The method of Kreiss and Paparoditis (2000) multiplies the periodogram of a sieve
    resample by a smooth correction for what the autoregression misses.

    Parameters
    ----------
    bandwidth : float, optional
        The half-width of the estimate's kernel, in radians. By default it is chosen
        from an autoregression.
    pilot_bandwidth : float, optional
        That of the correction; ``bandwidth * n^(4/45)`` by default.
    order : int, optional
        The autoregression's order, chosen by the AIC by default.

    See Also
    --------
    Periodogram, spectrum

    References
    ----------
    Kreiss and Paparoditis (2000). Autoregressive aided periodogram bootstrap for
    time series. Working paper, Technical University of Braunschweig.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> band = tsb.spectrum(growth, method=tsb.AAPB(order=2), rng=0).conf_int()
    """

    name = "aapb"
    title = "Autoregression-aided periodogram bootstrap"

    order: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order is not None:
            self._normalise(order=count(self.order, "order", minimum=0))

    def resolve(self, columns: Sequence[Array]) -> Self:
        order, nobs = self.order, len(columns[0])
        if order is None:
            order = max(select_order(column[:, None]) for column in columns)
        if order > nobs // 2:
            raise UnsupportedError(
                f"order must be at most half of the {nobs} observations; got {order}."
            )
        return replace(super().resolve(columns), order=order)

    def _sampler(self, model: Spectral, column: Array) -> CurveSampler:
        assert self.order is not None and self.pilot_bandwidth is not None
        process, nobs = SieveProcess.fit(column[:, None], self.order), len(column)
        fitted = autoregressive_spectrum(process.fitted, fourier_frequencies(nobs))
        correction = smooth(periodogram(column) / fitted, nobs, self.pilot_bandwidth)
        return _Rescaled(model, correction * fitted, _Simulated(process, fitted))
