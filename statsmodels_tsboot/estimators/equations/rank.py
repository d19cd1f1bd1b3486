"""Whether regressors are collinear, judged with a tolerance and never by rounding."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ...common.arrays import MIN_ROWS, Array

# Bounds on the least singular value of unit columns, over the largest. Rounding leaves
# about 1e-16 of it in double precision, and 3e-8 in single.
_DOUBLE, _SINGLE = 1e-12, 5e-7
# Von Neumann's ratio is 2 for noise, and falls like 1 / T^2 for a smooth curve.
_SMOOTH = 0.5
_SEARCHED_ROWS = 10_000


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
    for value, axis in zip(values[::-1] / values[0], right[::-1], strict=True):
        if value > _SINGLE:
            break
        direction = directions @ axis
        shares = direction / units
        if not value > _DOUBLE or _is_rounding(exog, direction, shares, value):
            raise collinear_error(names, shares)
    return directions @ np.linalg.inv(triangle)


def _is_rounding(exog: Array, direction: Array, shares: Array, size: float) -> bool:
    """Tell whether single precision is all that keeps ``exog @ direction`` from zero.

    A polynomial in calendar years comes as close, but what it leaves is a smooth
    function of the year, where rounding leaves noise.
    """
    shares = np.abs(shares) * is_single_precision(exog)
    if size > _SINGLE * np.linalg.norm(shares):
        return False
    rest = exog[np.unique(exog[:, shares.argmax()], return_index=True)[1]] @ direction
    return bool(np.sum(np.diff(rest) ** 2) >= _SMOOTH * np.sum(rest**2))


def is_single_precision(exog: Array) -> Array:
    """Mark columns whose values fill a single's 24 bits, and no more.

    The values decide, since formulas and most models convert them to doubles.
    """
    exog = exog[:: -(-len(exog) // _SEARCHED_ROWS)]
    with np.errstate(over="ignore"):
        singles = exog.astype(np.float32)
    last_bits = singles.view(np.uint32) & 3
    return np.asarray(last_bits.any(axis=0) & (singles == exog).all(axis=0))


def free_directions(units: Array, fixed: Array | None) -> Array:
    """Span the steps that keep ``fixed @ params`` constant, in the given units."""
    if fixed is None:
        return np.diag(units)
    rows = fixed * units
    directions = linalg.null_space(rows / np.linalg.norm(rows, axis=1, keepdims=True))
    directions[np.linalg.norm(directions, axis=1) < 1e-12] = 0.0
    return units[:, None] * directions


def check_size(nobs: int, width: int) -> None:
    """Refuse samples too short for their number of free parameters."""
    if width == 0:
        raise ValueError("Every parameter is fixed, so there is nothing to bootstrap.")
    needed = max(MIN_ROWS, width + 2)
    if nobs < needed:
        raise ValueError(
            f"Too few rows: {width} parameter(s) need at least {needed} observations; "
            f"got {nobs}. Use more data or a smaller model."
        )
