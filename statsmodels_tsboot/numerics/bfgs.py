"""BFGS for a whole batch of problems, whose unknowns are in standard errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..common.arrays import Array, finite_rows
from .linalg import matvec

# Both take points, a row each, and the numbers of the problems that they belong to.
Objective: TypeAlias = Callable[[Array, Array], Array]

_MOST_HALVINGS = 20
# A search that rounding stops this near its minimum has found it.
_STALLED = 2e-3


@dataclass(frozen=True)
class Minima:
    """The best point of each problem, its value, and whether it is a minimum."""

    points: Array
    values: Array
    converged: Array


def minimise(
    value: Objective,
    gradient: Objective,
    start: Array,
    inverse_hessian: Array | None = None,
    tolerance: float = 1e-5,
    maxiter: int = 100,
    stride: tuple[float, float] = (4.0, 1.0),
) -> Minima:
    """Minimise from each row of ``start``, staying where ``value`` is finite.

    ``gradient`` is only called at the point where ``value`` last saw that problem,
    so it may reuse that work. No move is longer than the first entry of ``stride``,
    plus the second times the distance from zero.
    """
    size, width = start.shape
    points, converged = start.copy(), np.zeros(size, dtype=bool)
    values = value(points, np.arange(size))
    inverse = np.empty((size, width, width))
    inverse[:] = np.eye(width) if inverse_hessian is None else inverse_hessian
    gradients = np.zeros((size, width))
    active = np.flatnonzero(np.isfinite(values))
    if active.size:
        gradients[active] = gradient(points[active], active)
    for _ in range(maxiter):
        move = -matvec(inverse[active], gradients[active])
        length = np.linalg.norm(move, axis=1)
        converged[active] = length < tolerance
        going = (length >= tolerance) & finite_rows(move)
        active, move, length = active[going], move[going], length[going]
        if not active.size:
            break
        reach = stride[0] + stride[1] * np.linalg.norm(points[active], axis=1)
        move *= np.minimum(reach / length, 1.0)[:, None]
        fell = _backtrack(value, points, values, gradients, active, move)
        converged[active[~fell]] = length[~fell] < _STALLED
        active, move = active[fell], move[fell]
        if not active.size:
            break
        change = gradient(points[active], active) - gradients[active]
        gradients[active] += change
        inverse[active] = bfgs_update(inverse[active], move, change)
    return Minima(points, values, converged)


def _backtrack(
    value: Objective,
    points: Array,
    values: Array,
    gradients: Array,
    active: Array,
    move: Array,
) -> Array:
    """Halve each move until the value falls, and take it, all in place."""
    fell, retry = np.zeros(len(active), dtype=bool), np.arange(len(active))
    for _ in range(_MOST_HALVINGS):
        which = active[retry]
        trial = value(points[which] + move[retry], which)
        promised = (gradients[which] * move[retry]).sum(axis=1)
        good = trial <= values[which] + 1e-4 * promised
        points[which[good]] += move[retry[good]]
        values[which[good]], fell[retry[good]] = trial[good], True
        retry = retry[~good]
        if not retry.size:
            break
        move[retry] /= 2
    return fell


def bfgs_update(inverse: Array, move: Array, change: Array) -> Array:
    """Update inverse Hessians, given each move and the change in its gradient."""
    curvature = (move * change).sum(axis=1)[:, None, None]
    is_convex = curvature > 0
    share = move[:, :, None] / np.where(is_convex, curvature, 1.0)
    left = np.eye(move.shape[1]) - share * change[:, None, :]
    updated = left @ inverse @ np.swapaxes(left, 1, 2) + share * move[:, None, :]
    return np.where(is_convex, updated, 2 * inverse)  # stride out of a concave stretch


def probe_along(value: Objective, found: Minima, directions: Array) -> Array:
    """Improve unfinished searches by trying ever shorter moves in given directions.

    Unlike BFGS, this can slide along an edge of the parameter space. ``directions``
    has, for each problem, a row a direction.
    """
    points, values = found.points.copy(), found.values.copy()
    active = np.flatnonzero(~found.converged & np.isfinite(values))
    moves, sizes = (
        np.concatenate([directions, -directions], axis=1),
        np.ones(len(points)),
    )
    for _ in range(_MOST_HALVINGS):
        if not active.size:
            break
        trials = points[active, None] + sizes[active, None, None] * moves[active]
        which = np.repeat(active, moves.shape[1])
        tried = value(trials.reshape(len(which), -1), which).reshape(len(active), -1)
        best = (
            np.arange(len(active)),
            np.argmin(np.nan_to_num(tried, nan=np.inf), axis=1),
        )
        fell = tried[best] < values[active]
        points[active[fell]], values[active[fell]] = (
            trials[best][fell],
            tried[best][fell],
        )
        sizes[active[~fell]] /= 3
        active = active[sizes[active] > 0.03]
    return points


def differences(value: Objective, size: float) -> Objective:
    """Return the gradient of ``value`` by central differences; zero across an edge."""

    def gradient(points: Array, which: Array) -> Array:
        width = points.shape[1]
        shifts = size * np.vstack([np.eye(width), -np.eye(width)])
        around = (points[:, None] + shifts).reshape(-1, width)
        values = value(around, np.repeat(which, 2 * width)).reshape(-1, 2, width)
        with np.errstate(invalid="ignore"):
            gradients = (values[:, 0] - values[:, 1]) / (2 * size)
        return np.where(np.isfinite(gradients), gradients, 0.0)

    return gradient


# (steps, small moves from them, replicates' numbers) -> values, moves by replicates.
MovedObjective: TypeAlias = Callable[[Array, Array, Array], Array]

_TOLERANCE = 1e-3
_MOST_EVALUATIONS = 120


def nudges(width: int, difference: float) -> Array:
    """Return the moves of forward differences: none, then one along each axis."""
    return difference * np.eye(width + 1, width, k=-1)


def maximise(
    objective: MovedObjective, size: int, width: int, difference: float
) -> tuple[Array, Array]:
    """Maximise from zero; return the best steps, and mark those that converged.

    Gradients are forward differences over ``difference``. Unlike ``minimise``, each
    pass gets a value and its gradient from one call, as a batched filter needs.
    """

    def evaluate(steps: Array, rows: Array) -> tuple[Array, Array]:
        values = objective(steps, nudges(width, difference), rows)
        return values[0], (values[1:] - values[0]).T / difference

    steps, converged = np.zeros((size, width)), np.zeros(size, dtype=bool)
    value, gradient = evaluate(steps, np.arange(size))
    bread, share = np.tile(np.eye(width), (size, 1, 1)), np.ones(size)
    active = np.flatnonzero(finite_rows(gradient))
    for _ in range(_MOST_EVALUATIONS):
        move = matvec(bread[active], gradient[active])
        promise = (move * gradient[active]).sum(axis=1)
        is_stuck = share[active] < 1e-6
        done = promise < np.where(is_stuck, 10 * _TOLERANCE, _TOLERANCE) ** 2
        converged[active[done]] = True
        is_short = done & ~is_stuck & (np.abs(move).max(axis=1, initial=0) < 0.01)
        steps[active[is_short]] += move[is_short]
        going = ~done & ~is_stuck
        active, move = active[going], move[going]
        if not active.size:
            break
        # Short first steps keep to the peak that is nearest to the estimate.
        reach = 2 + np.linalg.norm(steps[active], axis=1)
        shrink = np.minimum(1, reach / np.linalg.norm(move, axis=1))
        move *= (share[active] * shrink)[:, None]
        new_value, new_gradient = evaluate(steps[active] + move, active)
        wanted = 1e-4 * (move * gradient[active]).sum(axis=1) - difference / 100
        better = (new_value - value[active] > wanted) & finite_rows(new_gradient)
        share[active] = np.where(
            better, np.minimum(4 * share[active], 1), share[active] / 4
        )
        rows, move = active[better], move[better]
        bread[rows] = bfgs_update(
            bread[rows], move, gradient[rows] - new_gradient[better]
        )
        steps[rows] += move
        value[rows], gradient[rows] = new_value[better], new_gradient[better]
    return steps, converged
