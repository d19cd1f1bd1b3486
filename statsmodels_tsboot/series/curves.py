"""Results that are curves: bands on a fitting scale, and their plots."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..common.arrays import Array
from ..common.options import probability, switch
from ..inference.distribution import Distribution, Source
from ..inference.intervals import alternative_name
from ..inference.quantities import Quantity
from ..inference.simultaneous import simultaneous_bounds
from ..results.bootstrap_results import BootstrapResults
from ..results.estimates import parts_of
from ..results.plots.bands import Bands, draw_bands, find_bands, part_of
from ..results.plots.panels import add_legend, make_panels

_RANGES = {"distribution": (0.0, 1.0), "lags": (-1.0, 1.0)}


@dataclass(frozen=True)
class Curve:
    """A run of consecutive parameters that make up one curve.

    Attributes
    ----------
    kind : {"line", "positive", "distribution", "lags"}
        A positive curve has its bands on the log scale. The simultaneous band of
        a distribution function has a constant width.
    """

    name: str
    points: Array
    x_label: str
    y_label: str
    kind: str = "line"


class _Logarithm(Quantity):
    """The logarithm of the marked quantities, beside the others."""

    def __init__(self, marked: Array) -> None:
        self.marked = marked

    def values(self, points: Array) -> Array:
        values = points.copy()
        values[:, self.marked] = np.log(np.maximum(points[:, self.marked], 1e-300))
        return values

    def jacobians(self, points: Array) -> Array:
        slopes = 1 / np.where(self.marked, np.maximum(points, 1e-300), 1.0)
        return slopes[..., None] * np.eye(len(self.marked))


class CurveDistribution(Distribution):
    """A distribution whose bounds respect the range of each curve."""

    def __init__(
        self,
        params: Array,
        source: Source,
        quantity: Quantity,
        curves: Sequence[Curve],
    ) -> None:
        super().__init__(params, source, quantity)
        kinds = np.repeat([c.kind for c in curves], [len(c.points) for c in curves])
        self._is_positive, self._is_share = kinds == "positive", kinds == "distribution"
        self._ranges = np.array([_RANGES.get(k, (-np.inf, np.inf)) for k in kinds])

    @cached_property
    def _logs(self) -> Distribution:
        return self.of(_Logarithm(self._is_positive))

    def standardized(self, interval: str) -> list[tuple[Array, Array]]:
        parts = super().standardized(interval)
        if not self._is_share.all():
            return parts
        # One unit for all points gives the Kolmogorov-Smirnov band. Their own errors
        # are too noisy in the tails, and vanish where the function reaches 0 or 1.
        return [(np.ones_like(sd), ratios * sd) for sd, ratios in parts]

    def bounds(self, alpha: float, interval: str, alternative: str) -> Array:
        if self._is_positive.any():
            return self._in_range(self._logs.bounds(alpha, interval, alternative))
        return self._in_range(super().bounds(alpha, interval, alternative))

    def band(self, alpha: float, interval: str, alternative: str) -> Array:
        """Return bounds that hold at all points at once."""
        scaled = self._logs if self._is_positive.any() else self
        return self._in_range(simultaneous_bounds(scaled, alpha, interval, alternative))

    def _in_range(self, bounds: Array) -> Array:
        bounds[self._is_positive] = np.exp(bounds[self._is_positive])
        return np.clip(bounds, self._ranges[:, :1], self._ranges[:, 1:])

    def pvalues(self, null: Array, interval: str, alternative: str) -> Array:
        if not self._is_positive.any():
            return super().pvalues(null, interval, alternative)
        logs = _Logarithm(self._is_positive).values(null[None])[0]
        return self._logs.pvalues(logs, interval, alternative)


class CurveResults(BootstrapResults):
    """Bootstrap results for a function that was estimated at several points.

    ``conf_int()`` gives pointwise bands, and ``conf_int(simultaneous=True)`` a
    simultaneous one. Bands of spectra and variances are formed on the log scale.
    """

    _distribution: CurveDistribution
    _curves: tuple[Curve, ...]

    @classmethod
    def _of(cls, results: BootstrapResults, curves: Sequence[Curve]) -> Self:
        own = parts_of(results)
        made = cls(own.distribution, own.labels, own.record)
        made._lay_out(curves)
        return made

    def _lay_out(self, curves: Sequence[Curve]) -> None:
        own, self._curves = self._distribution, tuple(curves)
        self._distribution = CurveDistribution(
            own.params, own.source, own.quantity, curves
        )

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"curves": [asdict(c) for c in self._curves]}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._lay_out([Curve(**curve) for curve in state["curves"]])

    @property
    def points(self) -> Any:
        """Where each value of ``params`` lies: its lag, frequency, level or x."""
        return self._labels.vector(np.concatenate([c.points for c in self._curves]))

    def conf_int(
        self,
        alpha: float = 0.05,
        interval: str | None = None,
        alternative: str = "two-sided",
        *,
        simultaneous: bool = False,
    ) -> Any:
        if not switch(simultaneous, "simultaneous"):
            return super().conf_int(alpha, interval, alternative)
        band = self._distribution.band(
            probability(alpha), self._rule(interval), alternative_name(alternative)
        )
        return self._labels.table(band)

    conf_int.__doc__ = BootstrapResults.conf_int.__doc__

    def plot(
        self,
        alpha: float | Sequence[float] = 0.05,
        interval: str | None = None,
        *,
        simultaneous: bool = True,
        ax: Any = None,
    ) -> Any:
        """Draw each curve in its pointwise and simultaneous bands.

        Parameters
        ----------
        alpha : float or sequence of float
            Each gives a band of level ``1 - alpha``, as in ``[0.32, 0.1]``.
        interval : str, optional
            The rule of the bands; by default, the run's own.
        simultaneous : bool
            Whether to add, as dashed lines, the bands that hold at all points at once.
        ax : Axes or sequence of Axes, optional
            Where to draw, one for each curve. By default a new figure is made.

        Returns
        -------
        Figure
        """

        def bounds(alpha: float, simultaneous: bool) -> Array:
            return np.asarray(
                self.conf_int(alpha, interval, simultaneous=simultaneous)
            ).T

        bands, start = find_bands(bounds, alpha, simultaneous), 0
        panels = make_panels([curve.name for curve in self._curves], ax, 1, (6.4, 3.0))
        for panel, curve in zip(panels, self._curves, strict=True):
            rows = start + np.argsort(curve.points)
            estimate = self._distribution.estimate[rows]
            entries = _draw(panel, curve, estimate, part_of(bands, rows))
            start += len(rows)
        return add_legend(panels, ax, entries)


def _draw(ax: Any, curve: Curve, estimate: Array, bands: Bands) -> dict[str, Any]:
    points = np.sort(curve.points)
    is_sparse = curve.kind == "lags" or len(points) < 10
    has_steps = curve.kind == "distribution"
    style = {"marker": "o", "markersize": 4, "linestyle": ""} if is_sparse else {}
    steps = "steps-post" if has_steps else "default"
    (line,) = ax.plot(points, estimate, color="k", drawstyle=steps, zorder=3, **style)
    if curve.kind == "positive" and estimate.max() > 10 * estimate.min():
        ax.set_yscale("log")
    keys = draw_bands(ax, points, bands, bars=is_sparse, steps=has_steps)
    if curve.kind == "lags":
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel=curve.x_label, ylabel=curve.y_label)
    return {"Estimate": line, **keys}
