"""Impulse responses and variance decompositions, with bootstrap bands."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.labels import position
from ...common.memory import check_room
from ...common.options import count, switch
from ...estimators.dynamics import DynamicModel
from ...models.dynamic.distributed_lags import distributed_lags
from ...models.dynamic.linear import LinearDynamicModel
from ...numerics.recursion import propagate
from ..parts import Parts
from .curves import BandedCurves, Curves, PercentileCurves, RatioCurves, StretchedCurves
from .long_run import distributed_lag_model
from .replicates import dynamic_model
from .shocks import Identification, Shocks, Systems, identified_shocks, unit_shocks

_WITH_RESPONSES = (
    "AutoReg, ARDL, VAR, SVAR, VECM, ARIMA, SARIMAX with the usual state, and "
    "LocalProjections under any method but 'fmb'"
)


class ImpulseResponses(BandedCurves):
    """Impulse responses with bootstrap bands, from ``irf``.

    Arrays are laid out as in statsmodels: a row a period from 0, and for several
    series ``[period, response, impulse]``. The bands belong to ``irfs``.
    """

    _column, _title = "irf", "impulse responses"

    def __init__(
        self,
        curves: Curves,
        responses: tuple[str, ...],
        impulses: tuple[str, ...],
        *,
        is_flat: bool = False,
        is_cumulative: bool = False,
        variants: dict[str, Array] | None = None,
    ) -> None:
        super().__init__(curves, responses, impulses)
        self._is_flat, self._is_cumulative = is_flat, is_cumulative
        self._variants = variants or {}

    def _dress(self, values: Array) -> Array:
        return (values[..., 0, 0] if self._is_flat else values).copy()

    @property
    def irfs(self) -> Array:
        """The responses that ``irf`` was asked for, at the original estimate."""
        return self._dress(self._curves.estimate)

    @property
    def cum_effects(self) -> Array:
        """The responses to the same shocks, summed over the periods."""
        return self.irfs if self._is_cumulative else np.cumsum(self.irfs, axis=0)

    def _variant(self, kind: str) -> Array:
        if kind not in self._variants:
            raise AttributeError(
                f"These responses have no {kind}_ form. Use irfs and cum_effects."
            )
        return self._dress(self._variants[kind])

    @property
    def orth_irfs(self) -> Array:
        """The responses to orthogonal shocks; ``irf(orth=True)`` has their bands."""
        return self._variant("orth")

    @property
    def orth_cum_effects(self) -> Array:
        """``orth_irfs``, summed over the periods."""
        return np.cumsum(self.orth_irfs, axis=0)

    @property
    def svar_irfs(self) -> Array:
        """The responses to an SVAR's shocks, or to those that ``irf`` identified."""
        return self._variant("svar")

    @property
    def svar_cum_effects(self) -> Array:
        """``svar_irfs``, summed over the periods."""
        return np.cumsum(self.svar_irfs, axis=0)

    def plot_cum_effects(
        self, alpha: float | Sequence[float] = 0.05, **options: Any
    ) -> Any:
        """Plot ``cum_effects`` in their bands; the arguments are those of ``plot``."""
        curves = self._curves if self._is_cumulative else self._curves.cumulated()
        summed = ImpulseResponses(curves, self._responses, self._impulses)
        summed.first_stage = self.first_stage
        return summed.plot(alpha, **options)


class VarianceDecomposition(BandedCurves):
    """Each shock's share of the forecast error variances, with bands, from ``fevd``.

    Arrays are laid out as in statsmodels, ``[response, period, impulse]``, where
    period 0 is the forecast one step ahead.
    """

    _column, _title = "share", "variance decomposition"

    def _dress(self, values: Array) -> Array:
        return np.swapaxes(values, -3, -2).copy()

    @property
    def decomp(self) -> Array:
        """The shares at the original estimate."""
        return self._dress(self._curves.estimate)


def _responses(model: DynamicModel, periods: int, systems: Systems) -> Array:
    return model.responses(systems.params, periods, systems.impacts)


def _multipliers(
    model: LinearDynamicModel, periods: int, weights: Array, systems: Systems
) -> Array:
    """Return the responses to a regressor that is one unit higher for one period."""
    params = systems.params
    direct = np.pad(params @ weights.T, ((0, 0), (0, periods)))[:, : periods + 1]
    return propagate(model.matrices(params), direct[..., None])[..., None]


def _shares(model: DynamicModel, periods: int, named: int, systems: Systems) -> Array:
    parts = np.cumsum(_responses(model, periods - 1, systems) ** 2, axis=1)
    return parts[..., :named] / parts.sum(axis=-1, keepdims=True)


def curves_of(
    shocks: Shocks,
    function: Callable[[Systems], Array],
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> PercentileCurves:
    """Evaluate a function of parameters and impacts, at the fit and its replicates."""
    estimate, plain = function(shocks.estimate)[0], partial(function, shocks.plain)
    centre = None if shocks.centre is None else function(shocks.centre)[0]
    return PercentileCurves(
        estimate, plain, function(shocks.corrected), shocks.distribution, limits, centre
    )


def _check_periods(boot: Parts, model: DynamicModel, periods: int, least: int) -> int:
    periods = count(periods, "periods", least)
    size = boot.record.reps * (periods + 1) * len(model.series_names) ** 2
    check_room(7 * size, f"periods={periods:,}", "Use fewer periods.")
    return periods


def impulse_responses(
    boot: Parts,
    periods: int,
    orth: bool,
    cumulative: bool,
    bias_correct: bool,
    regressor: Any,
    how: Identification,
) -> ImpulseResponses:
    """Check the arguments of ``irf``, and compute the responses of each replicate."""
    model = dynamic_model(boot, "irf()", _WITH_RESPONSES)
    periods, names = _check_periods(boot, model, periods, 0), model.series_names
    orth, cumulative = switch(orth, "orth"), switch(cumulative, "cumulative")
    if (orth and model.is_structural) or orth + how.is_given + (
        regressor is not None
    ) > 1:
        raise UnsupportedError(
            "orth=True orders the innovations by Cholesky, which has no bearing on "
            "structural shocks or on a regressor. Leave it out. Give at most one of "
            "orth, identify, instrument and regressor, and for an SVAR none."
        )
    curves: Curves
    stage, variants = None, {}
    if regressor is not None:
        impulses, curves = _multiplier_curves(
            boot, model, periods, regressor, bias_correct
        )
    else:
        if orth or how.is_given or model.is_structural:
            shocks = identified_shocks(boot, model, how, bias_correct)
        else:
            shocks = unit_shocks(boot, model, bias_correct)
        impulses, stage = shocks.names, shocks.first_stage
        curves = curves_of(shocks, partial(_responses, model, periods))
        if stage is not None:
            curves = RatioCurves(
                curves.estimate, curves.replicates, stage.place, shocks.distribution
            )
        if how.is_given and how.identify != "cholesky":
            variants["svar"] = curves.estimate
        else:
            at = model.params[None]
            own = model.responses(
                at, periods, model.impacts(at, model.innovation_cov[None])
            )
            variants["svar" if model.is_structural else "orth"] = own[0]
    found = ImpulseResponses(
        curves.cumulated() if cumulative else curves,
        names,
        impulses,
        is_flat=len(names) == 1,
        is_cumulative=cumulative,
        variants=variants,
    )
    found.first_stage = stage
    return found


def _multiplier_curves(
    boot: Parts, model: DynamicModel, periods: int, regressor: Any, bias_correct: bool
) -> tuple[tuple[str, ...], Curves]:
    lags = distributed_lags(distributed_lag_model(boot, "irf(regressor=...)"))
    if not lags:
        raise ValueError("The model has no regressors. Leave regressor out.")
    name = list(lags)[position(regressor, tuple(lags), "regressor")]
    function = partial(
        _multipliers, cast(LinearDynamicModel, model), periods, lags[name]
    )
    curves = curves_of(unit_shocks(boot, model, bias_correct), function)
    if boot.distribution.error_rule is None:
        return (name,), curves
    # Multipliers need no innovations, so they take the rule that coefficients do.
    steps = 1e-6 * np.diag(boot.distribution.spread)
    rises = [function(Systems(model.params + s * steps, steps)) for s in (1, -1)]
    slopes = (rises[0] - rises[1]) / (2 * np.diag(steps))[:, None, None, None]
    return (name,), StretchedCurves(curves, slopes, boot.distribution)


def variance_decomposition(
    boot: Parts, periods: int, bias_correct: bool, how: Identification
) -> VarianceDecomposition:
    """Check the arguments of ``fevd``, and compute the shares of each replicate."""
    model = dynamic_model(boot, "fevd()", "VAR, SVAR and VECM")
    periods, names = _check_periods(boot, model, periods, 1), model.series_names
    if len(names) == 1:
        raise UnsupportedError(
            f"This {boot.record.title} has one shock, which explains all of its "
            "variance. fevd() is for VAR, SVAR and VECM."
        )
    shocks = identified_shocks(boot, model, how, bias_correct).completed()
    shares = partial(_shares, model, periods, len(shocks.names))
    found = VarianceDecomposition(
        curves_of(shocks, shares, (0.0, 1.0)), names, shocks.names
    )
    found.first_stage = shocks.first_stage
    return found
