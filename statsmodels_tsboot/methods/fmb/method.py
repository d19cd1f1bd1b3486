"""The fast moving-average bootstrap."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg

from ...common.arrays import Array, standardize
from ...common.batch import Batch, j_extras
from ...common.errors import UnsupportedError
from ...common.options import choose, positive, switch
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.equations.base import Equations, equations_of
from ...longrun.bandwidth import autocovariances, flat_top_alpha, longest_default
from ...longrun.kernels import LAG_KERNELS, kernel_name, quadratic_spectral
from ...longrun.windows import SMOOTHING_KERNELS
from ...numerics.linalg import WeightedGram, matrix_roots, sandwich
from ..base import Method, Plan
from ..weights.base import check_span
from ..weights.jackknife import block_jackknife
from ..weights.row_sums import counts
from .moments import NEGLIGIBLE, SmoothedMoments, quadratic_forms


@dataclass(frozen=True, kw_only=True)
class FMB(Method):
    """The fast moving-average bootstrap of La Vecchia, Moor and Scaillet, ``"fmb"``.

    It resamples smoothed moments and inverts their studentized sum, so nothing is
    estimated again. Its results also give confidence regions and curves.

    Parameters
    ----------
    kernel : {"qs", "truncated", "bartlett", "trapezoid"}
        The smoothing kernel; ``"qs"`` is the Bessel kernel, also named ``"bessel"``.
    bandwidth : float, optional
        By default it is chosen from the moments, and grows as the cube root of T.
    omega : {"null", "estimate"}
        Where the sample's long-run covariance is taken: at each value that is tested,
        or once at the estimate. The second can cover far too little.
    flat_top : bool
        Whether the sample's statistic is studentized with a flat-top kernel.
    correction : bool
        Whether each replicate's covariance is given the noise and the bias of a
        kernel estimate, which T independent rows lack. ``False`` is the paper's
        algorithm; the difference vanishes as the bandwidth's share of T does.

    See Also
    --------
    FMBResults, GEL, KBB

    References
    ----------
    La Vecchia, Moor and Scaillet. A higher-order correct fast moving-average
    bootstrap for dependent data.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> region = fit.bootstrap(tsb.FMB(), rng=0).conf_region()
    >>> bool(region.contains([0, 0]))
    False
    """

    name = "fmb"
    title = "Fast moving-average bootstrap"
    own_intervals = ("slice", "profile")

    kernel: str = "qs"
    bandwidth: float | None = None
    omega: str = "null"
    flat_top: bool = False
    correction: bool = True

    def __post_init__(self) -> None:
        self._normalise(
            kernel=kernel_name(self.kernel, SMOOTHING_KERNELS),
            omega=choose(self.omega, ("null", "estimate"), "omega"),
            flat_top=switch(self.flat_top, "flat_top"),
            correction=switch(self.correction, "correction"),
        )
        if self.bandwidth is not None:
            self._normalise(bandwidth=positive(self.bandwidth, "bandwidth"))

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return equations_of(model) is not None

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if refit not in (None, "linear"):
            raise UnsupportedError(
                f"Method 'fmb' estimates nothing again, so refit={refit!r} does not "
                "apply. Leave it out, or use 'kbb'."
            )
        equations = equations_of(model)
        assert equations is not None
        return FMBPlan(equations, self._resolve(equations))

    def _resolve(self, model: Equations) -> Self:
        if self.bandwidth is not None:
            check_span(self.bandwidth, model.nobs, "bandwidth")
            return self
        # Of the usual rules, only the Bartlett kernel's has the order that is needed.
        pilots = model.pilot_series(), standardize(model.all_moments()[0])
        alpha = max(flat_top_alpha(series, 1) for series in pilots)
        lags = max(LAG_KERNELS["bartlett"].optimal_bandwidth(alpha, model.nobs), 1.0)
        kernel = SMOOTHING_KERNELS[self.kernel]
        # Second-order kernels keep their usual proportions to the quadratic spectral.
        if kernel.induced.order == 2:
            lags *= kernel.induced.constant / LAG_KERNELS["qs"].constant
        bandwidth = min(lags / kernel.stretch, longest_default(model.nobs))
        return replace(self, bandwidth=float(bandwidth))


def _flat_top_weights(bandwidth: float, nobs: int) -> Array:
    """Return lag weights that are one up to half the bandwidth, then fall as QS."""
    return quadratic_spectral(np.maximum(np.arange(nobs) / bandwidth - 0.5, 0.0))


class KernelNoise:
    """The sampling error of a kernel estimate of a covariance.

    The estimate is about Wishart, with T over the sum of the squared lag weights as
    its degrees of freedom. Centring the rows lowers it by
    the sum of the lag weights over T.
    """

    def __init__(self, cov: Array, lag_weights: Array, nobs: int) -> None:
        weights = lag_weights[:nobs] / lag_weights[0]
        weights *= 1 - np.arange(len(weights)) / nobs
        self._root, self._inverse = matrix_roots(cov, NEGLIGIBLE)
        self._df = max(nobs / (2 * weights @ weights - 1), len(cov) + 1.0)
        self._level = max(1 - (2 * weights.sum() - 1) / nobs, 0.1)

    def disturb(self, covs: Array, streams: Streams) -> Array:
        """Multiply each covariance by its own Wishart draw (Bartlett's factors)."""
        width = len(self._root)
        dfs, diagonal = self._df - np.arange(width), np.arange(width)
        factors = np.tril(streams.normal(width, width), -1)
        squares = streams.draw(lambda rng, n: rng.chisquare(dfs, (n, width)))
        factors[:, diagonal, diagonal] = np.sqrt(squares)
        return sandwich(self._root @ factors @ self._inverse, covs) * (
            self._level / self._df
        )


class FMBPlan(Plan):
    """Draws T smoothed rows with replacement, and keeps their studentized sums.

    A replicate of the estimate is the linear term. Its covariance is the replicate's
    own, so that any combination of the scores can be studentized afterwards.
    """

    model: Equations
    refit = "linear"
    results_kind = "FMBResults"

    def __init__(self, model: Equations, method: FMB) -> None:
        assert method.bandwidth is not None
        self.model, self.method = model, method
        kernel = SMOOTHING_KERNELS[method.kernel]
        window = kernel.window(method.bandwidth, model.nobs)
        self._span = window.sum() ** 2 / (window @ window)
        lag_weights = None
        if method.flat_top:
            lag_weights = _flat_top_weights(self._span / 1.25, model.nobs)
        self.moments = SmoothedMoments(
            model, window, method.omega == "null", lag_weights
        )
        if lag_weights is None:
            lag_weights = autocovariances(window, len(window) - 1)
        self._noise = (
            KernelNoise(self.moments.cov, lag_weights, model.nobs)
            if method.correction
            else None
        )
        self._smoothed = self.moments.smooth(self.moments.rows)
        self._gram = WeightedGram(self._smoothed)
        self._influence = model.basis @ self.moments.mixer.T
        # The combinations of the moments that no parameter can move.
        self._excess = linalg.null_space(self.moments.minus_jacobian.T)
        self.notes = (
            "The symmetric-t and t rules invert each coefficient's studentized score, "
            "with the others solved again; the replicates are linear terms.",
        )

    def cost(self, studentize: bool) -> int:
        return 2 * self.model.nobs + 4 * self.moments.cov.size

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        nobs = self.model.nobs
        drawn = counts(streams.integers(nobs, nobs), nobs).astype(float)
        sums, covs = drawn @ self._smoothed, self._gram(drawn)
        if self._noise is not None:
            covs = self._noise.disturb(covs, streams.branch(1))
        forms = quadratic_forms(sums, covs)
        # A covariance that only rounding lets us invert can reject nothing.
        extras = {
            "q": np.where((forms < 0) | self.moments.is_degenerate, np.inf, forms)
        }
        if self.model.has_j_test:
            own = self.moments.rows.sum(axis=0)[None], self.moments.cov[None]
            extras |= j_extras(self._j(sums, covs), self._j(*own)[0], self.model.excess)
        params = self.model.params + sums @ self._influence.T
        return Batch(params, sandwich(self._influence, covs), {}, extras)

    def _j(self, sums: Array, covs: Array) -> Array:
        if not self._excess.size:
            return np.zeros(len(sums))
        return quadratic_forms(sums @ self._excess, sandwich(self._excess.T, covs))

    def centre(self, batch: Batch) -> Array:
        return self.model.params

    def covariance(self) -> Array:
        return sandwich(self._influence, self.moments.cov)

    def jackknife(self) -> Array:
        return block_jackknife(self.model, math.ceil(self._span))
