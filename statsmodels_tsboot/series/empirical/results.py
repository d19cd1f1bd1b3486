"""What a test of a distribution returns."""

from dataclasses import dataclass, field
from typing import Any

from ...methods.base import Method
from ...results.hypotheses import SimulatedTest
from ...results.tables.display import text_html
from ...results.tables.pvalues import pvalue_phrase


@dataclass(frozen=True, eq=False)
class DistributionTestResults(SimulatedTest):
    """A test statistic with its bootstrap p-value; it unpacks as those two.

    For a table of series, each number is an array or a Series, with one a column.

    Attributes
    ----------
    statistic : float
        On the scale of SciPy's.
    pvalue : float
        The share of replicates at least as large, with the sample counted as one.
    method : Method
        The settings, with every automatic choice filled in.
    second_method : Method or None
        Those of the second sample, in ``ks_2samp``.
    reps, seed : int
        The number of replicates, and the value of ``rng`` that repeats them.
    null_distribution : ndarray or DataFrame
        The replicates of the statistic.
    """

    statistic: Any
    pvalue: Any
    method: Method
    second_method: Method | None
    reps: int
    seed: int
    null_distribution: Any = field(repr=False)

    def _repr_html_(self) -> str:
        pvalue = pvalue_phrase(self.pvalue, self.null_distribution)
        return text_html(
            "Bootstrap test of a distribution",
            f"statistic = {self.statistic:.4g}, {pvalue.replace('=', ' = ')}",
        )
