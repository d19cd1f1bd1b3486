"""What results are made of, which is all that the functions behind them receive."""

from dataclasses import dataclass
from typing import Any

from ..common.errors import UnsupportedError
from ..common.labels import Labels
from ..engine.run import Run
from ..engine.settings import Settings
from ..estimators.base import Estimator
from ..inference.distribution import Distribution
from ..inference.intervals import STUDENTIZED
from ..inference.quantities import Identity
from .record import Record


@dataclass(frozen=True)
class Parts:
    """A bootstrap distribution with its labels, its record and any fit behind it."""

    distribution: Distribution
    labels: Labels
    record: Record
    fit: Any = None

    @property
    def run(self) -> Run | None:
        """The run that made the replicates; None if they were loaded from a file."""
        source = self.distribution.source
        return source if isinstance(source, Run) else None

    @property
    def n_failed(self) -> int:
        """The number of replicates without an estimate."""
        return int((~self.distribution.kept).sum())

    @property
    def steps(self) -> tuple[str, ...]:
        """The parts of the default that the intervals come from."""
        if self.run is None:
            return self.record.steps
        plan = self.run.plan
        if self.record.interval not in STUDENTIZED:  # then only the replicates count
            return plan.replicate_steps
        steps = plan.steps if plan.has_pivot else (f"replicates by {plan.steps[0]}",)
        steps += ("periods",) * bool(plan.model.origin.rows)
        return steps + (self.run.further.plan.steps if self.run.further else ())

    def live_fit(self, what: str) -> Any:
        """Return the fit, or explain that ``what`` cannot do without it."""
        if self.fit is None:
            raise UnsupportedError(
                f"{what} needs the fitted model of statsmodels, which results do not "
                "have when they are loaded, transformed or joint, or are made from a "
                "plain series or another library's fit. Call it on the results of "
                "fit.bootstrap(), or use that library's own."
            )
        if self.run is not None and self.run.plan.model.origin.absorbed:
            raise UnsupportedError(
                f"{what} needs replicates of every parameter, and this panel's dummies "
                "were partialled out. Use transform() on the other parameters."
            )
        return self.fit

    def live_model(self, what: str) -> tuple[Estimator, Settings]:
        """Return the run's estimator and settings, or say why there are none."""
        if self.run is not None:
            model = self.run.plan.model
            absorbed = model.origin.absorbed
            if isinstance(self.distribution.quantity, Identity) or (
                absorbed and self.labels is absorbed.labels
            ):
                model.restore()
                return model, self.run.settings
        raise UnsupportedError(
            f"{what} draws new series from the model's data, which results do not have "
            "when they are loaded or transformed. Call it on the results of "
            "fit.bootstrap()."
        )
