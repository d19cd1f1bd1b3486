"""A model's moments as the fast moving-average bootstrap studentizes them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...estimators.equations.base import Equations
from ...estimators.findings import all_cautions
from ...longrun.covariance import lag_window_sum
from ...longrun.windows import convolve
from ...numerics.linalg import (
    gram,
    inverse_roots,
    invert_balanced,
    matrix_roots,
    matvec,
    sandwich,
)

_CHUNK_ENTRIES, _MOST_TERMS, _FEW_FORMS = 2**19, 300, 64
NEGLIGIBLE = 1e-12
# A flat-top estimate can be negative, so it is kept above this share of Smith's.
_FLAT_TOP_FLOOR = 0.25


def quadratic_forms(sums: Array, covs: Array) -> Array:
    """Return each ``sum' inv(cov) sum``, with a generalised inverse where singular."""
    if len(sums) <= _FEW_FORMS:  # a search's few points, for which LAPACK is quicker
        with suppress(np.linalg.LinAlgError), np.errstate(over="ignore"):
            roots = np.linalg.cholesky(covs)
            pivots = roots.diagonal(0, -2, -1) ** 2
            if (pivots > 1e-6 * covs.trace(0, -2, -1)[..., None]).all():
                return (np.linalg.solve(roots, sums[..., None]) ** 2).sum(axis=(1, 2))
    covs = np.broadcast_to(covs, (*sums.shape, sums.shape[1]))
    with np.errstate(all="ignore"):
        forms = (sums * matvec(invert_balanced(covs), sums)).sum(axis=1)
    singular = np.isnan(forms) & np.isfinite(np.einsum("bjj->b", covs))
    if singular.any():
        inverses = np.linalg.pinv(covs[singular], NEGLIGIBLE, hermitian=True)
        forms[singular] = (sums[singular] * matvec(inverses, sums[singular])).sum(
            axis=1
        )
    return forms


class SmoothedMoments:
    """The summed moments and their long-run covariance, at any step from the estimate.

    Attributes
    ----------
    rows, minus_jacobian, mixer : ndarray
        As ``all_moments`` returns them.
    cov : ndarray
        The covariance of the summed moments at the estimate.
    """

    def __init__(
        self,
        model: Equations,
        window: Array,
        under_null: bool,
        lag_weights: Array | None = None,
    ) -> None:
        self.model, self.under_null = model, under_null
        self.rows, self.minus_jacobian, self.mixer = model.all_moments()
        self._window, self._lag_weights = window / np.linalg.norm(window), lag_weights
        self.cov = self.covariance(self.rows[None])[0]

    @cached_property
    def step_cov(self) -> Array:
        """The covariance of the estimate, as a step."""
        return sandwich(self.mixer.T, self.cov)

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the scores have a derivative, unlike those of a quantile."""
        if self.model.is_linear:
            return True
        step = 1e-3 * self.model.typical_error() * np.cos(np.arange(len(self.step_cov)))
        ahead, behind = self.score_sums(np.array([step, 2 * step]))
        return not np.linalg.norm(ahead - behind - step) > 0.5 * np.linalg.norm(step)

    @cached_property
    def is_degenerate(self) -> bool:
        """Whether smoothing has left too few independent rows for so many moments."""
        whitener = matrix_roots(gram(self.rows - self.rows.mean(axis=0)), NEGLIGIBLE)[1]
        kept = np.linalg.eigvalsh(sandwich(whitener, self.cov)) > 1e3 * NEGLIGIBLE
        return bool(kept.sum() < np.linalg.matrix_rank(whitener))

    @cached_property
    def may_be_weak(self) -> bool:
        """Whether values far from the estimate may be accepted for lack of relevance.

        Elsewhere they are accepted only once a few rows dominate the moments.
        """
        if self.model.is_linear or not self.model.has_j_test:
            return self.model.has_j_test
        return any(own.kind == "weak instruments" for own in all_cautions(self.model))

    @cached_property
    def _reweighting(self) -> Callable[[Array], Array] | None:
        is_fixed = self.model.is_linear or not self.under_null
        return None if is_fixed else self.model.reweighting()

    @property
    def is_reweighted(self) -> bool:
        """Whether the combinations that identify a parameter are chosen at each value.

        Efficient weights can lean on a difference of nearly collinear moments. If
        those are nonlinear, that difference is small only near the estimate.
        """
        return self._reweighting is not None

    def _weighted(self, rows: Array) -> tuple[Array, Array]:
        """Return the fall in the summed moments, and roots of the weights at rows."""
        assert self._reweighting is not None
        drops = self.rows.sum(axis=0) - rows.sum(axis=1)
        return drops, inverse_roots(self._reweighting(rows - self.rows.mean(axis=0)))

    def information(self) -> Array:
        """Return half the Hessian of ``distances`` at the estimate."""
        return gram(self._weighted(self.rows[None])[1][0] @ self.minus_jacobian)

    def distances(self, steps: Array) -> Array:
        """Return the recentred objective, with the fit's weights made at each step."""
        values = np.empty(len(steps))
        with np.errstate(all="ignore"):
            for part, rows in self._rows_at(steps):
                drops, weights = self._weighted(rows)
                values[part] = (matvec(weights, drops) ** 2).sum(axis=1)
        return values

    def reweighted(
        self, steps: Array, along: Array, points: Array
    ) -> tuple[Array, Array]:
        """Return sums and covariances of the combinations that reject ``points``.

        They are the weighted Jacobians ``along`` each section, with the secant in place
        of the tangent in the point's own direction.
        """
        sums, covs = np.empty(points.shape), np.empty((*points.shape, points.shape[1]))
        lengths = (points**2).sum(axis=1, keepdims=True)
        duals = points / np.where(lengths > 0, lengths, 1.0)
        with np.errstate(all="ignore"):
            for part, rows in self._rows_at(steps):
                drops, weights = self._weighted(rows)
                minus_jacobians = self.minus_jacobian @ along[part]
                surprise = drops - matvec(minus_jacobians, points[part])
                minus_jacobians += surprise[:, :, None] * duals[part, None]
                rows = (rows - self.rows.mean(axis=0)) @ (
                    gram(weights) @ minus_jacobians
                )
                sums[part], covs[part] = rows.sum(axis=1), self.covariance(rows)
        return sums, covs

    def smooth(self, rows: Array) -> Array:
        """Return centred moving averages, whose cross-product is Smith's estimate."""
        smoothed = convolve(
            rows - rows.mean(axis=-2, keepdims=True), self._window, "same"
        )
        return smoothed - smoothed.mean(axis=-2, keepdims=True)

    def covariance(self, rows: Array) -> Array:
        """Estimate the covariance of the sum of each series in a stack."""
        smith = gram(self.smooth(rows))
        if self._lag_weights is None:
            return smith
        flat = lag_window_sum(
            rows - rows.mean(axis=1, keepdims=True), self._lag_weights
        )
        usable = np.isfinite(smith + flat).all(axis=(1, 2))
        root, inverse = matrix_roots(smith[usable], NEGLIGIBLE)
        values, vectors = np.linalg.eigh(sandwich(inverse, flat[usable]))
        factor = root @ vectors * np.sqrt(np.maximum(values, _FLAT_TOP_FLOOR))[:, None]
        smith[usable] = factor @ np.swapaxes(factor, 1, 2)
        return smith

    def _rows_at(self, steps: Array) -> Iterator[tuple[slice, Array]]:
        size = max(1, _CHUNK_ENTRIES // self.rows.size)
        for start in range(0, len(steps), size):
            part = slice(start, start + size)
            yield part, self.model.moments_at(steps[part])

    def score_sums(self, steps: Array) -> Array:
        """Return the summed scores, zero at the estimate; NaN outside the space."""
        sums = np.empty(steps.shape)
        at_estimate = self.rows.sum(axis=0)
        with np.errstate(all="ignore"):
            for part, rows in self._rows_at(steps):
                sums[part] = (rows.sum(axis=1) - at_estimate) @ self.mixer
        return sums

    @cached_property
    def _polynomial(self) -> tuple[Array, Array] | None:
        """Linear moments' sums and covariance, as polynomials in ``(1, step)``.

        They are 1 + k by m, and (1 + k) squared by m squared.
        """
        size, count = len(self.step_cov) + 1, len(self.cov)
        is_plain = (
            self.model.is_linear and self.under_null and self._lag_weights is None
        )
        if not is_plain or size * count > _MOST_TERMS:
            return None
        unit = self.model.typical_error()
        terms = self.model.moments_at(unit * np.eye(size)[:, 1:])
        terms[1:] = (terms[1:] - terms[0]) / unit
        products = gram(np.hstack(list(self.smooth(terms))))
        products = products.reshape(size, count, size, count).swapaxes(1, 2)
        return terms.sum(axis=1), products.reshape(size**2, count**2)

    def studentized(
        self, steps: Array, tested: Array | None = None
    ) -> tuple[Array, Array]:
        """Return sums and covariances, of all the moments or of some scores.

        ``tested`` holds, for each step, combinations of the scores in its columns.
        """
        if tested is None and self._polynomial is not None:
            totals, products = self._polynomial
            size, count = totals.shape
            points = np.ones((len(steps), size))
            points[:, 1:] = steps
            pairs = (points[:, :, None] * points[:, None]).reshape(-1, size**2)
            return points @ totals, (pairs @ products).reshape(-1, count, count)
        width = len(self.cov) if tested is None else tested.shape[2]
        sums, covs = np.empty((len(steps), width)), np.empty((len(steps), width, width))
        with np.errstate(all="ignore"):
            for part, rows in self._rows_at(steps):
                fixed = self.cov
                if tested is not None:
                    combination = self.mixer @ tested[part]
                    rows = (rows - self.rows.mean(axis=0)) @ combination
                    fixed = sandwich(np.swapaxes(combination, 1, 2), fixed)
                sums[part] = rows.sum(axis=1)
                covs[part] = self.covariance(rows) if self.under_null else fixed
        return sums, covs
