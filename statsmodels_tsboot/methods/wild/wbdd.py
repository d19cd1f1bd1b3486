"""The wild bootstrap for dependent data."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...common.arrays import Array
from ...common.errors import warn
from ...common.options import choose
from ...common.streams import Streams
from ...estimators.base import Estimator
from ...estimators.weighting import Weighting
from ...longrun.covariance import block_sum_covariance
from ...longrun.windows import convolve
from ...numerics.linalg import WeightedGram, gram
from ..blocks.tapered import TaperedMethod
from ..weights.base import WildMethod
from ..weights.multipliers import LAWS, Multipliers, Shocks, law_name, multinomial


class BlockSumMultipliers(Multipliers):
    """One shock for each overlapping block sum, centred at the mean of those sums."""

    def __init__(self, nobs: int, taper: Array, law: str) -> None:
        super().__init__(nobs, nobs - len(taper) + 1, len(taper))
        self.window = taper * math.sqrt(len(taper)) / np.linalg.norm(taper)
        self.law = law
        self._last: tuple[Array, WeightedGram] | None = None

    def smooth(self, series: Array) -> Array:
        sums = convolve(series, self.window, "valid")
        return sums - sums.mean(axis=-2, keepdims=True)

    def spread(self, shocks: Array) -> Array:
        centred = shocks - shocks.mean(axis=1, keepdims=True)
        return convolve(centred, self.window, "full", axis=-1)

    def draw(self, streams: Streams) -> Shocks:
        length = len(self.window)
        law, number = LAWS.get(self.law), length
        if law is None:
            law, number = multinomial, round(self.nobs / length)
        return Shocks(
            self, streams.draw(lambda rng, n: law(rng, (n, self.pieces), number))
        )

    def covariance(self, series: Array) -> Array:
        return block_sum_covariance(self.smooth(series), self.window, self.nobs)

    def meat(
        self, shocks: Array, at_estimate: Array, at_replicates: Callable[[], Array]
    ) -> Array:
        # Section 3 of the paper: block sums about the sample mean, and a divisor of Q.
        last = self._last
        if last is None or last[0] is not at_estimate:
            sums = convolve(
                at_estimate - at_estimate.mean(axis=0), self.window, "valid"
            )
            last = self._last = at_estimate, WeightedGram(sums)
        return last[1](shocks**2) * (self.nobs / self.pieces)


class RefittedBlockSums(BlockSumMultipliers):
    """Studentizes a replicate as the sample is, on the scores of its own refit."""

    def meat(
        self, shocks: Array, at_estimate: Array, at_replicates: Callable[[], Array]
    ) -> Array:
        sums = self.smooth(self.perturbed(shocks, at_estimate, at_replicates()))
        return gram(sums) * (self.nobs / (self.pieces * len(self.window)))


class RectangularBlockSums(BlockSumMultipliers):
    """Studentizes the sample with the equal lag weights of the paper's Theorem 3.1."""

    def covariance(self, series: Array) -> Array:
        # As in the paper, every lag has the same number of products.
        centred, length = series - series.mean(axis=0), len(self.window)
        first = centred[:-length]
        cross = first.T @ convolve(centred[:-1], np.ones(length), "valid")
        estimate, blocks = cross + cross.T - gram(first), super().covariance(series)
        # The ridge is for directions without any variance, as a dummy for one row has.
        metric = blocks + 1e-9 * np.diag(np.diag(blocks) + 1e-12 * np.trace(blocks))
        ratios, axes = linalg.eigh(estimate, metric)
        is_negative = ratios < -1e-4
        if is_negative.any():
            warn(
                "The rectangular lag window gave a negative variance to a combination "
                "of the parameters, which gets the variance of its block sums instead. "
                "Use a shorter block_length, or studentize='refit'."
            )
        sizes = np.sqrt(np.where(is_negative, 1.0, np.maximum(ratios, 0.0)))
        return gram(sizes[:, None] * axes.T @ metric)


_STUDENTIZED = {
    "fixed": BlockSumMultipliers,
    "refit": RefittedBlockSums,
    "rectangular": RectangularBlockSums,
}


@dataclass(frozen=True, kw_only=True)
class WBDD(TaperedMethod, WildMethod):
    """The wild bootstrap for dependent data of Hounyo (2023), ``"wbdd"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    taper : {"trapezoid", "none"} or float
        A number is the share of the block in each ramp of a trapezoid, up to 0.5;
        ``"trapezoid"`` is 0.43.
    weights : {"gamma", "normal", "rademacher", "mammen", "multinomial"}
        The multipliers' law. The default is the one that meets every condition of
        the paper's theorem on second-order correctness.
    studentize : {"fixed", "refit", "rectangular"}
        The variances in studentized intervals; the replicates do not depend on it.
        ``"fixed"`` keeps the sample's block sums in each replicate, as in the paper's
        section 3. ``"refit"`` takes those of the replicate's own residuals, and covers
        better where regressors are persistent. ``"rectangular"`` is ``"fixed"`` with
        equal lag weights for the original estimate: with ``taper="none"``, that is the
        statistic of the paper's Theorem 3.1.

    See Also
    --------
    DWB, TBB

    References
    ----------
    Hounyo (2023). A wild bootstrap for dependent data. Econometric Theory 39,
    264-289.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.WBDD(studentize="refit"), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.23]
    """

    name = "wbdd"
    title = "Wild bootstrap for dependent data"

    weights: str = "gamma"
    studentize: str = "fixed"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            weights=law_name(self.weights, ("multinomial",)),
            studentize=choose(self.studentize, _STUDENTIZED, "studentize"),
        )

    def weighting(self, model: Estimator) -> Weighting:
        return _STUDENTIZED[self.studentize](model.nobs, self._window(), self.weights)
