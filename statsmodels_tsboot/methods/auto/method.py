"""The default method: block resamples and a sieve, which must agree to reject."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import count
from ...longrun.block_length import block_length
from ...longrun.covariance import circular_block_sum
from ...longrun.prewhitened import persistence_axes, prewhitened_sum
from ...models.base import Estimator, Refit
from ...models.equations.base import Equations
from ...models.weighting import Weighting
from ...numerics.linalg import sandwich
from ..base import Plan
from ..blocks.standard import BlockMethod, FixedBlocks
from ..model_based.plan import PathPlan
from ..model_based.shocks import shocks_plan
from .combined import DefaultBlocks, IntersectionPlan
from .dynamic import dynamic_plan
from .sieve import ResidualSieve

_FEWEST_BLOCKS = 5
_BLOCKS = "The replicates are circular blocks of rows."


@dataclass(frozen=True, kw_only=True)
class Auto(BlockMethod):
    """The default, ``"auto"``. Its rule may improve between releases.

    Standard errors come from circular blocks of rows. A studentized test rejects only
    if it does so both among those resamples and among series from an autoregression
    of the residuals. The summary says what was chosen.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    order : int, optional
        The order of the residuals' autoregression. By default it minimises the AIC.
    """

    name, rule = "auto", "cbb"
    title = "Automatic bootstrap"
    draws_whole_rows = True

    order: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order is not None:
            self._normalise(order=count(self.order, "order", minimum=0))

    def _default_length(self, model: Estimator) -> float:
        if model.has_equations:
            pilot = persistence_axes(cast(Equations, model).scores)
        else:
            pilot = model.pilot_series()
        # The floor catches dependence that is too weak at each lag to be noticed.
        length = max(block_length(pilot, self.rule), model.nobs ** (1 / 3))
        return min(math.ceil(length - 1e-9), model.nobs // _FEWEST_BLOCKS)

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if model.has_shocks:
            return shocks_plan(self, model, refit)
        special = dynamic_plan(self, model, refit) if self.order is None else None
        if special is not None:
            return special
        if model.has_equations:
            return _blocks_and_sieve(cast(Equations, model), self.resolve(model), refit)
        if self.order is not None:
            raise UnsupportedError(
                f"{model.origin.title} has no residuals for 'auto' to model, so order "
                "has no use. Leave it out, or use method 'sieve'."
            )
        return DefaultBlocks(model, self.resolve(model), refit, _BLOCKS)


class _PrewhitenedBlocks(DefaultBlocks):
    """Blocks miss dependence in the sample that they do not miss in a replicate."""

    model: Equations

    def covariance(self) -> Array:
        meat = prewhitened_sum(self.model.scores, bandwidth=self.weighting.span)
        return sandwich(self.model.basis, meat)


def _blocks_and_sieve(model: Equations, method: Auto, refit: Refit | None) -> Plan:
    errors = ResidualSieve(model, method.order)
    method = replace(method, order=errors.order)
    meat = partial(circular_block_sum, length=method._length)
    note = f"Studentized tests use {errors.description}"
    if not errors.is_sufficient:
        note += ", and those blocks; they reject only if both do"
    return IntersectionPlan(
        _PrewhitenedBlocks(model, method, refit, _BLOCKS),
        PathPlan(model, method, errors.refitter, errors.process, model.params, meat),
        " ".join([f"{note}.", *errors.warnings]),
        both=not errors.is_sufficient,
    )
