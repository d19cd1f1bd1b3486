"""The bootstrap distribution of some quantities, and inference on each of them."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import special

from ..common.arrays import Array, finite_rows
from ..common.batch import Batch, Pivot
from ..common.errors import warn
from ..numerics.linalg import sandwich, sandwich_diagonal
from .intervals import (
    STUDENTIZED,
    BCa,
    EqualTailed,
    Normal,
    Rule,
    Symmetric,
    hull,
    largest_pvalues,
)
from .quantities import Composed, Identity, Linear, Quantity

_FEWEST_TAIL_REPLICATES = 5
Z_95 = float(special.ndtri(0.975))


class Source(Protocol):
    """Replicates of the parameters: a live run, or one that was saved.

    It may also name an ``error_rule``: see ``Distribution.sd``. And it may have
    ``marginal_pivots``, which are cheaper and serve one parameter at a time. One that
    ``is_huge`` has ``pivots_along`` too.
    """

    @property
    def batch(self) -> Batch: ...
    @property
    def centre(self) -> Array: ...
    @property
    def pivots(self) -> tuple[Pivot, ...]: ...
    @property
    def jackknife(self) -> Array: ...


class Distribution:
    """The bootstrap distribution of ``quantity``, a function of the parameters.

    Attributes
    ----------
    estimate : ndarray
        The quantities in the original sample.
    replicates : ndarray
        A row a replicate; NaN where one failed.
    limits : ndarray
        The range of each quantity, as two columns. No bound lies outside it.
    """

    def __init__(
        self, params: Array, source: Source, quantity: Quantity | None = None
    ) -> None:
        self.params, self.source, self.quantity = params, source, quantity or Identity()
        self.estimate = self._at(params)
        self.replicates = self._over(source.batch.params)
        self.kept = finite_rows(self.replicates)
        self.limits = np.tile([-np.inf, np.inf], (len(self.estimate), 1))
        self._rules: dict[str, list[Rule]] = {}

    def of(self, quantity: Quantity) -> "Distribution":
        """Return the distribution of a function of these quantities."""
        is_plain = isinstance(self.quantity, Identity)
        composed = quantity if is_plain else Composed(quantity, self.quantity)
        found = Distribution(self.params, self.source, composed)
        if isinstance(quantity, Linear) and np.isfinite(self.limits).any():
            matrix = quantity.matrix[..., None]
            ends = matrix * np.where(matrix != 0, self.limits, 0.0)
            shift = found.estimate - quantity.matrix @ self.estimate
            is_shifted = np.abs(shift) > 1e-9 * np.abs(found.estimate)
            found.limits = np.sort(ends).sum(axis=1) + (shift * is_shifted)[:, None]
        return found

    def clipped(self, bounds: Array) -> Array:
        """Move bounds into the range, but for the open side of a one-sided interval."""
        inside = np.clip(bounds, self.limits[:, :1], self.limits[:, 1:])
        return np.where(np.isinf(bounds), bounds, inside)

    def _at(self, point: Array) -> Array:
        return self.quantity.values(point[None])[0]

    def _over(self, points: Array) -> Array:
        """Evaluate the quantities at the points that exist."""
        exists = finite_rows(points)
        if exists.all():
            return self.quantity.values(points)
        values = np.full((len(points), len(self.estimate)), np.nan)
        values[exists] = self.quantity.values(points[exists])
        return values

    @cached_property
    def errors(self) -> Array:
        """The kept replicates, less the true value in the bootstrap population."""
        return self.replicates[self.kept] - self._at(self.source.centre)

    @cached_property
    def is_fixed(self) -> Array:
        """Mark quantities that vary by rounding at most, as constrained ones do."""
        kept = self.replicates[self.kept]
        size = np.abs(self.estimate)
        if not isinstance(self.quantity, Identity):
            reach = np.abs(self.source.batch.params[self.kept]).max(axis=0)
            size = np.ravel(np.abs(self.quantity.jacobians(self.params[None])) @ reach)
        return np.ptp(kept, axis=0) <= 1e-14 * np.nan_to_num(size)

    @cached_property
    def _deviations(self) -> Array:
        kept = self.replicates[self.kept]
        return (kept - kept.mean(axis=0)) * ~self.is_fixed / np.sqrt(len(kept) - 1)

    @cached_property
    def spread(self) -> Array:
        """The standard deviation of the replicates."""
        return np.linalg.norm(self._deviations, axis=0)

    @property
    def error_rule(self) -> str | None:
        """The interval rule that ``sd`` is scaled to agree with, if there is one."""
        return getattr(self.source, "error_rule", None)

    @cached_property
    def sd(self) -> Array:
        """The standard error: ``spread``, or what the 95% interval of a rule implies.

        That is its half-width over the normal quantile (Imbens and Kolesar, 2016).
        """
        if self.error_rule is None:
            return self.spread
        lower, upper = hull(self.rules(self.error_rule), 0.05, "two-sided").T
        implied = (upper - lower) / (2 * Z_95)
        is_usable = np.isfinite(implied) & (implied > 0) & ~self.is_fixed
        return np.where(is_usable, implied, self.spread)

    @cached_property
    def cov(self) -> Array:
        """The covariance with the replicates' correlations and the errors ``sd``."""
        scaled = self._deviations
        if self.error_rule is not None:
            scaled = scaled * self.sd / np.where(self.spread > 0, self.spread, 1.0)
        return scaled.T @ scaled

    def pivot_errors(self, pivot: Pivot) -> tuple[Array, Array]:
        """Return which of a pivot's replicates exist, and their centred quantities."""
        is_own = pivot.replicates is self.source.batch.params
        values = self.replicates if is_own else self._over(pivot.replicates)
        kept = finite_rows(values)
        return kept, values[kept] - self._at(pivot.centre)

    def studentized(self, pivot: Pivot) -> tuple[Array, Array]:
        """Return the original standard errors, and the replicates' t statistics."""
        kept, errors = self.pivot_errors(pivot)
        own = self.replicate_covs(pivot, kept, jointly=False)
        original = self.quantity.variances(self.params[None], pivot.cov[None])[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            # A replicate without a usable error counts as extreme, never as missing.
            ratios = errors / np.sqrt(np.fmax(own, 0.0))
        ratios[(errors == 0) | self.is_fixed] = 0.0
        return np.sqrt(np.maximum(original, 0.0)), ratios

    def replicate_covs(self, pivot: Pivot, kept: Array, jointly: bool) -> Array:
        """Return the quantities' covariances in the kept replicates, or variances."""
        rows = slice(None) if kept.all() else kept  # covariances are large to copy
        points, covs = pivot.replicates[rows], pivot.replicate_covs[rows]
        if pivot.along is None:
            spread = self.quantity.covariances if jointly else self.quantity.variances
            return spread(points, covs)
        # In standard errors, or rounding would swamp a parameter with small units.
        sd = np.sqrt(np.diag(pivot.cov))
        sizes = np.maximum(np.linalg.norm(pivot.along * sd, axis=1), 1e-300)
        inverse = np.linalg.pinv(pivot.along * sd / sizes[:, None], 1e-10) / sizes
        local = self.quantity.jacobians(points) * sd @ inverse
        return (sandwich if jointly else sandwich_diagonal)(local, covs)

    @cached_property
    def pivots(self) -> tuple[Pivot, ...]:
        """The cheapest pivots that serve each quantity by itself."""
        if not self.quantity.is_marginal:
            return self.joint_pivots
        return getattr(self.source, "marginal_pivots", None) or self.source.pivots

    @cached_property
    def joint_pivots(self) -> tuple[Pivot, ...]:
        """The cheapest pivots that serve the quantities together."""
        source: Any = self.source
        if not getattr(source, "is_huge", False):
            return self.source.pivots
        stacks = [own.replicates for own in source.marginal_pivots]
        slopes = [self.quantity.jacobians(own[finite_rows(own)]) for own in stacks]
        if all(own.ndim == 2 for own in slopes):
            return source.pivots_along(slopes[0])
        is_used = np.any(
            [own.reshape(-1, len(self.params)).any(axis=0) for own in slopes], axis=0
        )
        return source.pivots_along(np.eye(len(is_used))[is_used])

    def standardized(self, interval: str) -> list[tuple[Array, Array]]:
        """Return ``studentized`` for each pivot, or its like without studentizing."""
        if interval in STUDENTIZED:
            return [self.studentized(pivot) for pivot in self.pivots]
        spread = self.spread
        return [(spread, self.errors / np.where(self.is_fixed, np.inf, spread))]

    def rules(self, interval: str) -> list[Rule]:
        """Return the rules of an interval, which all must reject for a test to."""
        if interval not in self._rules:
            self._rules[interval] = self._make_rules(interval)
        return self._rules[interval]

    def _make_rules(self, interval: str) -> list[Rule]:
        estimate = self.estimate
        if interval == "percentile":
            return [EqualTailed(self.replicates[self.kept])]
        if interval == "normal":
            return [Normal(estimate, self.sd)]
        if interval == "bca":
            jackknife = self._over(self.source.jackknife)
            jackknife = jackknife[finite_rows(jackknife)]
            return [BCa(estimate, estimate + self.errors, jackknife)]
        if interval in ("symmetric", "basic"):
            errors = [self.errors]
        else:
            parts = self.standardized(interval)
            errors = [np.where(sd > 0, ratios, 0.0) * sd for sd, ratios in parts]
        if interval in ("symmetric", "symmetric-t"):
            return [Symmetric(estimate, e) for e in errors]
        return [EqualTailed(estimate - e) for e in errors]

    def bounds(self, alpha: float, interval: str, alternative: str) -> Array:
        """Return confidence bounds, a row a quantity."""
        bounds = self.clipped(hull(self.rules(interval), alpha, alternative))
        bounds[self.is_fixed] = self.estimate[self.is_fixed, None]
        sides = {"two-sided": [0, 1], "greater": [0], "less": [1]}[alternative]
        if interval != "normal":
            self.check_enough(alpha, bool(np.isinf(bounds[:, sides]).any()))
        return bounds

    def pvalues(self, null: Array, interval: str, alternative: str) -> Array:
        """Return p-values that agree with ``bounds``; NaN for fixed quantities."""
        pvalues = largest_pvalues(self.rules(interval), null, alternative)
        is_out = (null < self.limits[:, 0]) & (alternative != "less")
        is_out |= (null > self.limits[:, 1]) & (alternative != "greater")
        pvalues = np.where(
            is_out, np.minimum(pvalues, 1 / (self.kept.sum() + 1)), pvalues
        )
        return np.where(self.is_fixed, np.nan, pvalues)

    def check_enough(self, alpha: float, is_unbounded: bool = False) -> None:
        """Warn if too few replicates lie beyond a bound at this level."""
        size = int(self.kept.sum())
        needed = int(np.ceil(_FEWEST_TAIL_REPLICATES / alpha - 1e-9)) - 1
        if size < needed:
            effect = (
                "some bounds are infinite" if is_unbounded else "the bounds are noisy"
            )
            warn(
                f"{size} replicates are too few for alpha={alpha:g}, so {effect}. "
                f"Use reps={needed} or more."
            )
        elif is_unbounded:
            warn(
                f"Some bounds are infinite: this interval rule needs quantiles beyond "
                f"those of the {size} replicates. Raise reps, or use another interval."
            )
