"""The methods of bootstrap results that belong to moment models."""

from collections.abc import Iterator

import numpy as np

from ..common.arrays import Array
from ..common.batch import Batch
from ..common.errors import UnsupportedError
from ..inference.wald import Wald
from .hypotheses import JointTest


class JTestResults(JointTest):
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

    _title = "J"

    def __init__(self, statistic: float, df: int, replicates: Array) -> None:
        self._test = Wald(statistic, df, replicates)
        self.statistic, self.pvalue, self.df = statistic, self._test.pvalue, df

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue, self.df))


def j_test(batch: Batch, title: str) -> JTestResults:
    """Read the test off the replicates of the model with this title."""
    if "j_df" not in batch.extras:
        raise UnsupportedError(
            f"These replicates of {title} have no J statistic. j_test "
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
