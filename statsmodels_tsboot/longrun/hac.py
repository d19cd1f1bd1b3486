"""HAC estimation from start to end: kernel, bandwidth rule and prewhitening."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array
from ..common.options import choose, positive, switch
from ..numerics.linalg import sandwich
from .bandwidth import andrews_alpha, flat_top_alpha, newey_west_alpha
from .covariance import lag_window_sum, prewhiten, smoothed_sum
from .kernels import LAG_KERNELS, kernel_name
from .windows import SMOOTHING_KERNELS

_SMITH = {"smith": SMOOTHING_KERNELS["qs"]} | {
    f"smith-{name}": kernel for name, kernel in SMOOTHING_KERNELS.items()
}
_RULES = ("andrews", "newey-west", "flat-top")
_RULE_ALIASES = {"neweywest": "newey-west", "nw": "newey-west", "flattop": "flat-top"}
# How fast the pilot lag of Newey and West (1994) grows, for the kernels they cover.
_PILOT_RATES = {"bartlett": 2 / 9, "parzen": 4 / 25, "qs": 2 / 25}
_NARROWEST = 1e-3


@dataclass
class HAC:
    """A HAC estimator, with the conventions of R's sandwich package."""

    kernel: str = "qs"
    bandwidth: float | str = "andrews"
    prewhite: bool = False

    def __post_init__(self) -> None:
        self.kernel = kernel_name(self.kernel, [*LAG_KERNELS, *_SMITH])
        self.prewhite = switch(self.prewhite, "prewhite")
        if not isinstance(self.bandwidth, str):
            self.bandwidth = positive(self.bandwidth, "bandwidth")
            return
        self.bandwidth = choose(self.bandwidth, _RULES, "bandwidth", _RULE_ALIASES)
        if self.bandwidth == "newey-west" and self.kernel not in _PILOT_RATES:
            raise ValueError(
                "The 'newey-west' rule exists for the kernels 'bartlett', 'parzen' "
                f"and 'qs'; got {self.kernel!r}. Use bandwidth='andrews'."
            )

    def estimate(
        self, series: Array, pilot: Array | None = None
    ) -> tuple[Array, float]:
        """Return the covariance of the series' sum, and the bandwidth used.

        A bandwidth rule looks at ``series @ pilot``.
        """
        nobs = len(series)
        colour = np.eye(series.shape[1])
        if self.prewhite:
            series, colour = prewhiten(series)
        if isinstance(self.bandwidth, str):
            bandwidth = self._select(series if pilot is None else series @ pilot, nobs)
        else:
            bandwidth = self.bandwidth
        if self.kernel in _SMITH:
            window = _SMITH[self.kernel].window(bandwidth, len(series))
            covariance = smoothed_sum(series, window)
        else:
            weights = LAG_KERNELS[self.kernel].weights(bandwidth, len(series))
            covariance = lag_window_sum(series, weights)
        return sandwich(colour, covariance), bandwidth

    def _select(self, series: Array, nobs: int) -> float:
        smith = _SMITH.get(self.kernel)
        kernel = smith.induced if smith else LAG_KERNELS[self.kernel]
        size = len(series)
        if self.bandwidth == "andrews":
            alpha = andrews_alpha(series, kernel.order)
        elif self.bandwidth == "flat-top":
            alpha = flat_top_alpha(series, kernel.order, margin=0)
        else:
            growth = (nobs / 100) ** _PILOT_RATES[self.kernel]
            lags = math.floor((3 if self.prewhite else 4) * growth)
            alpha, size = newey_west_alpha(series, kernel.order, lags), nobs
        return max((smith or kernel).optimal_bandwidth(alpha, size), _NARROWEST)
