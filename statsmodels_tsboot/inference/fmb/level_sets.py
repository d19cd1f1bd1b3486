"""A search for the shape of the set where a statistic is at most some level."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from ...common.arrays import Array
from ...numerics.bfgs import differences, minimise
from .surfaces import Surface

_FARTHEST = 1e4
_BISECTIONS = 14
_MOST_DESCENTS = 8


@dataclass(frozen=True)
class Shape:
    """What a search along rays from the minimum found.

    Attributes
    ----------
    boundary : ndarray
        Points where rays enter or leave the set, a row each.
    open_ends : ndarray
        Points of the set at the greatest distance that is searched.
    failures : int
        The number of points at which the statistic could not be computed.
    """

    n_pieces: int
    touches_boundary: bool
    boundary: Array
    open_ends: Array
    failures: int


def explore(surface: Surface, width: int, level: float, difference: float) -> Shape:
    """Search a surface that is lowest near zero, in units of standard errors."""
    directions, radii = _directions(width), _radii(width)
    nodes = directions[:, None] * radii[:, None]
    values = surface(nodes.reshape(-1, width)).reshape(nodes.shape[:2])
    _deepen_dips(surface, nodes, values, level, 0.5 if width > 1 else 1.0)
    if width == 1:  # a gap can be as narrow as a piece
        values = -values
        _deepen_dips(lambda points: -surface(points), nodes, values, -level, 1.0)
        values = -values
    inside = ~(values > level)  # what cannot be computed cannot be rejected
    changes = inside[:, :-1] != inside[:, 1:]
    leaves = inside[:, :-1][changes][:, None]
    near, far = nodes[:, :-1][changes], nodes[:, 1:][changes]
    boundary, beyond = _bisect(
        surface, np.where(leaves, near, far), np.where(leaves, far, near), level
    )
    open_ends = nodes[inside[:, -1], -1]
    if width > 1 and not len(open_ends):
        open_ends = _narrow_openings(surface, directions, values[:, -1], level)
    is_later = inside & ~np.logical_and.accumulate(inside, axis=1)
    if width == 1:
        n_pieces = (len(boundary) + len(open_ends)) // 2
    else:
        later = nodes[is_later][np.argsort(values[is_later])]
        seeds = np.vstack([later[:: len(later) // _MOST_DESCENTS + 1], open_ends[:2]])
        n_pieces = _count_pieces(surface, seeds, level, difference, inside[0, 0])
    touches = bool(np.isinf(beyond).any())
    return Shape(n_pieces, touches, boundary, open_ends, int(np.isnan(values).sum()))


def _directions(width: int) -> Array:
    if width == 1:
        return np.array([[-1.0], [1.0]])
    if width == 2:
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    spread = special.ndtri(qmc.Halton(width, scramble=False).random(37)[1:])
    half = np.vstack([np.eye(width), spread / np.linalg.norm(spread, axis=1)[:, None]])
    return np.vstack([half, -half])


def _radii(width: int) -> Array:
    near, middle, far = (60, 14, 27) if width == 1 else (18, 7, 6)
    outer = np.append(
        np.geomspace(16, 128, middle)[1:], np.geomspace(128, _FARTHEST, far)[1:]
    )
    # With weak instruments, a whole gap can lie within a fraction of an error.
    inner = np.geomspace(0.005, 0.5, 40 * (width == 1), endpoint=False)
    return np.concatenate([[0.0], inner, np.geomspace(0.5, 16, near), outer])


def _deepen_dips(
    surface: Surface, nodes: Array, values: Array, level: float, depth: float
) -> None:
    """Move each node where a ray dips to the bottom of the dip, in place.

    Far nodes are so sparse that a whole piece can lie between two. A dip counts if it
    is below ``depth`` times its higher neighbour.
    """
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    is_dip = (
        (here < before) & (here <= after) & (here < depth * np.maximum(before, after))
    )
    rays, places = np.nonzero(is_dip & (here > level))
    if not len(rays):
        return
    at = rays, places + 1
    moves = nodes[rays, places] - nodes[at], nodes[rays, places + 2] - nodes[at]
    for size in 0.5 ** np.arange(1, _BISECTIONS):
        for trial in [nodes[at] + size * move for move in moves]:
            tried = surface(trial)
            fell = tried < values[at]
            nodes[at] = np.where(fell[:, None], trial, nodes[at])
            values[at] = np.where(fell, tried, values[at])


def _bisect(
    surface: Surface, inner: Array, outer: Array, level: float
) -> tuple[Array, Array]:
    """Close in on the boundary; return it, and the statistic just beyond."""
    if not len(inner):
        return inner, np.zeros(0)
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        is_out = (surface(middle) > level)[:, None]
        inner, outer = np.where(is_out, inner, middle), np.where(is_out, middle, outer)
    return inner, surface(outer)


def _narrow_openings(
    surface: Surface, directions: Array, values: Array, level: float
) -> Array:
    """Look between the rays for far points of the set."""

    def far(points: Array) -> Array:
        return _FARTHEST * points / np.linalg.norm(points, axis=1, keepdims=True)

    def value(points: Array, _: Array) -> Array:
        return np.log1p(surface(far(points)))

    start = directions[np.argsort(values)[:4]]
    found = minimise(value, differences(value, 1e-5), start, None, 1e-4, 25, (0.3, 0.0))
    return far(found.points[found.values <= np.log1p(level)])


def _count_pieces(
    surface: Surface, seeds: Array, level: float, difference: float, has_centre: bool
) -> int:
    """Slide each seed downhill, and count those that no straight path joins."""

    def value(points: Array, _: Array) -> Array:
        return surface(points) / 2

    pieces = [np.zeros(seeds.shape[1])] if has_centre else []
    shares = np.concatenate([np.linspace(0, 1, 33), np.geomspace(1e-4, 1, 32)])[:, None]

    def is_joined(point: Array) -> bool:
        paths = (piece + shares * (point - piece) for piece in pieces)
        return any(not (surface(path) > level).any() for path in paths)

    for seed in seeds:
        if is_joined(seed):
            continue
        # Short strides follow a curved valley without leaping out of the set.
        gradient = differences(value, difference)
        found = minimise(value, gradient, seed[None], None, 1e-2, 60, (0.1, 0.1))
        if not is_joined(found.points[0]):
            pieces.append(found.points[0])
    return len(pieces)
