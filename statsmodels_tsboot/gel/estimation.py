"""From start values to a GEL estimate, and the statistics that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Array, standardize
from ..longrun.bandwidth import andrews_alpha, longest_default
from ..longrun.windows import SMOOTHING_KERNELS
from ..numerics.bfgs import Minima, differences, minimise
from .conditions import Chart, Conditions
from .saddle import Criterion

_TOLERANCE = 1e-6
_MOST_CHARTS = 3


@dataclass(frozen=True)
class Search:
    """Where a search ended, charted there, and whether that is a minimum."""

    chart: Chart
    converged: bool


def pilot(conditions: Conditions, start: Array, names: Sequence[str]) -> list[Chart]:
    """Chart the start values, and the estimate that two GMM steps from them give."""
    first = chart = Chart(conditions, start, names)
    for _ in range(2):

        def value(steps: Array, _: Array, chart: Chart = chart) -> Array:
            return (chart.at(steps).sum(axis=1) ** 2).sum(axis=1) / 2

        zero = np.zeros((1, len(start)))
        found = minimise(value, differences(value, 1e-4), zero, tolerance=0.05)
        chart = _moved(chart, found, names) or chart
    return [chart, first]


def default_bandwidth(moments: Array, kernel: str) -> float:
    """Apply the AR(1) rule of Andrews (1991) to the kernel that smoothing induces."""
    smoother, nobs = SMOOTHING_KERNELS[kernel], len(moments)
    alpha = andrews_alpha(standardize(moments), smoother.induced.order)
    bandwidth = max(smoother.optimal_bandwidth(alpha, nobs), 1 / smoother.stretch)
    return float(min(bandwidth, longest_default(nobs)))


def estimate(
    starts: list[Chart], criterion: Criterion, names: Sequence[str], maxiter: int
) -> Search:
    """Search from the best start first, and from the others only if that fails."""
    values = [criterion.tilt(chart.moments[None]).values[0] for chart in starts]
    usable = [starts[j] for j in np.argsort(values) if np.isfinite(values[j])]
    searches = []
    for chart in usable or [_enter_hull(starts[0], criterion, names)]:
        searches.append(_descend(chart, criterion, names, maxiter))
        if searches[-1].converged:
            return searches[-1]
    return searches[0]


def _descend(
    chart: Chart, criterion: Criterion, names: Sequence[str], maxiter: int
) -> Search:
    """Search, and search again in fresh coordinates if the first went far."""
    for _ in range(_MOST_CHARTS):
        found = _search(chart, criterion, maxiter)
        moved = _moved(chart, found, names)
        if moved is None:
            return Search(chart, False)
        chart = moved
        if not found.converged[0] or np.linalg.norm(found.points) < 5:
            return Search(chart, bool(found.converged[0]))
    return Search(chart, False)


def _search(chart: Chart, criterion: Criterion, maxiter: int) -> Minima:
    zero = np.zeros((1, len(chart.params)))
    return criterion.search(lambda steps, _: chart.at(steps), zero, _TOLERANCE, maxiter)


def _moved(chart: Chart, found: Minima, names: Sequence[str]) -> Chart | None:
    """Chart the end of a search, unless the model is degenerate there."""
    try:
        params = chart.params + chart.directions @ found.points[0]
        return Chart(chart.conditions, params, names)
    except ValueError:
        return None


def _enter_hull(chart: Chart, criterion: Criterion, names: Sequence[str]) -> Chart:
    """Find parameters at which some probabilities give the moments mean zero.

    One more row, opposite the mean, keeps the criterion finite on the way (Chen,
    Variyath and Abraham, 2008).
    """

    def rows(steps: Array, _: Array) -> Array:
        moments = criterion.smooth(chart.at(steps))
        opposite = -np.log(moments.shape[1]) / 2 * moments.mean(axis=1, keepdims=True)
        return np.concatenate([moments, opposite], axis=1)

    found = Criterion(criterion.name).search(rows, np.zeros((1, len(chart.params))))
    moved = _moved(chart, found, names)
    if moved is None or np.isinf(criterion.tilt(moved.moments[None]).values[0]):
        raise ValueError(
            "Zero lies outside the convex hull of the moments at every parameter value "
            "that was tried, so no probabilities on these rows satisfy the conditions. "
            "The model may be wrong or have too many conditions for this sample. Try "
            "other start_params, fewer conditions, or criterion='cue'."
        )
    return moved


@dataclass(frozen=True)
class Statistics:
    """What a criterion implies at one point; ``spread`` is of the whitened sum."""

    multipliers: Array
    probabilities: Array
    has_negative_probabilities: bool
    is_outside_hull: bool
    spread: Array
    cov: Array
    lr: float
    lm: float
    j: float

    @classmethod
    def at(cls, chart: Chart, criterion: Criterion) -> "Statistics":
        """Compute them where ``chart`` is centred."""
        tilt, span = criterion.tilt(chart.moments[None]), criterion.span
        multipliers, covariance = tilt.multipliers[0], tilt.covariances()[0]
        slope = chart.minus_derivatives.sum(axis=1).T
        information = slope.T @ np.linalg.pinv(span * covariance) @ slope
        is_signed = bool((tilt.masses < 0).any())
        positive = replace(criterion, name="et")
        return cls(
            multipliers=chart.whitener @ multipliers,
            probabilities=tilt.probabilities()[0],
            has_negative_probabilities=is_signed,
            is_outside_hull=is_signed
            and np.isinf(positive.tilt(chart.moments[None]).values[0]),
            spread=span * covariance,
            cov=chart.directions @ np.linalg.inv(information) @ chart.directions.T,
            lr=max(2 * float(tilt.values[0]) / span, 0.0),
            lm=float(multipliers @ covariance @ multipliers) / span,
            j=float(tilt.j_statistics()[0]) / span,
        )
