"""Impulse responses and variance decompositions, with bootstrap bands."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError, issue
from ...common.labels import position
from ...common.memory import check_room
from ...common.options import count, switch
from ...diagnostics.volatility import check_orthogonal
from ...estimators.dynamics import DynamicModel
from ...models.dynamic.distributed_lags import distributed_lags
from ...models.dynamic.linear import LinearDynamicModel
from ...numerics.autoregression import less_bias
from ...numerics.recursion import propagate
from ..parts import Parts
from .curves import BandedCurves, Curves, PercentileCurves, StretchedCurves
from .long_run import distributed_lag_model
from .replicates import DynamicReplicates, dynamic_model
from .shock_sizes import size_factors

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
        """An SVAR's responses to its structural shocks."""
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


def recentred(model: DynamicModel, replicates: Array) -> Array:
    """Centre replicates on the bias-corrected estimate, unless that is explosive.

    They carry the bias twice, the estimate's and their own.
    """
    if model.largest_roots(model.params[None])[0] >= 1:
        return replicates
    return less_bias(replicates, 2 * model.bias(replicates), model.root_bounds)


def _responses(
    model: DynamicModel, periods: int, orth: bool, params: Array, covs: Array
) -> Array:
    values = model.responses(params, periods)
    return values @ model.impacts(params, covs)[:, None] if orth else values


def _multipliers(
    model: LinearDynamicModel, periods: int, weights: Array, params: Array, covs: Array
) -> Array:
    """Return the responses to a regressor that is one unit higher for one period."""
    direct = np.pad(params @ weights.T, ((0, 0), (0, periods)))[:, : periods + 1]
    return propagate(model.matrices(params), direct[..., None])[..., None]


def _shares(responses: Array) -> Array:
    parts = np.cumsum(responses**2, axis=1)
    return parts / parts.sum(axis=-1, keepdims=True)


def _curves(
    boot: Parts,
    model: DynamicModel,
    function: Callable[[Array, Array], Array],
    orth: bool,
    bias_correct: bool,
    finish: Callable[[Array], Array] = np.asarray,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> PercentileCurves:
    """Evaluate a function of parameters and covariances, at the fit and replicates."""
    replicates = DynamicReplicates.of(model, boot.distribution)
    bias_correct, sizes = switch(bias_correct, "bias_correct"), (np.ones((1, 1)),) * 2
    if orth:
        _check_covs_vary(boot, replicates)
        issue(check_orthogonal(model.innovations))
        replicates = replicates.with_valid_covs()
        sizes = size_factors(boot, model, replicates, bias_correct)
    estimate = finish(function(model.params[None], model.innovation_cov[None]))[0]
    plain = corrected = function(replicates.params, replicates.covs)
    if bias_correct:
        corrected = function(recentred(model, replicates.params), replicates.covs)
    curves = (
        finish(x * own[:, None, None])
        for x, own in zip((plain, corrected), sizes, strict=True)
    )
    return PercentileCurves(
        estimate, next(curves), next(curves), boot.distribution, limits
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
    regressor: Any = None,
) -> ImpulseResponses:
    """Check the arguments of ``irf``, and compute the responses of each replicate."""
    model = dynamic_model(boot, "irf()", _WITH_RESPONSES)
    periods, names = _check_periods(boot, model, periods, 0), model.series_names
    orth, cumulative = switch(orth, "orth"), switch(cumulative, "cumulative")
    if orth and (model.is_structural or regressor is not None):
        raise UnsupportedError(
            "orth=True orders the innovations by Cholesky, which has no bearing on "
            "structural shocks or on a regressor. Leave it out."
        )
    impulses, variants = names, {}
    if regressor is None:
        orth = orth or model.is_structural
        function = partial(_responses, model, periods, orth)
        variants["svar" if model.is_structural else "orth"] = _responses(
            model, periods, True, model.params[None], model.innovation_cov[None]
        )[0]
    else:
        lags = distributed_lags(distributed_lag_model(boot, "irf(regressor=...)"))
        if not lags:
            raise ValueError("The model has no regressors. Leave regressor out.")
        impulses = (list(lags)[position(regressor, tuple(lags), "regressor")],)
        linear = cast(LinearDynamicModel, model)
        function = partial(_multipliers, linear, periods, lags[impulses[0]])
    curves = _curves(boot, model, function, orth, bias_correct)
    if regressor is not None and boot.distribution.error_rule is not None:
        # Multipliers need no innovations, so they take the rule that coefficients do.
        steps = 1e-6 * np.diag(boot.distribution.spread)
        rises = [function(model.params + s * steps, steps) for s in (1, -1)]
        slopes = (rises[0] - rises[1]) / (2 * np.diag(steps))[:, None, None, None]
        curves = StretchedCurves(curves, slopes, boot.distribution)
    return ImpulseResponses(
        curves.cumulated() if cumulative else curves,
        names,
        impulses,
        is_flat=len(names) == 1,
        is_cumulative=cumulative,
        variants=variants,
    )


def variance_decomposition(
    boot: Parts, periods: int, bias_correct: bool
) -> VarianceDecomposition:
    """Check the arguments of ``fevd``, and compute the shares of each replicate."""
    model = dynamic_model(boot, "fevd()", "VAR, SVAR and VECM")
    periods, names = _check_periods(boot, model, periods, 1), model.series_names
    if len(names) == 1:
        raise UnsupportedError(
            f"This {boot.record.title} has one shock, which explains all of its "
            "variance. fevd() is for VAR, SVAR and VECM."
        )
    responses = partial(_responses, model, periods - 1, True)
    curves = _curves(boot, model, responses, True, bias_correct, _shares, (0.0, 1.0))
    return VarianceDecomposition(curves, names, names)


def _check_covs_vary(boot: Parts, replicates: DynamicReplicates) -> None:
    is_wild = getattr(boot.record.method, "innovations", None) == "wild"
    if is_wild or not replicates.has_covs:
        raise UnsupportedError(
            "Orthogonal responses depend on the innovations' covariance, whose "
            "error these replicates do not reproduce. Use method 'auto', which "
            "allows for heteroskedasticity too, or orth=False."
        )
