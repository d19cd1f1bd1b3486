"""Windows that smooth a series: smoothing kernels, tapers and their convolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage, special

from ..common.arrays import Array
from ..common.options import choose, is_number
from ..numerics.circular_filter import CircularFilter
from .kernels import LAG_KERNELS, TRAPEZOID_RAMP, LagKernel, bartlett, truncated

_LONGEST_DIRECT_WINDOW = 48


@dataclass(frozen=True)
class SmoothingKernel:
    """A kernel that averages neighbouring rows (Smith, 2011).

    The sample variance of the smoothed rows is a HAC estimate with the lag kernel
    ``induced``, at ``stretch`` times the smoothing bandwidth.
    """

    function: Callable[[Array], Array]
    support: float
    induced: LagKernel
    stretch: float = 1.0

    def window(self, bandwidth: float, nobs: int) -> Array:
        """Return ``k(j / bandwidth)`` for j from -h to h, with h below ``nobs``."""
        half = math.floor(min(self.support * bandwidth, nobs - 1))
        return self.function(np.arange(-half, half + 1) / bandwidth)

    def optimal_bandwidth(self, alpha: float, nobs: int) -> float:
        """Return the bandwidth that is optimal for the induced kernel."""
        return self.induced.optimal_bandwidth(alpha, nobs) / self.stretch


def bessel(x: Array) -> Array:
    """The kernel that induces the quadratic spectral one."""
    x = np.maximum(np.abs(x), 1e-12)
    return math.sqrt(5 * math.pi / 8) * special.j1(1.2 * np.pi * x) / x


def trapezoid(x: Array, ramp: float = TRAPEZOID_RAMP) -> Array:
    """The trapezoid on [-1/2, 1/2]."""
    return np.clip((0.5 - np.abs(x)) / ramp, 0.0, 1.0)


SMOOTHING_KERNELS = {
    "truncated": SmoothingKernel(truncated, 1.0, LAG_KERNELS["bartlett"], stretch=2.0),
    "bartlett": SmoothingKernel(bartlett, 1.0, LAG_KERNELS["parzen"], stretch=2.0),
    "qs": SmoothingKernel(bessel, math.inf, LAG_KERNELS["qs"]),
    "trapezoid": SmoothingKernel(trapezoid, 0.5, LAG_KERNELS["trapezoid"]),
}


def taper_ramp(taper: Any) -> float:
    """Return the share of a block that each ramp of the named taper takes."""
    if taper is None or isinstance(taper, bool | np.bool_):
        return TRAPEZOID_RAMP if taper else 0.0
    if isinstance(taper, str):
        aliases = {"trapezoidal": "trapezoid", "flat": "none", "rectangular": "none"}
        name = choose(taper, ("trapezoid", "none"), "taper", aliases)
        return TRAPEZOID_RAMP if name == "trapezoid" else 0.0
    if not is_number(taper) or not 0 <= taper <= 0.5:
        raise ValueError(
            "taper must be 'trapezoid', 'none' or the share of the block in each "
            f"ramp, from 0 to 0.5; got {taper!r}."
        )
    return float(taper)


def taper_window(length: int, ramp: float) -> Array:
    """Return the weights of the rows of one tapered block."""
    if ramp == 0:
        return np.ones(length)
    return trapezoid((np.arange(length) + 0.5) / length - 0.5, ramp)


def convolve(
    series: Array,
    window: Array,
    mode: str,
    axis: int = -2,
    memo: dict[int, CircularFilter] | None = None,
) -> Array:
    """Convolve along ``axis`` with a symmetric window, taking zeros outside.

    ``mode`` is ``"same"``, ``"valid"`` or ``"full"``, as in NumPy. A ``memo`` keeps
    the window's transform from one call to the next.
    """
    width, nobs = len(window), series.shape[axis]
    moved = np.moveaxis(series, axis, -1)
    if width > _LONGEST_DIRECT_WINDOW:
        return np.moveaxis(
            _convolve_by_fft(moved, window, mode, {} if memo is None else memo),
            -1,
            axis,
        )
    if mode == "full":
        padding = [(0, 0)] * (series.ndim - 1) + [((width - 1) // 2, width // 2)]
        moved = np.pad(moved, padding)
    smoothed = ndimage.correlate1d(moved, window, output=float, mode="constant")
    if mode == "valid":
        smoothed = smoothed[..., width // 2 : nobs - (width - 1) // 2]
    return np.moveaxis(smoothed, -1, axis)


def _convolve_by_fft(
    series: Array, window: Array, mode: str, memo: dict[int, CircularFilter]
) -> Array:
    # The circle need only be long enough for the part that is kept.
    width, nobs = len(window), series.shape[-1]
    first = {"full": 0, "same": width // 2, "valid": width - 1}[mode]
    last = nobs + width - 1 - first
    size = max(last, width)
    if size not in memo:
        memo[size] = CircularFilter(window, size)
    return memo[size](series)[..., first:last]
