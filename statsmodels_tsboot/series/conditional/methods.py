"""Bootstraps of the conditional mean and variance of a first-order autoregression."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError, caution
from ...common.options import choose, positive
from ...common.streams import Streams
from ...estimators.base import Estimator, Refit
from ...methods.base import Method, Plan
from ...methods.model_based.processes import NonparametricProcess
from ...methods.weights.multipliers import LAWS, law_name
from ...numerics.binned_regression import BinnedRegression
from ...numerics.kernel_regression import reference_bandwidth
from ..columnwise import ColumnPlan, Columnwise, CurveSampler
from ..sample import Sample
from ..spectral.smoothing import UNDERSMOOTHING

_GRID_POINTS, _OUTER_SHARE = 41, 0.05
_FEWEST_NEIGHBOURS = 5


class ConditionalMoments(Columnwise):
    """For each column, the conditional mean at some points, then the variance."""

    def __init__(self, sample: Sample, points: Array | None, bandwidth: float) -> None:
        super().__init__(sample)
        self.points = [_grid(x) if points is None else points for x in self.columns]
        self.bandwidth = bandwidth
        self.widths = [bandwidth * _spread(x) for x in self.columns]
        self.smoothers = list(map(BinnedRegression, self.points, self.widths))
        keys = [
            [(part, point) for part in ("mean", "variance") for point in own.tolist()]
            for own in self.points
        ]
        self.origin = sample.origin("Autoregression", sample.curve_labels(keys))
        self.is_positive = np.concatenate(
            [np.repeat([False, True], len(own)) for own in self.points]
        )
        self.params = np.concatenate(
            [self.evaluate(j, x[None])[0] for j, x in enumerate(self.columns)]
        )
        if not np.isfinite(self.params).all():
            name = self.origin.labels.names[np.isfinite(self.params).argmin()]
            raise ValueError(
                f"No observation lies near enough to estimate {name}. Ask for points "
                "within the data, or raise the bandwidth."
            )

    def evaluate(self, column: int, paths: Array) -> Array:
        """Return the moments of a stack of paths that stand for one column."""
        return self.smoothers[column].moments(paths[:, :-1], paths[:, 1:])[0]

    def diagnose(self) -> Cautions:
        for x, points, width in zip(
            self.columns, self.points, self.widths, strict=True
        ):
            ends = np.searchsorted(np.sort(x), [points - 2 * width, points + 2 * width])
            near = ends[1] - ends[0]
            if near.min() < _FEWEST_NEIGHBOURS:
                message = (
                    f"Only {near.min()} observation(s) lie within two bandwidths of "
                    f"{points[near.argmin()]:g}, so the bands are unreliable there. "
                    "Raise the bandwidth, or ask for other points."
                )
                return caution("sample", message) + super().diagnose()
        return super().diagnose()


def _grid(column: Array) -> Array:
    low, high = np.quantile(column[:-1], [_OUTER_SHARE, 1 - _OUTER_SHARE])
    return np.unique(np.linspace(low, high, _GRID_POINTS))


def _spread(column: Array) -> float:
    """Return the standard deviation, or what the quartiles imply if that is less."""
    quartiles = np.ptp(np.quantile(column, [0.25, 0.75])) / 1.349
    return float(min(column.std(), quartiles or np.inf))


class _RegeneratedMeans(CurveSampler):
    """New series from the pilot, driven by its standardized residuals."""

    def __init__(self, model: ConditionalMoments, column: int, pilot: float) -> None:
        self.model, self.column = model, column
        series = model.columns[column]
        width = pilot * _spread(series) / series.std()
        self.process = NonparametricProcess(series[:, None], 1, width)

    def simulate(self, streams: Streams) -> Array:
        paths = self.process.paths(streams, self.model.nobs)
        return self.model.evaluate(self.column, paths[..., 0])

    def truth(self) -> Array:
        points = self.model.points[self.column][:, None]
        return np.append(self.process.mean(points), self.process.sd(points) ** 2)


class _Wild(_RegeneratedMeans):
    """The observed lags, with the residuals of both moments times multipliers."""

    def __init__(
        self, model: ConditionalMoments, column: int, pilot: float, law: str
    ) -> None:
        super().__init__(model, column, pilot)
        self.law, self.smoother = law, model.smoothers[column]
        self.states, states = model.columns[column][:-1], self.process.states
        fitted = np.vstack(
            [self.process.mean(states).T, self.process.sd(states).T ** 2]
        )
        residuals = self.process.residuals[:, 0]
        self.residuals = residuals, residuals**2 - fitted[1]
        self.mean, self.variance = self.smoother.averages(self.states, fitted)
        self.scale = self.smoother.averages(self.states, residuals[None] ** 2)[0]

    def simulate(self, streams: Streams) -> Array:
        law, size = LAWS[self.law], len(self.states)
        multipliers = streams.draw(lambda rng, n: law(rng, (n, size), 1))
        first, second = (
            self.smoother.averages(self.states, multipliers * residuals)
            for residuals in self.residuals
        )
        # On the log scale, to first order, so that a variance stays positive.
        variances = self.variance * np.exp(second / self.scale)
        return np.hstack([self.mean + first, variances])


@dataclass(frozen=True, kw_only=True)
class CurveNPAR(Method):
    """The settings of ``autoregression``, which describes them."""

    name = "npar"
    title = "Nonparametric autoregressive bootstrap"

    bandwidth: float | None = None
    pilot_bandwidth: float | None = None
    innovations: str | None = None
    weights: str | None = None

    def __post_init__(self) -> None:
        for name in ("bandwidth", "pilot_bandwidth"):
            if getattr(self, name) is not None:
                self._normalise(**{name: positive(getattr(self, name), name)})
        if self.innovations is not None:
            kind = choose(self.innovations, ("iid", "wild"), "innovations")
            self._normalise(innovations=kind)
        if self.weights is not None:
            self._normalise(weights=law_name(self.weights))
            if self.innovations == "iid":
                raise UnsupportedError(
                    "weights is the law of wild multipliers, so it needs method='wild'."
                )

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return isinstance(model, ConditionalMoments)

    def resolve(self, nobs: int) -> Self:
        """Return these settings with every open choice made."""
        usual, wide = (reference_bandwidth(nobs, 1, more) for more in (False, True))
        bandwidth = self.bandwidth or UNDERSMOOTHING * usual
        is_wild = self.innovations == "wild" or self.weights is not None
        return replace(
            self,
            bandwidth=bandwidth,
            pilot_bandwidth=self.pilot_bandwidth or bandwidth * wide / usual,
            innovations="wild" if is_wild else "iid",
            weights=(self.weights or "normal") if is_wild else None,
        )

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        assert isinstance(model, ConditionalMoments)
        method = self.resolve(model.nobs)
        pilot, law = method.pilot_bandwidth, method.weights
        assert pilot is not None
        samplers = [
            _RegeneratedMeans(model, j, pilot)
            if law is None
            else _Wild(model, j, pilot, law)
            for j in range(len(model.columns))
        ]
        # Understated, since large batches share the cost of each step of a recursion.
        cost = max(model.nobs, *(smoother.size for smoother in model.smoothers))
        return ColumnPlan(model, method, samplers, cost)
