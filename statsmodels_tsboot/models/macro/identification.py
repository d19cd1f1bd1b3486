"""Maximum likelihood of A and B in ``A u = B e``, given the covariance of u."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, finite_rows
from ...numerics.linalg import correlation_axes, matvec, sandwich

_MOST_STEPS, _MOST_HALVINGS, _STARTS = 200, 40, 12
# The squared length of a Newton step, for one row of data, at which to stop.
_TOLERANCE = 1e-15


@dataclass(frozen=True)
class Structure:
    """The fixed entries of A and B, stacked, with NaN for those that are free.

    Methods take the free entries, those of A first, with a row a replicate.
    """

    pattern: Array

    @property
    def places(self) -> tuple[Array, ...]:
        """The matrix, row and column of each free entry."""
        return np.nonzero(np.isnan(self.pattern))

    def matrices(self, free: Array) -> tuple[Array, Array]:
        """Return A and B."""
        both = np.tile(self.pattern, (len(free), 1, 1, 1))
        both[:, np.isnan(self.pattern)] = free
        return both[:, 0], both[:, 1]

    def uncorrelated(self, cov: Array) -> Array:
        """Return entries that give each innovation its variance and little else."""
        sizes, (which, rows, columns) = np.sqrt(np.diag(cov)), self.places
        scales = np.where(np.isnan(np.diag(self.pattern[1])), sizes, 1.0)[rows]
        values = np.where(which, scales, scales / sizes[columns])
        return values * np.where(rows == columns, 1.0, 0.1)

    def impacts(self, free: Array) -> Array:
        """Return ``inv(A) B``, the innovations that each shock causes."""
        return np.linalg.solve(*self.matrices(free))

    def loglike(self, free: Array, covs: Array) -> Array:
        """Return a row's log-likelihood, but for its constant."""
        a, b = self.matrices(free)
        values = np.linalg.slogdet(a)[1] - np.linalg.slogdet(b)[1]
        usable = np.isfinite(values)
        whitened = sandwich(np.linalg.solve(b[usable], a[usable]), covs[usable])
        values[usable] -= np.einsum("bjj->b", whitened) / 2
        return np.where(np.isfinite(values), values, -np.inf)

    def _directions(self, free: Array) -> tuple[Array, Array, Array]:
        """Return W = inv(B) A and, for each entry, ``dW inv(W)`` and ``inv(B) dB``."""
        (a, b), (which, rows, columns) = self.matrices(free), self.places
        left = np.linalg.inv(b).transpose(0, 2, 1)[:, rows, :, None]
        of_a = left * np.linalg.solve(a, b)[:, columns, None, :]
        of_b = left * (np.eye(len(a[0]))[columns] * which[:, None])[:, None]
        return np.linalg.solve(b, a), of_a * (1 - which)[:, None, None] - of_b, of_b

    def is_identified(self, free: Array) -> bool:
        """Tell whether every small change in the entries moves the covariance."""
        if not np.isfinite(
            self.loglike(free[None], np.eye(len(self.pattern[0]))[None])
        ):
            return False  # A or B is singular
        moves = self._directions(free[None])[1][0]
        moves = (moves + moves.transpose(0, 2, 1)).reshape(len(free), -1)
        return bool(correlation_axes(moves @ moves.T)[1][0] > 1e-11)

    def _newton(self, free: Array, covs: Array) -> tuple[Array, Array, Array, Array]:
        """Return W, ``dW inv(W)``, the gradient, and the inverse of the curvature.

        Negative curvature counts as positive, so that every step climbs.
        """
        whitener, moves, of_b = self._directions(free)
        whitened = sandwich(whitener, covs)[:, None]
        misfit, turned = np.eye(covs.shape[1]) - whitened, np.swapaxes(moves, -1, -2)

        def pairs(left: Array, right: Array) -> Array:
            flat = (x.reshape(*free.shape, -1) for x in (left, right))
            return next(flat) @ next(flat).transpose(0, 2, 1)

        second = pairs(of_b, misfit @ turned)
        curvature = pairs(moves, turned + moves @ whitened)
        curvature += second + second.transpose(0, 2, 1)
        units = np.linalg.norm(moves, axis=(2, 3))[..., None]
        values, vectors = np.linalg.eigh(curvature / units / units.transpose(0, 2, 1))
        vectors = vectors / units / np.sqrt(np.maximum(np.abs(values), 1e-12))[:, None]
        gradient = (moves * misfit).sum(axis=(2, 3))
        return whitener, moves, gradient, vectors @ vectors.transpose(0, 2, 1)

    def maximise(self, start: Array, covs: Array) -> Array:
        """Climb from one start, or each, under each covariance; NaN if that fails."""
        free, found = start + np.zeros((len(covs), 1)), np.zeros(len(covs), dtype=bool)
        level = self.loglike(free, covs)
        active = np.flatnonzero(np.isfinite(level))
        for _ in range(_MOST_STEPS):
            if not active.size:
                break
            gradient, inverse = self._newton(free[active], covs[active])[2:]
            steps = matvec(inverse, gradient)
            found[active] = (steps * gradient).sum(axis=1) < _TOLERANCE
            pending, steps = active[~found[active]], steps[~found[active]]
            active = pending
            for _ in range(_MOST_HALVINGS):
                trial = self.loglike(free[pending] + steps, covs[pending])
                rises = trial >= level[pending] - 1e-12
                free[pending[rises]] += steps[rises]
                level[pending[rises]] = trial[rises]
                pending, steps = pending[~rises], steps[~rises] / 2
                if not pending.size:
                    break
            active = np.setdiff1d(active, pending)
        return np.where(found[:, None], free, np.nan)

    def solutions(self, reported: Array, cov: Array) -> Array:
        """Return the distinct highest maxima, the nearest to ``reported`` first.

        The search starts there and at arbitrary points, in the innovations' own units.
        """
        plain, sizes = self.uncorrelated(cov), np.sqrt(np.diag(cov))[:, None]
        units = plain * np.where(self.places[1] == self.places[2], 1.0, 10.0)
        noise = units * np.random.default_rng(0).normal(size=(_STARTS, len(plain)))
        starts = np.vstack([reported, plain, reported + 0.1 * noise, plain + noise])
        found = self.maximise(starts, np.broadcast_to(cov, (len(starts), *cov.shape)))
        found = found[[np.isfinite(x).all() and self.is_identified(x) for x in found]]
        if not len(found):
            return found
        levels = self.loglike(found, np.broadcast_to(cov, (len(found), *cov.shape)))
        found = found[levels > levels.max() - 1e-9]
        # A fit that has run off to nowhere is near nothing.
        is_usable = np.isfinite(self.loglike(reported[None], cov[None])[0])
        reference = reported if is_usable else plain
        shapes = np.abs(self.impacts(np.vstack([reference, found]))) / sizes
        order = np.argsort(
            np.linalg.norm(shapes[1:] - shapes[0], axis=(1, 2)).round(6), kind="stable"
        )
        found, shapes = found[order], shapes[1:][order]
        gaps = np.abs(shapes[:, None] - shapes).max(axis=(2, 3))
        return self.with_signs_of(
            reference, found[~np.tril(gaps < 1e-3, -1).any(axis=1)]
        )

    def with_signs_of(self, reference: Array, free: Array) -> Array:
        """Reverse the shocks that oppose their counterparts in ``reference``.

        A shock is reversed through its column of B or else its equation, whichever
        leaves the fixed entries as they are.
        """
        free, known = free.copy(), np.flatnonzero(finite_rows(free))
        turns = np.linalg.solve(
            self.impacts(reference[None]), self.impacts(free[known])
        )
        for shock, signs in enumerate(1 - 2 * np.eye(self.pattern.shape[1])):
            ones = np.ones_like(signs)
            for left, right in ((ones, signs), (signs, signs)):
                flips = np.stack([np.outer(left, ones), np.outer(left, right)])
                if not np.nan_to_num(self.pattern)[flips < 0].any():
                    free[known[turns[:, shock, shock] < 0]] *= flips[self.places]
                    break
        return free

    def sensitivities(self, free: Array, covs: Array) -> Array:
        """Return the derivatives of the maximum in the flattened covariance."""
        result = np.full((*free.shape, covs[0].size), np.nan)
        known = finite_rows(free)
        if known.any():
            whitener, moves, _, inverse = self._newton(free[known], covs[known])
            slopes = sandwich(whitener.transpose(0, 2, 1)[:, None], moves)
            result[known] = -inverse @ slopes.reshape(*inverse.shape[:2], -1)
        return result
