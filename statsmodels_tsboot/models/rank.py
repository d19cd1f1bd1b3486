"""Whether regressors are collinear, judged with a tolerance and never by rounding."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.arrays import Array
from .checks import check_size
from .fits import free_directions, restrictions

# Bounds on the least singular value of unit columns, over the largest. Rounding leaves
# about 1e-16 of it in double precision, and 3e-8 in single.
_DOUBLE, _SINGLE = 1e-12, 5e-7
_SEARCHED_ROWS = 50


class CollinearError(ValueError):
    """Regressors of which one is a combination of the others."""


def collinear_error(names: Sequence[str], direction: Array) -> CollinearError:
    """Name the parameters along a direction that the data do not identify."""
    shares = np.abs(direction) / np.abs(direction).max()
    unknown = [n for n, s in zip(names, shares, strict=True) if s > 1e-3]
    return CollinearError(
        "The regressors are collinear, so the model is not identified: the data "
        f"cannot determine {', '.join(unknown)}. Drop one of these and fit again. If "
        "missing values have emptied a category, drop those rows before the fit."
    )


def orthonormal_basis(
    exog: Array, names: Sequence[str], fixed: Array | None = None
) -> Array:
    """Return free directions N for which ``exog @ N`` has orthonormal columns."""
    norms = np.sqrt(np.einsum("tk,tk->k", exog, exog))
    if not np.isfinite(norms).all():
        raise ValueError("The regressors hold NaN or infinite values. Drop those rows.")
    units = 1 / np.where(norms > 0, norms, 1.0)
    directions = free_directions(units, fixed)
    check_size(len(exog), directions.shape[1])
    triangle = np.linalg.qr(exog @ directions, mode="r")
    _, values, right = np.linalg.svd(triangle)
    weakest = directions @ right[-1] / units
    tolerances = np.where(_is_single_precision(exog), _SINGLE, _DOUBLE)
    if values[-1] <= np.linalg.norm(tolerances * weakest) * values[0]:
        raise collinear_error(names, weakest)
    return directions @ np.linalg.inv(triangle)


def check_rank(fit: Any, only_if_rounded: bool = False) -> None:
    """Refuse a fit whose regressors are collinear, to the digits that they have."""
    model = getattr(fit, "model", None)
    exog = np.asarray(getattr(model, "_x", getattr(model, "exog", None)))
    if exog.ndim != 2 or exog.dtype.kind not in "biuf":
        return
    is_held = restrictions(fit) is not None or len(getattr(fit, "fixed_params", ()))
    if is_held or (only_if_rounded and not _is_single_precision(exog).any()):
        return
    if 0 < exog.shape[1] < len(exog) - 1 and np.isfinite(exog).all():
        orthonormal_basis(exog.astype(float), _names(model, exog))


def _is_single_precision(exog: Array) -> Array:
    """Mark columns of fractions that fill a single's 24 bits, and no more.

    The values decide, since formulas and most models convert them to doubles.
    """
    columns = exog[-_SEARCHED_ROWS:].astype(float)
    digits = np.frexp(np.where(np.isfinite(columns), columns, 0.0))[0] * 2**24
    is_full = ((digits % 4 != 0) & (columns != np.round(columns))).any(axis=0)
    return np.asarray(is_full & (digits % 1 == 0).all(axis=0))


def _names(model: Any, exog: Array) -> list[str]:
    given = getattr(getattr(model, "data", None), "orig_exog", None)
    for names in (getattr(given, "columns", ()), getattr(model, "exog_names", ())):
        if names is not None and len(names) == exog.shape[1]:
            return list(map(str, names))
    return [f"regressor {j}" for j in range(exog.shape[1])]
