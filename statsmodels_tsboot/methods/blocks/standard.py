"""Block bootstraps that paste together runs of whole rows."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ...common.arrays import Array
from ...common.options import choose, count, positive
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...estimators.weighting import Weighting
from ...longrun.block_length import block_length, purpose_name
from ...longrun.covariance import block_sum_covariance, lag_window_sum
from ..base import Plan
from ..weights.base import WeightedMethod, WeightedPlan, check_span
from ..weights.block_sums import BlockDraw, BlockWeighting
from .hall_horowitz import HallHorowitzPlan


class FixedBlocks(BlockWeighting):
    """Blocks of one length from equally likely starts; the last is cut to fit.

    The starts are the first ``choices`` multiples of ``stride``.
    """

    def __init__(self, nobs: int, length: int, choices: int, stride: int = 1) -> None:
        super().__init__(nobs, math.ceil(nobs / length), length)
        self.length, self.choices, self.stride = length, choices, stride
        self.lengths = np.full(self.pieces, length)
        self.lengths[-1] = nobs - length * (self.pieces - 1)

    def draw(self, streams: Streams) -> BlockDraw:
        starts = streams.integers(self.choices, self.pieces)
        return BlockDraw(
            self, starts if self.stride == 1 else starts * self.stride, self.lengths
        )

    def _every_block(self, length: int) -> BlockDraw:
        starts = self.stride * np.arange(self.choices)[None]
        return BlockDraw(self, starts, np.array(length))

    def mean_weights(self) -> Array | None:
        if self.choices == self.nobs:
            return None
        whole, last = (self._every_block(n).weights()[0] for n in self.lengths[[0, -1]])
        return ((self.pieces - 1) * whole + last) / self.choices

    def covariance(self, series: Array) -> Array:
        sums = self._every_block(self.length).piece_sums(self.smooth(series))[0]
        return block_sum_covariance(sums, np.ones(self.length), self.nobs)


class GeometricBlocks(BlockWeighting):
    """Circular blocks whose lengths are geometric with a given mean."""

    def __init__(self, nobs: int, mean_length: float) -> None:
        # Enough blocks to fill the sample, but for a chance below 1e-11.
        expected = nobs / mean_length
        pieces = min(nobs, math.ceil(expected + 7 * math.sqrt(expected) + 10))
        super().__init__(nobs, pieces, mean_length)

    def draw(self, streams: Streams) -> BlockDraw:
        starts = streams.integers(self.nobs, self.pieces)
        lengths = streams.draw(
            lambda rng, n: rng.geometric(1 / self.span, (n, self.pieces))
        )
        ends = np.minimum(np.cumsum(lengths, axis=1), self.nobs)
        ends[:, -1] = self.nobs
        return BlockDraw(self, starts, np.diff(ends, axis=1, prepend=0))

    def covariance(self, series: Array) -> Array:
        # Lemma 1 of Politis and Romano (1994).
        lags, stay = np.arange(self.nobs), 1 - 1 / self.span
        share = lags / self.nobs
        weights = (1 - share) * stay**lags + share * stay ** (self.nobs - lags)
        return lag_window_sum(series - series.mean(axis=0), weights)


@dataclass(frozen=True, kw_only=True)
class BlockMethod(WeightedMethod):
    """The base of block bootstraps, and of new ones of your own.

    A subclass is a frozen dataclass. It sets ``name`` and ``title``, and defines
    ``weighting(model)`` to return ``Blocks`` or ``Windows`` for ``model.nobs`` rows.
    By then ``block_length`` is a whole number.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores, by the column of
        ``optimal_block_length`` that the class attribute ``rule`` names.
    """

    rule: ClassVar[str] = "cbb"

    block_length: float | None = None

    def __post_init__(self) -> None:
        if self.block_length is not None:
            self._normalise(block_length=positive(self.block_length, "block_length"))

    def resolve(self, model: Estimator) -> Self:
        length = self.block_length
        if length is None:
            length = self._default_length(model)
        length = self._usable(length)
        check_span(length, model.nobs, "block_length")
        return replace(self, block_length=length)

    def _default_length(self, model: Estimator) -> float:
        return block_length(model.pilot_series(), self.rule)

    def _usable(self, length: float) -> float:
        return max(1, math.ceil(length))

    @property
    def _length(self) -> int:
        assert self.block_length is not None
        return int(self.block_length)


@dataclass(frozen=True, kw_only=True)
class PurposeMethod(BlockMethod):
    """A block method whose default length can be chosen for a purpose."""

    draws_whole_rows = True
    purpose: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.purpose is None:
            return
        self._normalise(purpose=purpose_name(self.purpose))
        if self.block_length is not None:
            raise ValueError(
                "purpose chooses the block length, so give one of the two; got "
                f"purpose={self.purpose!r} and block_length={self.block_length:g}."
            )

    def resolve(self, model: Estimator) -> Self:
        if self.purpose is None:
            return super().resolve(model)
        length = self._default_length(model)
        return replace(self, block_length=length, purpose=None).resolve(model)

    def _default_length(self, model: Estimator) -> float:
        return block_length(model.pilot_series(), self.rule, self.purpose or "variance")

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        plan = self.resolve(model)._resolved_plan(model, refit)
        if self.purpose is not None:
            plan.notes += (f"The block length is for the purpose {self.purpose!r}.",)
        return plan

    def _resolved_plan(self, model: Estimator, refit: Refit | None) -> Plan:
        return WeightedPlan(model, self, self.weighting(model), refit)


@dataclass(frozen=True, kw_only=True)
class IndependentBlocks(PurposeMethod):
    """A method that pastes independent blocks, and can be studentized in two ways."""

    studentize: str | None = None
    lags: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.studentize is not None:
            ways = ("block-sums", "hall-horowitz")
            self._normalise(studentize=choose(self.studentize, ways, "studentize"))
        if self.lags is not None:
            self._normalise(lags=count(self.lags, "lags", minimum=0))
            if self.studentize != "hall-horowitz":
                raise ValueError(
                    "lags belongs to studentize='hall-horowitz'. Add that, or leave "
                    "lags out."
                )

    def _resolved_plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if self.studentize != "hall-horowitz":
            return super()._resolved_plan(model, refit)
        plan = HallHorowitzPlan(model, self, self.weighting(model), refit, self.lags)
        plan.method = replace(self, lags=plan.lags)
        return plan


@dataclass(frozen=True, kw_only=True)
class MBB(IndependentBlocks):
    """The moving block bootstrap of Kuensch (1989), ``"mbb"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    purpose : {"variance", "one-sided", "symmetric"}, optional
        What that choice aims at, as in ``optimal_block_length``.
    studentize : {"block-sums", "hall-horowitz"}, optional
        How a replicate gets its standard error: by default from the sums of its
        blocks, or by the sample's own formula times a correction factor.
    lags : int, optional
        For ``"hall-horowitz"``, the lag beyond which the scores are uncorrelated. By
        default it is chosen from them.

    See Also
    --------
    CBB, SB, TBB, optimal_block_length

    References
    ----------
    Kuensch (1989). The jackknife and the bootstrap for general stationary
    observations. Annals of Statistics 17, 1217-1241.

    Goetze and Kuensch (1996). Second order correctness of the blockwise bootstrap
    for stationary observations. Annals of Statistics 24, 1914-1933.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.MBB(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.73]
    """

    name = rule = "mbb"
    title = "Moving block bootstrap"

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs - self._length + 1)


@dataclass(frozen=True, kw_only=True)
class CBB(IndependentBlocks):
    """The circular block bootstrap of Politis and Romano (1992), ``"cbb"``.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    purpose, studentize, lags : optional
        As in ``MBB``.

    See Also
    --------
    MBB, SB

    References
    ----------
    Politis and Romano (1992). A circular block-resampling procedure for
    stationary data. In Exploring the Limits of Bootstrap, 263-270. Wiley.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.CBB(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.75]
    """

    name = rule = "cbb"
    title = "Circular block bootstrap"

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs)


@dataclass(frozen=True, kw_only=True)
class NBB(IndependentBlocks):
    """The non-overlapping block bootstrap of Carlstein (1986), ``"nbb"``.

    Rows after the last whole block are never drawn.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    purpose, studentize, lags : optional
        As in ``MBB``.

    See Also
    --------
    MBB

    References
    ----------
    Carlstein (1986). The use of subseries values for estimating the variance of a
    general statistic from a stationary time series. Annals of Statistics 14,
    1171-1179.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.NBB(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.18]
    """

    name = rule = "nbb"
    title = "Non-overlapping block bootstrap"

    def weighting(self, model: Estimator) -> Weighting:
        choices = model.nobs // self._length
        if choices < 2:
            raise ValueError(
                f"{model.nobs} observations hold only one block of {self._length}, and "
                f"'nbb' needs two. Use a block_length of at most {model.nobs // 2}."
            )
        return FixedBlocks(model.nobs, self._length, choices, self._length)


@dataclass(frozen=True, kw_only=True)
class SB(IndependentBlocks):
    """The stationary bootstrap of Politis and Romano (1994b), ``"sb"``.

    Parameters
    ----------
    block_length : float, optional
        The mean of the geometric block lengths; values below 1 count as 1. By
        default it is chosen from the scores.
    purpose, studentize, lags : optional
        As in ``MBB``.

    See Also
    --------
    CBB, optimal_block_length

    References
    ----------
    Politis and Romano (1994b). The stationary bootstrap. Journal of the American
    Statistical Association 89, 1303-1313.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.SB(block_length=8), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.04, 3.54]
    """

    name = rule = "sb"
    title = "Stationary bootstrap"

    def _usable(self, length: float) -> float:
        return max(1, length)

    def weighting(self, model: Estimator) -> Weighting:
        assert self.block_length is not None
        return GeometricBlocks(model.nobs, self.block_length)


@dataclass(frozen=True, kw_only=True)
class IID(WeightedMethod):
    """Efron's bootstrap of independent rows, ``"iid"``, for comparison only.

    See Also
    --------
    MBB, Wild

    References
    ----------
    Efron (1979). Bootstrap methods: another look at the jackknife. Annals of
    Statistics 7, 1-26.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.IID(), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.03, 2.81]
    """

    draws_whole_rows = True
    name = "iid"
    title = "Independent bootstrap (ignores serial dependence)"

    def resolve(self, model: Estimator) -> Self:
        return self

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, 1, model.nobs)
