"""The FMB statistic as a function of a few combinations of the parameters.

The remaining directions are solved for (``"marginal"``), held at the estimate
(``"slice"``) or minimised over (``"profile"``).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.errors import UnsupportedError
from ...methods.fmb.moments import NEGLIGIBLE, SmoothedMoments, quadratic_forms
from ...numerics.bfgs import differences, minimise, probe_along
from ...numerics.linalg import matrix_roots, matvec, sandwich

KINDS = ("marginal", "slice", "profile")

_MOST_ITERATIONS, _NEAR = 25, 4
# Scores that cannot be solved, as beside an edge, may miss by this many errors each.
_LARGEST_MISS = 2.0


@dataclass(frozen=True)
class Values:
    """The statistic at some points, on the scale of a t statistic.

    Attributes
    ----------
    statistic : ndarray
        Signed for one marginal combination. NaN where the search failed, and
        infinite outside the parameter space.
    others : ndarray
        Where the remaining directions ended.
    """

    statistic: Array
    others: Array


class Sections:
    """One section for each matrix in a stack of combinations of equal rank.

    A point of a section is ``along @ point + across @ others`` as a step. Both parts
    are in standard errors.

    Attributes
    ----------
    origin, scale : ndarray
        The combinations equal ``origin + scale @ point``.
    tested : ndarray
        The combinations of the scores that identify them.
    """

    def __init__(
        self, moments: SmoothedMoments, matrices: Array, kind: str, tolerance: float
    ) -> None:
        self.moments, self.kind, self._tolerance = moments, kind, tolerance
        model, cov = moments.model, moments.step_cov
        loadings = matrices @ model.basis
        _, values, axes = np.linalg.svd(_unit_rows(loadings))
        rank = int((values[0] > 1e-12).sum())
        axes = np.swapaxes(axes, 1, 2)
        self.tested, self._rest = axes[..., :rank], axes[..., rank:]
        root, inverse = matrix_roots(
            sandwich(np.swapaxes(self.tested, 1, 2), cov), NEGLIGIBLE
        )
        self._whitener = matrix_roots(cov, NEGLIGIBLE)[1]
        precision = self._whitener @ self._whitener
        if kind == "slice":
            self.along = _normalised(
                _slices(model.basis, matrices, self.tested), precision
            )
            self.across = self._rest[..., :0]
        elif kind == "profile":
            self.along = cov @ self.tested @ inverse
            self.across = _normalised(self._rest, precision)
        elif moments.is_reweighted:
            information = moments.information()
            paths = np.linalg.solve(information, self.tested)
            self.along = (
                paths @ np.linalg.inv(np.swapaxes(self.tested, 1, 2) @ paths) @ root
            )
            self.across = _normalised(self._rest, information)
        else:
            self.along, self.across = self.tested @ root, self._rest
            if self._rest.size:
                spread, unit = matrix_roots(
                    sandwich(np.swapaxes(self._rest, 1, 2), cov), NEGLIGIBLE
                )
                self.across, self._rest = self._rest @ spread, self._rest @ unit
        self.origin, self.scale = matrices @ model.params, loadings @ self.along
        if rank == 1 and matrices.shape[1] == 1:
            sign = np.sign(self.scale)
            self.along, self.tested = self.along * sign, self.tested * sign
            self.scale = self.scale * sign
        unit_basis = _unit_rows(model.basis)
        nearest = np.linalg.pinv(unit_basis @ self.across)
        self._still = -nearest @ unit_basis @ self.along
        # Edges of the parameter space usually run along the parameters' own axes.
        self._axes = _unit_rows(np.swapaxes(nearest, 1, 2))

    @property
    def widths(self) -> tuple[int, int]:
        """The dimensions of a point, and of the remaining directions."""
        return self.along.shape[2], self.across.shape[2]

    def holding_others(self, moves: Array, which: Array) -> Array:
        """Return the change in ``others`` that least disturbs the other parameters."""
        return matvec(self._still[which], moves)

    def evaluate(self, points: Array, which: Array, *starts: Array) -> Values:
        """Evaluate sections ``which``, from the first start inside the space."""
        moments, is_marginal = self.moments, self.kind == "marginal"
        base, others = matvec(self.along[which], points), starts[0].copy()
        failed = np.zeros(len(base), dtype=bool)
        if others.size and not (is_marginal and moments.model.is_linear):
            sums = self._enter(base, which, others, starts)
            if not is_marginal:
                others = self._minimise(self._joint, base, which, others)
            elif moments.is_reweighted:
                others = self._minimise(moments.distances, base, which, others)
            else:
                failed = self._solve(base, which, others, sums)
        steps = base + matvec(self.across[which], others)
        if is_marginal and moments.is_reweighted:
            sums, covs = moments.reweighted(steps, self.along[which], points)
        else:
            sums, covs = moments.studentized(
                steps, self.tested[which] if is_marginal else None
            )
        statistic = np.sqrt(np.maximum(quadratic_forms(sums, covs), 0.0))
        if is_marginal and points.shape[1] == 1:
            statistic *= -np.sign(sums[:, 0])
        statistic[~np.isfinite(statistic)] = np.inf
        return Values(np.where(failed, np.nan, statistic), others)

    def _enter(
        self, base: Array, which: Array, others: Array, starts: tuple[Array, ...]
    ) -> Array:
        """Put the first usable start in ``others``; return the scores' sums there."""
        sums, lost = np.full(base.shape, np.nan), np.arange(len(base))
        for start in starts:
            others[lost] = start[lost]
            steps = base[lost] + matvec(self.across[which[lost]], others[lost])
            sums[lost] = self.moments.score_sums(steps)
            lost = np.flatnonzero(~finite_rows(sums))
        return sums

    def _joint(self, steps: Array) -> Array:
        return quadratic_forms(*self.moments.studentized(steps))

    def _minimise(
        self,
        objective: Callable[[Array], Array],
        base: Array,
        which: Array,
        start: Array,
    ) -> Array:
        # Far out the statistic depends on directions alone, so the units grow with it.
        units = np.maximum(np.linalg.norm(base @ self._whitener, axis=1) / _NEAR, 1.0)[
            :, None
        ]
        across, start = self.across[which] * units[..., None], start / units

        def value(others: Array, some: Array) -> Array:
            return objective(base[some] + matvec(across[some], others)) / 2

        gradient = differences(value, 1e-3 if self.moments.is_smooth else 0.5)
        found = minimise(value, gradient, start, None, 10 * self._tolerance, 30)
        done = np.flatnonzero(found.converged)
        if self.moments.is_smooth and done.size:
            # Across an edge the gradient is given as zero, which proves no minimum.
            converged = found.converged.copy()
            converged[done] = gradient(found.points[done], done).all(axis=1)
            found = replace(found, converged=converged)
        return probe_along(value, found, self._axes[which]) * units

    def _solve(self, base: Array, which: Array, others: Array, sums: Array) -> Array:
        """Set the other scores to zero by Broyden's method, in place; mark failures.

        The tested scores are insensitive to the others' directions, so the nearest
        point will do where there is no root, as with the step function of a quantile.
        """
        across, rest = self.across[which], np.swapaxes(self._rest[which], 1, 2)
        size, width = others.shape
        misses, inverses = matvec(rest, sums), np.tile(np.eye(width), (size, 1, 1))
        damping, active = np.ones(size), np.arange(size)
        for _ in range(_MOST_ITERATIONS):
            lengths = np.linalg.norm(misses[active], axis=1)
            going = (lengths > self._tolerance) & (damping[active] > 0.01)
            active, lengths = active[going], lengths[going]
            if not active.size:
                break
            move = matvec(inverses[active], misses[active]) * damping[active, None]
            steps = base[active] + matvec(across[active], others[active] + move)
            new = matvec(rest[active], self.moments.score_sums(steps))
            if self.moments.is_smooth:
                inverses[active] = _broyden(
                    inverses[active], move, misses[active] - new
                )
            fell = np.linalg.norm(new, axis=1) < lengths
            others[active[fell]] += move[fell]
            misses[active[fell]] = new[fell]
            damping[active] = np.where(fell, 2.0, 0.4) * damping[active]
            damping = np.minimum(damping, 1.0)
        return np.linalg.norm(misses, axis=1) > _LARGEST_MISS * np.sqrt(width)


def _broyden(inverses: Array, move: Array, fall: Array) -> Array:
    with np.errstate(all="ignore"):
        row = (move[:, None] @ inverses)[:, 0]
        row /= (row * fall).sum(axis=1, keepdims=True)
        change = (move - matvec(inverses, fall))[:, :, None] * row[:, None]
    return inverses + np.where(np.isfinite(change), change, 0.0)


def _unit_rows(rows: Array) -> Array:
    sizes = np.linalg.norm(rows, axis=-1, keepdims=True)
    return rows / np.where(sizes > 0, sizes, 1.0)


def _normalised(directions: Array, precision: Array) -> Array:
    """Rescale directions so that a unit move along them is one standard error."""
    if not directions.size:
        return directions
    return (
        directions
        @ matrix_roots(sandwich(np.swapaxes(directions, 1, 2), precision), NEGLIGIBLE)[
            1
        ]
    )


def _slices(basis: Array, matrices: Array, tested: Array) -> Array:
    """Return the directions that move the chosen parameters and no other."""
    unit_basis, rank = _unit_rows(basis), tested.shape[2]
    held = unit_basis * (np.count_nonzero(matrices, axis=1) == 0)[:, :, None]
    _, values, axes = np.linalg.svd(held)
    is_single = (np.count_nonzero(matrices, axis=2) == 1).all()
    if not is_single or (values[:, -rank:] > 1e-12).any():
        raise UnsupportedError(
            "A slice moves whole parameters while all others stay at their estimates, "
            "which a combination, or a constraint of the fit, does not allow. Use the "
            "marginal or the profile form."
        )
    return np.swapaxes(axes[:, -rank:], 1, 2)
