"""Linear restrictions, from strings or matrices."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import patsy

from ..common.arrays import Array
from ..common.labels import Labels
from ..common.options import listing


def parse_restrictions(restrictions: Any, names: Sequence[str]) -> tuple[Array, Array]:
    """Return R and q of ``R params = q``, from any form that statsmodels takes."""
    if isinstance(restrictions, list | tuple) and _all_text(restrictions):
        restrictions = ", ".join(restrictions)
    if isinstance(restrictions, str):
        restrictions = _without_backticks(restrictions, names)
    elif isinstance(restrictions, tuple) and len(restrictions) == 2:
        restrictions = _as_pair(*restrictions)
    try:
        constraint = patsy.DesignInfo(list(names)).linear_constraint(restrictions)
    except (patsy.PatsyError, ValueError, TypeError) as error:
        raise ValueError(
            f"Cannot read the restrictions: {error}\nWrite them as in "
            f"'a = 0, b = 2 * c', or as a matrix with {len(names)} columns. "
            f"The names are {listing(names)}."
        ) from None
    matrix, values = constraint.coefs, constraint.constants[:, 0]
    if not (np.isfinite(matrix).all() and np.isfinite(values).all()):
        raise ValueError("The restrictions hold NaN or infinite numbers; remove them.")
    return matrix, values


def _all_text(items: Sequence[Any]) -> bool:
    return len(items) > 0 and all(isinstance(item, str) for item in items)


def _without_backticks(text: str, names: Sequence[str]) -> str:
    # formulaic users quote awkward names, which patsy reads bare.
    return re.sub(r"`([^`]*)`", lambda m: m[1] if m[1] in names else m[0], text)


def _as_pair(matrix: Any, values: Any) -> Any:
    if np.ndim(matrix) == 0:
        return [matrix, values]  # one restriction on two parameters
    matrix = np.atleast_2d(matrix)
    return matrix, np.full(len(matrix), values) if np.ndim(values) == 0 else values


def combination_names(matrix: Array, names: Sequence[str]) -> tuple[str, ...]:
    """Write each row of a restriction matrix as a sum of named parameters."""

    def term(weight: float, name: str) -> str:
        size = "" if abs(weight) == 1 else f"{abs(weight):g} * "
        return f"{'-' if weight < 0 else '+'} {size}{name}"

    rows = (
        " ".join(term(w, n) for w, n in zip(row, names, strict=True) if w)
        for row in matrix
    )
    return tuple(row.removeprefix("+ ") for row in rows)


def check_errors_known(matrix: Array, labels: Labels) -> None:
    """Refuse a combination whose error would leave out that of one of its terms."""
    is_unknown = np.isin(np.arange(matrix.shape[1]), labels.without_error)
    is_mixed = matrix[:, is_unknown].any(axis=1) & matrix[:, ~is_unknown].any(axis=1)
    if is_mixed.any():
        names = np.array(labels.names)[matrix[is_mixed].any(axis=0) & is_unknown]
        raise ValueError(
            f"{', '.join(names)} has no standard error, as it was partialled out, so "
            "no combination with it can be tested. Let its dummy span several periods, "
            "or, if it is for some units only, use the default method with unit=."
        )
