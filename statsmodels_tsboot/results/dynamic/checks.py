"""The methods of bootstrap results that belong to dynamic models."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import count, switch
from ...engine.run import Run
from ...engine.settings import check_room
from ...models import adapt
from ...models.dynamic.base import Recursive
from ...models.dynamic.future import timeline
from ...models.fits import unwrap
from ..estimates import Estimates
from .forecasts import FUTURES, ForecastResults, simulate_futures
from .impulse_responses import ImpulseResponses, without_bias
from .replicates import Worlds


class Dynamics(Estimates):
    """Forecasts and impulse responses."""

    def _recursive(self, what: str) -> Recursive:
        fit, source = self._live_fit(what), self._distribution.source
        model = source.plan.model if isinstance(source, Run) else adapt(fit)
        if not isinstance(model, Recursive):
            raise UnsupportedError(
                f"{what} works on AutoReg, ARDL, VAR, ARIMA, and SARIMAX with the "
                f"usual state; not on this {self._record.title}. For other functions "
                "of the parameters, use transform()."
            )
        return model

    def get_forecast(
        self, steps: int = 1, *, exog: Any = None, fixed: Any = None
    ) -> ForecastResults:
        """Forecast, with intervals that allow for the error in the estimates.

        Every replicate forecasts from the observed end of the series. Future
        innovations are independent draws from the residuals, seeded by ``seed``.

        Parameters
        ----------
        steps : int
            The number of periods after the sample.
        exog : array_like, optional
            The future of the regressors, a row a step; trends are continued for you.
        fixed : array_like, optional
            The future of an ARDL model's ``fixed`` regressors.

        Returns
        -------
        ForecastResults
        """
        model, steps = self._recursive("get_forecast()"), count(steps, "steps")
        fit, names = unwrap(self._fit), list(model.series_names)
        futures = max(self.reps, FUTURES) * steps * len(names)
        check_room(6 * futures, f"steps={steps:,}", "Forecast fewer periods.")
        worlds = Worlds.of(model, self._distribution).with_valid_covs()
        forecaster = model.forecaster(fit, steps, exog, fixed)
        mean, draws = simulate_futures(model, forecaster, worlds, self.seed)
        index = timeline(fit.model, steps)
        history = pd.DataFrame(fit.model.endog, index[:-steps], names, copy=True)
        return ForecastResults(
            mean,
            draws,
            history,
            index[-steps:],
            self._labels.pandas,
            self._distribution,
        )

    def irf(
        self,
        periods: int = 10,
        *,
        orth: bool = False,
        cumulative: bool = False,
        bias_correct: bool = True,
    ) -> ImpulseResponses:
        """Return impulse responses, with pointwise and simultaneous bands.

        The bands are percentiles of the replicates' responses, whatever ``interval``
        is, and assume that the model is stationary after its own differencing.

        Parameters
        ----------
        periods : int
            The last horizon; the first is 0.
        orth : bool
            Whether shocks are one standard deviation of the orthogonal innovations,
            by Cholesky in the series' order, and not one unit of each innovation.
        cumulative : bool
            Whether to sum the responses over the periods.
        bias_correct : bool
            Whether the bands allow for the estimates' bias, as in Kilian (1998).
            The point responses stay those of the fit.

        Returns
        -------
        ImpulseResponses
        """
        model, periods = self._recursive("irf()"), count(periods, "periods", 0)
        orth, cumulative = switch(orth, "orth"), switch(cumulative, "cumulative")
        size = self.reps * (periods + 1) * len(model.series_names) ** 2
        check_room(6 * size, f"periods={periods:,}", "Use fewer periods.")
        worlds = Worlds.of(model, self._distribution)
        if orth:
            self._check_covs_vary(worlds)
            worlds = worlds.with_valid_covs()
        params = worlds.params
        if switch(bias_correct, "bias_correct"):
            params = without_bias(model, params)

        def respond(params: Array, covs: Array) -> Array:
            values = model.responses(params, periods)
            values = values @ np.linalg.cholesky(covs)[:, None] if orth else values
            return np.cumsum(values, axis=1) if cumulative else values

        estimate = respond(model.params[None], model.innovation_cov[None])[0]
        curves = respond(params, worlds.covs)
        return ImpulseResponses(
            estimate, curves, model.series_names, self._distribution
        )

    def _check_covs_vary(self, worlds: Worlds) -> None:
        is_wild = getattr(self.method, "innovations", None) == "wild"
        if is_wild or not worlds.has_covs:
            raise UnsupportedError(
                "Orthogonal responses depend on the innovations' covariance, whose "
                "error these replicates do not reproduce. Use method 'auto', which "
                "allows for heteroskedasticity too, or orth=False."
            )
