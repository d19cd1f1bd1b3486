"""The default method, which chooses its bootstraps from the model's design."""

import math
from dataclasses import dataclass, replace
from functools import partial

from ...common.errors import UnsupportedError
from ...common.options import count
from ...estimators.base import Estimator, Refit
from ...estimators.dynamics import dynamics_of
from ...estimators.equations.base import Equations, equations_of
from ...estimators.weighting import Weighting
from ...longrun.block_length import block_length
from ..base import Plan
from ..blocks.standard import BlockMethod, FixedBlocks
from ..intersection import IntersectionPlan
from ..model_based.shocks import shocks_plan
from ..units import plan_units
from .blocks import RowBlocks
from .dynamic import RegeneratedSeries, can_regenerate
from .rule import RegressionRule

# Blocks are this share of the root of T long, whatever the data, so that no error
# depends on what else is in the model. Shorter ones miss persistent scores, and longer
# ones cost joint tests their power.
_ROOT_FACTOR = 0.75
_FEWEST_BLOCKS = 5
_ALSO = "Studentized intervals also follow the default for a regression."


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
        rule, dynamics = RegressionRule(model, self.resolve(model)), dynamics_of(model)
        if dynamics is None or not dynamics.has_quick_paths:
            return rule.plan(refit)
        is_deferred = len(dynamics.series_names) > 1 and self.order is None
        shrinkage = () if is_deferred and dynamics.is_regression else rule.shrinkage()
        if model.has_shocks:
            plan = shocks_plan(replace(self, order=None), model, refit)
            plan.notes += (_ALSO,)
        else:
            own: RegeneratedSeries | RowBlocks
            if can_regenerate(dynamics, rule.leverage):
                own, why = RegeneratedSeries(dynamics, rule, refit), ""
            else:
                own, why = (
                    rule.blocks(refit),
                    ", since the residuals are autocorrelated",
                )
            note = f"The replicates are {own.description}{why}. Forecasts use them."
            plan = IntersectionPlan(rule.method, own, None, (note, _ALSO), *shrinkage)
            # Only a refit that is not linear knows something that the sieve does not.
            plan.has_pivot = not dynamics.is_regression
        plan.further = partial(rule.plan, "linear" if refit == "linear" else None, True)
        plan.borrows_errors = True
        return plan
