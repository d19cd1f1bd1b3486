"""The dependent wild bootstrap."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from ...common.arrays import Array
from ...common.options import positive, switch
from ...common.streams import Streams
from ...estimators.base import Estimator
from ...estimators.weighting import Weighting
from ...longrun.bandwidth import flat_top_alpha, longest_default
from ...longrun.covariance import lag_window_sum
from ...longrun.kernels import LAG_KERNELS, LagKernel, kernel_name
from ..weights.base import WildMethod, check_span
from ..weights.multipliers import Multipliers, Shocks

_KERNELS = ("parzen", "bartlett", "qs", "trapezoid", "ar")
# Times that are not whole steps go on a grid with this many points a bandwidth.
_GRID_POINTS = 128


class GaussianMultipliers(Multipliers):
    """A Gaussian process whose correlation at distance d is ``kernel(d / bandwidth)``.

    It lives on a circle, long enough that its ends do not meet. The shocks are the
    real and imaginary parts of its Fourier coefficients, so a draw costs one FFT.
    """

    def __init__(
        self, nobs: int, kernel: LagKernel, bandwidth: float, times: Array | None = None
    ) -> None:
        span, self.cells = bandwidth, None
        if times is not None:
            # A gap beyond the kernel's reach is as good as any longer one.
            steps = np.minimum(np.diff(times), math.ceil(kernel.reach * bandwidth))
            density = (
                1 if (steps % 1 == 0).all() else math.ceil(_GRID_POINTS / bandwidth)
            )
            self.cells = np.round(np.append(0, np.cumsum(steps)) * density).astype(int)
            bandwidth *= density
        self.extent = nobs if self.cells is None else int(self.cells[-1]) + 1
        size = fft.next_fast_len(
            self.extent + math.ceil(kernel.reach * bandwidth), True
        )
        super().__init__(nobs, 2 * (size // 2 + 1), span)
        self.size = size
        lags = np.arange(size)
        circle = kernel.function(lags / bandwidth) + kernel.function(
            (size - lags) / bandwidth
        )
        # The inner frequencies stand for their mirror images too.
        self.copies = np.ones(size // 2 + 1)
        self.copies[1 : (size + 1) // 2] = 2
        spectrum = np.maximum(fft.rfft(circle).real, 0.0)
        self.gain = np.sqrt(spectrum / (size * self.copies))
        self.lag_weights = kernel.weights(bandwidth, self.extent)

    def _on_grid(self, series: Array) -> Array:
        if self.cells is None:
            return series
        occupied, firsts = np.unique(self.cells, return_index=True)
        grid = np.zeros((*series.shape[:-2], self.extent, series.shape[-1]))
        grid[..., occupied, :] = np.add.reduceat(series, firsts, axis=-2)
        return grid

    def smooth(self, series: Array) -> Array:
        waves = fft.rfft(np.swapaxes(self._on_grid(series), -1, -2), self.size)
        waves *= self.gain * self.copies
        return np.swapaxes(np.ascontiguousarray(waves).view(float), -1, -2)

    def spread(self, shocks: Array) -> Array:
        waves = np.ascontiguousarray(shocks).view(complex) * self.gain
        process = fft.irfft(waves, self.size, norm="forward", overwrite_x=True)
        return process[:, : self.nobs] if self.cells is None else process[:, self.cells]

    def draw(self, streams: Streams) -> Shocks:
        return Shocks(self, streams.normal(self.pieces))

    def covariance(self, series: Array) -> Array:
        return lag_window_sum(self._on_grid(series), self.lag_weights)

    def meat(
        self, shocks: Array, at_estimate: Array, at_replicates: Callable[[], Array]
    ) -> Array:
        return self.covariance(self.perturbed(shocks, at_estimate, at_replicates()))


class StudentMultipliers(GaussianMultipliers):
    """Gaussian multipliers times one random scale, which makes sums Student's t.

    A kernel estimate of a variance is about chi-squared, and centring the series
    shrinks it. The scale undoes both, as fixed-bandwidth asymptotics prescribe.
    """

    def __init__(
        self, nobs: int, kernel: LagKernel, bandwidth: float, times: Array | None = None
    ) -> None:
        super().__init__(nobs, kernel, bandwidth, times)
        rows = self._on_grid(np.full((nobs, 1), 1 / nobs))
        self.kept = 1 - lag_window_sum(rows, self.lag_weights).item()
        self.df = max(1 / lag_window_sum(rows, self.lag_weights**2).item(), 3.0)

    def draw(self, streams: Streams) -> Shocks:
        draw = super().draw(streams)
        squares = streams.draw(lambda rng, n: rng.chisquare(self.df, (n, 1)))
        draw.shocks *= np.sqrt(self.df / (self.kept * squares))
        return draw


@dataclass(frozen=True, kw_only=True)
class DWB(WildMethod):
    """The dependent wild bootstrap of Shao (2010), ``"dwb"``.

    Its covariance is the HAC estimate with the same kernel and bandwidth. Where rows
    are missing or unevenly spaced, it uses the true distances between them.

    Parameters
    ----------
    kernel : {"parzen", "bartlett", "qs", "trapezoid", "ar"}
        The multipliers' correlation at lag j is ``kernel(j / bandwidth)``. ``"ar"``
        is ``exp(-|x|)``, and ``"trapezoid"`` the taper convolved with itself.
    bandwidth : float, optional
        By default it is chosen from the scores by the flat-top rule.
    use_t : bool, optional
        Whether to widen the multipliers from normal to Student's t, which allows for
        the noise and the centring bias of the HAC estimate. It is meant for
        statistics that are not studentized, and is off unless asked for.

    See Also
    --------
    WBDD, cov_hac

    References
    ----------
    Shao (2010). The dependent wild bootstrap. Journal of the American Statistical
    Association 105, 218-235.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.DWB(kernel="bartlett"), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.37]
    """

    name = "dwb"
    title = "Dependent wild bootstrap"

    kernel: str = "parzen"
    bandwidth: float | None = None
    use_t: bool | None = None

    def __post_init__(self) -> None:
        self._normalise(kernel=kernel_name(self.kernel, _KERNELS))
        if self.bandwidth is not None:
            self._normalise(bandwidth=positive(self.bandwidth, "bandwidth"))
        if self.use_t is not None:
            self._normalise(use_t=switch(self.use_t, "use_t"))

    def resolve(self, model: Estimator) -> Self:
        if self.bandwidth is not None:
            check_span(self.bandwidth, model.nobs, "bandwidth")
            return self
        kernel = LAG_KERNELS[self.kernel]
        alpha = flat_top_alpha(model.pilot_series(), kernel.order)
        bandwidth = max(kernel.optimal_bandwidth(alpha, model.nobs), 0.1)
        return replace(self, bandwidth=min(bandwidth, longest_default(model.nobs)))

    def weighting(self, model: Estimator) -> Weighting:
        assert self.bandwidth is not None
        kernel = LAG_KERNELS[self.kernel]
        law = StudentMultipliers if self.use_t else GaussianMultipliers
        return law(model.nobs, kernel, self.bandwidth, model.origin.times)
