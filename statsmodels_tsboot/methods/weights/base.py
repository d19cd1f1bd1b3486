"""What all methods that put weights on rows have in common."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import warn
from ...common.options import shorter_than
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit, ScoreRefitter
from ...estimators.weighting import Weighting
from ...longrun.bandwidth import longest_default
from ..base import Method, Plan
from .jackknife import block_jackknife


@dataclass(frozen=True, kw_only=True)
class WeightedMethod(Method):
    """A method that is defined by the law of its weights."""

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return True

    @abstractmethod
    def resolve(self, model: Estimator) -> "WeightedMethod":
        """Return these settings with every open choice made and checked."""

    @abstractmethod
    def weighting(self, model: Estimator) -> Weighting:
        """Return the law of the weights, for resolved settings."""

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        method = self.resolve(model)
        return WeightedPlan(model, method, method.weighting(model), refit)


@dataclass(frozen=True, kw_only=True)
class WildMethod(WeightedMethod):
    """A method that multiplies scores, and so needs a model that has them."""

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return model.has_scores


def check_span(length: float, nobs: int, what: str) -> None:
    """Refuse a window as long as the sample, and warn of one over half as long."""
    shorter_than(length, nobs, what)
    if length > nobs / 2:
        warn(
            f"{what}={length:g} is more than half of the {nobs} observations, so the "
            "replicates differ too little and the errors will be too small. Stay "
            f"below about {longest_default(nobs)}."
        )


class WeightedPlan(Plan):
    """Draws weights, has the model refit under them, and rescales the result."""

    def __init__(
        self,
        model: Estimator,
        method: Method,
        weighting: Weighting,
        refit: Refit | None,
    ) -> None:
        self.model, self.method, self.weighting = model, method, weighting
        self.refit = model.default_refit(weighting) if refit is None else refit
        self.refitter = model.refitter(weighting, self.refit)
        self.scale, self.uses_residuals = weighting.scale, weighting.wild
        self.can_studentize = weighting.pieces > 1 and self.scored is not None
        self.cautions = self.refitter.cautions

    @property
    def scored(self) -> ScoreRefitter | None:
        """The refitter, if it has scores."""
        return self.refitter if isinstance(self.refitter, ScoreRefitter) else None

    def cost(self, studentize: bool) -> int:
        scored = self.scored if studentize else None
        return self.refitter.cost if scored is None else scored.studentized_cost()

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        return self._rescaled(self.refitter(self.weighting.draw(streams), studentize))

    def simulate_marginal(self, streams: Streams) -> Batch:
        # A subclass's own simulate alters the batches.
        if self.scored is None or type(self).simulate is not WeightedPlan.simulate:
            return super().simulate_marginal(streams)
        return self._rescaled(self.scored.marginal(self.weighting.draw(streams)))

    def _rescaled(self, batch: Batch) -> Batch:
        if self.scale == 1:
            return batch
        cov = None if batch.cov is None else batch.cov * self.scale**2
        return replace(batch, params=self._rescale(batch.params), cov=cov)

    def centre(self, batch: Batch) -> Array:
        return self._centre

    @cached_property
    def _centre(self) -> Array:
        return self._rescale(self.refitter.centre())

    def _rescale(self, params: Array) -> Array:
        if self.scale == 1:
            return params
        return self.model.params + self.scale * (params - self.model.params)

    def covariance(self) -> Array:
        return super().covariance() if self.scored is None else self.scored.covariance()

    def jackknife(self) -> Array:
        length = int(np.ceil(self.weighting.span))
        return block_jackknife(self.model, length)
