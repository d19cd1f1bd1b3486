"""Johansen's statistics, under a given number of cointegrating relations."""

from ..common.arrays import Array
from ..estimators.nulls import NullModel, Recursion
from ..numerics.nested_regressions import missing_lags
from ..numerics.reduced_rank import ErrorCorrection


class NullRank(NullModel):
    """Simulates the fit of the null rank (Cavaliere, Rahbek and Taylor, 2012).

    That fit has ``more`` lags than the statistic. The statistic is the trace, or else
    the maximum eigenvalue.
    """

    def __init__(
        self, system: ErrorCorrection, rank: int, more: int, is_trace: bool
    ) -> None:
        self._system, self._ranks = system, slice(rank, None if is_trace else rank + 1)
        self.extra_lags, longer = more, system.with_more_lags(more)
        *coefs, errors = longer.estimate(longer.columns(), rank)
        self.recursion = Recursion.after(
            more, longer.autoregression(*coefs)[0], errors[0].T
        )
        self.innovations, columns = self.recursion.residuals, system.columns()
        self.statistic = float(system.gains(columns)[0, self._ranks].sum())
        self.cost = columns.size

    def statistics(self, shocks: Array) -> Array:
        columns = self._system.columns(self.recursion.changes(shocks))
        return self._system.gains(columns)[:, self._ranks].sum(axis=1)


def null_ranks(system: ErrorCorrection, is_trace: bool) -> list[NullRank]:
    """Fit each rank below the full one, with any further lags that the AIC asks for."""
    columns, width = system.columns()[0].T, system.series.shape[1]
    longest = (system.series[1:] - system.series[:-1])[: len(columns)]
    more = missing_lags(columns[:, -width:], columns[:, :-width], longest)
    return [NullRank(system, rank, more, is_trace) for rank in range(width)]
