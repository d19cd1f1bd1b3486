"""Bartlett's formula, as a floor under the bootstrap errors of autocorrelations.

Those errors come from the products of observations with their lags. Where events are
rare or tails heavy, most samples lack the few large products that make up the variance.
The estimate is then low and its error tiny, so independent data look autocorrelated.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.streams import Streams
from ..estimators.base import Estimator, Refit
from ..methods.base import Plan
from ..methods.weights.base import WeightedPlan
from ..methods.wild.dwb import DWB
from ..numerics.autoregression import coefficients, select_order
from ..numerics.linalg import symmetric_roots

_FEWEST_FREQUENCIES = 2048


def bartlett_covariance(column: Array, nlags: int) -> Array:
    """Return the covariance of the autocorrelations at lags 1 to ``nlags``.

    It is that of an autoregression with independent innovations, fitted to the series.
    """
    nobs, series, lags = len(column), column[:, None], np.arange(1, nlags + 1)
    order = select_order(series, "bic")
    polynomial = np.append(1.0, -coefficients(series, order)) if order else [1.0]
    size = fft.next_fast_len(max(_FEWEST_FREQUENCIES, 8 * nlags, nobs), real=True)
    spectrum = np.abs(fft.rfft(polynomial, size)) ** -2.0
    spectrum /= fft.irfft(spectrum, size)[0]
    # The second holds the sums of the first times its own lags.
    rho, sums = fft.irfft(spectrum, size)[lags], fft.irfft(spectrum**2, size)
    cross = 2 * np.outer(rho, sums[lags] - rho * sums[0] / 2)
    cov = sums[abs(lags[:, None] - lags)] + sums[lags[:, None] + lags] - cross - cross.T
    pairs = np.sqrt(nobs - lags) / nobs
    return np.asarray(cov * np.outer(pairs, pairs))


class HasBartlett(Estimator):
    """An estimator whose covariance under independent innovations is known."""

    @abstractmethod
    def bartlett(self) -> Array:
        """Return that covariance."""


@dataclass(frozen=True, kw_only=True)
class FlooredDWB(DWB):
    """``DWB``, with normal noise wherever an error falls short of Bartlett's."""

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if not isinstance(model, HasBartlett):
            return super().plan(model, refit)
        method = self.resolve(model)
        return _FlooredPlan(model, method, refit)


class _FlooredPlan(WeightedPlan):
    notes = (
        "Where the multipliers give less variance than Bartlett's formula, normal "
        "noise makes up the difference.",
    )

    def __init__(self, model: HasBartlett, method: DWB, refit: Refit | None) -> None:
        super().__init__(model, method, method.weighting(model), refit)
        floor = model.bartlett()
        wanted, own = np.diag(floor), np.diag(super().covariance())
        lacking = np.maximum(wanted - own, 0.0)
        shares = np.sqrt(lacking / np.where(wanted > 0, wanted, 1.0))
        self._extra = floor * np.outer(shares, shares)
        self._root = shares[:, None] * symmetric_roots(floor)[0]

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = super().simulate(streams, studentize)
        noise = streams.branch(1).normal(len(self._root)) @ self._root.T
        cov = None if batch.cov is None else batch.cov + self._extra
        return replace(batch, params=batch.params + noise, cov=cov)

    def covariance(self) -> Array:
        return super().covariance() + self._extra
