"""What stands in for a run, a function and a method once they are read from a file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.batch import Batch, Pivot
from ...common.errors import UnsupportedError
from ...estimators.base import Estimator, Refit
from ...inference.quantities import Quantity
from ...methods.base import Method, Plan


class SavedRun:
    """The replicates of a run. A part that it could not give is the reason why."""

    def __init__(
        self,
        batch: Batch,
        centre: Array,
        pivots: tuple[Pivot, ...] | str,
        jackknife: Array | str,
        error_rule: str | None = None,
    ) -> None:
        self.batch, self.centre, self.error_rule = batch, centre, error_rule
        self._pivots, self._jackknife = pivots, jackknife

    @property
    def is_huge(self) -> bool:
        """Whether the file has left out most of the replicates' covariances."""
        pivots = () if isinstance(self._pivots, str) else self._pivots
        return any(p.along is not None or p.replicate_covs.ndim == 2 for p in pivots)

    @property
    def marginal_pivots(self) -> tuple[Pivot, ...]:
        if isinstance(self._pivots, str):
            raise UnsupportedError(self._pivots)
        return self._pivots

    @property
    def pivots(self) -> tuple[Pivot, ...]:
        if self.is_huge:
            raise UnsupportedError(
                "This model has so many parameters that its file keeps only each "
                "replicate's variances, and a studentized combination or joint test "
                "needs covariances. Save the original results again with save(path, "
                "whole=True)."
            )
        return self.marginal_pivots

    def pivots_along(self, matrix: Array) -> tuple[Pivot, ...]:
        """Serve a saved function of the parameters, or any function of just one."""
        pivots, used = self.marginal_pivots, np.flatnonzero(matrix.any(axis=0))
        if all(own.replicate_covs.ndim == 3 for own in pivots):
            return pivots
        if len(used) > 1:
            return self.pivots
        along = np.eye(matrix.shape[1])[used]
        return tuple(
            replace(p, replicate_covs=p.replicate_covs[:, used, None], along=along)
            for p in pivots
        )

    @property
    def jackknife(self) -> Array:
        if isinstance(self._jackknife, str):
            raise UnsupportedError(self._jackknife)
        return self._jackknife


class Tabulated(Quantity):
    """A function that is known only at the points where inference evaluates it.

    ``jacobians`` holds its Jacobian at the first points, or one for all of them.
    """

    def __init__(self, points: Array, table: Array, jacobians: Array) -> None:
        self._table, self._jacobians = table, jacobians
        self._rows: dict[bytes, int] = {}
        for row, point in enumerate(points):
            self._rows.setdefault(point.tobytes(), row)

    def _find(self, points: Array) -> list[int]:
        try:
            return [self._rows[point.tobytes()] for point in points]
        except KeyError:
            raise UnsupportedError(
                "This needs the function behind these results, and a file holds only "
                "its values. Transform the original results again."
            ) from None

    def values(self, points: Array) -> Array:
        return self._table[self._find(points)]

    def jacobians(self, points: Array) -> Array:
        if self._jacobians.ndim == 2:
            return self._jacobians
        return self._jacobians[self._find(points)]


class SavedMethod(Method):
    """Saved settings that no class of this release takes. They can only be read."""

    _stored: dict[str, Any]

    @staticmethod
    def of(name: str, title: str, options: dict[str, Any]) -> "SavedMethod":
        """Return settings whose attributes are ``options``."""
        method = SavedMethod()
        vars(method).update(options, name=name, title=title, _stored=options)
        return method

    @classmethod
    def supports(cls, model: Estimator) -> bool:
        return True  # so that plan() gets to explain

    def plan(self, model: Estimator, refit: Refit | None) -> Plan:
        raise UnsupportedError(
            f"{self!r} comes from a file, and this release cannot run those settings. "
            "Name the method and its options instead."
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SavedMethod) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        options = "".join(f", {key}={value!r}" for key, value in self._stored.items())
        return f"SavedMethod({self.name!r}{options})"


@dataclass(frozen=True)
class ModelNames:
    """Stands in for ``model`` where a table needs only its names."""

    endog_names: str
    exog_names: list[str]

    @property
    def data(self) -> "ModelNames":
        return self

    @property
    def param_names(self) -> list[str]:
        return self.exog_names
