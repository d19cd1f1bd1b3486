"""The default's rule for a regression: a sieve, and blocks of rows where needed."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...estimators.base import Refit
from ...estimators.equations.base import Equations
from ...estimators.equations.columns import affordable_forms
from ...estimators.equations.residuals import completed
from ...estimators.equations.system import EquationSystem
from ...numerics.linalg import sandwich
from ..intersection import IntersectionPlan
from .blocks import RowBlocks, prewhitened_cov
from .sieve import SievePlan

_BOTH = (
    "Studentized intervals are the wider of the two, so a test rejects only if both do."
)


class RegressionRule:
    """Its parts are made on first use, since a VAR's responses need none of them."""

    def __init__(self, model: Equations, method: Any) -> None:
        self.model, self.method = model, method
        # The autoregression carries what lasts longer, so the sieve takes half blocks.
        self.half = math.ceil(method.block_length / 2)

    @cached_property
    def sieve(self) -> SievePlan:
        model, order = self.model, self.method.order
        forms = completed(affordable_forms(model), model.scores, model.basis)
        most = min(model.nobs, *(len(form.residuals) for form in forms)) // 3
        if order is not None and order > most:
            raise ValueError(
                f"{model.nobs} rows can support an order of at most {most}; got "
                f"{order}. Leave it out to have it chosen from the data."
            )
        self._cov = prewhitened_cov(model, forms, self.method.block_length)
        sieve = SievePlan(model, forms, self.method, self.half, order)
        orders = {own.process.order for own in sieve.equations}
        self.method = replace(
            self.method, order=orders.pop() if len(orders) == 1 else None
        )
        return sieve

    @cached_property
    def leverage(self) -> Array:
        """That of each row of the first equation."""
        forms = self.model.residual_forms()
        rows = forms[0].design * forms[0].regressors if forms else 0 * self.model.scores
        return np.asarray(rows.sum(axis=1).clip(0, 1))

    @cached_property
    def hidden(self) -> Array:
        """The parameters' covariance that fitting hides from the residuals."""
        return sandwich(self.sieve.to_params, self.sieve.hidden)

    def blocks(self, refit: Refit | None, is_quick: bool = False) -> RowBlocks:
        """Refitted blocks reproduce what fitting hides; linear ones need it added."""
        model, sieve = self.model, self.sieve
        needs = np.repeat(
            [own.is_concentrated for own in sieve.equations], sieve.widths
        )
        floor = sandwich(sieve.loadings.T * needs, sieve.hidden)
        if model.null is not None:  # resampled rows are the unrestricted fit's
            floor *= _squares(model.null.unrestricted) / _squares(model)
        cov = self._cov + sandwich(model.basis, floor)
        return RowBlocks(model, self.method, refit, floor, cov, is_quick)

    def shrinkage(self) -> tuple[Array, float]:
        """Return the covariance that joint tests shrink to, and the count of blocks."""
        return sandwich(
            self.sieve.to_params, self.sieve.nominal
        ), self.model.nobs / self.half

    def plan(self, refit: Refit | None, is_quick: bool = False) -> IntersectionPlan:
        first, second = self._ordered(refit, is_quick)
        note = f"The replicates are {first.description}."
        if second is not None:
            note += f" A second bootstrap makes {second.description}. {_BOTH}"
        return IntersectionPlan(self.method, first, second, (note,), *self.shrinkage())

    def _ordered(self, refit: Refit | None, is_quick: bool) -> tuple[Any, Any]:
        """Return the bootstrap that gives the replicates, and any other."""
        sieve, equations = self.sieve, self.sieve.equations
        # Only resampled rows give a J test, or a refit that the sieve does not have.
        needs_blocks = (
            refit not in (None, sieve.refit) or self.model.needs_resampled_rows
        )
        if len(equations) == 1 and equations[0].is_calendar and not needs_blocks:
            return sieve, None
        is_concentrated = any(own.is_concentrated for own in equations)
        if is_concentrated and not (needs_blocks and refit):
            refit = "linear"  # a resample could lose the rows of a dummy
        rows = self.blocks(refit, is_quick)
        is_too_short = (
            is_concentrated or max(e.process.memory for e in equations) > self.half
        )
        return (sieve, rows) if is_too_short and not needs_blocks else (rows, sieve)


def _squares(model: EquationSystem) -> float:
    return sum(float(np.trace(form.nominal_cov())) for form in model.residual_forms())
