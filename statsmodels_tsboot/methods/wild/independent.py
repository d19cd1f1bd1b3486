"""Wild bootstraps with one independent multiplier a row, or a block."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams
from ...estimators.base import Estimator
from ...estimators.weighting import Weighting
from ...numerics.linalg import gram
from ..blocks.standard import BlockMethod
from ..weights.base import WildMethod
from ..weights.multipliers import LAWS, Multipliers, Shocks, law_name


class BlockMultipliers(Multipliers):
    """One shock for each consecutive block; the last block may be shorter."""

    def __init__(self, nobs: int, length: int, law: str) -> None:
        super().__init__(nobs, math.ceil(nobs / length), length)
        self.length, self.law = length, law

    def smooth(self, series: Array) -> Array:
        if self.length == 1:
            return series
        return np.add.reduceat(series, np.arange(0, self.nobs, self.length), axis=-2)

    def spread(self, shocks: Array) -> Array:
        return np.repeat(shocks, self.length, axis=1)[:, : self.nobs]

    def draw(self, streams: Streams) -> Shocks:
        law = LAWS[self.law]
        return Shocks(self, streams.draw(lambda rng, n: law(rng, (n, self.pieces), 1)))

    def covariance(self, series: Array) -> Array:
        return gram(self.smooth(series))

    def meat(
        self, shocks: Array, at_estimate: Array, at_replicates: Callable[[], Array]
    ) -> Array:
        return self.covariance(self.perturbed(shocks, at_estimate, at_replicates()))


@dataclass(frozen=True, kw_only=True)
class BlockWild(BlockMethod, WildMethod):
    """The blockwise wild bootstrap of Shao (2011), ``"block-wild"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    weights : {"normal", "rademacher", "mammen", "gamma"}
        The multipliers' law.

    See Also
    --------
    DWB, Wild

    References
    ----------
    Shao (2011). A bootstrap-assisted spectral test of white noise under unknown
    dependence. Journal of Econometrics 162, 213-224.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.BlockWild(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.03, 2.95]
    """

    name, rule = "block-wild", "nbb"
    title = "Blockwise wild bootstrap"

    weights: str = "normal"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(weights=law_name(self.weights))

    def weighting(self, model: Estimator) -> Weighting:
        return BlockMultipliers(model.nobs, self._length, self.weights)


@dataclass(frozen=True, kw_only=True)
class Wild(WildMethod):
    """The wild bootstrap of Wu (1986), ``"wild"``, for comparison only.

    Parameters
    ----------
    weights : {"rademacher", "normal", "mammen", "gamma"}
        The multipliers' law.

    See Also
    --------
    DWB, IID

    References
    ----------
    Wu (1986). Jackknife, bootstrap and other resampling methods in regression
    analysis. Annals of Statistics 14, 1261-1295.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.Wild(), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.03, 2.78]
    """

    name = "wild"
    title = "Wild bootstrap (ignores serial dependence)"

    weights: str = "rademacher"

    def __post_init__(self) -> None:
        self._normalise(weights=law_name(self.weights))

    def resolve(self, model: Estimator) -> Self:
        return self

    def weighting(self, model: Estimator) -> Weighting:
        return BlockMultipliers(model.nobs, 1, self.weights)
