"""The autoregressive sieve bootstrap."""

from dataclasses import dataclass

from ...common.arrays import Array
from ...common.options import choose, switch
from ...numerics.autoregression import ESTIMATORS
from .base import InnovationMethod
from .processes import SieveProcess


@dataclass(frozen=True, kw_only=True)
class Sieve(InnovationMethod):
    """The sieve bootstrap of Kreiss (1992) and Buehlmann (1997), ``"sieve"``.

    New series come from an autoregression, or a vector one, fitted to the old.

    Parameters
    ----------
    order : int or {"aic", "bic"}, optional
        The number of lags, or the criterion that chooses it; by default the AIC.
    on : {"errors", "data"}, optional
        What to generate. The default is the errors of a regression whose regressors
        can stay fixed, and otherwise the data.
    innovations : {"iid", "wild"}, optional
        Residuals drawn with replacement, or each in its place times a multiplier,
        which allows for heteroskedasticity. The default is ``"iid"``, or ``"wild"``
        if ``weights`` is given.
    weights : {"rademacher", "normal", "mammen", "gamma"}, optional
        The law of wild multipliers; by default ``"rademacher"``.
    estimator : {"yule-walker", "ols"}
        How to fit the autoregression. Least squares understates persistence less.
    bias_correction : bool
        Whether to subtract the coefficients' simulated bias before drawing.

    See Also
    --------
    Residual, Markov

    References
    ----------
    Kreiss (1992). Bootstrap procedures for AR(infinity) processes. In
    Bootstrapping and Related Techniques, 107-113. Springer.

    Buehlmann (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.Sieve(order=2), rng=0)
    >>> boot.bse.round(2).tolist()
    [0.03, 2.29]
    """

    name = "sieve"
    title = "Sieve bootstrap"
    criterion, lowest_order, keeps_mean = "aic", 0, True

    estimator: str = "yule-walker"
    bias_correction: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        aliases = {"yw": "yule-walker", "least-squares": "ols"}
        self._normalise(
            estimator=choose(self.estimator, ESTIMATORS, "estimator", aliases),
            bias_correction=switch(self.bias_correction, "bias_correction"),
        )

    def process(self, series: Array) -> SieveProcess:
        return SieveProcess.fit(
            series, self._order, self.estimator, self.bias_correction, self.weights
        )

    def remarks(self, series: Array) -> tuple[str, ...]:
        if self.innovations == "wild":
            return ()
        return (
            "Independent innovations assume a linear process with constant variance. "
            "If volatility changes or clusters, use innovations='wild'.",
        )
