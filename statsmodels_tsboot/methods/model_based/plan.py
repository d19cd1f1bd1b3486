"""What all methods that generate new series have in common."""

from abc import ABC, abstractmethod

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.streams import Streams
from ...estimators.base import Estimator
from ...estimators.series_refits import Meat, SandwichRefitter, SeriesRefitter
from ..base import Method, Plan
from ..weights.jackknife import block_jackknife


class Process(ABC):
    """A fitted process from which series are drawn."""

    @abstractmethod
    def paths(self, streams: Streams, length: int) -> Array:
        """Draw a path a replicate: replicates by ``length`` by columns."""

    def cost(self, length: int) -> int:
        """Return roughly how many numbers the drawing of one path holds."""
        return 4 * length


class PathPlan(Plan):
    """Draws series from a process, and has the model refit on them.

    ``truth`` is the parameter's value in that process, and ``meat`` studentizes the
    original estimate and the replicates alike.
    """

    uses_residuals = True

    def __init__(
        self,
        model: Estimator,
        method: Method,
        refitter: SeriesRefitter,
        process: Process,
        truth: Array,
        meat: Meat,
    ) -> None:
        self.model, self.method, self.refitter, self.process = (
            model,
            method,
            refitter,
            process,
        )
        self.truth, self.meat = truth, meat
        self._scored = refitter if isinstance(refitter, SandwichRefitter) else None
        self.refit, self.can_studentize = refitter.refit, self._scored is not None
        self.notes = refitter.notes
        is_drawn = getattr(method, "innovations", None) in ("iid", "gaussian")
        self.borrows_errors = is_drawn and getattr(method, "on", None) != "data"

    def cost(self, studentize: bool) -> int:
        return max(self.refitter.cost, self.process.cost(len(self.refitter.series)))

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        paths = self.process.paths(streams, len(self.refitter.series))
        return self.refitter.estimate(paths, self.meat if studentize else None)

    def simulate_marginal(self, streams: Streams) -> Batch:
        # A subclass's own simulate alters the batches.
        if self._scored is None or type(self).simulate is not PathPlan.simulate:
            return super().simulate_marginal(streams)
        paths = self.process.paths(streams, len(self.refitter.series))
        return self._scored.marginal(paths, self.meat)

    def centre(self, batch: Batch) -> Array:
        return self.truth

    def covariance(self) -> Array:
        if self._scored is None:
            return super().covariance()
        return self._scored.covariance(self.meat)

    def jackknife(self) -> Array:
        return block_jackknife(self.model, round(self.model.nobs ** (1 / 3)))
