"""Names of parameters, and how flat arrays are dressed in them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .arrays import Array

# Labelled data give pandas objects. A matrix of parameters, as a VAR's, is a frame.
Values: TypeAlias = pd.Series | pd.DataFrame | np.ndarray
Table: TypeAlias = pd.DataFrame | np.ndarray


@dataclass(frozen=True)
class Grid:
    """The layout of parameters that statsmodels shows as a matrix."""

    rows: tuple[Hashable, ...]
    columns: tuple[Hashable, ...]
    order: Literal["C", "F"]


@dataclass(frozen=True)
class Labels:
    """How to present a flat parameter vector.

    Attributes
    ----------
    names : tuple of str
        One name a parameter, for tables and constraint strings.
    pandas : bool
        Whether to return labelled objects. As in statsmodels, arrays in give
        arrays out.
    keys : tuple, optional
        The index of flat output, where that differs from ``names``.
    grid : Grid, optional
        Set when ``params`` is a matrix.
    without_error : tuple of int
        Positions of estimates that are shown as fixed because their error is unknown.
    """

    names: tuple[str, ...]
    pandas: bool = True
    keys: tuple[Hashable, ...] | None = None
    grid: Grid | None = None
    without_error: tuple[int, ...] = ()

    @cached_property
    def index(self) -> pd.Index:
        """The index of flat output."""
        return pd.Index(list(self.keys or self.names))

    def vector(self, values: Array) -> Any:
        """Shape a copy of one number a parameter like ``params``."""
        values = values.copy()
        if self.grid is None:
            return pd.Series(values, self.index) if self.pandas else values
        rows, columns = list(self.grid.rows), list(self.grid.columns)
        values = values.reshape((len(rows), len(columns)), order=self.grid.order)
        return pd.DataFrame(values, rows, columns) if self.pandas else values

    def flat(self, values: Any) -> Array:
        """Undo ``vector``."""
        order = "C" if self.grid is None else self.grid.order
        return np.asarray(values, dtype=float).ravel(order)

    def table(self, values: Array, columns: Sequence[Hashable] | None = None) -> Any:
        """Label a copy of an array with a row a parameter."""
        if not self.pandas:
            return values.copy()
        return pd.DataFrame(values, self.index, columns, copy=True)

    def matrix(self, values: Array) -> Any:
        """Label a copy of a covariance matrix."""
        return self.table(values, self.index if self.pandas else None)

    def rows(self, values: Array) -> Any:
        """Label a copy of an array with a column a parameter."""
        if not self.pandas:
            return values.copy()
        return pd.DataFrame(values, columns=self.index, copy=True)


def position(name: Any, names: Sequence[str], what: str) -> int:
    """Return the place of a series that a user gives by name or by position."""
    if str(name) in names:
        return names.index(str(name))
    if isinstance(name, int | np.integer) and 0 <= name < len(names):
        return int(name)
    raise ValueError(
        f"{what} must be one of {', '.join(names)}, or its position; got {name!r}."
    )
