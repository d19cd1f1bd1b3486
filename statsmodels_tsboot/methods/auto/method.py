"""The default method, which chooses its bootstraps from the model's design."""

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
# Refitted blocks reproduce what fitting hides, so they need only a small floor.
_LIGHT_FLOOR = 0.2


@dataclass(frozen=True, kw_only=True)
class Auto(BlockMethod):
    """The default, ``"auto"``. Its rule may improve between releases.

    It draws new errors from an autoregression of the residuals and, where regressors
    are random, circular blocks of rows too. A studentized test rejects only if both
    do, and ``bse`` is scaled to agree with it. The summary says what was chosen.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is chosen from the scores.
    order : int, optional
        The order of the residuals' autoregression. By default it minimises the AIC.

    See Also
    --------
    bootstrap, CBB, Sieve

    References
    ----------
    Imbens and Kolesar (2016). Robust standard errors in small samples: some
    practical advice. Review of Economics and Statistics 98, 701-712.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> boot = fit.bootstrap(tsb.Auto(block_length=12), rng=0)
    >>> boot.method.block_length
    12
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
        longest = (model.origin.shortest or model.nobs) // _FEWEST_BLOCKS
        return min(math.ceil(length - 1e-9), longest)

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        if model.has_shocks:
            return shocks_plan(self, model, refit)
        dynamic = cast(DynamicModel, model)
        if model.is_dynamic and dynamic.has_quick_paths and self.order is None:
            return dynamic_plan(self, dynamic, refit)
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
            sieve, is_fixed = ScoreSieve(model, self, length, self.order), False
        else:
            design = Design(model, form.design)
            sieve = ResidualSieve(model, self, length, self.order, form, design)
            is_fixed = design.is_fixed
            del design  # as large as the data, and the blocks need the room
        method = replace(self, order=sieve.process.order)
        steadying = sandwich(model.basis, sieve.nominal), model.nobs / length
        fits = f"fits to {sieve.description}"
        # Only resampled rows give a J test, or a refit that the sieve does not have.
        needs_blocks = refit not in (None, sieve.refit) or model.needs_resampled_rows
        if is_fixed and not needs_blocks:
            note = f"The replicates are {fits}."
            return IntersectionPlan(method, sieve, None, note, *steadying)
        if sieve.is_concentrated and not (needs_blocks and refit):
            refit = "linear"  # a resample could lose the rows of a dummy
        floor = sieve.hidden * (1.0 if sieve.is_concentrated else _LIGHT_FLOOR)
        if model.null is not None:  # resampled rows are the unrestricted fit's
            own = cast(Equations, model.unrestricted).nominal_cov()
            floor *= np.trace(own) / np.trace(sieve.nominal)
        blocks = RowBlocks(model, method, refit, floor, prewhiten=True)
        is_too_short = sieve.is_concentrated or sieve.process.memory > length
        if is_too_short and not needs_blocks:
            note = describe(fits, BLOCKS)
            return IntersectionPlan(method, sieve, blocks, note, *steadying)
        return IntersectionPlan(
            method, blocks, sieve, describe(BLOCKS, fits), *steadying
        )
