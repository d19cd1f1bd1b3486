"""A smooth statistic as ``auto`` studentizes it: by its influence function."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.silence import silenced
from ...estimators.base import Estimator, FitInfo, Refit, ScoreRefitter, WrappedRefitter
from ...estimators.equations.ratios import Ratios
from ...estimators.weighting import Draw, Weighting
from .functions_of_means import OfMeans
from .user_function import SeriesFunction

_MOST_VALUES = 40


class SmoothStatistic(Ratios):
    """Blocks of rows give the function's own values, and its linear term errors."""

    def __init__(
        self, origin: FitInfo, function: SeriesFunction, rows: Array, influence: Array
    ) -> None:
        self.function, self.rows = function, rows
        free = np.asarray(influence.any(axis=0))
        shares = np.full((len(rows), 1), 1 / len(rows))
        groups = np.zeros(free.sum(), dtype=int)
        super().__init__(
            origin, function.estimate, free, influence[:, free], shares, groups
        )

    @property
    def needs_resampled_rows(self) -> bool:
        return True

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        inner = super().refitter(weighting, refit)
        return inner if refit == "linear" else _ExactValues(inner, self)

    def fingerprint(self) -> Array:
        return self.function.fingerprint(self.rows)


class _ExactValues(WrappedRefitter):
    def __init__(self, inner: ScoreRefitter, model: SmoothStatistic) -> None:
        super().__init__(inner)
        self.model, self.cost = model, model.rows.size + 3 * model.nobs

    def studentized_cost(self) -> int:
        return max(self.cost, super().studentized_cost())

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        batch = self.model.function.of_resamples(self.model.rows, draw.rows())
        cov = self._inner(draw, True).cov if studentize else None
        return replace(batch, cov=cov)

    def marginal(self, draw: Draw) -> Batch:
        return replace(self(draw, False), cov=self._inner.marginal(draw).cov)


def with_influence(
    origin: FitInfo, function: SeriesFunction, rows: Array, smooth: OfMeans
) -> Estimator | None:
    """Return the statistic with its influence function, unless it has none."""
    moments = smooth.table.values
    centre = moments.mean(axis=0)
    errors = np.diag(moments.std(axis=0) / np.sqrt(len(moments)))
    with silenced():  # about series that no user gave
        try:
            small, large = (
                np.array(
                    [smooth(centre + m) - smooth(centre - m) for m in size * errors]
                )
                for size in (1e-3, 0.5)
            )
        except np.linalg.LinAlgError:
            return None
    noise = 1e-12 * np.abs(function.estimate)
    moves = (np.abs(small) > noise).any(axis=0)
    # A sign or a count jumps, with no derivative to show it.
    jumps = (np.abs(large) > noise).any(axis=0) & ~moves
    if (
        not np.isfinite(small).all()
        or jumps.any()
        or not 0 < moves.sum() <= _MOST_VALUES
    ):
        return None
    units = np.where(np.diag(errors) > 0, np.diag(errors), 1.0)
    influence = (moments - centre) / units @ (small * moves / 2e-3) / len(moments)
    return SmoothStatistic(origin, function, rows, influence)
