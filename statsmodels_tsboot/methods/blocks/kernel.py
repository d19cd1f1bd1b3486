"""The kernel block bootstrap."""

import math
from dataclasses import dataclass, replace
from typing import Self

from ...common.errors import UnsupportedError
from ...common.options import choose, positive
from ...estimators.base import Estimator, Refit
from ...longrun.bandwidth import flat_top_alpha, longest_default
from ...longrun.kernels import kernel_name
from ...longrun.windows import SMOOTHING_KERNELS
from ..base import Plan
from ..weights.base import WeightedMethod, WeightedPlan, check_span
from ..weights.window_sums import Windows


@dataclass(frozen=True, kw_only=True)
class KBB(WeightedMethod):
    """The kernel block bootstrap of Parente and Smith (2019), ``"kbb"``.

    Parameters
    ----------
    kernel : {"qs", "truncated", "bartlett", "trapezoid"}
        The smoothing kernel. They induce the quadratic spectral, Bartlett, Parzen
        and Paparoditis-Politis lag kernels.
    bandwidth : float, optional
        By default, the paper's flat-top rule on the scores.
    hessian : {"sample", "smoothed"}
        The fixed Hessian of ``refit="linear"``. ``"smoothed"`` (Remark 3.5) implies
        that refit.

    See Also
    --------
    TBB, FMB

    Notes
    -----
    ``refit="full"`` is the paper's Theorem 3.2, ``"one-step"`` its Corollary 3.1 and
    ``"linear"`` its Remark 3.4. The last two centre the bootstrap score, as there.

    References
    ----------
    Parente and Smith (2019). Quasi-maximum likelihood and the kernel block
    bootstrap for nonlinear dynamic models. cemmap working paper CWP60/19.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.KBB(kernel="trapezoid"), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.58]
    """

    name = "kbb"
    title = "Kernel block bootstrap"

    kernel: str = "qs"
    bandwidth: float | None = None
    hessian: str = "sample"

    def __post_init__(self) -> None:
        self._normalise(
            kernel=kernel_name(self.kernel, SMOOTHING_KERNELS),
            hessian=choose(self.hessian, ("sample", "smoothed"), "hessian"),
        )
        if self.bandwidth is not None:
            self._normalise(bandwidth=positive(self.bandwidth, "bandwidth"))

    def resolve(self, model: Estimator) -> Self:
        if self.bandwidth is not None:
            check_span(self.bandwidth, model.nobs, "bandwidth")
            if self.bandwidth < 0.1:
                raise ValueError(
                    f"bandwidth must be at least 0.1; got {self.bandwidth:g}. It is "
                    "in rows, and below 0.5 they are already drawn one by one."
                )
            return self
        kernel = SMOOTHING_KERNELS[self.kernel]
        alpha = flat_top_alpha(model.pilot_series(), kernel.induced.order, margin=0)
        bandwidth = max(kernel.optimal_bandwidth(alpha, model.nobs), 1 / kernel.stretch)
        return replace(self, bandwidth=min(bandwidth, longest_default(model.nobs)))

    def weighting(self, model: Estimator) -> Windows:
        assert self.bandwidth is not None
        window = SMOOTHING_KERNELS[self.kernel].window(self.bandwidth, model.nobs)
        pieces = math.floor(model.nobs / self.bandwidth)
        return Windows(model.nobs, window, pieces, overhang=True)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if self.hessian == "smoothed":
            if refit not in (None, "linear"):
                raise UnsupportedError(
                    f"hessian='smoothed' needs refit='linear'; got refit={refit!r}. "
                    "Leave one of them out."
                )
            refit = "linear"
        method = self.resolve(model)
        weighting = method.weighting(model)
        plan = WeightedPlan(model, method, weighting, refit)
        if plan.scored is not None and plan.refit in ("one-step", "linear"):
            plan.scored.recentre()
            if self.hessian == "smoothed":
                plan.scored.use_expected_information()
        if plan.refit != "linear" or self.hessian == "smoothed":
            # The paper divides by sqrt(k2 / k1^2), as if T / S were a whole number.
            assert method.bandwidth is not None
            plan.scale = math.sqrt(weighting.span / method.bandwidth)
        return plan
