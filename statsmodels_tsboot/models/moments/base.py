"""The base of adapters of moment models, which chooses their refit."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...gel.conditions import LinearConditions
from ..base import Refit, Refitter
from ..diagnostics.instruments import check_instruments, read_first_stage
from ..diagnostics.regressions import check_regression
from ..weighting import Weighting
from .refits import InfluenceRefitter, SaddleRefitter, StepsRefitter
from .system import MomentSystem


class MomentModel(MomentSystem):
    """Moment conditions, refitted by the fit's own rule for the weight matrix."""

    def default_refit(self, weighting: Weighting) -> Refit:
        is_possible = self.weight_rule.criterion is None or weighting.whole_rows
        return "full" if self.is_linear and is_possible else self.quick_refit(weighting)

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        if refit == "linear":
            self._note("keeps the fit's own weight matrix and Jacobian")
            return InfluenceRefitter(self, weighting)
        self._note(self.weight_rule.describe(refit == "full"))
        if refit != "full" or self.weight_rule.criterion is None:
            count = None if refit == "full" else refit if isinstance(refit, int) else 1
            return StepsRefitter(self, weighting, count)
        if not weighting.whole_rows:
            raise UnsupportedError(
                "A GEL estimate can only be refitted in full on blocks of whole rows. "
                "Use refit='one-step', or a method like 'cbb'."
            )
        return SaddleRefitter(self, weighting)

    def diagnose(self) -> tuple[str, ...]:
        weak = self.check_identified(np.asarray)
        return (*self.diagnose_profile(), *weak)

    def check_identified(self, by_period: Callable[[Array], Array]) -> tuple[str, ...]:
        stage, names = self._first_stage(), self.origin.labels.names
        return () if stage is None else check_instruments(*stage, names, by_period)

    def diagnose_profile(self) -> tuple[str, ...]:
        linear, names = self.chart.conditions, self.origin.labels.names
        if not isinstance(linear, LinearConditions):
            return super().diagnose()
        return check_regression(linear.endog[:, 0], linear.exog, self.params, names)

    def _first_stage(self) -> tuple[Array, Array] | None:
        """Return the regressors and the instruments, if the moments are linear."""
        chart, conditions = self.chart, self.chart.conditions
        if isinstance(conditions, LinearConditions):
            return conditions.exog, conditions.instruments
        step = np.ones((1, len(self.params)))
        bend = np.linalg.norm(chart.at(step) - chart.linearised(step))
        if not bend <= 1e-6 * np.linalg.norm(chart.falls):
            return None
        falls = np.tensordot(np.linalg.inv(chart.directions).T, chart.falls, 1)
        return read_first_stage(falls @ chart.colour, conditions.instruments)

    def _note(self, action: str) -> None:
        if self.excess:
            self.notes = (f"Each replicate recentres the moments and {action}.",)
