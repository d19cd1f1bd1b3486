"""The base of adapters of moment models, which chooses their refit."""

from ...common.errors import UnsupportedError
from ..base import Refit, Refitter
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

    def _note(self, action: str) -> None:
        if self.excess:
            self.notes = (f"Each replicate recentres the moments and {action}.",)
