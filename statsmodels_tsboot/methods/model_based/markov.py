"""The two bootstraps that estimate a nonlinear Markov process with kernels."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.options import is_number, positive
from ...numerics.kernel_regression import reference_bandwidth
from .base import GeneratingMethod, InnovationMethod
from .markov_process import MarkovProcess
from .processes import NonparametricProcess

_MOST_AXES = 4
_FEWEST_VALUES = 10


@dataclass(frozen=True, kw_only=True)
class KernelMethod(GeneratingMethod):
    """A generating method that smooths over the lags."""

    criterion, lowest_order = "bic", 1

    bandwidth: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bandwidth is not None:
            self._normalise(bandwidth=positive(self.bandwidth, "bandwidth"))

    def remarks(self, series: Array) -> tuple[str, ...]:
        axes, remarks = self._order * series.shape[1], []
        if axes > _MOST_AXES:
            remarks.append(
                f"The kernel works in {axes} dimensions, where few observations are "
                "near each other: little but the linear dependence is estimated well."
            )
        distinct = min(len(np.unique(column)) for column in series.T)
        if distinct < min(_FEWEST_VALUES, len(series) / 2):
            remarks.append(
                f"A series has only {distinct} values, but its replicates are "
                "continuous. Block methods keep the values."
            )
        return tuple(remarks)


@dataclass(frozen=True, kw_only=True)
class Markov(KernelMethod):
    """The Markov bootstrap of Rajarshi (1990) and Horowitz (2003), ``"markov"``.

    New series come from a Gaussian kernel estimate of the transition density.

    Parameters
    ----------
    order : int or {"aic", "bic"}, optional
        The number of lags, or the criterion that chooses it for a linear
        autoregression; by default the BIC. It is at least 1.
    on : {"errors", "data"}, optional
        What to generate, as in ``Sieve``.
    bandwidth : float, optional
        For the whitened rows and their lags, which have D columns in all. The default
        is ``0.85 * T ** (-1 / (D + 4))``.
    trim : float
        Paths avoid lags whose density is below that of this share of the observed
        ones; at most 0.5. With 0 they may go just beyond the loneliest. More
        cuts the tails off the process, which makes ``bse`` too small.

    See Also
    --------
    NPAR, Sieve

    References
    ----------
    Rajarshi (1990). Bootstrap in Markov-sequences based on estimates of
    transition density. Annals of the Institute of Statistical Mathematics 42,
    253-268.

    Horowitz (2003). Bootstrap methods for Markov processes. Econometrica.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> fit = sm.tsa.AutoReg(growth.to_numpy(), 1).fit()
    >>> boot = fit.bootstrap(tsb.Markov(order=1), reps=199, rng=0)
    >>> boot.bse.round(2).tolist()
    [0.39, 0.08]
    """

    name = "markov"
    title = "Markov bootstrap"

    trim: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_number(self.trim) or not 0 <= self.trim <= 0.5:
            raise ValueError(
                "trim must be a share of the observations, from 0 to 0.5; got "
                f"{self.trim!r}."
            )
        self._normalise(trim=float(self.trim))

    def resolve(self, series: Array) -> Self:
        method, (nobs, width) = super().resolve(series), series.shape
        default = 0.85 * nobs ** (-1 / ((method._order + 1) * width + 4))
        return replace(method, bandwidth=self.bandwidth or default)

    def process(self, series: Array) -> MarkovProcess:
        assert self.bandwidth is not None
        return MarkovProcess(series, self._order, self.bandwidth, self.trim)


@dataclass(frozen=True, kw_only=True)
class NPAR(KernelMethod, InnovationMethod):
    """The nonparametric autoregressive bootstrap, ``"npar"``.

    New series come from kernel estimates of the conditional mean and variance (Franke,
    Kreiss and Mammen, 2002).

    Parameters
    ----------
    order : int or {"aic", "bic"}, optional
        The number of lags, or the criterion that chooses it for a linear
        autoregression; by default the BIC. It is at least 1.
    on : {"errors", "data"}, optional
        What to generate, as in ``Sieve``.
    innovations : {"iid", "wild"}, optional
        Standardized residuals drawn with replacement, or each residual in its place
        times a multiplier. The default is ``"iid"``, or ``"wild"`` if ``weights`` is
        given.
    weights : {"rademacher", "normal", "mammen", "gamma"}, optional
        The law of wild multipliers; by default ``"rademacher"``.
    bandwidth : float, optional
        In standard deviations of the lags. The default oversmooths: with d lagged
        columns it shrinks as ``T ** (-1 / (d + 8))``.

    See Also
    --------
    Markov, autoregression

    References
    ----------
    Franke, Kreiss and Mammen (2002). Bootstrap of kernel smoothing in nonlinear
    time series. Bernoulli 8, 1-37.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> fit = sm.tsa.AutoReg(growth.to_numpy(), 1).fit()
    >>> boot = fit.bootstrap(tsb.NPAR(order=1), reps=199, rng=0)
    >>> boot.bse.round(2).tolist()
    [0.37, 0.07]
    """

    name = "npar"
    title = "Nonparametric autoregressive bootstrap"

    def resolve(self, series: Array) -> Self:
        method, (nobs, width) = super().resolve(series), series.shape
        default = reference_bandwidth(nobs, method._order * width, oversmooth=True)
        return replace(method, bandwidth=self.bandwidth or default)

    def process(self, series: Array) -> NonparametricProcess:
        assert self.bandwidth is not None
        return NonparametricProcess(series, self._order, self.bandwidth, self.weights)
