"""Dummies for periods and for units: finding them, and partialling them out."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...common.arrays import Array
from ...common.errors import Cautions
from ...common.labels import Labels
from ...estimators.base import Absorbed
from ...estimators.equations.base import Equations, Wrapper
from ...estimators.equations.residuals import ResidualForm
from ...estimators.equations.single_index import IndexModel
from .periods import Groups, Periods


def period_parameters(design: Array, basis: Array, periods: Groups) -> Array:
    """Mark the coefficients that cannot be estimated without some one period.

    ``design`` is the regressors times ``basis``, and has orthonormal columns. Such a
    coefficient has a part in a direction along which one period has all the leverage,
    however the dummies are coded.
    """
    leverage = periods.matrix @ np.einsum("tk,tk->t", design, design)
    directions = [np.empty((0, design.shape[1]))]
    for period in np.flatnonzero(leverage > 1 - 1e-9):
        _, values, axes = np.linalg.svd(design[periods.members[period]], False)
        directions.append(axes[values > 1 - 1e-9])
    return _moved_by(np.vstack(directions), basis, 1e-7)


def period_parameters_of(model: Periods) -> Array:
    """Return ``period_parameters`` for any equations."""
    rows, width = model.rows, model.scores.shape[1]
    if isinstance(rows, IndexModel):
        inverse = np.linalg.inv(np.linalg.cholesky(rows.design.T @ rows.design)).T
        return period_parameters(
            rows.design @ inverse, rows.basis @ inverse, model.periods
        )
    _, values, axes = np.linalg.svd(np.eye(width) - model.information)
    return _moved_by(axes[values < 1e-5], model.basis, 1e-3)


def _moved_by(directions: Array, basis: Array, tolerance: float) -> Array:
    moves = np.linalg.norm(basis @ directions.T, axis=1)
    return np.asarray(moves > tolerance * np.linalg.norm(basis, axis=1))


@dataclass(frozen=True)
class UnitDummies:
    """The columns of the regressors that are dummies for units, and each row's unit."""

    columns: Array
    units: Groups

    @classmethod
    def find(
        cls, exog: Array, periods: Groups, units: Groups | None = None
    ) -> "UnitDummies | None":
        """Find dummies that split the rows into units, each seen once a period.

        Any ``units`` that are known tell a treatment of the omitted one from a dummy.
        """
        is_on = exog == 1
        binary = np.flatnonzero((is_on | (exog == 0)).all(axis=0))
        counts = periods.sum(exog[:, binary])
        sizes = np.where(counts.max(axis=0, initial=0) == 1, counts.sum(axis=0), 0)
        codes, columns = np.zeros(len(exog), dtype=int), []
        # The largest go first, since a dummy for part of a unit is a treatment.
        for column in binary[np.argsort(-sizes, kind="stable")][: (sizes > 0).sum()]:
            if not codes[is_on[:, column]].any():
                columns.append(column)
                codes[is_on[:, column]] = len(columns)
        for place in range(len(columns), 0, -1):
            is_own, is_left = codes == place, codes == 0
            if units is not None:
                is_part = np.isin(units.codes[is_own], units.codes[is_left]).all()
            else:
                is_shared = np.isin(periods.codes[is_own], periods.codes[is_left])
                is_part = is_left.any() & ~is_shared.any()
            if is_part:
                codes = np.where(is_own, 0, codes - (codes > place))
                del columns[place - 1]
        if not columns or np.bincount(periods.codes[codes == 0]).max(initial=0) > 1:
            return None
        return cls(np.array(columns), Groups(codes - codes.min()))


def absorb(model: Equations, is_absorbed: Array) -> Equations:
    """Return the equations of the other parameters, with these partialled out.

    Steps are kept to the directions in which the others are estimated. The absorbed
    parameters move along with them inside the model, but are no longer among its own.
    """
    kept = model.basis[~is_absorbed]
    norms = np.linalg.norm(kept, axis=1)
    _, values, axes = np.linalg.svd(kept[norms > 0] / norms[norms > 0, None], False)
    axes = axes[values > 1e-12].T
    if isinstance(model, IndexModel):
        narrow = copy.copy(model)
        vars(narrow).pop("gram", None)  # cached for the old design
        narrow.design, narrow.leftover = model.design @ axes, model.leftover @ axes
        narrow.scores, narrow.basis = model.scores @ axes, model.basis @ axes
    else:
        narrow = _Subspace(model, axes)  # type: ignore[assignment]
    is_kept, origin = ~is_absorbed, model.origin
    narrow.params, narrow.basis = model.params[is_kept], narrow.basis[is_kept]
    is_intercept = np.isin(range(len(is_kept)), origin.intercepts)[is_kept]
    places = tuple(np.flatnonzero(is_absorbed).tolist())
    labels = replace(origin.labels, without_error=places)
    narrow.origin = replace(
        origin,
        labels=Labels(tuple(compress(origin.labels.names, is_kept))),
        intercepts=tuple(np.flatnonzero(is_intercept).tolist()),
        absorbed=Absorbed(labels, model.params, is_kept),
    )
    return narrow


class _Subspace(Wrapper):
    """Any equations along orthonormal ``axes``, with their weight matrix held."""

    def __init__(self, model: Equations, axes: Array) -> None:
        self._model, self._axes = model, axes
        self.origin, self.params = model.origin, model.params
        self.members = {"": model}
        self.basis, self.scores = model.basis @ axes, model.scores @ axes
        self.is_symmetric = model.is_symmetric
        self.is_linear = self.is_batched = model.is_linear
        size = 1.0 if model.is_linear else 1e-3 * self.typical_error()
        drops = [
            self.scores_at(-step[None])[0] - self.scores_at(step[None])[0]
            for step in size * np.eye(axes.shape[1])
        ]
        self._information = np.stack(drops, axis=-1) / (2 * size)

    def scores_at(self, steps: Array) -> Array:
        return self._model.scores_at(steps @ self._axes.T) @ self._axes

    def row_information(self, first: Array, second: Array) -> Array:
        return self._information[:, first, second]

    def start(self, weights: Array) -> tuple[Array, Array]:
        return weights @ self.scores, np.tensordot(weights, self._information, 1)

    def evaluate(self, steps: Array, weights: Array) -> tuple[Array, Array]:
        gradient, information = self._model.evaluate(steps @ self._axes.T, weights)
        return gradient @ self._axes, self._axes.T @ information @ self._axes

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        forms = (form.along(self._axes) for form in self._model.residual_forms())
        return tuple(form for form in forms if len(form.loadings))

    def diagnose(self) -> Cautions:
        return ()  # the rows are a panel's, which are checked by period

    def flag(self, params: Array) -> dict[str, Array]:
        return {}  # the absorbed parameters have no replicates to judge by

    def check_identified(self, by_period: Callable[[Array], Array]) -> Cautions:
        return self._model.check_identified(by_period)

    def evaluation_cost(self) -> int:
        return max(self._model.evaluation_cost(), self._model.scores.size)
