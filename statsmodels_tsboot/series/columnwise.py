"""Curves that have bootstraps of their own, which take one column at a time."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ..common.arrays import Array, standardize
from ..common.batch import Batch
from ..common.errors import Cautions, UnsupportedError
from ..common.options import choose
from ..common.streams import Streams
from ..diagnostics.persistence import check_data
from ..estimators.base import Estimator, Refit, ScoreRefitter
from ..estimators.weighting import Weighting
from ..methods import make_method
from ..methods.base import Method, Plan
from .running import is_auto
from .sample import Sample

M = TypeVar("M", bound=Method)


def own_method(
    method: Any,
    options: Mapping[str, Any],
    known: Mapping[str, M],
    aliases: Mapping[str, str],
) -> M:
    """Build one of the ``known`` methods, of which the first is the default."""
    default = next(iter(known.values()))
    method = method() if isinstance(method, type) else method
    if is_auto(method):
        method = default
    elif type(method) not in map(type, known.values()):
        method = known[choose(method, known, "method", aliases)]
    made: Any = make_method(method, options)
    return made


class Columnwise(Estimator):
    """A statistic of each column that weights on rows cannot reproduce.

    Attributes
    ----------
    is_positive : ndarray or bool
        Marks the parameters whose errors are proportional to their size.
    bandwidth : float or None
        That of the estimate, if it is a smoother.
    """

    is_positive: Array | bool = False
    bandwidth: float | None = None

    def __init__(self, sample: Sample) -> None:
        self.columns = list(np.ascontiguousarray(sample.values.T))
        if len(self.columns) > 1:
            self.notes = (
                "Each column is bootstrapped by itself, so the replicates do not show "
                "how estimates of different columns covary.",
            )

    def pilot_series(self) -> Array:
        return standardize(np.column_stack(self.columns))

    def diagnose(self) -> Cautions:
        return check_data(self.pilot_series(), self.origin.labels.names)

    def default_refit(self, weighting: Weighting) -> Refit:
        return "full"

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        raise UnsupportedError(f"{self.origin.title} cannot take weights on rows.")


class CurveSampler(ABC):
    """The process from which one column's replicates are drawn."""

    @abstractmethod
    def simulate(self, streams: Streams) -> Array:
        """Return the statistic, a row a replicate."""

    @abstractmethod
    def truth(self) -> Array:
        """Return the value that the statistic estimates in this process."""


class ColumnPlan(Plan):
    """Joins the columns' replicates, moved from their true values to the estimate."""

    refit, can_studentize = "full", False

    def __init__(
        self,
        model: Columnwise,
        method: Method,
        samplers: Sequence[CurveSampler],
        cost: int,
    ) -> None:
        if model.bandwidth not in (None, getattr(method, "bandwidth", None)):
            raise UnsupportedError(
                "The bandwidth shapes this estimate, not only its bands. Call the "
                "function again with each bandwidth."
            )
        self.model, self.method, self._samplers, self._cost = (
            model,
            method,
            samplers,
            cost,
        )
        truth = np.concatenate([sampler.truth() for sampler in samplers])
        self._is_scaled = is_scaled = model.is_positive & (truth > 0)
        self._factor = np.divide(
            model.params, truth, out=np.ones_like(truth), where=is_scaled
        )
        self._shift = np.where(is_scaled, 0.0, model.params - truth)

    def cost(self, studentize: bool) -> int:
        return self._cost

    def simulate(self, streams: Streams, studentize: bool) -> Batch:
        parts = [w.simulate(streams.branch(j)) for j, w in enumerate(self._samplers)]
        values = np.hstack(parts)
        vanishes = np.asarray(((values <= 0) & self._is_scaled).any(axis=1))
        values[vanishes] = np.nan
        flags = {"without variation": vanishes}
        return Batch(values * self._factor + self._shift, flags=flags)

    def centre(self, batch: Batch) -> Array:
        return self.model.params

    def jackknife(self) -> Array:
        raise UnsupportedError(
            f"{self.model.origin.title} has no block jackknife, so no BCa interval. "
            "Use interval='symmetric' or 'basic'."
        )
