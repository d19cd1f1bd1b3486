"""The default method, which chooses its bootstraps from the model's design."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...common.errors import UnsupportedError
from ...common.options import count
from ...estimators.base import Estimator, Refit
from ...estimators.dynamics import dynamics_of
from ...estimators.equations.base import Equations, equations_of
from ...estimators.equations.columns import affordable_forms
from ...estimators.equations.residuals import completed
from ...estimators.equations.system import EquationSystem
from ...estimators.weighting import Weighting
from ...longrun.block_length import block_length
from ...numerics.linalg import sandwich
from ..base import Plan
from ..blocks.standard import BlockMethod, FixedBlocks
from ..intersection import IntersectionPlan
from ..model_based.shocks import shocks_plan
from ..units import plan_units
from .blocks import RowBlocks, prewhitened_cov
from .dynamic import RegeneratedSeries, can_regenerate
from .sieve import SievePlan

# Blocks are this share of the root of T long, whatever the data, so that no error
# depends on what else is in the model. Shorter ones miss persistent scores, and longer
# ones cost joint tests their power.
_ROOT_FACTOR = 0.75
_FEWEST_BLOCKS = 5
_BOTH = (
    "Studentized intervals are the wider of the two, so a test rejects only if both do."
)
_ALSO = "Studentized intervals are at least as wide as the default for a regression."


@dataclass(frozen=True, kw_only=True)
class Auto(BlockMethod):
    """The default, ``"auto"``. Its rule may improve between releases.

    It draws new errors from an autoregression of the residuals and, where regressors
    are random, circular blocks of rows too. A studentized test rejects only if both
    do, and ``bse`` is scaled to agree with it. The summary says what was chosen.

    Parameters
    ----------
    block_length : float, optional
        Rounded up. By default it is three quarters of the root of the number of rows.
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
    draws_whole_rows = uses_units = True

    order: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order is not None:
            self._normalise(order=count(self.order, "order", minimum=0))

    def _default_length(self, model: Estimator) -> float:
        length = _ROOT_FACTOR * math.sqrt(model.nobs)
        if equations_of(model) is None:  # then blocks are all that there is
            own = block_length(model.pilot_series(), self.rule)
            length = max(own, model.nobs ** (1 / 3), math.sqrt(model.nobs) / 3)
        longest = (model.origin.shortest or model.nobs) // _FEWEST_BLOCKS
        return max(min(math.ceil(length - 1e-9), longest), 1)

    def weighting(self, model: Estimator) -> Weighting:
        return FixedBlocks(model.nobs, self._length, model.nobs)

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        equations = equations_of(model)
        if model.has_shocks and not (equations and equations.residual_forms()):
            return shocks_plan(self, model, refit)
        if equations is not None and equations.cross_section is not None:
            return plan_units(self, equations, equations.cross_section, refit)
        if equations is not None:
            return self._plan_equations(equations, refit)
        if self.order is not None:
            raise UnsupportedError(
                f"{model.origin.title} has no residuals for 'auto' to model, so order "
                "has no use. Leave it out, or use method 'sieve'."
            )
        blocks = RowBlocks(model, self.resolve(model), refit)
        note = f"The replicates are {blocks.description}."
        return IntersectionPlan(blocks.method, blocks, None, (note,))

    def _plan_equations(self, model: Equations, refit: Refit | None) -> Plan:
        method = self.resolve(model)
        forms = completed(affordable_forms(model), model.scores, model.basis)
        length, shortest = method._length, min(len(f.residuals) for f in forms)
        if self.order is not None and self.order > min(shortest, model.nobs) // 3:
            raise ValueError(
                f"{model.nobs} rows can support an order of at most "
                f"{min(shortest, model.nobs) // 3}; got {self.order}. Leave it out to "
                "have it chosen from the data."
            )
        covariance = prewhitened_cov(model, forms, length)
        # The autoregression carries what lasts longer, so the sieve takes half blocks.
        sieve = SievePlan(model, forms, method, math.ceil(length / 2), self.order)
        orders = {own.process.order for own in sieve.equations}
        method = replace(method, order=orders.pop() if len(orders) == 1 else None)
        # Refitted blocks reproduce what fitting hides. Only linear ones need it added.
        needs = np.repeat(
            [own.is_concentrated for own in sieve.equations], sieve.widths
        )
        floor = sandwich(sieve.loadings.T * needs, sieve.hidden)
        if model.null is not None:  # resampled rows are the unrestricted fit's
            floor *= _squares(model.null.unrestricted) / _squares(model)
        covariance += sandwich(model.basis, floor)
        n_blocks = model.nobs / sieve.blocks.length
        shrinkage = sandwich(sieve.to_params, sieve.nominal), n_blocks

        blocks = partial(RowBlocks, model, method, floor=floor, covariance=covariance)
        dynamics = dynamics_of(model)
        if dynamics is None or not dynamics.has_quick_paths:
            first, second = _ordered(sieve, blocks, refit)
            note = f"The replicates are {first.description}."
            if second is not None:
                note += f" A second bootstrap makes {second.description}. {_BOTH}"
            return IntersectionPlan(method, first, second, (note,), *shrinkage)

        quick = partial(blocks, is_quick=True)
        first, second = _ordered(sieve, quick, "linear" if refit == "linear" else None)
        own: RegeneratedSeries | RowBlocks
        further = IntersectionPlan(method, first, second, (), *shrinkage)
        if model.has_shocks:
            plan = shocks_plan(replace(self, order=None), model, refit)
            plan.further, plan.borrows_errors = further, True
            plan.notes += (_ALSO,)
            return plan
        if can_regenerate(dynamics, sieve):
            own, why = RegeneratedSeries(dynamics, sieve, refit), ""
        else:
            own, why = blocks(refit), ", since the residuals are autocorrelated"
        sources = [plan.description for plan in (first, second) if plan is not None]
        sources += [own.description] * (not dynamics.is_regression)
        widest = "; or from ".join(sources)
        notes = (
            f"Studentized intervals are the widest that come from {widest}.",
            f"The replicates are {own.description}{why}. Forecasts use them.",
        )
        plan = IntersectionPlan(method, own, None, notes, *shrinkage)
        plan.further = further
        # Only a refit that is not linear knows something that the sieve does not.
        plan.has_pivot, plan.borrows_errors = not dynamics.is_regression, True
        return plan


def _ordered(
    sieve: SievePlan, blocks: Callable[[Refit | None], RowBlocks], refit: Refit | None
) -> tuple[SievePlan | RowBlocks, SievePlan | RowBlocks | None]:
    """Return the bootstrap that gives the replicates, and the other if it is needed."""
    equations = sieve.equations
    # Only resampled rows give a J test, or a refit that the sieve does not have.
    needs_blocks = refit not in (None, sieve.refit) or sieve.model.needs_resampled_rows
    if len(equations) == 1 and equations[0].is_calendar and not needs_blocks:
        return sieve, None
    is_concentrated = any(own.is_concentrated for own in equations)
    if is_concentrated and not (needs_blocks and refit):
        refit = "linear"  # a resample could lose the rows of a dummy
    rows = blocks(refit)
    memory = max(own.process.memory for own in equations)
    is_too_short = is_concentrated or memory > sieve.blocks.length
    return (sieve, rows) if is_too_short and not needs_blocks else (rows, sieve)


def _squares(model: EquationSystem) -> float:
    return sum(float(np.trace(form.nominal_cov())) for form in model.residual_forms())
