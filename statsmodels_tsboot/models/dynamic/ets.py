"""Exponential smoothing with one source of error: statsmodels' ``ETSModel``."""

from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions
from ...diagnostics.persistence import check_errors
from ...estimators.equations.residuals import ResidualForm
from .future import future_values
from .state_space import StateSpace

# statsmodels keeps the smoothing weights this far inside their range.
_MARGIN = 1e-4


class ExponentialSmoothing(StateSpace):
    """The likelihood is concentrated, as statsmodels' is.

    Its full vector of parameters is alpha, beta, gamma, phi, the initial level, the
    initial trend and the initial seasons, whichever of them the model has.
    """

    def _release(self) -> None:
        model = self._template
        model.use_pandas, model._has_fixed_params = False, False
        self._limits = np.array(model._setup_bounds(), float)
        self._places = [model._internal_params_index[n] for n in model.param_names]
        # The last initial season is held, since the level could stand in for it.
        self._held |= np.ptp(np.nan_to_num(self._limits / 2), axis=1)[self._places] == 0

    def _edges(self, params: Array) -> Array:
        """The search's bounds are on beta over alpha, and gamma over one less alpha."""
        model, full = self._template, self._template._internal_params(params)
        full[1] /= 1 if "smoothing_trend" in model.bounds else full[0]
        full[2] /= 1 if "smoothing_seasonal" in model.bounds else 1 - full[0]
        is_near = np.abs(full[:, None] - self._limits).min(axis=1) < _MARGIN
        at_edge = is_near[self._places] & ~self._held
        return at_edge & ~(at_edge | self._held).all()  # something must vary

    def _errors(self, params: Array) -> tuple[Array, Array]:
        """Return the prediction errors, and their standard deviations."""
        fitted = self._model._smooth(params)[0]
        errors, sizes = self._model.endog - fitted, np.ones(len(fitted))
        if self._model.error == "mul":
            sizes = np.abs(fitted)
        return errors, sizes * np.sqrt(np.mean((errors / sizes) ** 2))

    def _run(self, params: Array) -> Array:
        errors, sizes = self._errors(params)
        return np.asarray(-((errors / sizes) ** 2 + np.log(2 * np.pi * sizes**2)) / 2)

    def _terms(self, params: Array) -> Array:
        return self._run(params)  # the likelihood goes on smoothly past the bounds

    def _differentiate(self, directions: Array) -> Array:
        """Return each row's expected information, which is positive at any point.

        statsmodels' search often stops short, where the Hessian can be all but flat.
        """
        errors, moves = self._working_copy()._errors, self.spacing * directions.T
        rises = [
            np.subtract(errors(self.params + m), errors(self.params - m)) for m in moves
        ]
        slopes = np.transpose(rises) / (
            2 * self.spacing * errors(self.params)[1][:, None, None]
        )
        return np.einsum("tij,i,tik->tjk", slopes, [1.0, 2.0], slopes)

    def _can_simulate(self, params: Array) -> bool:
        return self._is_valid(params)

    def _is_valid(self, params: Array) -> bool:
        alpha, beta, gamma, phi = self._template._internal_params(params)[:4]
        return bool(
            0 <= alpha <= 1
            and min(beta, gamma) >= 0
            and 0 <= phi <= 1
            and beta + gamma <= 2
        )

    @cached_property
    def _forms(self) -> tuple[ResidualForm, ...]:
        return self.innovation_form(self._working_copy()._errors, np.arange(self.nobs))

    def standardized_errors(self) -> Array:
        return np.divide(*self._working_copy()._errors(self.params))[:, None]

    def diagnose(self) -> Cautions:
        errors = self.standardized_errors()
        return check_errors(errors, errors[:, :0], self.origin.labels.names)

    def paths(self, points: Array, shocks: Array, exog: Any) -> Array:
        future_values(exog, None, shocks.shape[2])
        model, points = self._working_copy()._model, self._inside(points)
        full = np.array([model._internal_params(point) for point in points])
        alpha, beta, gamma, phi = full.T[:4, :, None]
        period = model.seasonal_periods if model.has_seasonal else 1
        ends, sizes = np.zeros((len(points), period, 3)), np.empty((len(points), 1))
        columns = [0] + [1] * model.has_trend + [2] * model.has_seasonal
        for j, point in enumerate(points):
            fitted, states = model._smooth(point)
            ends[j][:, columns], sizes[j] = (
                states[-period:],
                np.sqrt(np.mean(model._residuals(fitted) ** 2)),
            )
        level, trend, seasons = (
            ends[:, -1:, 0],
            ends[:, -1:, 1],
            list(ends.T[2, :, :, None]),
        )
        grow, change = _OPERATIONS[model.trend == "mul"]
        season, adjust = _OPERATIONS[model.seasonal == "mul"]
        paths = sizes[..., None] * shocks[..., 0]
        for errors in np.moveaxis(paths, 2, 0):
            trend = np.abs(trend) ** phi if model.trend == "mul" else trend * phi
            base, last = grow(level, trend), seasons.pop(0)
            fitted = season(base, last)
            errors[:] = values = fitted + errors * (
                fitted if model.error == "mul" else 1
            )
            moved = base + alpha * (adjust(values, last) - base)
            trend = trend + beta / np.maximum(alpha, 1e-12) * (
                change(moved, level) - trend
            )
            seasons.append(
                last
                + gamma / np.maximum(1 - alpha, 1e-12) * (adjust(values, moved) - last)
            )
            level = moved
        return paths[..., None]


# How a component is put in and taken out, by whether it is multiplicative.
_OPERATIONS: dict[bool, Any] = {
    False: (np.add, np.subtract),
    True: (np.multiply, np.divide),
}
