"""Statistics of the empirical distribution, which any weights on rows can perturb."""

from abc import abstractmethod

import numpy as np

from ...common.arrays import Array, standardize
from ...common.batch import Batch
from ...common.errors import Cautions, UnsupportedError
from ...common.labels import Labels
from ...common.options import listing
from ...common.streams import Streams
from ...diagnostics.persistence import check_data
from ...estimators.base import Estimator, Refit, Refitter
from ...estimators.weighting import Draw, Weighting
from ...methods import METHODS
from ...methods.base import Method
from ...methods.weights.base import WeightedMethod, WeightedPlan
from ..running import refuse_refit, with_bandwidth
from ..sample import Sample

_PILOT_LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


class Ranking:
    """One sort of a series, after which a distribution function is a cumulative sum.

    Attributes
    ----------
    values : ndarray
        The distinct values, in order.
    heights : ndarray
        The empirical distribution function at each.
    """

    def __init__(self, column: Array) -> None:
        self._order = np.argsort(column, kind="stable")
        ordered = column[self._order]
        self._ends = np.flatnonzero(np.append(ordered[1:] != ordered[:-1], True))
        self.values, self.heights = ordered[self._ends], (self._ends + 1) / len(column)
        self.has_ties = len(self.values) < len(column)

    def cumulate(self, masses: Array) -> Array:
        """Sum each replicate's masses on rows up to each distinct value."""
        sums = masses.take(self._order, axis=1)
        np.cumsum(sums, axis=1, out=sums)
        return sums.take(self._ends, axis=1) if self.has_ties else sums

    def quantiles(self, levels: Array) -> Array:
        """Return the first values at which the heights reach the levels."""
        return self.values[first_crossings(self.heights[None], levels)[0]]


def first_crossings(heights: Array, levels: Array) -> Array:
    """Find where each row, which need not rise but ends at 1, first reaches levels."""
    size, width = heights.shape
    levels = levels - 1e-10  # sums of 1 / n are not exact
    if len(levels) <= 8:
        heights[:, -1] = 1.0
        return np.column_stack([(heights >= q).argmax(axis=1) for q in levels])
    records = np.clip(np.maximum.accumulate(heights, axis=1), 0.0, 1.0)
    records[:, -1] = 1.0
    rows = np.arange(size)[:, None]
    records += 2 * rows
    levels = np.maximum(levels, 1e-9) + 2 * rows
    return np.searchsorted(records.ravel(), levels) - width * rows


class Functional(Estimator):
    """A statistic of the distribution that puts a mass on each row."""

    # The empirical process is linear in the rows, which is what wild methods need.
    has_scores = True

    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    @abstractmethod
    def evaluate(self, masses: Array) -> Array:
        """Return the statistic for each row of masses, which may be negative."""

    def cost(self) -> int:
        """Return roughly how many numbers one replicate holds in memory."""
        return 5 * self.nobs

    def pilot_levels(self) -> Array:
        """Return the levels of the distribution at which dependence matters."""
        return _PILOT_LEVELS

    def pilot_series(self) -> Array:
        indicators = []
        for column in self.sample.values.T:
            cuts = np.quantile(column, self.pilot_levels())
            cuts = np.unique(np.minimum(cuts, column[column < column.max()].max()))
            indicators.append(column[:, None] <= cuts)
        return standardize(np.hstack(indicators))

    def diagnose(self) -> Cautions:
        # Clipping keeps outliers from hiding the persistence.
        values = self.sample.values
        limits = np.quantile(values, [0.02, 0.98], axis=0)
        return check_data(
            standardize(np.clip(values, *limits)), self.origin.labels.names
        )

    def default_refit(self, weighting: Weighting) -> Refit:
        return "full"

    def refitter(self, weighting: Weighting, refit: Refit) -> Refitter:
        refuse_refit(refit, self.origin.title)
        return _MassRefitter(self, weighting)


def masses_of(draw: Draw) -> Array:
    """Return each replicate's masses on the rows; they sum to 1."""
    weights, nobs = draw.weights(), draw.weighting.nobs
    if not draw.weighting.wild:
        return weights / weights.sum(axis=1, keepdims=True)
    masses = weights + (1 - weights.mean(axis=1, keepdims=True))
    masses /= nobs
    return masses


def expected_masses(weighting: Weighting) -> Array:
    """Return the masses of the distribution that the replicates are drawn from."""
    weights = weighting.mean_weights()
    weights = np.ones(weighting.nobs) if weights is None else weights
    return weights / weights.sum()


class _MassRefitter(Refitter):
    def __init__(self, model: Functional, weighting: Weighting) -> None:
        self.model, self.weighting = model, weighting
        self.cost = model.cost()

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        return Batch(self.model.evaluate(masses_of(draw)))

    def centre(self) -> Array:
        if self.weighting.mean_weights() is None:
            return self.model.params
        return self.model.evaluate(expected_masses(self.weighting)[None])[0]


class _Marginals(Functional):
    """The whole distribution of each column, for which a method makes its choices."""

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.origin = sample.origin("a test of a distribution", Labels(()))
        self.params = np.zeros(0)

    def evaluate(self, masses: Array) -> Array:
        return masses[:, :0]


class Deviations:
    """Draws of the empirical process: the masses on rows, less their expectation.

    Attributes
    ----------
    method : Method
        The settings, with every automatic choice filled in.
    """

    def __init__(self, sample: Sample, method: Method) -> None:
        self.model = model = _Marginals(sample)
        plan = None
        if isinstance(method, WeightedMethod) and method.supports(model):
            plan = with_bandwidth(method, model).plan(model, None)
        if not isinstance(plan, WeightedPlan):
            able = [
                name
                for name, kind in METHODS.items()
                if issubclass(kind, WeightedMethod) and kind.supports(model)
            ]
            raise UnsupportedError(
                f"Method {method.name!r} cannot run on {model.origin.title}, which "
                f"needs weights on the observed rows. Use one of {listing(able)}."
            )
        self.method, self._weighting = plan.method, plan.weighting
        self._scale = plan.scale
        self._expected = expected_masses(plan.weighting)

    def __call__(self, streams: Streams) -> Array:
        deviations = masses_of(self._weighting.draw(streams))
        deviations -= self._expected
        if self._scale != 1:
            deviations *= self._scale
        return deviations
