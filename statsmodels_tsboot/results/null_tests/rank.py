"""The sequence of tests that chooses the cointegration rank."""

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError, warn
from ...common.options import choose, probability
from ...inference.intervals import critical_value
from ...models.macro.vecm import VECMAdapter
from ...nulls.rank import NullRank, null_ranks
from ...numerics.autoregression import largest_roots
from ..hypotheses import check_can_reject
from ..parts import Parts
from ..tables.pvalues import is_least
from ..tables.summary import Summary
from .results import NullTestResults

# The fit of a null rank is explosive if a shock grows this much within the sample.
_LARGEST_GROWTH = 10.0


class RankTestResults:
    """Tests of the cointegration ranks 0, 1, ..., from ``rank_test``.

    Attributes
    ----------
    statistics, pvalues : ndarray
        An entry for each null rank below the number of series.
    rank : int
        The first rank that is not rejected at the level ``signif``; the number of
        series if all are.
    null_distribution : ndarray
        The statistics' replicates, a column a null rank.
    extra_lags : int
        As in ``NullTestResults``.
    reps, seed : int
        The number of replicates, and the value of ``rng`` that repeats them.
    """

    def __init__(
        self, tests: list[NullTestResults], method: str, signif: float
    ) -> None:
        self.statistics = np.array([test.statistic for test in tests])
        self.pvalues = np.array([test.pvalue for test in tests])
        self.null_distribution = np.column_stack([t.null_distribution for t in tests])
        self.reps, self.seed = tests[0].reps, tests[0].seed
        self.extra_lags = tests[0].extra_lags
        self._method, self._signif = method, signif
        check_can_reject(self.reps, signif)
        self.rank = int(np.append(self.pvalues > signif, True).argmax())

    def critical_values(self, alpha: float = 0.05) -> Array:
        """Return the value above which each statistic rejects at level ``alpha``."""
        check_can_reject(self.reps, probability(alpha))
        return critical_value(self.null_distribution, alpha)

    def summary(self) -> Summary:
        """Return the tests as a table."""
        level = f"{100 * self._signif:g}%"
        columns = {
            self._method: self.statistics,
            f"{level} critical": critical_value(self.null_distribution, self._signif),
            f"P>{self._method}": self.pvalues,
        }
        table = pd.DataFrame(columns).rename(index="rank {}".format)
        facts = [("Replicates", str(self.reps)), ("Seed", str(self.seed))]
        notes = [f"Tests in turn at {level} choose rank {self.rank}."]
        if self.extra_lags:
            notes.append(
                f"The residuals are autocorrelated, so each null was fitted with "
                f"{self.extra_lags} more lag(s). Raising k_ar_diff usually gains power."
            )
        marks = is_least(self.pvalues, len(self.null_distribution))
        return Summary("Bootstrap Cointegration Rank Tests", facts, table, notes, marks)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def rank_test(boot: Parts, method: str, signif: float) -> RankTestResults:
    """Check the arguments of ``rank_test``, and simulate each null rank."""
    model, settings = boot.live_model("rank_test()")
    if not isinstance(model, VECMAdapter):
        raise UnsupportedError(
            f"rank_test() works on VECM; not on this {boot.record.title}. Fit a VECM "
            "to the levels, with any coint_rank."
        )
    method = choose(method, ("trace", "maxeig"), "method")
    signif = probability(signif, "signif")
    nulls = null_ranks(model.system, method == "trace")
    tests = [NullTestResults(null, settings, "") for null in nulls]
    results = RankTestResults(tests, method, signif)
    for rank, null in enumerate(nulls[: results.rank + 1]):
        _check_roots(rank, null)
    return results


def _check_roots(rank: int, null: NullRank) -> None:
    root = largest_roots(null.recursion.matrices[None])[0]
    if root > _LARGEST_GROWTH ** (1 / len(null.innovations)):
        warn(
            f"The fit of rank {rank} is explosive, with a root of {root:.3f}, so its "
            "p-value is unreliable. Take logarithms of series that grow, or add "
            "deterministic terms."
        )
