"""Estimating equations summed over the rows of each period."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import Cautions
from ...common.streams import Streams
from ...diagnostics.persistence import DIFFERENCE, check_scores
from ...estimators.base import Refit, ScoreRefitter, WrappedRefitter
from ...estimators.equations.base import Equations, Wrapper, quick_refit
from ...estimators.equations.residuals import ResidualForm
from ...estimators.equations.single_index import IndexModel
from ...estimators.weighting import Draw, Weighting
from ...numerics.linalg import matvec
from ...numerics.newton import Solution

_CHUNK_ENTRIES = 2**21
_USE_UNITS = "If units are independent, use bootstrap's default method, with unit="


class Groups:
    """The group, out of ``count``, that each row falls in. Some may be empty."""

    def __init__(self, codes: Array, count: int | None = None) -> None:
        self.codes, self.count = codes, count or int(codes.max()) + 1
        entries = np.ones(len(codes)), codes, np.arange(len(codes) + 1)
        self.matrix = sparse.csc_array(entries, shape=(self.count, len(codes)))

    @cached_property
    def sizes(self) -> Array:
        """The number of rows in each group."""
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def members(self) -> list[Array]:
        """The rows of each group."""
        by_group = self.matrix.tocsr()
        return np.split(by_group.indices, by_group.indptr[1:-1])

    def sum(self, series: Array) -> Array:
        """Sum the rows of a series, or of each in a stack, by group."""
        rows = np.moveaxis(series, -2, 0)
        sums = self.matrix @ rows.reshape(len(rows), -1)
        return np.moveaxis(sums.reshape(self.count, *rows.shape[1:]), 0, -2)


class Periods(Wrapper):
    """The equations of ``rows``, with one row for each period.

    A weight on a period is that weight on all its rows, so dependence across units is
    kept whatever its form. Nothing here is a lag, so no method can regenerate one
    across units.

    Attributes
    ----------
    units : Groups or None
        The rows' units, if periods have several.
    """

    units: Groups | None = None

    def __init__(self, rows: Equations, periods: Groups, times: Array | None) -> None:
        self.rows, self.periods = rows, periods
        self.origin = replace(
            rows.origin, nobs=periods.count, times=times, rows=rows.nobs
        )
        self.params, self.basis = rows.params, rows.basis
        self.scores = periods.sum(rows.scores)
        self.is_symmetric, self.is_linear = rows.is_symmetric, rows.is_linear
        self.is_batched = rows.is_batched
        self.has_j_test, self.excess = rows.has_j_test, rows.excess
        self.members = {"": rows}

    @cached_property
    def information(self) -> Array:
        """Each period's information matrix."""
        rows, width = self.rows, self.scores.shape[1]
        if isinstance(rows, IndexModel) and self.periods.count * width < rows.nobs:
            blocks = (
                (rows.design.take(at, axis=0), rows.curvature.take(at))
                for at in self.periods.members
            )
            return np.array([own.T * weights @ own for own, weights in blocks])
        first, second = np.indices((width, width)).reshape(2, -1)
        chunks = max(1, min(self.rows.nobs * width**2 // _CHUNK_ENTRIES, width))
        parts = [
            self.periods.sum(self.rows.row_information(first[at], second[at]))
            for at in np.array_split(np.arange(width**2), chunks)
        ]
        return np.hstack(parts).reshape(-1, width, width)

    def row_information(self, first: Array, second: Array) -> Array:
        return self.information[:, first, second]

    def scores_at(self, steps: Array) -> Array:
        if self.is_linear:
            return self.scores - np.tensordot(steps, self.information, (1, 2))
        return self.periods.sum(self.rows.scores_at(steps))

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, np.tensordot(weights, self.information, 1)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        if not self.is_linear:
            return self.rows.evaluate(steps, weights[:, self.periods.codes])
        gradient, information = self.start(weights)
        return gradient - matvec(information, steps), information

    def solve(self, weights: Array, shift: Array, count: int | None) -> Solution:
        if self.is_linear or count == 1:
            return super().solve(weights, shift, 1)
        solution = self.rows.solve(weights[:, self.periods.codes], shift, count)
        by_row = solution.scores
        if by_row is not None:
            solution.scores = lambda: self.periods.sum(by_row())
        return solution

    def typical_error(self) -> float:
        return self.rows.typical_error()

    def evaluation_cost(self) -> int:
        if self.is_linear:
            return self.scores.size + 2 * self.scores.shape[1] ** 2
        return max(self.rows.evaluation_cost(), self.rows.scores.size)

    def all_moments(self) -> tuple[Array, Array, Array]:
        if not self.excess:
            return super().all_moments()
        moments, minus_jacobian, mixer = self.rows.all_moments()
        return self.periods.sum(moments), minus_jacobian, mixer

    def moments_at(self, steps: Array) -> Array:
        if not self.excess:
            return self.scores_at(steps)
        return self.periods.sum(self.rows.moments_at(steps))

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        units = None if self.units is None else self.units.codes
        forms = self.rows.residual_forms()
        return tuple(form.placed(self.periods.codes, units) for form in forms)

    def diagnose(self) -> Cautions:
        return self.check_roots() + self.rows.check_identified(self.periods.sum)

    def check_roots(self) -> Cautions:
        """Check the scores' sums by period for a unit root."""
        # A panel's many dummies would all but ensure a false alarm.
        has_dummies = len(self.origin.intercepts) > 1
        checked = self._of_interest() if has_dummies else slice(None)
        names = np.array(self.origin.labels.names)[checked].tolist()
        advice = DIFFERENCE if self.units is None else _USE_UNITS
        return check_scores(self.influence()[:, checked], names, advice)

    def flag(self, params: Array) -> dict[str, Array]:
        return self.rows.flag(params)

    def default_refit(self, weighting: Weighting) -> Refit:
        refit = self.rows.default_refit(OnRows(weighting, self.periods))
        return refit if refit in ("full", "linear") else quick_refit(self, weighting)

    def refitter(self, weighting: Weighting, refit: Refit) -> ScoreRefitter:
        if not self.has_j_test and (self.is_linear or refit in ("linear", "one-step")):
            return super().refitter(weighting, refit)
        # The rows' own refit knows their weight matrices, and what they cannot do.
        on_rows = OnRows(weighting, self.periods)
        return _PeriodRefitter(self.rows.refitter(on_rows, refit), on_rows)


class OnRows(Weighting):
    """A weighting of periods, as their rows see it."""

    def __init__(self, inner: Weighting, periods: Groups) -> None:
        nobs = len(periods.codes)
        super().__init__(nobs, inner.pieces, inner.span * nobs / periods.count)
        self.inner, self.periods = inner, periods
        self.wild, self.signed, self.scale = inner.wild, inner.signed, inner.scale

    def smooth(self, series: Array) -> Array:
        return self.inner.smooth(self.periods.sum(series))

    def draw(self, streams: Streams) -> Draw:
        return _RowDraw(self, self.inner.draw(streams))

    def covariance(self, series: Array) -> Array:
        return self.inner.covariance(self.periods.sum(series))

    def mean_weights(self) -> Array | None:
        weights = self.inner.mean_weights()
        return None if weights is None else weights[self.periods.codes]


class _RowDraw(Draw):
    def __init__(self, weighting: OnRows, inner: Draw) -> None:
        self.weighting, self.size = weighting, inner.size
        self._inner, self._periods = inner, weighting.periods

    def weights(self) -> Array:
        return self._inner.weights()[:, self._periods.codes]

    def sums(self, table: Array) -> Array:
        return self._inner.sums(table)

    def piece_sums(self, table: Array) -> Array:
        return self._inner.piece_sums(table)

    def meat(self, at_estimate: Array, at_replicates: Callable[[], Array]) -> Array:
        total = self._periods.sum
        return self._inner.meat(total(at_estimate), lambda: total(at_replicates()))


class _PeriodRefitter(WrappedRefitter):
    def __init__(self, inner: ScoreRefitter, on_rows: OnRows) -> None:
        super().__init__(inner)
        self._on_rows = on_rows

    def __call__(self, draw: Draw, studentize: bool) -> Batch:
        return self._inner(_RowDraw(self._on_rows, draw), studentize)

    def marginal(self, draw: Draw) -> Batch:
        return self._inner.marginal(_RowDraw(self._on_rows, draw))
