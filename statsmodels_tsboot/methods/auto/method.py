"""The default method: block resamples and a sieve, which must agree to reject."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...common.errors import UnsupportedError
from ...common.options import count
from ...longrun.block_length import block_length
from ...longrun.prewhitened import persistence_axes
from ...models.base import Estimator, Refit
from ...models.dynamic.base import DynamicModel
from ...models.equations.base import Equations
from ...models.weighting import Weighting
from ...numerics.linalg import sandwich
from ..base import Plan
from ..blocks.standard import BlockMethod, FixedBlocks
from ..model_based.shocks import shocks_plan
from .blocks import RowBlocks
from .combined import BLOCKS, IntersectionPlan, describe
from .design import Design
from .dynamic import dynamic_plan
from .sieve import ResidualSieve, ScoreSieve, SievePlan

_FEWEST_BLOCKS = 5
# A parameter rests on few blocks if fitting hides this share of its variance. Without
# regressors to look at, the share is read off a Hessian, which is noisier.
_FEW_BLOCKS, _FEW_SCORE_BLOCKS = 0.1, 0.4
# Refitted blocks reproduce what fitting hides, so they need only a small floor.
_LIGHT_FLOOR = 0.05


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
        length = max(
            block_length(pilot, self.rule),
            model.nobs ** (1 / 3),
            math.sqrt(model.nobs) / 3,
        )
        return min(math.ceil(length - 1e-9), model.nobs // _FEWEST_BLOCKS)

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if model.has_shocks:
            return shocks_plan(self, model, refit)
        if model.is_dynamic and self.order is None:
            return dynamic_plan(self, cast(DynamicModel, model), refit)
        if model.has_equations:
            return self.resolve(model)._plan_equations(cast(Equations, model), refit)
        if self.order is not None:
            raise UnsupportedError(
                f"{model.origin.title} has no residuals for 'auto' to model, so order "
                "has no use. Leave it out, or use method 'sieve'."
            )
        method = self.resolve(model)
        blocks = RowBlocks(model, method, refit)
        return IntersectionPlan(method, blocks, None, f"The replicates are {BLOCKS}.")

    def _plan_equations(self, model: Equations, refit: Refit | None) -> Plan:
        length, form = self._length, model.residual_form()
        sieve: SievePlan
        if form is None:
            sieve = ScoreSieve(model, self, length, self.order)
            is_fixed, is_concentrated = False, sieve.concentration() > _FEW_SCORE_BLOCKS
        else:
            design = Design(model, form.design)
            sieve = ResidualSieve(model, self, length, self.order, form, design)
            is_fixed = design.is_fixed
            is_concentrated = design.concentration(length) > _FEW_BLOCKS
        method = replace(self, order=sieve.process.order)
        steadying = sandwich(model.basis, sieve.nominal), model.nobs / length
        # Only resampled rows give a J test, or a refit that the sieve does not have.
        needs_blocks = refit not in (None, sieve.refit) or bool(model.excess)
        if is_fixed and not needs_blocks:
            note = f"The replicates are fits to {sieve.description}."
            return IntersectionPlan(method, sieve, None, note, *steadying)
        # A resample could lose the rows of a dummy, so it may not refit on them.
        floor = sieve.hidden * (1.0 if is_concentrated else _LIGHT_FLOOR)
        if model.null is not None:  # resampled rows are the unrestricted fit's
            own = cast(Equations, model.unrestricted).nominal_cov()
            floor *= np.trace(own) / np.trace(sieve.nominal)
        block_refit = "linear" if is_concentrated else refit
        block_refit = (refit or block_refit) if needs_blocks else block_refit
        blocks = RowBlocks(model, method, block_refit, floor, prewhiten=True)
        fits = f"fits to {sieve.description}"
        if (is_concentrated or sieve.process.memory > length) and not needs_blocks:
            note = describe(fits, BLOCKS)
            return IntersectionPlan(method, sieve, blocks, note, *steadying)
        return IntersectionPlan(
            method, blocks, sieve, describe(BLOCKS, fits), *steadying
        )
