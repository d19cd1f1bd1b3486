"""Identified shocks: their impact in the fit and in each replicate."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError, issue, warn
from ...common.labels import position
from ...common.options import choose, switch
from ...diagnostics.volatility import check_orthogonal
from ...estimators.dynamics import DynamicModel
from ...inference.distribution import Distribution
from ...models.dynamic.var import VARAdapter
from ...numerics.autoregression import inverse_lag_roots, less_bias
from ..parts import Parts
from .instruments import FirstStage, instrumented_replicates
from .replicates import DynamicReplicates
from .shock_sizes import size_factors

# Closer to one than this many times 1 / T, a root's bias alone takes it there.
_UNIT_ROOT = 2


class Identification(NamedTuple):
    """The user's arguments that say which shocks are meant."""

    identify: str | None = None
    instrument: Any = None
    shock: Any = None

    @property
    def is_given(self) -> bool:
        return any(argument is not None for argument in self)


class Systems(NamedTuple):
    """A stack of parameters, with the innovations that each shock causes as columns."""

    params: Array
    impacts: Array


@dataclass(frozen=True)
class Shocks:
    """The fit, its replicates, and those again without the estimates' bias.

    Attributes
    ----------
    names : tuple of str
        Those of the shocks.
    first_stage : FirstStage or None
        Set if an instrument identifies one shock. Its impact is then the innovations'
        covariance with the instrument, whose scale means nothing.
    covs : tuple of ndarray
        In that case, the innovations' covariance in the fit and in the replicates.
    centre : Systems or None
        The fit without its bias, if the identification adds a bias of its own.
    """

    names: tuple[str, ...]
    estimate: Systems
    plain: Systems
    corrected: Systems
    distribution: Distribution
    first_stage: FirstStage | None = None
    covs: tuple[Array, ...] = ()
    centre: Systems | None = None

    def completed(self) -> "Shocks":
        """Scale an instrument's shock to unit variance, and add orthogonal ones."""
        if self.first_stage is None:
            return self
        return replace(
            self,
            estimate=_completed(self.estimate, self.covs[0]),
            plain=_completed(self.plain, self.covs[1]),
            corrected=_completed(self.corrected, self.covs[1]),
        )


def _completed(systems: Systems, covs: Array) -> Systems:
    roots = np.linalg.cholesky(covs)
    turns = np.linalg.qr(np.linalg.solve(roots, systems.impacts), "complete")[0]
    return Systems(systems.params, roots @ turns)


def recentred(model: DynamicModel, replicates: Array) -> Array:
    """Centre replicates on the bias-corrected estimate, unless that is explosive.

    They carry the bias twice, the estimate's and their own.
    """
    if model.largest_roots(model.params[None])[0] >= 1:
        return replicates
    return less_bias(replicates, 2 * model.bias(replicates), model.root_bounds)


def unit_shocks(boot: Parts, model: DynamicModel, bias_correct: bool) -> Shocks:
    """Return shocks of one unit to each innovation."""
    params = DynamicReplicates.of(model, boot.distribution).params
    stacks = model.params[None], params, _corrected(model, params, bias_correct)
    systems = (Systems(own, np.eye(len(model.series_names))[None]) for own in stacks)
    return Shocks(
        model.series_names,
        next(systems),
        next(systems),
        next(systems),
        boot.distribution,
    )


def identified_shocks(
    boot: Parts, model: DynamicModel, how: Identification, bias_correct: bool
) -> Shocks:
    """Return an SVAR's own shocks, or those of an ordering, the long run or a proxy."""
    identify = choose(how.identify or "cholesky", ("cholesky", "long-run"), "identify")
    _check_arguments(boot, model, how)
    if how.instrument is not None:
        return _instrumented(boot, model, how, bias_correct)
    if identify == "long-run":
        _check_long_run(boot, model)
    replicates = DynamicReplicates.of(model, boot.distribution)
    _check_covs_vary(boot, replicates)
    issue(check_orthogonal(model.innovations))
    replicates = replicates.with_valid_covs()
    params, corrected = (
        replicates.params,
        _corrected(model, replicates.params, bias_correct),
    )
    impacts = model.impacts(params, replicates.covs)
    sizes = size_factors(boot, model, impacts, bias_correct)
    systems = [
        Systems(
            model.params[None],
            model.impacts(model.params[None], model.innovation_cov[None]),
        ),
        Systems(params, impacts * sizes[0][:, None]),
        Systems(corrected, impacts * sizes[1][:, None]),
    ]
    centre = None
    if identify == "long-run":
        middle = Systems(corrected.mean(axis=0)[None], systems[0].impacts)
        centre = _long_run(model, middle) if bias_correct else None
        systems = [_long_run(model, own) for own in systems]
    estimate, plain, unbiased = systems
    return Shocks(
        model.series_names, estimate, plain, unbiased, boot.distribution, centre=centre
    )


def _corrected(model: DynamicModel, params: Array, bias_correct: bool) -> Array:
    return recentred(model, params) if switch(bias_correct, "bias_correct") else params


def _long_run(model: Any, systems: Systems) -> Systems:
    """Rotate shocks until their long-run effects are lower triangular, and positive.

    Those are ``inv(I - sum A_l) B``, for impacts B (Blanchard and Quah, 1989).
    """
    sums = model.matrices(systems.params).sum(axis=1).swapaxes(1, 2)
    effects = np.linalg.solve(np.eye(sums.shape[1]) - sums, systems.impacts)
    turns, triangles = np.linalg.qr(effects.swapaxes(1, 2))
    signs = np.sign(np.einsum("bjj->bj", triangles))[:, None]
    return Systems(systems.params, systems.impacts @ turns * signs)


def _instrumented(
    boot: Parts, model: Any, how: Identification, bias_correct: bool
) -> Shocks:
    place = position(how.shock, model.series_names, "shock")
    stage, moments, replicates, distribution = instrumented_replicates(
        boot, model, how.instrument, place
    )
    return Shocks(
        model.series_names[place : place + 1],
        Systems(model.params[None], moments[:1]),
        Systems(replicates.params, moments[1:]),
        Systems(_corrected(model, replicates.params, bias_correct), moments[1:]),
        distribution,
        stage,
        (model.innovation_cov[None], replicates.covs),
    )


def _check_arguments(boot: Parts, model: DynamicModel, how: Identification) -> None:
    if (how.instrument is None) != (how.shock is None):
        raise ValueError(
            "instrument and shock go together: shock names the series that the "
            f"instrument's shock raises by one, among {list(model.series_names)}."
        )
    if how.instrument is not None and how.identify is not None:
        raise UnsupportedError(
            "An instrument identifies the shock. Leave identify out."
        )
    is_recursive = how.instrument is None and how.identify != "long-run"
    if how.is_given and (
        model.is_structural or (not is_recursive and not isinstance(model, VARAdapter))
    ):
        raise UnsupportedError(
            f"identify and instrument are for a plain VAR; not for this "
            f"{boot.record.title}. Fit VAR to the same series, and bootstrap that."
        )


def _check_long_run(boot: Parts, model: Any) -> None:
    roots = (
        inverse_lag_roots(model.matrices(model.params[None]))[0]
        if model.regression.lags.columns.size
        else np.zeros(1)
    )
    nearest, largest = np.abs(1 - roots).min(), np.abs(roots).max()
    if largest >= 1 or model.nobs * nearest < _UNIT_ROOT:
        raise ValueError(
            f"The VAR has a unit root, or all but (its largest is {largest:.4f}), so "
            "its shocks have no finite long-run effects to restrict. Fit it to the "
            "changes of the integrated series; cumulative=True then gives their levels."
        )
    if any(own.kind == "unit root" for own in boot.record.cautions):
        warn(
            f"The VAR's largest root is {largest:.3f}, and the data cannot rule out a "
            "unit root, at which long-run restrictions identify nothing. The bands "
            "hold only if every series is stationary. Otherwise fit the changes."
        )


def _check_covs_vary(boot: Parts, replicates: DynamicReplicates) -> None:
    is_wild = getattr(boot.record.method, "innovations", None) == "wild"
    if is_wild or not replicates.has_covs:
        raise UnsupportedError(
            "Orthogonal responses depend on the innovations' covariance, whose "
            "error these replicates do not reproduce. Use method 'auto', which "
            "allows for heteroskedasticity too, or orth=False."
        )
