"""Forecast intervals that allow for the error in the estimates."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import MIN_ROWS, Array
from ...common.memory import check_room
from ...common.streams import Streams
from ...estimators.dynamics import DynamicModel, Forecaster
from ...fits.checks import check_kept_data
from ...fits.reading import unwrap
from ...inference.distribution import Distribution
from ...inference.simultaneous import band
from ...models.dynamic.future import count_steps, future_values, timeline
from ...models.dynamic.state_space import MarkovSwitching, StateSpace
from ..parts import Parts
from ..plots.bands import draw_forecasts, find_bands
from ..tables.display import frame_html
from .path_functions import PathFunctionResults, transform_paths
from .replicates import DynamicReplicates, dynamic_model

# Futures cost little beside refits, so each replicate gets several.
FUTURES = 20_000
_FUTURE_STREAM = (7,)
_WITH_FORECASTS = "AutoReg, ARDL, VAR, ETSModel and state-space models such as ARIMA"


class ForecastResults:
    """Forecasts with bootstrap prediction intervals, from ``get_forecast``.

    As in statsmodels, labelled data give labelled output, and a VAR has a column a
    series.
    """

    def __init__(
        self,
        mean: Array,
        futures: Array,
        history: pd.DataFrame,
        index: pd.Index,
        is_labelled: bool,
        distribution: Distribution,
    ) -> None:
        self._mean, self._futures, self._history = mean, futures, history
        self._index, self._is_labelled = index, is_labelled
        self._distribution = distribution

    def _dress(self, values: Array, name: str) -> Any:
        is_one = values.shape[1] == 1
        values = (values[:, 0] if is_one else values).copy()
        if not self._is_labelled:
            return values
        if is_one:
            return pd.Series(values, self._index, name=name, copy=False)
        return pd.DataFrame(values, self._index, self._history.columns, copy=False)

    @property
    def predicted_mean(self) -> Any:
        """The fit's own point forecasts."""
        return self._dress(self._mean, "predicted_mean")

    @property
    def se_mean(self) -> Any:
        """The root mean squared error of each forecast."""
        errors = self._futures - self._mean
        return self._dress(np.sqrt(np.mean(errors**2, axis=0)), "se_mean")

    @property
    def paths(self) -> Array:
        """Draws of the future: paths by steps, and for several series by series.

        Each replicate gives several paths, so that there are at least 20,000.
        """
        return (
            self._futures[..., 0] if self._mean.shape[1] == 1 else self._futures
        ).copy()

    def transform(
        self, func: Callable[[Any], Any], names: Sequence[str] | str | None = None
    ) -> PathFunctionResults:
        """Return the distribution of any function of the future path.

        Parameters
        ----------
        func : callable
            Takes one path, shaped and labelled like ``predicted_mean``, and returns a
            number, a truth value, or an array or dict of them.
        names : str or sequence of str, optional
            Names for its values.

        Returns
        -------
        PathFunctionResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_tsboot as tsb
        >>> rate = sm.datasets.macrodata.load_pandas().data["unemp"].diff().dropna()
        >>> boot = sm.tsa.AutoReg(rate.to_numpy(), 2).fit().bootstrap(rng=0)
        >>> ahead = boot.get_forecast(8)
        >>> low, high = ahead.transform(sum).conf_int()[0]
        >>> chance = ahead.transform(lambda path: path.cumsum().max() > 1).mean
        """
        paths = np.concatenate([self._mean[None], self._futures])
        dress = partial(self._dress, name="path")
        return transform_paths(func, names, dress, paths, self._distribution)

    def _bounds(self, alpha: float, simultaneous: bool) -> tuple[Array, Array]:
        lower, upper = band(self._futures, alpha, simultaneous, self._distribution)
        return lower, upper

    def conf_int(self, alpha: float = 0.05, *, simultaneous: bool = False) -> Any:
        """Return prediction intervals for the future observations.

        Parameters
        ----------
        alpha : float
            The intervals have level ``1 - alpha``.
        simultaneous : bool
            Whether the level holds for the whole future path of all the series.

        Returns
        -------
        DataFrame or ndarray
            A row a step, with the lower bound of each series and then the upper.
        """
        bounds = np.hstack(self._bounds(alpha, simultaneous))
        names = [f"{side} {n}" for side in ("lower", "upper") for n in self._history]
        return pd.DataFrame(bounds, self._index, names) if self._is_labelled else bounds

    def summary_frame(
        self, alpha: float = 0.05, *, simultaneous: bool = False
    ) -> pd.DataFrame:
        """Tabulate forecasts, errors and ``conf_int``; a VAR's series are stacked."""
        values = (
            self._mean,
            np.asarray(self.se_mean),
            *self._bounds(alpha, simultaneous),
        )
        index = self._index
        if self._mean.shape[1] > 1:
            index = pd.MultiIndex.from_product([self._history.columns, index])
        columns = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        table = np.column_stack([v.ravel(order="F") for v in values])
        return pd.DataFrame(table, index, columns)

    def plot(
        self,
        alpha: float | Sequence[float] = 0.05,
        *,
        simultaneous: bool = False,
        ax: Any = None,
    ) -> Any:
        """Plot the end of each series, its forecasts and their bands.

        Parameters
        ----------
        alpha : float or sequence of float
            Each gives a band of level ``1 - alpha``, as in ``[0.32, 0.1]``.
        simultaneous : bool
            Whether to add, as dashed lines, the bands that hold for the whole future
            path of all the series.
        ax : Axes or sequence of Axes, optional
            Where to draw, one for each series.

        Returns
        -------
        matplotlib.figure.Figure
        """
        bands = find_bands(self._bounds, alpha, simultaneous)
        return draw_forecasts(self._history, self._index, self._mean, bands, ax)

    def __repr__(self) -> str:
        return f"Bootstrap forecasts\n{self.summary_frame()}"

    def _repr_html_(self) -> str:
        return frame_html("Bootstrap forecasts", self.summary_frame())


def simulate_futures(
    model: DynamicModel,
    forecaster: Forecaster,
    replicates: DynamicReplicates,
    seed: int,
) -> tuple[Array, Array]:
    """Return the forecasts, and draws of the future whose quantiles bound it.

    In the bootstrap the future follows the estimate, and each replicate
    forecasts it from the observed past. Its error, in units of its own forecast
    standard error, stands for ours (Pan and Politis, 2016).
    """
    mean, variance = forecaster.moments(model.params[None], model.innovation_cov[None])
    copies = math.ceil(FUTURES / len(replicates.params))
    means, variances = forecaster.moments(replicates.params, replicates.covs)
    steps, width = mean.shape[1:]
    pool = model.refitter_on_errors(None)
    shocks = (pool.series - pool.series.mean(axis=0)) * pool.inflation
    streams = Streams(seed, 0, len(means), steps * copies, _FUTURE_STREAM)
    rows = streams.integers(len(shocks), copies, steps).reshape(-1, steps)
    noise = forecaster.errors(shocks[rows]).reshape(len(means), copies, steps, width)
    errors = ((mean - means)[:, None] + noise) * np.sqrt(variance / variances)[:, None]
    errors = errors.reshape(-1, steps, width)
    drifts = residual_means(pool.series, streams, copies)
    if drifts.any():
        errors += forecaster.errors(np.repeat(drifts[:, None], steps, axis=1))
    return mean[0], mean + errors


def residual_means(residuals: Array, streams: Streams, copies: int) -> Array:
    """Draw, for each future, the mean that its innovations keep.

    A model without a constant leaves any drift in its residuals, and its forecasts
    miss by that much. The draws follow the empirical Bayes posterior of that mean,
    which is zero if the sample's is within a standard error of zero.
    """
    nobs, mean = len(residuals), residuals.mean(axis=0)
    root = np.linalg.qr(residuals - mean).R / nobs
    variance = (root**2).sum(axis=0)
    share = 1 - variance / np.maximum(mean**2, variance)
    noise = streams.normal(copies, len(root)).reshape(-1, len(root)) @ root
    return np.asarray(share * mean + np.sqrt(share) * noise)


def filtered_futures(
    model: StateSpace, errors: Array, steps: int, exog: Any, seed: int
) -> tuple[Array, Array]:
    """Return the forecasts of a filter, and draws of the future.

    Each replicate's parameters are given the observed past, and then innovations that
    are drawn from the fit's (Pascual, Romo and Ruiz, 2004).
    """
    pool, copies = model.standardized_errors(), math.ceil(FUTURES / len(errors))
    streams, width = (
        Streams(seed, 0, len(errors), steps * copies, _FUTURE_STREAM),
        pool.shape[1],
    )
    if len(pool) < MIN_ROWS:  # as with series of mixed frequencies
        shocks = streams.normal(copies, steps, width)
    else:
        df = max(pool.size - model.basis.shape[1], 1)
        centred = pool - pool.mean(axis=0)
        centred *= np.sqrt(pool.size**2 / df / np.sum(centred**2))
        shocks = centred[streams.integers(len(pool), copies, steps)]
    # The estimate goes first, without shocks, for the point forecasts.
    points = model.params + np.pad(errors, ((1, 0), (0, 0)))
    paths = model.paths(points, np.concatenate([0 * shocks[:1], shocks]), exog)
    return paths[0, 0], paths[1:].reshape(-1, steps, width)


def forecast(boot: Parts, steps: Any, exog: Any, fixed: Any) -> ForecastResults:
    """Check the arguments of ``get_forecast``, and simulate."""
    fit, model = (
        unwrap(boot.live_fit("get_forecast()")),
        boot.run and boot.run.plan.model,
    )
    if not isinstance(model, StateSpace) or isinstance(model, MarkovSwitching):
        model = dynamic_model(boot, "get_forecast()", _WITH_FORECASTS)
    check_kept_data(fit, "get_forecast()")
    steps, seed = count_steps(fit.model, steps), boot.record.seed
    futures = max(boot.record.reps, FUTURES) * steps * np.size(fit.model.endog[0])
    check_room(6 * futures, f"steps={steps:,}", "Forecast fewer periods.")
    if isinstance(model, StateSpace):
        future_values(fixed, None, steps, "fixed")
        names = list(map(str, np.atleast_1d(fit.model.endog_names)))
        mean, draws = filtered_futures(
            model, boot.distribution.errors, steps, exog, seed
        )
    else:
        replicates = DynamicReplicates.of(model, boot.distribution).with_valid_covs()
        names, forecaster = (
            list(model.series_names),
            model.forecaster(fit, steps, exog, fixed),
        )
        mean, draws = simulate_futures(model, forecaster, replicates, seed)
    index = timeline(fit.model, steps)
    history = pd.DataFrame(fit.model.endog, index[:-steps], names, copy=True)
    return ForecastResults(
        mean,
        draws,
        history,
        index[-steps:],
        boot.labels.pandas,
        boot.distribution,
    )
