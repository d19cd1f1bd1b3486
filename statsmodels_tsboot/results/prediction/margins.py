"""Marginal effects, with bootstrap errors, intervals and tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.labels import Grid, Labels
from ...common.options import choose, switch
from ...fits.checks import check_kept_data
from ...fits.regressors import by_name
from ...inference.distribution import Distribution
from ...inference.quantities import Smooth
from ..parts import Parts
from ..record import Record
from ..tables.columns import positions
from .links import Response, agree, response_of
from .requests import regressor_names

_BATCH_ENTRIES = 2**19
_METHODS = {
    "dydx": "dy/dx",
    "eyex": "d(ln y)/d(ln x)",
    "dyex": "dy/d(ln x)",
    "eydx": "d(ln y)/dx",
}
_PLACES = {
    "overall": "averaged over the rows",
    "mean": "at the regressors' means",
    "median": "at the regressors' medians",
    "zero": "with the regressors at zero",
}


@dataclass(frozen=True)
class _Effects:
    """The effects of some regressors, averaged over the rows of ``exog``.

    ``moves`` gives the two values that a discrete regressor is set to, and the
    distance between them.
    """

    response: Response
    exog: Array
    method: str
    columns: Array
    moves: dict[int, tuple[Any, Any, float]]

    def __call__(self, points: Array) -> Array:
        size = max(_BATCH_ENTRIES // (len(self.exog) * points.shape[1]), 1)
        with np.errstate(all="ignore"):
            parts = [
                self._of(points[j : j + size]) for j in range(0, len(points), size)
            ]
        return np.concatenate(parts)

    def _of(self, points: Array) -> Array:
        response, exog = self.response, self.exog
        coefficients = response.coefficients(points, exog.shape[1])
        indices = exog @ coefficients
        derivatives = response.derivatives(indices)
        if "ey" in self.method:
            derivatives = derivatives / response.mean(indices)[..., None]
        weights = (exog if "ex" in self.method else np.ones_like(exog)) / len(exog)
        effects = np.einsum(
            "bjlk,bkl->bjk", np.tensordot(derivatives, weights, (1, 0)), coefficients
        )
        for k, (low, high, distance) in self.moves.items():
            before, after = (
                response.mean(indices + (x - exog[:, [k]]) * coefficients[:, None, k])
                for x in (low, high)
            )
            change = np.log(after / before) if "ey" in self.method else after - before
            effects[..., k] = change.mean(axis=1) / distance
        return effects[..., self.columns].reshape(len(points), -1)


def marginal_effects(
    boot: Parts, at: str, method: str, atexog: Any, dummy: bool, count: bool
) -> tuple[Distribution, Labels, Record]:
    """Return the parts of results for the marginal effects that statsmodels defines."""
    fit, own, record = boot.live_fit("get_margeff"), boot.distribution, boot.record
    check_kept_data(fit, "get_margeff()")
    model, response = fit.model, _checked_response(fit, own.estimate)
    at, method = choose(at, _PLACES, "at"), choose(method, _METHODS, "method")
    dummy, count = switch(dummy, "dummy"), switch(count, "count")
    if (dummy or count) and "ex" in method:
        raise ValueError(
            f"method={method!r} needs regressors that change smoothly. Use 'dydx' or "
            "'eydx' with dummy and count."
        )
    sample = np.array(model.exog, dtype=float)
    names = model.exog_names[: sample.shape[1]]
    if at == "zero" and atexog is not None:
        raise ValueError(
            "at='zero' leaves no room for atexog. Set the zeros in atexog."
        )
    columns = np.flatnonzero(np.ptp(sample, axis=0) > 0)
    if not columns.size:
        raise ValueError("The model has only a constant, and so no marginal effects.")
    exog = sample
    if atexog is not None:
        exog = _set(sample, atexog, names, regressor_names(model))
    exog = _rows(exog, at, columns)
    moves: dict[int, tuple[Any, Any, float]] = {}
    for k in columns.tolist():
        is_binary = np.isin(sample[:, k], (0, 1)).all()
        is_whole = (sample[:, k] % 1 == 0).all() and sample[:, k].min() >= 0
        if dummy and is_binary:
            moves[k] = 0.0, 1.0, 1.0
        elif count and is_whole and not is_binary:
            moves[k] = exog[:, [k]] - 1, exog[:, [k]] + 1, 2.0
    effects = _Effects(response, exog, method, columns, moves)
    if not np.isfinite(effects(own.estimate[None])).all():
        raise ValueError("The effects are not finite there. Change at or atexog.")
    clauses = {
        f"Marginal effects, {_METHODS[method]}, {_PLACES[at]}": True,
        "after applying atexog": atexog is not None,
        "per unit of exposure": getattr(model, "exposure", None) is not None,
        "with each row counted once": np.ptp(getattr(model, "iweights", 0)) > 0,
        f"in whole steps of {', '.join(names[k] for k in moves)}": bool(moves),
    }
    note = ", ".join(clause for clause, holds in clauses.items() if holds) + "."
    return (
        # Not own.of(): FMB's would carry curves over, which these results cannot save.
        Distribution(own.params, own.source, Smooth(effects, 1e-6 * own.spread)),
        _labels(model, [names[k] for k in columns], boot.labels.pandas),
        replace(record, title=f"{record.title} {method}", notes=(note, *record.notes)),
    )


def _checked_response(fit: Any, estimate: Array) -> Response:
    """Return the model's response, provided that it gives the fit's predictions."""
    model, response = fit.model, response_of(fit.model)
    what = type(model).__name__
    if getattr(model, "offset", None) is not None:
        what = "a model with an offset"
    elif response is not None and hasattr(fit, "get_margeff"):
        exog = np.asarray(model.exog, dtype=float)
        mean = response.mean(
            exog @ response.coefficients(estimate[None], exog.shape[1])
        )
        params = estimate.reshape(np.shape(fit.params), order="F")
        if agree(mean, model.predict(params, exog)):
            return response
    raise UnsupportedError(
        f"There are no marginal effects for {what}. Pass the function that you have "
        "in mind to transform()."
    )


def _set(sample: Array, atexog: Any, names: list[str], known: Any) -> Array:
    """Return the regressors with the values that the user has set."""
    if isinstance(atexog, Mapping | pd.Series):
        exog = sample.copy()
        for key, value in atexog.items():
            is_position = isinstance(key, Integral) and 0 <= int(key) < len(names)
            exog[:, [key] if is_position else positions(key, names)] = value
        return exog
    exog = np.array(by_name(atexog, known, "atexog"), dtype=float, ndmin=2)
    if exog.shape[1:] != (len(names),):
        raise ValueError(
            f"atexog must be a dict, or have the model's {len(names)} columns; got "
            f"shape {exog.shape}."
        )
    return exog


def _rows(exog: Array, at: str, varying: Array) -> Array:
    """Return the regressors at which the effects are taken."""
    if at == "overall":
        return exog
    row = np.median(exog, axis=0) if at == "median" else exog.mean(axis=0)
    if at == "zero":
        row[varying] = 0.0
    return row[None]


def _labels(model: Any, names: list[str], pandas: bool) -> Labels:
    if not hasattr(model, "J"):
        return Labels(tuple(names), pandas)
    outcomes = tuple(str(model._ynames_map[j]) for j in range(model.J))
    keys = tuple((y, x) for y in outcomes for x in names)
    grid = Grid(tuple(names), outcomes, "F")
    return Labels(tuple(f"y{y}_{x}" for y, x in keys), pandas, keys, grid)
