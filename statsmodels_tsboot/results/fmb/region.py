"""The confidence regions of the fast moving-average bootstrap."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import warn
from ...common.options import listing
from ...inference.fmb.level_sets import Shape, explore
from ...inference.fmb.surfaces import Exact, Surface, Taylor
from ...inference.intervals import critical_value, exceedance
from ..plots.panels import BAND_COLOUR, make_panels

_PLOT_POINTS = 61
_WIDEST_PLOT = 15.0


class ConfidenceRegion:
    """The parameter values that the FMB test does not reject.

    ``contains`` is exact. The shape comes from a search out to 10,000 standard
    errors, which runs on first use and can miss a small, distant piece.

    Attributes
    ----------
    names : tuple of str
        The parameters that the region is for.
    alpha : float
        Its level is ``1 - alpha``.
    approx : {"exact", "cubic", "quadratic"}
    critical_value : float
        The region is where ``statistic`` is at most this.
    """

    def __init__(
        self,
        exact: Exact,
        replicates: Array,
        names: tuple[str, ...],
        alpha: float,
        approx: str,
    ) -> None:
        self.names, self.alpha, self.approx = names, alpha, approx
        self.critical_value = float(critical_value(replicates, alpha))
        self._replicates, self._exact = replicates, exact
        self._origin, self._scale = exact.sections.origin[0], exact.sections.scale[0]

    @cached_property
    def _surface(self) -> Surface:
        if self.approx == "exact":
            return self._exact
        return Taylor(self._exact, self.approx == "cubic")

    def statistic(self, theta: Any) -> Any:
        """Return the statistic at one point, or at each row of several.

        It is infinite outside the parameter space, and NaN, with a warning, where
        the other parameters could not be solved.
        """
        values, is_single = self._read(theta)
        sizes = np.linalg.norm(self._scale, axis=1)
        units = np.where(sizes > 0, sizes, 1e-6 * np.abs(self._origin) + 1e-300)
        gaps, scale = (values - self._origin) / units, self._scale / units[:, None]
        points = np.linalg.lstsq(scale, gaps.T, rcond=None)[0].T
        statistics = self._surface(points)
        broken = np.abs(points @ scale.T - gaps) > 1e-6 * (1 + np.abs(gaps).max())
        statistics[broken.any(axis=1)] = np.inf  # by a constraint of the fit
        _warn_of_failures(int(np.isnan(statistics).sum()))
        return float(statistics[0]) if is_single else statistics

    def contains(self, theta: Any) -> Any:
        """Tell whether one point, or each row of several, lies in the region.

        Parameters
        ----------
        theta : array_like, Series, DataFrame or dict
            Values in the order of ``names``, or labelled with them.
        """
        statistics = np.asarray(self.statistic(theta))
        inside = ~(statistics > self.critical_value) & ~np.isinf(statistics)
        return inside if inside.ndim else bool(inside)

    __contains__ = contains

    def pvalue(self, theta: Any) -> Any:
        """Test one point, or each row of several; at most ``alpha`` if outside."""
        statistics = np.nan_to_num(self.statistic(theta), nan=0.0, posinf=np.inf)
        pvalues = exceedance(self._replicates[:, None], np.atleast_1d(statistics))
        return pvalues if np.ndim(statistics) else float(pvalues[0])

    def _read(self, theta: Any) -> tuple[Array, bool]:
        theta = pd.Series(theta) if isinstance(theta, Mapping) else theta
        if isinstance(theta, pd.Series | pd.DataFrame):
            labels = theta.axes[-1]
            if set(self.names) <= set(map(str, labels)):
                theta = theta.rename(str, axis=theta.ndim - 1)[list(self.names)]
            elif not isinstance(labels, pd.RangeIndex):
                raise ValueError(
                    f"theta must be labelled {listing(self.names)}; got "
                    f"{listing(labels)}."
                )
        values, width = np.array(theta, dtype=float, ndmin=1), len(self.names)
        if width == 1 and values.ndim == 1 and len(values) > 1:
            values = values[:, None]
        if (
            values.ndim > 2
            or values.shape[-1] != width
            or not np.isfinite(values).all()
        ):
            raise ValueError(
                f"theta must hold {width} finite number(s), for {listing(self.names)}, "
                f"or a row of them for each point; got shape {values.shape}."
            )
        return np.atleast_2d(values), values.ndim == 1

    def _points(self, moves: Array) -> Array:
        return self._exact.centre + moves @ self._exact.expansion[0].T

    def _values(self, moves: Array) -> Array:
        return self._origin + self._points(moves) @ self._scale.T

    @cached_property
    def _shape(self) -> Shape:
        level = min(self.critical_value, np.finfo(float).max)
        shape = explore(
            lambda points: self._surface(self._points(points)),
            self._exact.width,
            level,
            self._exact.difference,
        )
        _warn_of_failures(shape.failures)
        return shape

    @property
    def is_empty(self) -> bool:
        """Whether every value is rejected, which speaks against the conditions."""
        return self.n_pieces == 0

    @property
    def is_bounded(self) -> bool:
        """Whether all values that lie far enough out are rejected."""
        return not len(self._shape.open_ends)

    @property
    def n_pieces(self) -> int:
        """The number of separate pieces."""
        return self._shape.n_pieces

    @property
    def touches_boundary(self) -> bool:
        """Whether the region is cut by the edge of the parameter space."""
        return self._shape.touches_boundary

    @property
    def intervals(self) -> Array:
        """The pieces of a region for one parameter: a row of two bounds each."""
        if len(self.names) != 1:
            raise ValueError(
                f"This region is for {len(self.names)} parameters, so it is not a "
                "union of intervals. Use conf_region(params=name) for one of them."
            )
        shape = self._shape
        infinite = np.inf * (self._values(shape.open_ends) - self._values(np.zeros(1)))
        ends = np.concatenate([self._values(shape.boundary), infinite])
        return np.sort(ends[:, 0]).reshape(-1, 2)

    def summary(self) -> str:
        """Search the region, and describe it in a sentence."""
        facts = ["empty"]
        if not self.is_empty:
            facts = ["bounded" if self.is_bounded else "unbounded"]
            facts += [
                "in one piece" if self.n_pieces == 1 else f"in {self.n_pieces} pieces"
            ]
            facts += ["cut by the edge of the parameter space"] * self.touches_boundary
        return f"{self._title()}: {', '.join(facts)}."

    def _title(self) -> str:
        level, names = f"{100 * (1 - self.alpha):g}%", ", ".join(self.names)
        return f"{level} FMB region ({self.approx}) for {names}"

    def __repr__(self) -> str:
        return f"<{self._title()}, critical value {self.critical_value:.4g}>"

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw a region for two parameters, with the estimate, and return the figure.

        Parameters
        ----------
        ax : matplotlib Axes, optional
        **style
            Passed to ``contourf``.
        """
        if len(self.names) != 2 or self._exact.width != 2:
            raise ValueError(
                "A plot needs a region for two free parameters; this one is for "
                f"{listing(self.names)}. Use conf_region(params=[first, second])."
            )
        (ax,) = make_panels([""], ax, size=(6.4, 4.2))
        if not self.is_empty:
            self._fill(ax, {"colors": [BAND_COLOUR], "alpha": 0.35} | style)
        ax.plot(*self._origin, "k+")
        first, second = (name.replace("$", r"\$") for name in self.names)
        ax.set(xlabel=first, ylabel=second)
        ax.set_title(
            self.summary().replace("$", r"\$").replace(": ", "\n"), size="medium"
        )
        return ax.figure

    def _fill(self, ax: Any, style: dict[str, Any]) -> None:
        values, level = self._grid(), min(self.critical_value, 1e300)
        points = np.linalg.solve(
            self._scale, (values.reshape(-1, 2) - self._origin).T
        ).T
        heights = np.minimum(np.nan_to_num(self._surface(points)), 4 * level)
        x, y = np.moveaxis(values, -1, 0)
        ax.contourf(x, y, heights.reshape(x.shape), [-1.0, level], **style)

    def _grid(self) -> Array:
        """Cover a bounded region along its own axes; let others run off the frame."""
        moves = np.vstack(
            [self._shape.boundary, self._shape.open_ends, np.eye(2), -np.eye(2)]
        )
        if self.is_bounded:
            return self._values(_box(moves, _PLOT_POINTS))
        distances = np.linalg.norm(moves, axis=1, keepdims=True)
        near = moves * np.minimum(_WIDEST_PLOT / distances, 1.0)
        return _box(self._values(near), 2 * _PLOT_POINTS)


def _box(points: Array, size: int) -> Array:
    """Return a square grid a little wider than some points in the plane."""
    margin = 0.08 * np.ptp(points, axis=0)
    sides = np.linspace(points.min(axis=0) - margin, points.max(axis=0) + margin, size)
    return np.stack(np.meshgrid(*sides.T), axis=-1)


def _warn_of_failures(count: int) -> None:
    if count:
        warn(
            f"The statistic could not be computed at {count} point(s), where the other "
            "parameters have no solution. Those points are not rejected."
        )
