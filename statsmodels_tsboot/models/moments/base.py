"""The base of adapters of moment models, which chooses their refit."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError
from ...diagnostics.instruments import check_instruments
from ...diagnostics.unit_roots import check_regression
from ...estimators.base import Refit, ScoreRefitter
from ...estimators.equations.base import quick_refit
from ...estimators.weighting import Weighting
from ...gel.conditions import LinearConditions
from .refits import InfluenceRefitter, SaddleRefitter, StepsRefitter
from .system import MomentSystem


class MomentModel(MomentSystem):
    """Moment conditions, refitted by the fit's own rule for the weight matrix."""

    def default_refit(self, weighting: Weighting) -> Refit:
        is_possible = self.weight_rule.criterion is None or weighting.whole_rows
        return (
            "full" if self.is_linear and is_possible else quick_refit(self, weighting)
        )

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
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

    def diagnose(self) -> Cautions:
        linear, names = self.chart.conditions, self.origin.labels.names
        if isinstance(linear, LinearConditions):
            roots = check_regression(
                linear.endog[:, 0], linear.exog, self.params, names
            )
        else:
            roots = super().diagnose()
        return roots + self.check_identified(np.asarray)

    def check_identified(self, by_period: Callable[[Array], Array]) -> Cautions:
        stage, names = self.first_stage, self.origin.labels.names
        return () if stage is None else check_instruments(*stage, names, by_period)

    def _note(self, action: str) -> None:
        if self.excess:
            self.notes = (f"Each replicate recentres the moments and {action}.",)
