"""Subsampling: the estimator on windows of the sample, with no joins at all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...common.errors import UnsupportedError, caution
from ...common.options import choose, positive, switch
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.weighting import Draw
from ...longrun.block_length import block_length
from ...longrun.covariance import lag_window_sum
from ...numerics.linalg import symmetric_roots
from ..base import Method, Plan
from ..weights.base import WeightedPlan
from ..weights.block_sums import BlockWeighting, MovingSums, ScaledBlockDraw
from ..weights.jackknife import block_jackknife
from .standard import BlockMethod

# The power of the sample size at which each kind of distribution function turns normal.
_ERROR_RATES = {"one-sided": 0.5, "symmetric": 1.0}
_ROWS_PER_PARAMETER = 5
# The median window is about 0.67 standard errors from the estimate, if all is well.
_PROBES, _FARTHEST_MEDIAN = 15, 2.5


class Subsamples(BlockWeighting):
    """One window of ``length`` rows.

    The sample is studentized by a Bartlett estimate of ``bandwidth``, and a window by
    one that is narrower as the cube root of its size.
    """

    def __init__(
        self, nobs: int, length: int, bandwidth: float, rate: float = 0.5
    ) -> None:
        self.length, self.share, self.rate = length, length / nobs, rate
        self.bandwidth = max(1, math.ceil(bandwidth))
        narrower = min(self.bandwidth * self.share ** (1 / 3), length / 2)
        self.inner_bandwidth = max(1, round(narrower))
        super().__init__(nobs, length + self.inner_bandwidth - 1, length)
        # A window is part of the sample, so its distance from the estimate has the
        # variance 1 / length - 1 / nobs.
        self.scale = math.sqrt(length / (nobs - length)) * self.share ** (rate - 0.5)

    def draw(self, streams: Streams) -> Draw:
        starts = streams.integers(self.nobs - self.length + 1, 1)
        return self.windows(starts)

    def windows(self, starts: Array) -> Draw:
        """Return the windows that begin at a column of rows."""
        blocks = ScaledBlockDraw(self, starts, np.array([self.length]))
        return MovingSums(blocks, self.inner_bandwidth)

    def covariance(self, series: Array) -> Array:
        weights = 1 - np.arange(self.bandwidth) / self.bandwidth
        return lag_window_sum(series - series.mean(axis=0), weights)


class _SubsamplingPlan(WeightedPlan):
    weighting: Subsamples

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch = super().simulate(streams, studentize)
        if batch.cov is None:
            return batch
        return replace(batch, cov=batch.cov * (1 - self.weighting.share))

    def check_rate(self) -> None:
        """Warn if windows vary far more than the rate allows."""
        law = self.weighting
        starts = np.linspace(0, law.nobs - law.length, _PROBES, dtype=int)[:, None]
        params = self.refitter(law.windows(starts), False).params
        distances = law.scale * np.abs(params[finite_rows(params)] - self.model.params)
        if len(distances) < _PROBES / 2:
            return  # the run itself will report its failures
        sd = np.sqrt(np.diag(self.covariance()))
        ratios = np.median(distances, axis=0) / np.where(sd > 0, sd, np.inf)
        if ratios.max() > _FARTHEST_MEDIAN:
            self.cautions += caution(
                "method",
                f"Estimates of {self.model.origin.labels.names[ratios.argmax()]} vary "
                "far more between windows than a stationary series allows, as they do "
                "with a trend or a break, so the errors are too large. Use a larger "
                "block_length, 'mbb', or the estimate's own rate: 1.5 for a trend.",
            )

    def jackknife(self) -> Array:
        return block_jackknife(self.model, self.weighting.bandwidth)


class _ExtrapolatedPlan(_SubsamplingPlan):
    """Draws from the normal limit in place of all but a share of the windows."""

    def __init__(
        self,
        model: Estimator,
        method: Method,
        weighting: Subsamples,
        refit: Refit | None,
        target: str,
    ) -> None:
        super().__init__(model, method, weighting, refit)
        if not self.can_studentize:
            raise UnsupportedError(
                "Extrapolation needs a standard error, which this estimator or a "
                "window of one row does not have. Use extrapolate=False."
            )
        self._share = weighting.share ** _ERROR_RATES[target]
        self._cov = self.covariance()
        self._root = symmetric_roots(self._cov)[0].T
        self.notes = (
            f"Extrapolated for {target} intervals: {self._share:.0%} of the replicates "
            "are subsamples, and the others come from the normal limit.",
        )

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        batch, limit = super().simulate(streams, studentize), streams.branch(1)
        is_normal = limit.uniform() >= self._share
        normal = self.model.params + limit.normal(len(self._root)) @ self._root
        batch.params[is_normal] = normal[is_normal]
        if batch.cov is not None:
            batch.cov[is_normal] = self._cov
        flags = {name: flag & ~is_normal for name, flag in batch.flags.items()}
        return replace(batch, flags=flags)


@dataclass(frozen=True, kw_only=True)
class Subsampling(BlockMethod):
    """Subsampling (Politis and Romano, 1994a), ``"subsampling"``.

    A replicate is the estimate on one random window, rescaled to the whole sample.

    Parameters
    ----------
    block_length : float, optional
        The rows in a window, rounded up. The default is ``T ** (2 / 3)``, or more for
        persistent scores or many parameters, up to a third of the sample.
    extrapolate : bool or {"symmetric", "one-sided"}
        Whether to extrapolate from the windows' distribution towards the normal limit
        (Hall and Jing, 1996), and for which intervals. True means ``"symmetric"``.
    rate : float
        The power of T at which the estimate converges: 0.5 as a rule, 1 for a unit root
        or the edge of a range, 1.5 for a trend's slope. A window's error is multiplied
        by ``(b / T) ** rate / sqrt(1 - b / T)``. Studentized intervals do not need it.

    See Also
    --------
    MBB

    References
    ----------
    Politis and Romano (1994a). Large sample confidence regions based on
    subsamples under minimal assumptions. Annals of Statistics 22, 2031-2050.

    Hall and Jing (1996). On sample reuse methods for dependent data. Journal of
    the Royal Statistical Society B 58, 727-737.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.Subsampling(block_length=40), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.03, 3.07]
    """

    draws_whole_rows = True
    name, rule = "subsampling", "mbb"
    title = "Subsampling"

    extrapolate: bool | str = False
    rate: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(rate=positive(self.rate, "rate"))
        if self.extrapolate and self.rate != 0.5:
            raise UnsupportedError(
                "Extrapolation moves towards a normal limit at the rate 0.5, so it "
                f"does not go with rate={self.rate:g}. Leave one of them out."
            )
        if isinstance(self.extrapolate, str):
            target = choose(self.extrapolate, _ERROR_RATES, "extrapolate")
            self._normalise(extrapolate=target)
        else:
            is_on = switch(self.extrapolate, "extrapolate")
            self._normalise(extrapolate="symmetric" if is_on else False)

    def _default_length(self, model: Estimator) -> float:
        wanted = max(
            model.nobs ** (2 / 3),
            2 * super()._default_length(model),
            _ROWS_PER_PARAMETER * len(model.params),
        )
        return min(wanted, model.nobs // 3)

    def weighting(self, model: Estimator) -> Subsamples:
        bandwidth = block_length(model.pilot_series(), self.rule)
        return Subsamples(model.nobs, self._length, bandwidth, self.rate)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        method = self.resolve(model)
        weighting = method.weighting(model)
        plan: _SubsamplingPlan
        if isinstance(self.extrapolate, str):
            plan = _ExtrapolatedPlan(model, method, weighting, refit, self.extrapolate)
        else:
            plan = _SubsamplingPlan(model, method, weighting, refit)
        if plan.can_studentize:
            plan.check_rate()
        return plan
