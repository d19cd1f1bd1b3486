"""The augmented Dickey-Fuller test."""

import math
from typing import Any

from ..common.options import choose, count
from ..engine.settings import Settings
from ..nulls.unit_root import UnitRoot
from ..results.null_tests.results import NullTestResults
from .sample import read_sample

_TRENDS = ("n", "c", "ct", "ctt")


class UnitRootTestResults(NullTestResults):
    """The results of ``adfuller``. Statistics below the critical value reject.

    It has the attributes of ``NullTestResults`` too.

    Attributes
    ----------
    usedlag : int
        The number of lagged differences in the sample's regression.
    nobs : int
        The number of its rows.
    """

    _side = -1

    def __init__(self, model: UnitRoot, settings: Settings, name: str) -> None:
        super().__init__(model, settings, f"{name} has a unit root")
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

    Parameters
    ----------
    x : array_like
        One series.
    regression : {"c", "ct", "ctt", "n"}
        A constant; also a trend; also its square; or none of them. A series that
        drifts needs ``"ct"``.
    maxlag : int, optional
        The most lagged differences; by default ``12 (T / 100)^(1/4)``, rounded up.
    autolag : {"aic", "bic", "t-stat"} or None
        How to choose their number, as in statsmodels. None uses ``maxlag``.
    reps, rng, n_jobs, progress
        As in ``bootstrap``.

    Returns
    -------
    UnitRootTestResults
        A small ``pvalue`` speaks against a unit root.

    See Also
    --------
    BootstrapResults.rank_test, BootstrapResults.bounds_test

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
    if autolag is not None:
        autolag = choose(autolag, ("aic", "bic", "t-stat"), "autolag")
    settings, sample = Settings.check(reps, rng, n_jobs, progress), read_sample(x)
    if len(sample.columns) > 1:
        raise ValueError(
            f"x must be one series; got {len(sample.columns)} columns. Test each in "
            "turn, or use rank_test() on a VECM of them all."
        )
    nobs = sample.nobs
    # As in statsmodels, except that a degree of freedom is always left.
    highest = nobs // 2 - max(terms, 1 - nobs % 2) - 1
    if maxlag is None:
        maxlag = min(math.ceil(12 * (nobs / 100) ** 0.25), highest)
    maxlag = count(maxlag, "maxlag", 0)
    if maxlag > highest:
        raise ValueError(
            f"{nobs} rows can support a maxlag of at most {highest}; got {maxlag}."
        )
    model = UnitRoot(sample.values[:, 0], terms, maxlag, autolag)
    return UnitRootTestResults(model, settings, str(sample.columns[0]))
