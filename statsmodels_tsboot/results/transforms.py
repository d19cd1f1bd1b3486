"""Users' functions of the parameters, made to work on a batch of replicates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.errors import warn
from ..common.labels import Labels
from ..common.pinning import Pin

_PROBES, _COPIED_BYTES = 6, 2**20


class UserFunction:
    """Calls ``func`` on each point, dressed like ``params``.

    Derivatives are taken only when they are needed, of ``func`` as ``pin`` found it.

    Attributes
    ----------
    labels : Labels
        The names of the function's values.
    """

    def __init__(
        self,
        func: Callable[[Any], Any],
        estimate: Array,
        inputs: Labels,
        names: Sequence[str] | str | None,
    ) -> None:
        if not callable(func):
            raise TypeError(f"func must be a function of the parameters; got {func!r}.")
        self._func, self._inputs = func, inputs
        self._pin: Pin | None = None
        value = func(inputs.vector(estimate))
        flat = flatten(value)
        if not flat.size or not np.isfinite(flat).all():
            raise ValueError(
                f"func must return finite numbers at the estimate; got {value!r}."
            )
        self._width = flat.size
        self.labels = labels_of(value, names, inputs.pandas)

    def check_errors_known(self, estimate: Array, varies: Array) -> None:
        """Warn if a value that varies also depends on an estimate without an error."""
        places = list(self._inputs.without_error)
        if not places:
            return
        points = np.array([estimate, estimate])
        points[1, places] *= 1 + 1e-3 * np.cos(np.arange(len(places)))
        before, after = self._evaluate(points)
        if (varies & (before != after)).any():
            warn(
                "func depends on parameters that were partialled out. Their errors are "
                "unknown and left out, so these intervals are unreliable."
            )

    def pin(self, points: Array, values: Array) -> None:
        """Remember ``func``, by its results at the points with the extreme values."""
        ends = np.unique([values.argmin(axis=0), values.argmax(axis=0)])
        self._probes = points[[0, *ends[:: -(-len(ends) // _PROBES)]]]
        self._pin = Pin(self, _COPIED_BYTES)

    def fingerprint(self) -> Array:
        """Return the values by which a change to ``func`` is noticed."""
        return self._evaluate(self._probes)

    def __call__(self, points: Array) -> Array:
        if self._pin is not None:
            self._pin.restore()
        return self._evaluate(points)

    def _evaluate(self, points: Array) -> Array:
        values = np.full((len(points), self._width), np.nan)
        with np.errstate(all="ignore"):
            for row, point in enumerate(points):
                try:
                    value = self._func(self._inputs.vector(point))
                except (ValueError, ArithmeticError):
                    continue  # outside the function's domain; counted as failed
                values[row] = flatten(value)
        return values


def labels_of(value: Any, names: Sequence[str] | str | None, is_pandas: bool) -> Labels:
    """Name what a function has returned: as the user says, or as it is labelled."""
    given, size = [names] if isinstance(names, str) else names, flatten(value).size
    keys = _keys(value, size) if given is None else list(given)
    if len(keys) != size:
        raise ValueError(f"func returns {size} value(s), but names has {len(keys)}.")
    is_named = given is not None or isinstance(value, Mapping | pd.Series)
    return Labels(tuple(map(_name, keys)), is_pandas or is_named, tuple(keys))


def flatten(value: Any) -> Array:
    """Return a number, an array or a mapping's values as a flat array."""
    if isinstance(value, Mapping):
        value = list(value.values())
    return np.asarray(value, dtype=float).ravel()


def _keys(value: Any, size: int) -> list[Any]:
    if isinstance(value, pd.DataFrame):
        return [(row, column) for row in value.index for column in value.columns]
    if isinstance(value, Mapping | pd.Series):
        return list(value.keys())
    return [f"f{j}" for j in range(size)]


def _name(key: Any) -> str:
    return "_".join(map(str, key)) if isinstance(key, tuple) else str(key)
