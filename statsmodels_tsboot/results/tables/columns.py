"""Bootstrap results and ordinary fits, read alike for tables and plots."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ...common.arrays import Array
from ...common.errors import Cautions
from ...common.options import listing, probability, suggestion, switch
from ...fits.reading import read_labels
from ..estimates import Estimates, parts_of
from ..fit_attributes import labelled
from .pvalues import at_floor
from .ratios import ancillary, exponentiated, ratio_name
from .summary import TIDY_COLUMNS
from .wording import Wording, bootstrap_wording, fit_wording, reason_of


@dataclass(frozen=True)
class Column:
    """One result among several.

    Attributes
    ----------
    name : str or None
        What the user calls it.
    source : object
        The results themselves.
    keys : list
        What lines each parameter up with the same one in other results.
    table : DataFrame
        A row a parameter, with the columns of ``summary_frame``.
    method, wording
        How the errors were made, as code names it and as a reader does.
    at_floor : ndarray
        Marks the p-values that are only bounds.
    ratio : str
        What the estimates are, if they have been exponentiated.
    """

    name: str | None
    source: Any
    keys: list[Hashable]
    table: pd.DataFrame
    model: str
    response: str
    method: str
    wording: Wording
    at_floor: Array
    ratio: str = ""
    cautions: Cautions = ()

    def warnings(self, shown: Collection[Hashable]) -> list[str]:
        """Give the reasons of the warnings, but for those only about rows not shown."""
        names = self.table.index
        hidden = {
            n for n, key in zip(names, self.keys, strict=True) if key not in shown
        }
        return [
            reason_of(own)
            for own in self.cautions
            if not (own.parameters and hidden.issuperset(own.parameters))
        ]

    @property
    def ancillary(self) -> list[str]:
        """The parameters that are never exponentiated."""
        return ancillary(list(self.table.index), self.model)


def read_columns(
    results: Any, names: Sequence[str] | None, alpha: float, exponentiate: Any = False
) -> list[Column]:
    """Read one result, a sequence of them or a dict of them by name."""
    alpha = probability(alpha)
    if isinstance(results, Mapping):
        names = list(results) if names is None else names
        results = list(results.values())
    results = list(results) if np.iterable(results) else [results]
    if not results:
        raise ValueError("results is empty; pass a list of fits or bootstrap results.")
    names = [names] if isinstance(names, str) else names
    if names is not None and len(names) != len(results):
        raise ValueError(f"There are {len(results)} results, but {len(names)} names.")
    flags = (
        list(exponentiate) if np.ndim(exponentiate) else [exponentiate] * len(results)
    )
    if len(flags) != len(results):
        raise ValueError(
            f"There are {len(results)} results, but {len(flags)} in exponentiate."
        )
    columns = [
        (_from_bootstrap if isinstance(result, Estimates) else _from_fit)(
            result, None if names is None else str(names[j]), alpha
        )
        for j, result in enumerate(results)
    ]
    return [
        replace(c, table=exponentiated(c.table, c.model), ratio=ratio_name(c.source))
        if switch(flag, "exponentiate")
        else c
        for c, flag in zip(columns, flags, strict=True)
    ]


def line_up(columns: Sequence[Column], params: Any) -> dict[Hashable, str]:
    """Return the key and label of each row: those of ``params``, or else all.

    A mapping takes the names of the rows to their labels.
    """
    rows: dict[Hashable, str] = {}
    for column in columns:
        for key, name in zip(column.keys, column.table.index, strict=True):
            if key not in rows or isinstance(column.source, Estimates):
                rows[key] = name
    keys, names = list(rows), list(rows.values())
    labels = (
        {str(k): str(v) for k, v in params.items()}
        if isinstance(params, Mapping)
        else {}
    )
    return {keys[j]: labels.get(names[j], names[j]) for j in positions(params, names)}


def positions(params: Any, names: Sequence[str]) -> list[int]:
    """Return where the named parameters are; None stands for all."""
    if params is None:
        return list(range(len(names)))
    params = [params] if isinstance(params, str) or not np.iterable(params) else params
    wanted = list(dict.fromkeys(map(str, params)))
    for name in wanted:
        if name not in names:
            raise ValueError(
                f"There is no parameter {name!r}.{suggestion(name, names)} "
                f"The names are {listing(names)}."
            )
    if not wanted:
        raise ValueError("params is empty; name some, or leave it out to have all.")
    return [j for name in wanted for j, known in enumerate(names) if known == name]


def _keys(names: Sequence[Hashable]) -> list[Hashable]:
    """Number any repeated names, so that none hides another."""
    seen: Counter[Hashable] = Counter()
    keys: list[Hashable] = []
    for name in names:
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


def _grid_keys(rows: Sequence[Hashable], width: int, order: str) -> list[Hashable]:
    if order == "C":
        return _keys([(str(row), j) for row in rows for j in range(width)])
    return _keys([(str(row), j) for j in range(width) for row in rows])


def _from_bootstrap(boot: Any, name: str | None, alpha: float) -> Column:
    own = parts_of(boot)
    record, labels, grid = own.record, own.labels, own.labels.grid
    keys = _keys(labels.names)
    if grid is not None:
        keys = _grid_keys(grid.rows, len(grid.columns), grid.order)
    table = boot.summary_frame(alpha).set_axis(list(labels.names))
    facts = record.title, record.response, record.method.name
    pvalues = table["pvalue"].to_numpy()
    marks = at_floor(pvalues, own.distribution, record.interval, "two-sided")
    return Column(
        name,
        boot,
        keys,
        table,
        *facts,
        bootstrap_wording(own),
        marks,
        cautions=record.cautions,
    )


def _from_fit(fit: Any, name: str | None, alpha: float) -> Column:
    if not all(hasattr(fit, part) for part in ("params", "bse", "pvalues", "model")):
        raise TypeError(
            "Expected bootstrap results or a statsmodels fit with standard errors; got "
            f"{type(fit).__name__}. If it is a model, call its fit() first."
        )
    fit = labelled(fit)
    coef, errors, pvalues = (
        np.ravel(np.asarray(part, dtype=float), "F")
        for part in (fit.params, fit.bse, fit.pvalues)
    )
    names, keys = _fit_names(fit)
    with np.errstate(divide="ignore", invalid="ignore"):
        numbers = [coef, errors, coef / errors, pvalues]
    numbers.append(_fit_bounds(fit, coef, errors, alpha))
    table = pd.DataFrame(np.column_stack(numbers), names, list(TIDY_COLUMNS))
    response = getattr(fit.model, "endog_names", "y")
    response = response if isinstance(response, str) else ", ".join(map(str, response))
    kind = str(getattr(fit, "cov_type", "default"))
    facts = type(fit.model).__name__, response, kind, fit_wording(fit, kind)
    return Column(name, fit, keys, table, *facts, np.zeros(len(keys), dtype=bool))


def _fit_names(fit: Any) -> tuple[list[str], list[Hashable]]:
    if np.ndim(fit.params) == 1:
        names = list(read_labels(fit).names)
        return names, _keys(names)
    rows = getattr(fit, "exog_names", None) or fit.model.exog_names
    width = np.shape(fit.params)[1]
    outcomes = getattr(fit.model, "_ynames_map", None)
    if outcomes is None:
        columns = list(fit.model.endog_names)
    else:
        columns = [f"y{outcomes[j + 1]}" for j in range(width)]
    names = [f"{column}_{row}" for column in columns for row in rows]
    return names, _grid_keys(rows, width, "F")


def _fit_bounds(fit: Any, coef: Array, errors: Array, alpha: float) -> Array:
    if hasattr(fit, "conf_int"):
        return np.asarray(fit.conf_int(alpha), dtype=float).reshape(-1, 2)
    radius = stats.norm.isf(alpha / 2) * errors  # as a VAR's p-values are normal
    return np.column_stack([coef - radius, coef + radius])
