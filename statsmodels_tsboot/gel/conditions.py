"""Moment conditions as functions of the parameters, and their local coordinates."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from statsmodels.sandbox.regression.gmm import IV2SLS, IVGMM

from ..common.arrays import MIN_ROWS, Array

# Differences are taken over this share of a standard error.
_DIFFERENCE = 1e-3
_REDUNDANT = 1e-11


class Conditions:
    """A function from parameters to moments: rows of time by conditions.

    Attributes
    ----------
    instruments : ndarray or None
        The instruments, where the model has them.
    """

    is_linear = False

    def __init__(
        self, function: Callable[[Array], Any], instruments: Any = None
    ) -> None:
        self._function = function
        self.instruments = None if instruments is None else columns(instruments)

    def at(self, params: Array) -> Array:
        """Return the moments at one point; the function's own errors pass through."""
        return columns(self._function(params.copy()))

    def typical(self, params: Array) -> Array:
        """Return rows whose cross-product is about that of the moments."""
        return self.at(params)

    def each(self, points: Array, shape: tuple[int, ...]) -> Array:
        """Return the moments at each point; NaN outside the parameter space."""
        values = np.full((len(points), *shape), np.nan)
        with np.errstate(all="ignore"):
            for row, point in enumerate(points):
                try:
                    moments = self._function(point.copy())
                except (ValueError, ArithmeticError):
                    continue
                values[row] = moments if np.ndim(moments) != 1 else columns(moments)
        return values

    def minus_derivatives(
        self, params: Array, moments: Array, directions: Array
    ) -> Array:
        """Return minus the moments' derivative along each column of ``directions``."""
        shifts = _DIFFERENCE * directions.T
        before = self.each(params - shifts, moments.shape) - moments
        after = moments - self.each(params + shifts, moments.shape)
        # Beside an edge of the parameter space, one side has to do.
        before = np.where(np.isfinite(before), before, after)
        after = np.where(np.isfinite(after), after, before)
        return (before + after) / (2 * _DIFFERENCE)

    def units(self, params: Array, moments: Array) -> Array:
        """Find changes in the parameters of at most a standard error or so."""
        sizes = np.linalg.norm(self.typical(params), axis=0)
        sizes[sizes == 0] = np.inf
        units = np.ones(len(params))
        for j, unit in enumerate(np.eye(len(params))):
            step = 1e-5 * abs(params[j]) or 1e-8
            for _ in range(12):
                moved = self.each(params + step * unit[None], moments.shape)[0]
                share = np.max(np.linalg.norm(moved - moments, axis=0) / sizes)
                if 1e-7 < abs(share) < 1e-2:
                    units[j] = abs(step) / share / np.sqrt(len(moments))
                    break
                step *= 1e3 if share <= 1e-7 else 1e-2 if share > 0 else -0.1
        return units


class LinearConditions(Conditions):
    """The moments ``instruments * (endog - exog @ params)``."""

    is_linear = True
    instruments: Array

    def __init__(self, endog: Any, exog: Any, instruments: Any) -> None:
        self.endog, self.exog = columns(endog), columns(exog)
        self.instruments = columns(instruments)
        if self.endog.shape[1] > 1:
            raise ValueError(
                f"Expected one dependent variable; got {self.endog.shape[1]} columns. "
                "Fit each by itself, or convert a text or Boolean outcome to numbers."
            )

    def at(self, params: Array) -> Array:
        return self.instruments * (self.endog - self.exog @ params[:, None])

    def typical(self, params: Array) -> Array:
        # The moment of a dummy for one row is zero, and so has no scale of its own.
        size = np.linalg.norm(self.endog[:, 0] - self.exog @ params)
        if size <= 1e-11 * np.linalg.norm(self.endog):
            raise ValueError(
                "The regression fits exactly: the dependent variable is constant or a "
                "combination of the regressors, so there is nothing to resample."
            )
        return self.instruments * size / np.sqrt(len(self.endog))

    def two_stage(self) -> Array:
        """Return the two-stage least-squares estimate, or zeros if data are missing."""
        if not all(np.isfinite(x).all() for x in vars(self).values()):
            return np.zeros(self.exog.shape[1])
        sizes = np.linalg.norm(self.exog, axis=0)
        sizes[sizes == 0] = 1.0
        span = np.linalg.qr(self.instruments)[0].T
        fitted, target = span @ self.exog / sizes, span @ self.endog[:, 0]
        return np.linalg.lstsq(fitted, target, rcond=None)[0] / sizes

    def each(self, points: Array, shape: tuple[int, ...]) -> Array:
        return (self.endog.T - points @ self.exog.T)[:, :, None] * self.instruments

    def minus_derivatives(
        self, params: Array, moments: Array, directions: Array
    ) -> Array:
        return (self.exog @ directions).T[:, :, None] * self.instruments


def columns(values: Any) -> Array:
    """Return a float copy with two dimensions."""
    values = np.array(values, dtype=float)
    return values[:, None] if values.ndim == 1 else values


def conditions_of(model: Any) -> Conditions:
    """Read the conditions of a GMM or IV2SLS model, leaving it untouched."""

    def is_standard(*names: str) -> bool:
        owners = (getattr(model, name).__module__ for name in names)
        return isinstance(model, IVGMM) and all(m == IVGMM.__module__ for m in owners)

    is_linear = isinstance(model, IV2SLS) or (
        is_standard("momcond", "get_error", "predict") and not hasattr(model, "func")
    )
    if is_linear:
        return LinearConditions(model.endog, model.exog, model.instrument)
    state, model = vars(model), object.__new__(type(model))
    vars(model).update({name: v for name, v in state.items() if name != "results"})
    for name in ("endog", "exog", "instrument"):
        setattr(model, name, copy.deepcopy(getattr(model, name, None)))
    if is_standard("momcond"):
        model.instrument = columns(model.instrument)  # a frame is ten times slower
    return Conditions(model.momcond, model.instrument)


class Chart:
    """Coordinates about one point in which no matrix is badly scaled.

    The moments are ``conditions.at(params) @ whitener``, whose columns are about
    orthonormal, less any that repeat the others. So their sum is about standard
    normal. A step along a column of ``directions`` moves that sum by one.

    Attributes
    ----------
    moments : ndarray
        The whitened moments at ``params``.
    colour : ndarray
        The map from whitened moments back to the original ones.
    minus_derivatives : ndarray
        Minus their derivatives: directions by rows by moments.
    """

    def __init__(
        self, conditions: Conditions, params: Array, names: Sequence[str]
    ) -> None:
        self.conditions, self.params = conditions, params
        raw = conditions.at(params)
        _check_moments(raw, len(params))
        self._shape = raw.shape
        self.whitener, self.colour = _whitening(conditions.typical(params))
        self.moments = raw @ self.whitener
        units = conditions.units(params, raw)
        minus_derivatives = (
            conditions.minus_derivatives(params, raw, np.diag(units)) @ self.whitener
        )
        slope = minus_derivatives.sum(axis=1).T
        _check_identified(slope, names)
        turn = np.linalg.inv(np.linalg.qr(slope, mode="r"))
        self.directions, self.minus_derivatives = np.diag(units), minus_derivatives
        self.turn(turn)

    def turn(self, matrix: Array) -> None:
        """Replace the directions by ``directions @ matrix``."""
        self.directions = self.directions @ matrix
        self.minus_derivatives = np.tensordot(matrix.T, self.minus_derivatives, 1)

    def linearised(self, steps: Array) -> Array:
        """Return the tangent to the moments at each step."""
        return self.moments - np.tensordot(steps, self.minus_derivatives, 1)

    def at(self, steps: Array) -> Array:
        """Return the moments at each step; NaN outside the parameter space."""
        if self.conditions.is_linear:
            return self.linearised(steps)
        points = self.params + steps @ self.directions.T
        with np.errstate(all="ignore"):
            return self.conditions.each(points, self._shape) @ self.whitener


def _check_moments(moments: Array, width: int) -> None:
    if moments.ndim != 2:
        raise ValueError(
            "The moment function must return a row an observation and a column a "
            f"condition; got shape {moments.shape}."
        )
    nobs, count = moments.shape
    if not np.isfinite(moments).all():
        raise ValueError(
            "The moments are NaN or infinite at these parameters. Drop missing values "
            "from the data, and start inside the parameter space."
        )
    if count < width:
        raise ValueError(
            f"The model is not identified: {width} parameters need at least as many "
            f"moment conditions; got {count}. Add instruments or conditions."
        )
    if nobs < max(MIN_ROWS, count + 2):
        raise ValueError(
            f"Too few rows: {count} moment condition(s) need at least "
            f"{max(MIN_ROWS, count + 2)} observations; got {nobs}. The moments must "
            "have a row an observation."
        )


def _whitening(moments: Array) -> tuple[Array, Array]:
    sizes = np.linalg.norm(moments, axis=0)
    if not sizes.any():
        raise ValueError(
            "Every moment is zero in every row: the model fits exactly, so there is "
            "nothing to resample."
        )
    sizes[sizes == 0] = 1.0
    _, values, right = np.linalg.svd(np.linalg.qr(moments / sizes, mode="r"))
    kept = values > _REDUNDANT * values[0]
    values, right = values[kept], right[kept]
    if kept.all():  # the symmetric root has no arbitrary signs
        whitener, colour = right.T / values @ right, right.T * values @ right
        return whitener / sizes[:, None], colour * sizes
    return right.T / values / sizes[:, None], values[:, None] * right * sizes


def _check_identified(slope: Array, names: Sequence[str]) -> None:
    if not np.isfinite(slope).all():
        raise ValueError(
            "The moments are NaN on both sides of these parameters, so they have no "
            "derivative there. Start further inside the parameter space."
        )
    sizes = np.linalg.norm(slope, axis=0)
    _, values, right = np.linalg.svd(slope / np.where(sizes > 0, sizes, 1.0))
    if len(values) == len(right) and values[-1] > 1e-9 * values[0]:
        return
    shares = np.abs(right[-1]) / np.abs(right[-1]).max()
    unknown = [name for name, s in zip(names, shares, strict=True) if s > 1e-3]
    raise ValueError(
        f"The model is not identified: the moments cannot determine "
        f"{', '.join(unknown)}. Regressors or instruments are collinear, or the "
        "moments do not change smoothly with that parameter at these values. Drop one, "
        "or start elsewhere, and fit again."
    )
