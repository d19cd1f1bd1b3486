"""What a test of a distribution returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...common.options import probability
from ...inference.intervals import critical_value
from ...methods.base import Method
from ...results.hypotheses import check_can_reject


@dataclass(frozen=True, eq=False)
class DistributionTestResults:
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

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, position: int) -> Any:
        return (self.statistic, self.pvalue)[position]

    def critical_value(self, alpha: float = 0.05) -> Any:
        """Return the value above which a statistic has a p-value of at most alpha."""
        null = self.null_distribution
        values = critical_value(np.asarray(null), probability(alpha))
        check_can_reject(len(null), alpha)
        if isinstance(null, pd.DataFrame):
            return pd.Series(values, null.columns)
        return values if values.ndim else float(values)
