"""The tapered block bootstrap."""

import math
from dataclasses import dataclass

from ...common.arrays import Array
from ...estimators.base import Estimator
from ...estimators.weighting import Weighting
from ...longrun.block_length import block_length
from ...longrun.windows import taper_ramp, taper_window
from ..weights.window_sums import Windows
from .standard import BlockMethod


@dataclass(frozen=True, kw_only=True)
class TaperedMethod(BlockMethod):
    """A block method whose blocks can fade in and out."""

    taper: str | float | None = "trapezoid"

    def __post_init__(self) -> None:
        super().__post_init__()
        ramp = taper_ramp(self.taper)
        names = {0.0: "none", taper_ramp("trapezoid"): "trapezoid"}
        self._normalise(taper=names.get(ramp, ramp))

    def _default_length(self, model: Estimator) -> float:
        return block_length(
            model.pilot_series(), "mbb" if self.taper == "none" else "tbb"
        )

    def _window(self) -> Array:
        return taper_window(self._length, taper_ramp(self.taper))


@dataclass(frozen=True, kw_only=True)
class TBB(TaperedMethod):
    """The tapered block bootstrap of Paparoditis and Politis (2001, 2002), ``"tbb"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    taper : {"trapezoid", "none"} or float
        A number is the share of the block in each ramp of a trapezoid, up to 0.5;
        ``"trapezoid"`` is 0.43.

    See Also
    --------
    MBB, KBB, WBDD

    References
    ----------
    Paparoditis and Politis (2001). Tapered block bootstrap. Biometrika 88,
    1105-1119.

    Paparoditis and Politis (2002). The tapered block bootstrap for general
    statistics from stationary sequences. Econometrics Journal 5, 131-148.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.TBB(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.71]
    """

    name = "tbb"
    title = "Tapered block bootstrap"

    def weighting(self, model: Estimator) -> Weighting:
        pieces = math.ceil(model.nobs / self._length)
        return Windows(model.nobs, self._window(), pieces, overhang=False)
