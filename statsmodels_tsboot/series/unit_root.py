"""The augmented Dickey-Fuller test, of a series or of a relation's residuals."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..common.options import choose, count
from ..engine.settings import Settings
from ..estimators.equations.rank import orthonormal_basis
from ..nulls.unit_root import DickeyFuller, NoCointegration, UnitRoot
from ..results.null_tests.results import NullTestResults
from .sample import read_sample

_TRENDS = ("n", "c", "ct", "ctt")


class UnitRootTestResults(NullTestResults):
    """The results of ``adfuller`` and ``coint``. Low statistics reject.

    It has the attributes of ``NullTestResults`` too.

    Attributes
    ----------
    usedlag : int
        The number of lagged differences in the sample's regression.
    nobs : int
        The number of its rows.
    """

    _side = -1

    def __init__(
        self, model: UnitRoot | NoCointegration, settings: Settings, null: str
    ) -> None:
        super().__init__(model, settings, null)
        self.usedlag, self.nobs = model.lags, len(model.innovations) - model.lags

    def _details(self) -> str:
        return f", lags={self.usedlag}"


def adfuller(
    x: Any,
    regression: str = "c",
    *,
    maxlag: int | None = None,
    autolag: str | None = "aic",
    reps: int = 999,
    rng: Any = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> UnitRootTestResults:
    """Test for a unit root, in a way that stays valid when volatility shifts.

    The statistic is that of statsmodels' ``adfuller``. Its replicates give random
    signs to the innovations of the changes, rebuild the series from them and choose
    the lags again, after Cavaliere and Taylor (2009).

    It is not valid on a regression's residuals, which the fit has made to look
    stationary. Use ``coint`` for those.

    Parameters
    ----------
    x : array_like
        One series.
    regression : {"c", "ct", "ctt", "n"}
        A constant; also a trend; also its square; or none of them. A series that
        drifts needs ``"ct"``.
    maxlag : int, optional
        The most lagged differences; by default ``12 (T / 100)^(1/4)``, rounded up.
    autolag : {"aic", "bic", "t-stat", "maic"} or None
        How to choose their number, as in statsmodels. None uses ``maxlag``. Use
        ``"maic"``, the modified AIC of Ng and Perron (2001), if the changes may have
        a strongly negative moving average, as those of inflation do.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.

    Returns
    -------
    UnitRootTestResults
        A small ``pvalue`` speaks against a unit root.

    See Also
    --------
    coint, BootstrapResults.rank_test, BootstrapResults.bounds_test

    References
    ----------
    Cavaliere and Taylor (2009). Heteroskedastic time series with a unit root.
    Econometric Theory 25, 1228-1276.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> statistic, pvalue = tsb.adfuller(data["unemp"], rng=0)
    >>> print(round(statistic, 2))
    -2.54
    """
    terms = _TRENDS.index(choose(regression, _TRENDS, "regression"))
    settings, sample = Settings.check(reps, rng, n_jobs, progress), read_sample(x)
    if len(sample.columns) > 1:
        raise ValueError(
            f"x must be one series; got {len(sample.columns)} columns. Test each in "
            "turn, or use rank_test() on a VECM of them all."
        )
    model = UnitRoot(
        sample.values[:, 0], _statistic(sample.nobs, terms, maxlag, autolag)
    )
    return UnitRootTestResults(model, settings, f"{sample.columns[0]} has a unit root")


def coint(
    y: Any,
    x: Any,
    trend: str = "c",
    *,
    maxlag: int | None = None,
    autolag: str | None = "aic",
    reps: int = 999,
    rng: Any = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> UnitRootTestResults:
    """Test that series with unit roots are not cointegrated.

    The statistic is that of statsmodels' ``coint``: the Dickey-Fuller statistic of the
    residuals of ``y`` on ``x``. Its replicates rebuild all the series from a VAR of
    their changes, with a random sign for each date, and run both steps again.

    Parameters
    ----------
    y : array_like
        One series.
    x : array_like
        One series or several, with the same rows as ``y`` and no constant.
    trend : {"c", "ct", "ctt", "n"}
        The deterministic terms of the relation, as in ``adfuller``.
    maxlag, autolag
        As in ``adfuller``.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.

    Returns
    -------
    UnitRootTestResults
        A small ``pvalue`` speaks for cointegration.

    See Also
    --------
    adfuller, BootstrapResults.rank_test

    References
    ----------
    Engle and Granger (1987). Co-integration and error correction: representation,
    estimation, and testing. Econometrica 55, 251-276.

    Examples
    --------
    >>> import numpy as np
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> logs = np.log(sm.datasets.macrodata.load_pandas().data[["realcons", "realgdp"]])
    >>> statistic, pvalue = tsb.coint(logs["realcons"], logs["realgdp"], rng=0)
    >>> print(round(statistic, 2))
    -3.54
    """
    terms = _TRENDS.index(choose(trend, _TRENDS, "trend"))
    settings = Settings.check(reps, rng, n_jobs, progress)
    first, others = read_sample(y, "y"), read_sample(x)
    labels = [own.index for own in (y, x) if isinstance(own, pd.Series | pd.DataFrame)]
    if len(first.columns) > 1:
        raise ValueError(f"y must be one series; got {len(first.columns)} columns.")
    if first.nobs != others.nobs or (labels and not labels[0].equals(labels[-1])):
        raise ValueError(
            f"y and x must have the same rows, with the same labels; got {first.nobs} "
            f"and {others.nobs}. Join them in one frame, and drop the incomplete rows."
        )
    series = np.hstack([first.values, others.values])
    powers = np.linspace(-1, 1, len(series))[:, None] ** np.arange(terms)
    names = ["y", *map(str, others.columns), *("const", "trend", "trend^2")[:terms]]
    orthonormal_basis(np.hstack([series, powers]), names)  # refuses collinear series
    model = NoCointegration(series, terms, _statistic(len(series), 0, maxlag, autolag))
    return UnitRootTestResults(model, settings, "the series are not cointegrated")


def _statistic(
    nobs: int, terms: int, maxlag: int | None, autolag: str | None
) -> DickeyFuller:
    if autolag is not None:
        autolag = choose(autolag, ("aic", "bic", "t-stat", "maic"), "autolag")
    # As in statsmodels, except that a degree of freedom is always left.
    highest = nobs // 2 - max(terms, 1 - nobs % 2) - 1
    if maxlag is None:
        maxlag = min(math.ceil(12 * (nobs / 100) ** 0.25), highest)
    maxlag = count(maxlag, "maxlag", 0)
    if maxlag > highest:
        raise ValueError(
            f"{nobs} rows can support a maxlag of at most {highest}; got {maxlag}."
        )
    return DickeyFuller(terms, maxlag, autolag)
