"""Intervals and p-values that invert the FMB statistic.

Each replicate's statistic is carried through a curve to a limit on the quantity's own
scale. Bounds and p-values then count the same limits, and so cannot disagree.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from ...common.arrays import Array
from ...common.errors import UnsupportedError, warn
from ...methods.fmb.moments import SmoothedMoments
from ..distribution import Distribution, Source
from ..intervals import STUDENTIZED, EqualTailed, critical_value
from ..quantities import Composed, Identity, Quantity
from .curves import EDGE, FAILED, StatisticCurve, tabulate
from .profile import Sections

JOINT = ("slice", "profile")
# Takes a kind of section to a curve for each quantity; None where there is none.
Tabulator: TypeAlias = Callable[["Inversion", str], list[StatisticCurve | None]]

_TOLERANCE = 1e-3
_GAP = (
    "is in pieces, and these bounds span them all. conf_region(params=..., "
    "kind='profile').intervals lists them."
)


class Inversion(Distribution):
    """A distribution whose studentized intervals follow curves, not straight lines.

    A quantity that is no monotone function of one parameter has no curve. It gets
    the straight line, which is the inversion of the linearised moments.
    """

    def __init__(
        self,
        params: Array,
        source: Source,
        quantity: Quantity | None,
        tabulator: Tabulator,
        names: Sequence[str] | None = None,
    ) -> None:
        super().__init__(params, source, quantity)
        self._tabulator, self.names = tabulator, names
        self._curves: dict[str, list[StatisticCurve | None]] = {}

    def curves(self, kind: str) -> list[StatisticCurve | None]:
        """Return each quantity's curve of a kind, computing them on first use."""
        if kind not in self._curves:
            self._curves[kind] = self._tabulator(self, kind)
        return self._curves[kind]

    def of(self, quantity: Quantity) -> "Inversion":
        is_plain = isinstance(self.quantity, Identity)
        composed = quantity if is_plain else Composed(quantity, self.quantity)
        return Inversion(
            self.params, self.source, composed, partial(self._carry, quantity)
        )

    def _carry(
        self, quantity: Quantity, _: "Inversion", kind: str
    ) -> list[StatisticCurve | None]:
        """Return the curves of those outputs that depend on one quantity alone."""
        probes = np.vstack([self.estimate, self.replicates[self.kept][:10]])
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(quantity.jacobians(probes))
        uses = slopes.reshape(-1, *slopes.shape[-2:]).any(axis=0) & ~self.is_fixed
        carried: list[StatisticCurve | None] = [None] * len(uses)
        for output in np.flatnonzero(uses.sum(axis=1) == 1):
            j = int(np.argmax(uses[output]))
            curve = self.curves(kind)[j]
            if curve is not None:
                points = np.tile(self.estimate, (len(curve.values), 1))
                points[:, j] = curve.values
                carried[output] = curve.mapped(quantity.values(points)[:, output])
        return carried

    def standardized(self, interval: str) -> list[tuple[Array, Array]]:
        if interval in JOINT:
            raise UnsupportedError(
                f"The {interval!r} rule gives two-sided intervals and p-values, one "
                "parameter at a time. Pass interval='symmetric-t' for this."
            )
        return super().standardized(interval)

    def statistics(self, interval: str) -> tuple[list[StatisticCurve], Array]:
        """Return each quantity's curve, and the replicates of its statistic."""
        curves = self.curves(interval if interval in JOINT else "marginal")
        is_line = np.array([curve is None for curve in curves]) & ~self.is_fixed
        if interval in JOINT and is_line.any():
            raise UnsupportedError(
                f"The {interval!r} rule is for single parameters, and monotone "
                "functions of one. Pass interval='symmetric-t' for this."
            )
        # A curve needs no function of the replicates, so it can use them all.
        used = self.kept if is_line.any() else np.ones_like(self.kept)
        errors, ratios = self.studentized(self.pivots[0])
        own = np.zeros((len(used), len(curves)))
        own[self.kept] = ratios
        lines = map(StatisticCurve.line, self.estimate, errors, own.T)
        filled = [curve or line for curve, line in zip(curves, lines, strict=True)]
        return filled, np.column_stack([curve.replicates[used] for curve in filled])

    def _nested(self, interval: str) -> Array:
        """Return, for each replicate, the interval where the statistic is no larger."""
        curves, ratios = self.statistics(interval)
        return _intervals(curves, np.abs(ratios))

    def _equal_tailed(self, interval: str) -> EqualTailed:
        self.standardized(interval)  # refuses the rules that have no sides
        curves, ratios = self.statistics(interval)
        left, right = _intervals(curves, np.abs(ratios))
        return EqualTailed(np.where(ratios > 0, left, right))

    def bounds(self, alpha: float, interval: str, alternative: str) -> Array:
        if interval not in (*STUDENTIZED, *JOINT):
            return super().bounds(alpha, interval, alternative)
        curves, ratios = self.statistics(interval)
        if interval == "t" or alternative != "two-sided":
            bounds = self._equal_tailed(interval).bounds(alpha, alternative)
        else:
            bounds = _intervals(curves, critical_value(np.abs(ratios), alpha)[None])[
                :, 0
            ].T
        sides = {"two-sided": [0, 1], "greater": [0], "less": [1]}[alternative]
        tail = alpha / 2 if interval == "t" and len(sides) == 2 else alpha
        return self._reported(bounds, curves, sides, alpha, tail)

    def simultaneous_bounds(
        self, alpha: float, interval: str, alternative: str
    ) -> Array:
        """Return bounds from the largest statistic of each replicate."""
        curves, ratios = self.statistics(interval)
        signs = {"two-sided": np.sign(ratios), "greater": 1, "less": -1}[alternative]
        level = max(float(critical_value((signs * ratios).max(axis=1), alpha)), 0.0)
        bounds = _intervals(curves, np.full((1, len(curves)), level))[:, 0].T
        sides = {"two-sided": [0, 1], "greater": [0], "less": [1]}[alternative]
        if len(sides) == 1:
            bounds[:, 1 - sides[0]] = (np.inf, -np.inf)[sides[0]]
        return self._reported(bounds, curves, sides, alpha, alpha)

    def pvalues(self, null: Array, interval: str, alternative: str) -> Array:
        if interval not in (*STUDENTIZED, *JOINT):
            return super().pvalues(null, interval, alternative)
        return self.pvalue_function(interval, alternative)(null)

    def pvalue_function(
        self, interval: str, alternative: str
    ) -> Callable[[Array], Array]:
        """Return ``pvalues`` as a function of the null values, for many calls."""
        if interval not in (*STUDENTIZED, *JOINT):
            return lambda null: self.pvalues(null, interval, alternative)
        mask = np.where(self.is_fixed, np.nan, 1.0)
        if interval == "t" or alternative != "two-sided":
            rule = self._equal_tailed(interval)
            return lambda null: mask * rule.pvalues(null, alternative)
        low, high = self._nested(interval)
        return lambda null: (
            mask * (1 + ((low <= null) & (null <= high)).sum(axis=0)) / (len(low) + 1)
        )

    def _reported(
        self,
        bounds: Array,
        curves: list[StatisticCurve],
        sides: list[int],
        alpha: float,
        tail: float,
    ) -> Array:
        """Warn of every bound that is not a plain crossing of the critical value."""
        bounds[self.is_fixed] = self.estimate[self.is_fixed, None]
        is_beyond_replicates = tail * (self.kept.sum() + 1) < 1 - 1e-9
        self.check_enough(alpha, bool(is_beyond_replicates))
        if is_beyond_replicates:
            return bounds
        troubles: dict[str, dict[str, None]] = {}
        for j in np.flatnonzero(~self.is_fixed).tolist():
            name = f"quantity {j}" if self.names is None else self.names[j]
            level = float(critical_value(np.abs(curves[j].replicates), alpha))
            if curves[j].has_gap(bounds[j, 0], bounds[j, 1], level):
                troubles.setdefault(_GAP, {})[name] = None
            for side in sides:
                trouble = _trouble(curves[j], side, bounds[j, side])
                if trouble is not None:
                    troubles.setdefault(trouble, {})[name] = None
        for trouble, names in troubles.items():
            warn(f"The confidence set of {', '.join(names)} {trouble}")
        return bounds


def _intervals(curves: list[StatisticCurve], levels: Array) -> Array:
    """Return the left and right crossings of levels, which have a column a curve."""
    pairs = list(zip(curves, levels.T, strict=True))
    sides = [[curve.crossings(side, own) for curve, own in pairs] for side in (0, 1)]
    return np.swapaxes(np.array(sides), 1, 2)


def _trouble(curve: StatisticCurve, side: int, bound: float) -> str | None:
    if np.isnan(bound):
        return (
            "is empty, so its bounds are NaN: every value is rejected, which is "
            "evidence against the moment conditions. See j_test()."
        )
    if np.isinf(bound) and curve.ends[side] == FAILED:
        return (
            "could not be closed, because the other parameters have no solution "
            "further out. That bound is given as infinite."
        )
    if np.isinf(bound):
        return (
            "is unbounded: however far out, values are not rejected. The data identify "
            "it weakly, or hold few independent stretches."
        )
    if curve.ends[side] == EDGE and bound == curve.values[-side]:
        return "reaches the edge of the parameter space, and is cut there."
    if curve.falls_back(side, bound):
        return (
            "is in pieces, and these bounds are those of the piece that holds the "
            "estimate. conf_region(params=...) lists them all."
        )
    return None


def parameter_curves(
    moments: SmoothedMoments, distribution: Inversion, kind: str
) -> list[StatisticCurve | None]:
    """Tabulate each free parameter's statistic: the ``Tabulator`` of a live run."""
    moments.model.restore()
    free = np.flatnonzero(~distribution.is_fixed)
    matrices = np.eye(len(distribution.params))[free, None]
    source = distribution.source
    if kind == "marginal":
        replicates = distribution.studentized(distribution.pivots[0])[1][:, free]
    else:
        replicates = np.tile(np.sqrt(source.batch.extras["q"])[:, None], len(free))
    found = tabulate(Sections(moments, matrices, kind, _TOLERANCE), replicates)
    curves = dict(zip(free.tolist(), found, strict=True))
    return [curves.get(j) for j in range(len(distribution.params))]
