"""The residual bootstrap: the fitted model makes new series from new innovations."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...numerics.linalg import gram
from ..base import Method, Plan
from ..weights.multipliers import LAWS
from .innovations import check_innovations
from .plan import PathPlan, Process


class Resampled(Process):
    """Rows of centred residuals, drawn with replacement."""

    def __init__(self, residuals: Array) -> None:
        self.residuals = residuals - residuals.mean(axis=0)

    def paths(self, streams: Streams, length: int) -> Array:
        return self.residuals.take(streams.integers(len(self.residuals), length), 0)


class Multiplied(Process):
    """Each row of residuals in its own place, times an independent multiplier."""

    def __init__(self, residuals: Array, law: str) -> None:
        self.residuals, self.law = residuals, law

    def paths(self, streams: Streams, length: int) -> Array:
        law = LAWS[self.law]
        multipliers = streams.draw(lambda rng, n: law(rng, (n, length), 1))
        return multipliers[:, :, None] * self.residuals


class Gaussian(Process):
    """Independent normal rows with the residuals' covariance."""

    def __init__(self, residuals: Array) -> None:
        self.root = np.linalg.qr(residuals, mode="r") / np.sqrt(len(residuals))

    def paths(self, streams: Streams, length: int) -> Array:
        return streams.normal(length, len(self.root)) @ self.root


@dataclass(frozen=True, kw_only=True)
class Residual(Method):
    """The residual bootstrap, ``"residual"``.

    The fitted model regenerates the dependent variable, and any lags of it, from new
    innovations. It assumes that the model leaves no autocorrelation in its errors.

    Parameters
    ----------
    innovations : {"iid", "wild", "gaussian"}, optional
        Centred residuals drawn with replacement; each residual times a multiplier,
        which allows for heteroskedasticity; or normal draws. The default is
        ``"iid"``, or ``"wild"`` if ``weights`` is given.
    weights : {"rademacher", "normal", "mammen", "gamma"}, optional
        The law of wild multipliers; by default ``"rademacher"``.

    See Also
    --------
    Sieve

    References
    ----------
    Haerdle, Horowitz and Kreiss (2003). Bootstrap methods for time series.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> fit = sm.tsa.AutoReg(growth.to_numpy(), 1).fit()
    >>> boot = fit.bootstrap(tsb.Residual(innovations="wild"), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.32, 0.08]
    """

    draws_whole_rows = True
    name = "residual"
    title = "Residual bootstrap"

    innovations: str | None = None
    weights: str | None = None

    def __post_init__(self) -> None:
        kinds = ("iid", "wild", "gaussian")
        self._normalise(**check_innovations(self.innovations, self.weights, kinds))

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return "errors" in model.series_refits()

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        refitter = model.series_refits()["errors"](refit)
        residuals = refitter.series * refitter.inflation
        kind = self.innovations or ("wild" if self.weights else "iid")
        process: Process
        if kind == "wild":
            law = self.weights or "rademacher"
            method = replace(self, innovations=kind, weights=law)
            process = Multiplied(residuals, law)
        else:
            method = replace(self, innovations=kind)
            process = Resampled(residuals) if kind == "iid" else Gaussian(residuals)
        pool = process.residuals if isinstance(process, Resampled) else residuals
        return PathPlan(
            model, method, refitter, process, refitter.limit(pool[None]), gram
        )
