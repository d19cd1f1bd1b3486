"""A user's function of a forecast path, such as a total, a peak or an event."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.labels import Labels
from ...inference.distribution import Distribution
from ...inference.simultaneous import band
from ..tables.display import frame_html
from ..transforms import flatten, labels_of


class PathFunctionResults:
    """The predictive distribution of a function of the future, from ``transform``."""

    def __init__(
        self, point: Array, values: Array, labels: Labels, distribution: Distribution
    ) -> None:
        self._point, self._values = point, values
        self._names, self._source = labels, distribution

    @property
    def params(self) -> Any:
        """The function of the point forecasts."""
        return self._names.vector(self._point)

    @property
    def mean(self) -> Any:
        """Its mean over the paths, which for a truth value is its probability."""
        return self._names.vector(self._values.mean(axis=0))

    @property
    def bse(self) -> Any:
        """Its standard deviation over the paths."""
        return self._names.vector(self._values.std(axis=0, ddof=1))

    @property
    def replicates(self) -> Any:
        """Its values, a row a path."""
        return self._names.rows(self._values)

    def conf_int(self, alpha: float = 0.05, *, simultaneous: bool = False) -> Any:
        """Return prediction intervals: a row a value, with its lower and upper bound.

        Parameters
        ----------
        alpha : float
            The intervals have level ``1 - alpha``.
        simultaneous : bool
            Whether the level holds for all the values at once.

        Returns
        -------
        DataFrame or ndarray
        """
        return self._names.table(
            band(self._values, alpha, simultaneous, self._source).T
        )

    def summary_frame(
        self, alpha: float = 0.05, *, simultaneous: bool = False
    ) -> pd.DataFrame:
        """Tabulate ``params``, ``mean``, ``bse`` and ``conf_int``."""
        bounds = self.conf_int(alpha, simultaneous=simultaneous)
        table = np.column_stack([self.params, self.mean, self.bse, bounds])
        columns = ["at_forecast", "mean", "std_err", "ci_lower", "ci_upper"]
        return pd.DataFrame(table, list(self._names.names), columns)

    def __repr__(self) -> str:
        return f"A function of the bootstrap forecasts\n{self.summary_frame()}"

    def _repr_html_(self) -> str:
        return frame_html("A function of the forecasts", self.summary_frame())


def transform_paths(
    func: Callable[[Any], Any],
    names: Sequence[str] | str | None,
    dress: Callable[[Array], Any],
    paths: Array,
    distribution: Distribution,
) -> PathFunctionResults:
    """Apply ``func`` to each dressed path, of which the first is the point forecast."""
    if not callable(func):
        raise TypeError(f"func must be a function of one path; got {func!r}.")
    first = dress(paths[0])
    labels = labels_of(func(first), names, not isinstance(first, np.ndarray))
    with np.errstate(all="ignore"):
        values = np.array([flatten(func(dress(path))) for path in paths])
    if np.isnan(values).any():
        raise ValueError(
            f"func is NaN on {np.isnan(values).any(axis=1).mean():.1%} of the paths, "
            "and an interval without them would mislead. Give it a value on every path."
        )
    return PathFunctionResults(values[0], values[1:], labels, distribution)
