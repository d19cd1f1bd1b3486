"""Any statistic of a series."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, standardize
from ...common.batch import Batch
from ...common.errors import Cautions, UnsupportedError, caution
from ...common.options import count, listing, switch
from ...diagnostics.persistence import check_data
from ...engine.settings import Settings
from ...estimators.base import Estimator, Refit, Refitter, SeriesRefits
from ...estimators.series_refits import SeriesRefitter
from ...estimators.weighting import Draw, Weighting
from ...methods import METHODS, make_method
from ...methods.base import Method
from ...methods.blocks.subsampling import Subsamples
from ...results.bootstrap_results import BootstrapResults
from ..running import flag_ties, is_auto, run_statistic
from ..sample import Sample, beside_lags, read_sample
from ..series_refits import FunctionRefitter
from .functions_of_means import as_function_of_means
from .means import Means
from .smooth import with_influence
from .user_function import SeriesFunction
from .window_size import WindowSize

_MEANS = (np.mean, np.average, np.nanmean, pd.Series.mean)
_SCALED = (
    "The statistic changes with a power of the length of the series, as a sum does, so "
    "each window's value is scaled to the length of the sample."
)


class Statistic(Estimator):
    """A function of a whole resample of the rows of ``table``.

    Those are the rows of ``sample``, each with ``lags`` earlier ones beside it.
    """

    def __init__(
        self, function: SeriesFunction, sample: Sample, table: Sample, lags: int
    ) -> None:
        self.function, self.rows = function, table.values
        self._series, self._lags = sample.values, lags
        self.origin = replace(
            table.origin("Statistic", function.labels),
            response=", ".join(map(str, sample.columns)),
        )
        self.params = function.estimate

    def pilot_series(self) -> Array:
        # The statistic is unknown, so dependence in level and in spread both count.
        levels = standardize(self._series[self._lags :])
        return np.hstack([levels, standardize(np.abs(levels))])

    def diagnose(self) -> Cautions:
        return check_data(standardize(self._series), self.origin.labels.names)

    def default_refit(self, weighting: Weighting) -> Refit:
        return "full"

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        if not weighting.whole_rows:
            raise UnsupportedError(
                "This method declares draws_whole_rows, but its weights are "
                "fractional, so there is no resample for func. Remove that attribute."
            )
        # Whoever gives a rate has said how the statistic depends on the length.
        if not isinstance(weighting, Subsamples) or weighting.rate != 0.5:
            return _RowRefitter(self)
        size = WindowSize(self.function, self.rows, weighting.length)
        doubt = size.doubt(self.params, self.origin.labels.names, weighting.bandwidth)
        self.notes = () if (size.factors == 1).all() else (_SCALED,)
        refitter = _RowRefitter(self, size.factors)
        refitter.cautions = () if doubt is None else caution("method", doubt)
        return refitter

    def fingerprint(self) -> Array:
        return self.function.fingerprint(self.rows)

    def _of_series(self, paths: Array) -> Array:
        return self.function(np.array(beside_lags(paths, self._lags)))

    def series_refits(self) -> SeriesRefits:
        return {"data": self.refitter_on_data}

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return FunctionRefitter(self._series, self._of_series)


class _RowRefitter(Refitter):
    def __init__(self, model: Statistic, factors: Array | float = 1.0) -> None:
        self.model, self.cost = model, model.rows.size + 3 * model.nobs
        self._factors = factors

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        batch = self.model.function.of_resamples(self.model.rows, draw.rows())
        return replace(batch, params=batch.params * self._factors)

    def centre(self) -> Array:
        return self.model.params


def bootstrap_statistic(
    data: Any,
    func: Callable[..., Any],
    method: str | Method = "auto",
    *,
    lags: int = 0,
    vectorized: bool = False,
    reps: int = 999,
    rng: Any = None,
    interval: str | None = None,
    missing: str = "raise",
    times: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> BootstrapResults:
    """Bootstrap any statistic of a dependent series.

    Parameters
    ----------
    data : array_like, Series or DataFrame
        One series, or one in each column, from pandas or polars. Some columns may be
        constant.
    func : callable
        Takes a resample of the same type as ``data``, under the original index, and
        returns a number, an array, a Series, a DataFrame or a dict. A replicate fails
        if it gives NaN, a ``ValueError`` or an ``ArithmeticError``.
    method : str or Method
        Block methods and those that generate series take any ``func``. The wild
        methods, ``"kbb"`` and ``"tbb"`` take a smooth function of the means of the
        columns, their squares and their products, such as a Sharpe ratio or a
        correlation. That is checked on a few resamples.
    lags : int
        For a statistic of lagged values. ``func`` then gets a table with each row
        followed by its lags 1 to ``lags``, named like ``"x.L1"``, and blocks of those
        rows are drawn, so no pair spans a join.
    vectorized : bool
        If True, ``func`` gets an array of many resamples along axis 0, with time along
        axis 1, and ``axis=1`` if it has that argument. It returns a value or a row for
        each.
    interval : str, optional
        By default ``"symmetric-t"`` for ``np.mean``, and for such a smooth function
        under ``"auto"`` and the methods that need one. Otherwise ``"symmetric"``.
    reps, rng, missing, times, n_jobs, progress, **options
        As in ``quantile``.

    Returns
    -------
    BootstrapResults

    See Also
    --------
    quantile, v_statistic, bootstrap

    References
    ----------
    Hounyo (2023). A wild bootstrap for dependent data. Econometric Theory 39,
    264-289.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> def sharpe(x):
    ...     return x.mean() / x.std()
    >>> boot = tsb.bootstrap_statistic(growth, sharpe, "tbb", rng=0)
    >>> boot.conf_int().round(2)
              0     1
    sharpe  0.6  1.17
    """
    if not callable(func):
        raise TypeError(f"func must be a function of the data; got {func!r}.")
    method, lags = make_method(method, options), count(lags, "lags", minimum=0)
    settings = Settings.check(reps, rng, n_jobs, progress)
    given = read_sample(data, "data", method, missing, times, all_vary=False)
    # Constant columns, as in a design matrix, are for func alone.
    sample, varies = given.varying(), np.tile(np.ptp(given.values, 0) > 0, lags + 1)
    whole, table = (s.with_lags(lags) if lags else s for s in (given, sample))
    function = SeriesFunction(func, whole, switch(vectorized, "vectorized"), varies)
    if not lags and varies.all() and _is_column_mean(func, sample, vectorized):
        return _run_means(sample, method, settings, interval)
    model = Statistic(function, sample, table, lags)
    tries_means = is_auto(method) or not method.draws_whole_rows
    smooth = as_function_of_means(function, table) if tries_means else None
    if smooth is not None and method.draws_whole_rows and not smooth.is_one_mean():
        studentized = with_influence(model.origin, function, table.values, smooth)
        return run_statistic(studentized or model, method, settings, interval)
    if smooth is not None:
        moments = range(len(smooth.table.columns))  # only their function must vary
        means = _run_means(smooth.table, method, settings, interval, moments)
        results = means.transform(smooth, function.labels.names)
        origin = sample.origin("Function of means", function.labels)
        return flag_ties(
            results._replace(
                origin.labels, title=origin.title, response=origin.response
            )
        )
    _check_takes_any_function(method, model)
    return run_statistic(model, method, settings, interval)


def _run_means(
    sample: Sample,
    method: Method,
    settings: Settings,
    interval: str | None,
    constants: Sequence[int] = (),
) -> BootstrapResults:
    model = Means(sample)
    plan = model.plan(method)
    return run_statistic(model, method, settings, interval, constants, plan)


def _is_column_mean(func: Any, sample: Sample, vectorized: bool) -> bool:
    if any(func is known for known in _MEANS):
        # On a table these average over the columns too.
        return vectorized or len(sample.columns) == 1
    return func is pd.DataFrame.mean or func is getattr(
        type(sample.polars), "mean", None
    )


def _check_takes_any_function(method: Method, model: Statistic) -> None:
    able = [
        name
        for name, kind in METHODS.items()
        if kind.draws_whole_rows and kind.supports(model)
    ]
    if not method.draws_whole_rows:
        raise UnsupportedError(
            f"Method {method.name!r} puts weights on rows, so func must be a smooth "
            "function of the columns' means and covariances, and this one is not. Use "
            f"one of {listing(able)}; or add columns such as x**3 and write func in "
            "their means; or see quantile() and v_statistic()."
        )
    if not method.supports(model):
        raise UnsupportedError(
            f"Method {method.name!r} cannot run on an arbitrary statistic. Use one of "
            f"{listing(able)}."
        )
