"""Forecast intervals that allow for the error in the estimates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.memory import check_room
from ...common.streams import Streams
from ...estimators.dynamics import DynamicModel, Forecaster
from ...fits.checks import check_kept_data
from ...fits.reading import unwrap
from ...inference.distribution import Distribution
from ...inference.simultaneous import band
from ...models.dynamic.future import count_steps, timeline
from ..parts import Parts
from ..plots.bands import draw_forecasts, find_bands
from .replicates import DynamicReplicates, dynamic_model

# Futures cost little beside refits, so each replicate gets several.
FUTURES = 20_000
_FUTURE_STREAM = (7,)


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
        frame = pd.DataFrame(values, self._index, self._history.columns, copy=True)
        dressed = frame.iloc[:, 0].rename(name) if frame.shape[1] == 1 else frame
        return dressed if self._is_labelled else dressed.to_numpy(copy=True)

    @property
    def predicted_mean(self) -> Any:
        """The fit's own point forecasts."""
        return self._dress(self._mean, "predicted_mean")

    @property
    def se_mean(self) -> Any:
        """The root mean squared error of each forecast."""
        errors = self._futures - self._mean
        return self._dress(np.sqrt(np.mean(errors**2, axis=0)), "se_mean")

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


def forecast(boot: Parts, steps: Any, exog: Any, fixed: Any) -> ForecastResults:
    """Check the arguments of ``get_forecast``, and simulate."""
    model, fit = dynamic_model(boot, "get_forecast()"), unwrap(boot.fit)
    check_kept_data(fit, "get_forecast()")
    steps, names = count_steps(fit.model, steps), list(model.series_names)
    futures = max(boot.record.reps, FUTURES) * steps * len(names)
    check_room(6 * futures, f"steps={steps:,}", "Forecast fewer periods.")
    replicates = DynamicReplicates.of(model, boot.distribution).with_valid_covs()
    forecaster = model.forecaster(fit, steps, exog, fixed)
    mean, draws = simulate_futures(model, forecaster, replicates, boot.record.seed)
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
