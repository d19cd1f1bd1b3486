"""Tests of the distribution of a dependent series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...common.batch import Batch
from ...common.errors import issue, warn
from ...common.options import switch
from ...common.streams import Streams
from ...engine.batches import simulate_all
from ...engine.settings import Settings, check_memory
from ...inference.intervals import alternative_name, exceedance
from ...methods.base import Method
from ..running import series_method
from ..sample import Sample, read_sample
from .distances import CramerVonMises, Distance, kolmogorov, read_cdf, smirnov
from .functionals import Deviations
from .results import DistributionTestResults

_FEWEST_REPS = 19


def _checked_draws(sample: Sample, method: Method) -> Deviations:
    deviations = Deviations(sample, method)
    issue(deviations.model.diagnose())
    return deviations


@dataclass(frozen=True)
class _Test:
    """The distances of the columns, and the draws that perturb them."""

    distances: Sequence[Distance]
    first: Deviations
    second: Deviations | None = None

    def __call__(self, streams: Streams) -> Batch:
        drawn = self.first(streams)
        if self.second is not None:
            is_paired = self.second is self.first
            others = drawn if is_paired else self.second(streams.branch(0))
            drawn = np.hstack([drawn, -others])
        # Student's multipliers exist to keep the level, so they also make up for this.
        widens = getattr(self.first.method, "use_t", False)
        statistics = [
            d.replicate(drawn * d.shortfall if widens and d.shortfall > 1 else drawn)
            for d in self.distances
        ]
        return Batch(np.column_stack(statistics))

    def run(
        self, sample: Sample, nobs: int, settings: Settings
    ) -> DistributionTestResults:
        check_memory(settings.reps, len(self.distances))
        if settings.reps < _FEWEST_REPS:
            warn(
                f"With {settings.reps} replicates the p-value cannot fall to 0.05. "
                "Use reps=99 or more."
            )
        null: Any = simulate_all(self, 5 * nobs, nobs, settings).params
        statistic: Any = np.array([distance.statistic for distance in self.distances])
        pvalue: Any = exceedance(null, statistic - 1e-12)  # equal but for rounding
        if not sample.is_table:
            statistic, pvalue, null = statistic.item(), pvalue.item(), null[:, 0]
        elif sample.is_pandas:
            statistic = pd.Series(statistic, sample.header, name="statistic")
            pvalue = pd.Series(pvalue, sample.header, name="pvalue")
            null = pd.DataFrame(null, columns=sample.header)
        methods = self.first.method, self.second.method if self.second else None
        return DistributionTestResults(
            statistic, pvalue, *methods, settings.reps, settings.seed, null
        )


def ks_test(
    x: Any,
    cdf: Any,
    method: str | Method = "auto",
    *,
    args: Sequence[Any] = (),
    alternative: str = "two-sided",
    reps: int = 999,
    rng: Any = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> DistributionTestResults:
    """Test whether a dependent series has a given distribution (Kolmogorov-Smirnov).

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or one in each column, each tested by itself.
    cdf : callable, SciPy distribution or str
        The distribution function, such as ``"norm"`` or ``stats.t(5)``; it may be
        discrete. **It must not be fitted to the same data**, nor the data
        standardized by their own mean and spread: p-values would be far too large.
    method : str or Method
        ``"auto"`` is ``"dwb"`` with ``use_t=True``, and a bandwidth that aims at the
        test's level. Any block, kernel or wild method works.
    args : tuple
        Further arguments of ``cdf``.
    alternative : {"two-sided", "greater", "less"}
        How the true distribution function differs from ``cdf``, as in SciPy.
    reps, rng, missing, times, n_jobs, progress, **options
        As in ``quantile``.

    Returns
    -------
    DistributionTestResults

    See Also
    --------
    cramer_von_mises, ks_2samp, ecdf

    References
    ----------
    Doukhan, Lang, Leucht and Neumann (2015). Dependent wild bootstrap for the
    empirical process. Journal of Time Series Analysis. doi:10.1111/jtsa.12106.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> statistic, pvalue = tsb.ks_test(growth, "norm", args=(3, 4), rng=0)
    >>> print(round(statistic, 2))
    0.11
    """
    method, side = series_method(method, options), alternative_name(alternative)
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample, null = read_sample(x, "x", method, missing, times), read_cdf(cdf, args)
    distances = [kolmogorov(column, null, side) for column in sample.values.T]
    test = _Test(distances, _checked_draws(sample, method))
    return test.run(sample, sample.nobs, settings)


def cramer_von_mises(
    x: Any,
    cdf: Any,
    method: str | Method = "auto",
    *,
    args: Sequence[Any] = (),
    reps: int = 999,
    rng: Any = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> DistributionTestResults:
    """Test whether a dependent series has a given distribution (Cramer-von Mises).

    Parameters
    ----------
    x, cdf, method, args, reps, rng, missing, times, n_jobs, progress, **options
        As in ``ks_test``. **``cdf`` must not be fitted to the same data.**

    Returns
    -------
    DistributionTestResults

    See Also
    --------
    ks_test

    References
    ----------
    Doukhan, Lang, Leucht and Neumann (2015). Dependent wild bootstrap for the
    empirical process. Journal of Time Series Analysis. doi:10.1111/jtsa.12106.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> test = tsb.cramer_von_mises(growth, "norm", args=(3, 4), rng=0)
    >>> print(round(test.statistic, 2))
    0.59
    """
    method = series_method(method, options)
    settings = Settings.check(reps, rng, n_jobs, progress)
    sample, null = read_sample(x, "x", method, missing, times), read_cdf(cdf, args)
    distances = [CramerVonMises(column, null) for column in sample.values.T]
    test = _Test(distances, _checked_draws(sample, method))
    return test.run(sample, sample.nobs, settings)


def ks_2samp(
    x: Any,
    y: Any,
    method: str | Method = "auto",
    *,
    alternative: str = "two-sided",
    paired: bool = False,
    reps: int = 999,
    rng: Any = None,
    missing: str = "raise",
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> DistributionTestResults:
    """Test whether two dependent series have the same distribution.

    Parameters
    ----------
    x, y : array_like, Series or DataFrame
        Series of any lengths. Tables are compared column by column.
    alternative : {"two-sided", "greater", "less"}
        How the distribution function of ``x`` differs from that of ``y``.
    paired : bool
        By default the series are taken as independent of each other, and each gets
        its own bandwidth. If True, rows of the same date get the same weight, which
        allows for any dependence between them.
    method, reps, rng, missing, n_jobs, progress, **options
        As in ``ks_test``.

    Returns
    -------
    DistributionTestResults

    See Also
    --------
    ks_test

    References
    ----------
    Doukhan, Lang, Leucht and Neumann (2015). Dependent wild bootstrap for the
    empirical process. Journal of Time Series Analysis. doi:10.1111/jtsa.12106.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> statistic, pvalue = tsb.ks_2samp(growth[:100], growth[100:], rng=0)
    >>> print(round(statistic, 2))
    0.25
    """
    method, side = series_method(method, options), alternative_name(alternative)
    settings = Settings.check(reps, rng, n_jobs, progress)
    first = read_sample(x, "x", method, missing)
    second = read_sample(y, "y", method, missing)
    _check_columns(first, second)
    if switch(paired, "paired"):
        draws = [_checked_draws(_side_by_side(first, second), method)] * 2
    else:
        draws = [_checked_draws(sample, method) for sample in (first, second)]
    pairs = zip(first.values.T, second.values.T, strict=True)
    test = _Test([smirnov(*pair, side) for pair in pairs], *draws)
    return test.run(first, first.nobs + second.nobs, settings)


def _check_columns(first: Sample, second: Sample) -> None:
    ours, theirs = list(first.columns), list(second.columns)
    by_name = first.is_pandas and second.is_pandas and len(ours) > 1
    if len(ours) != len(theirs) or (by_name and ours != theirs):
        raise ValueError(
            f"x and y must have the same columns in the same order; got {ours} and "
            f"{theirs}. Select or rename them."
        )


def _side_by_side(first: Sample, second: Sample) -> Sample:
    is_comparable = first.is_pandas == second.is_pandas
    if first.nobs != second.nobs or (
        is_comparable and not first.index.equals(second.index)
    ):
        raise ValueError(
            "paired=True needs x and y on the same dates, but their rows differ "
            f"({first.nobs} and {second.nobs}). Align them first."
        )
    values = np.hstack([first.values, second.values])
    columns = first.columns + second.columns
    return Sample(values, first.index, columns, first.is_pandas, True, first.times)
