"""The FMB statistic of one quantity, tabulated along the quantity's values."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...common.arrays import Array
from .profile import Sections

# Why a table ends: every replicate is exceeded, it has gone as far as it may, it has
# met the edge of the parameter space, or the other parameters could not be solved.
EXCEEDED, OPEN, EDGE, FAILED = "exceeded", "open", "edge", "failed"

_FAR, _FARTHEST = 10, 1e4
_USUAL_RISE, _LARGEST_RISE = 0.4, 0.8
_MOST_POINTS = 200
_REFINEMENT = 8


@dataclass(frozen=True)
class StatisticCurve:
    """A statistic that is linear between increasing ``values``.

    A signed statistic rises through zero at the estimate; any other is a distance.
    ``ends`` says why the table stops on the left and on the right. ``replicates``
    are the bootstrap's draws of the statistic; positive ones give lower limits.
    If the table ``is_whole``, it spans every piece of the set, and so do its bounds.
    """

    values: Array
    statistic: Array
    start: int
    ends: tuple[str, str]
    is_signed: bool
    replicates: Array
    is_whole: bool = False

    @classmethod
    def line(cls, estimate: float, error: float, replicates: Array) -> "StatisticCurve":
        """Return the curve of a t statistic."""
        statistic = np.array([-_FARTHEST, 0.0, _FARTHEST])
        return cls(
            estimate + error * statistic, statistic, 1, (OPEN, OPEN), True, replicates
        )

    def mapped(self, values: Array) -> "StatisticCurve | None":
        """Return the curve of a function with these values; None unless monotone."""
        is_finite = np.isfinite(values)
        broken = np.flatnonzero(~is_finite)
        first = broken[broken < self.start].max(initial=-1) + 1
        last = broken[broken > self.start].min(initial=len(values))
        left = self.ends[0] if first == 0 else OPEN
        right = self.ends[1] if last == len(values) else OPEN
        values, statistic = values[first:last], self.statistic[first:last]
        start, rises = int(self.start - first), np.diff(values)
        if (rises >= 0).all() and rises.any():
            return replace(
                self,
                values=values,
                statistic=statistic,
                start=start,
                ends=(left, right),
            )
        if (rises <= 0).all() and rises.any():
            sign = -1 if self.is_signed else 1
            start = len(values) - 1 - start
            return StatisticCurve(
                values[::-1],
                sign * statistic[::-1],
                start,
                (right, left),
                self.is_signed,
                sign * self.replicates,
                self.is_whole,
            )
        return None

    def _side(self, side: int) -> tuple[Array, Array]:
        """Return the values from the start outwards, and the statistic's size."""
        outwards = slice(self.start, None, 1 if side else -1)
        sign = -1 if self.is_signed and not side else 1
        heights = sign * self.statistic[outwards]
        if self.is_whole:  # a value is rejected only if all beyond it are
            heights = np.minimum.accumulate(heights[::-1])[::-1]
        return self.values[outwards], heights

    def crossings(self, side: int, levels: Array) -> Array:
        """Find where the statistic first exceeds each level, going left (0) or right.

        The answer is NaN for a level below the whole curve.
        """
        values, heights = self._side(side)
        after = np.searchsorted(np.maximum.accumulate(heights), levels, side="right")
        infinity = np.inf if side else -np.inf
        limits = np.full(
            len(levels), values[-1] if self.ends[side] == EDGE else infinity
        )
        limits[after == 0] = np.nan
        inner = (after > 0) & (after < len(values))
        low, high = after[inner] - 1, after[inner]
        share = (levels[inner] - heights[low]) / (heights[high] - heights[low])
        limits[inner] = values[low] + share * (values[high] - values[low])
        return limits

    def height(self, value: float) -> float:
        """Return the level whose crossing is ``value``."""
        side = int(value > self.values[self.start])
        values, heights = self._side(side)
        passed = values < value if side else values > value
        if passed.all() and self.ends[side] == EDGE:
            return np.inf
        rising = slice(None, None, 1 if side else -1)
        here = np.interp(value, values[rising], heights[rising])
        return float(max(here, heights[passed].max(initial=0.0)))

    def has_gap(self, low: float, high: float, level: float) -> bool:
        """Tell whether some value between a whole set's bounds is rejected."""
        is_inside = (self.values > low) & (self.values < high)
        return bool(self.is_whole and (self.statistic[is_inside] > 1.001 * level).any())

    def falls_back(self, side: int, bound: float) -> bool:
        """Tell whether values beyond a bound have a smaller statistic than it has."""
        values, heights = self._side(side)
        level = abs(np.interp(bound, self.values, self.statistic))
        beyond = values > bound if side else values < bound
        return bool((np.abs(heights[beyond]) < 0.8 * level).any())


class _Ray:
    """A walk away from the estimate, in strides that the statistic sets.

    For a whole set it goes on past the last replicate, in search of further pieces.
    """

    def __init__(
        self, section: int, sign: int, statistic: float, others: Array, is_whole: bool
    ) -> None:
        self.section, self.sign, self.is_whole = section, sign, is_whole
        self.points, self.statistics = [0.0], [statistic]
        self.others, self.drift = others, np.zeros_like(others)
        self.stride, self.wariness = _USUAL_RISE, 0
        self.end: str | None = None

    @property
    def move(self) -> float:
        return self.sign * self.stride

    def see(self, statistic: float, others: Array, reach: float) -> None:
        """Take or refuse the point one stride on."""
        distance, last = abs(self.points[-1]), self.statistics[-1]
        is_short = self.stride < 2e-3 * max(1.0, distance)
        is_past = self.is_whole and last > reach
        if is_past and not np.isfinite(statistic):
            self.end = EXCEEDED
        elif not np.isfinite(statistic) and is_short:
            self.end = FAILED if np.isnan(statistic) else EDGE
            # The table ends just outside, so that the edge itself is never rejected.
            self.points.append(self.points[-1] + self.move)
            self.statistics.append(last)
        elif not np.isfinite(statistic):
            self.stride, self.wariness = self.stride / 2, 2
        elif (
            abs(statistic - last) > _LARGEST_RISE
            and self.stride > 0.02
            and not (is_past and statistic > reach)
        ):
            self.stride /= 2
        else:
            self.drift, self.others = (others - self.others) / self.move, others
            self.points.append(self.points[-1] + self.move)
            self.statistics.append(statistic)
            is_out = abs(statistic) > max(reach, 0.0 if self.is_whole else abs(last))
            if distance > _FARTHEST or (is_out and not self.is_whole):
                self.end = EXCEEDED if is_out else OPEN
            # A distance that has fallen this far back will not close its own piece.
            if (
                not self.is_whole
                and self.statistics[0]
                and distance > _FAR
                and statistic < max(self.statistics) / 2
            ):
                self.end = OPEN
            is_far = distance > 3 * _FAR
            rise = _USUAL_RISE + max(abs(statistic) - reach, 0.0) * self.is_whole
            growth = min(
                rise / max(abs(statistic - last), 1e-9), 4.0 if is_far else 2.0
            )
            self.stride *= 1.0 if self.wariness else max(growth, 1.0)
            self.stride = min(self.stride, 0.5 + distance * (3 if is_far else 0.5))
            self.wariness = max(self.wariness - 1, 0)

    def trim(self, reach: float) -> None:
        """Forget the far stretch in which the search found no further piece."""
        inside = np.flatnonzero(np.array(self.statistics) <= reach)
        if self.is_whole and inside.size and inside[-1] + 2 < len(self.points):
            del self.points[inside[-1] + 2 :], self.statistics[inside[-1] + 2 :]
            self.end = EXCEEDED


def tabulate(sections: Sections, replicates: Array) -> list[StatisticCurve]:
    """Follow each section both ways, to where it stays above its ``replicates``."""
    if not np.isfinite(replicates).any():  # then no value is rejected
        ends = np.array([-_FARTHEST, 0, _FARTHEST])
        lines = sections.origin + sections.scale[:, 0] * ends
        return [
            StatisticCurve(line, 0 * ends, 1, (OPEN, OPEN), False, own)
            for line, own in zip(lines, replicates.T, strict=True)
        ]
    reach = np.abs(np.nan_to_num(replicates, posinf=0, neginf=0)).max(axis=0)
    size, numbers = len(reach), np.arange(len(reach))
    zero = np.zeros((size, sections.widths[1]))
    first = sections.evaluate(np.zeros((size, 1)), numbers, zero)
    is_signed = sections.kind == "marginal"
    heights = np.zeros(size) if is_signed else first.statistic
    is_whole = not is_signed and sections.moments.may_be_weak
    rays = [
        _Ray(j, s, heights[j], first.others[j], is_whole)
        for j in range(size)
        for s in (-1, 1)
    ]
    for _ in range(_MOST_POINTS):
        going = [ray for ray in rays if ray.end is None]
        if not going:
            break
        which = np.array([ray.section for ray in going])
        moves = np.array([[ray.move] for ray in going])
        points = moves + np.array([[ray.points[-1]] for ray in going])
        last = np.array([ray.others for ray in going])
        ahead = last + moves * np.array([ray.drift for ray in going])
        held = last + sections.holding_others(moves, which)
        found = sections.evaluate(points, which, ahead, held)
        for ray, statistic, others in zip(
            going, found.statistic, found.others, strict=True
        ):
            ray.see(statistic, others, reach[ray.section])
    for ray in rays:
        ray.trim(reach[ray.section])
    return [
        _join(rays[2 * j], rays[2 * j + 1], sections, replicates[:, j])
        for j in range(size)
    ]


def _join(
    left: _Ray, right: _Ray, sections: Sections, replicates: Array
) -> StatisticCurve:
    is_signed = sections.kind == "marginal"
    nodes = np.array(left.points[:0:-1] + right.points)
    heights = np.array(left.statistics[:0:-1] + right.statistics)
    places = np.arange((len(nodes) - 1) * _REFINEMENT + 1) / _REFINEMENT
    points = np.interp(places, np.arange(len(nodes)), nodes)
    if is_signed:
        statistic = PchipInterpolator(nodes, heights)(points)
        start = (len(left.points) - 1) * _REFINEMENT
        statistic[start] = 0.0
    else:  # the square has no corner at its minimum
        statistic = np.sqrt(np.maximum(PchipInterpolator(nodes, heights**2)(points), 0))
        start = (len(left.points) - 1) * _REFINEMENT
        start = (
            int(np.argmin(statistic)) if left.is_whole else _downhill(statistic, start)
        )
    origin, scale = sections.origin[left.section, 0], sections.scale[left.section, 0, 0]
    ends = left.end or FAILED, right.end or FAILED
    return StatisticCurve(
        origin + scale * points,
        statistic,
        start,
        ends,
        is_signed,
        replicates,
        left.is_whole,
    )


def _downhill(heights: Array, start: int) -> int:
    """Return the lowest place that can be reached from ``start`` without a climb."""
    right, left = (
        np.append(np.diff(own), 0) >= 0 for own in (heights[start:], heights[start::-1])
    )
    return int(
        min(start + right.argmax(), start - left.argmax(), key=lambda at: heights[at])
    )
