"""The methods of bootstrap results that belong to moment models."""

from collections.abc import Iterator

import numpy as np

from ..common.arrays import Array
from ..common.errors import UnsupportedError
from ..common.options import probability
from ..inference.intervals import critical_value, exceedance
from .estimates import Estimates


class JTestResults:
    """A bootstrap test of the over-identifying conditions.

    It unpacks as ``statistic, pvalue, df``, like statsmodels' ``jtest()``.

    Attributes
    ----------
    statistic : float
        The J statistic.
    pvalue : float
        The share of replicates with a statistic as large, counting the sample's own.
    df : int
        The number of independent conditions, less that of parameters.
    """

    def __init__(self, statistic: float, df: int, replicates: Array) -> None:
        self.statistic, self.df, self._replicates = statistic, df, replicates
        self.pvalue = float(exceedance(replicates, statistic))

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value of ``statistic`` above which the test rejects."""
        return float(critical_value(self._replicates, probability(alpha)))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue, self.df))

    def __repr__(self) -> str:
        return (
            f"<Bootstrap J test: statistic={self.statistic:.4g}, "
            f"p-value={self.pvalue:.4g}, df={self.df}, "
            f"5% critical value={self.critical_value():.4g}>"
        )


class MomentTests(Estimates):
    """Tests of a model's moment conditions."""

    def j_test(self) -> JTestResults:
        """Test the over-identifying conditions of an IV2SLS, GMM or GEL fit.

        The statistic is the fit's own: Hansen's for GMM and GEL, and Sargan's for
        IV2SLS. Each replicate computes it again from recentred moments. Method
        ``"fmb"`` uses its own long-run covariance in the statistic instead.

        Returns
        -------
        JTestResults
        """
        batch = self._distribution.source.batch
        if "j_df" not in batch.extras:
            raise UnsupportedError(
                f"These replicates of {self._record.title} have no J statistic. j_test "
                "needs an IV2SLS, GMM or GEL fit, and a method that weights its rows, "
                "such as 'cbb', 'kbb' or 'fmb'."
            )
        df = int(batch.extras["j_df"][0])
        if df == 0:
            raise ValueError(
                "The model is exactly identified, so it has no over-identifying "
                "conditions to test. Add instruments or moment conditions."
            )
        # A replicate with an estimate but no usable statistic counts as extreme.
        replicates = np.nan_to_num(batch.extras["j"][~batch.failed], nan=np.inf)
        return JTestResults(float(batch.extras["j_sample"][0]), df, replicates)
