"""What the slowest cosine waves in a series say of its persistence.

The cosine transforms of a random walk are uncorrelated, with variances
``1 / (4 sin(w / 2)^2)``, and those of an AR(1) nearly so. A regression with such errors
is therefore weighted least squares on a few transforms, whatever its regressors are,
and short-run dynamics, which lie at other frequencies, matter little.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..longrun.long_memory import cosine_transforms

_MOST_WAVES = 100
_GRID, _PIECE = 14, 2**16


class Evidence(NamedTuple):
    """For each series, twice the log-likelihood ratio against a unit root; its root."""

    ratio: Array
    root: Array


def wave_count(nobs: int) -> int:
    """Return how many transforms count as low frequencies."""
    return min(round(4 * math.sqrt(nobs)), _MOST_WAVES, nobs - 1)


def centred_basis(columns: Array) -> Array:
    """Return orthonormal columns that span these, once their means are removed."""
    centred = columns - columns.mean(axis=0)
    products = centred.T @ centred
    sizes = np.sqrt(np.diag(products))
    varies = sizes > 1e-11 * math.sqrt(len(columns)) * np.abs(columns[0])
    units = np.divide(1, sizes, out=np.zeros_like(sizes), where=varies)
    values, vectors = np.linalg.eigh(products * units * units[:, None])
    kept = values > 1e-13
    turn = units[:, None] * vectors[:, kept] / values[kept] ** 0.5
    for first in range(0, len(centred), _PIECE):  # in place, which spares a copy
        rows = centred[first : first + _PIECE]
        rows[:, : turn.shape[1]] = rows @ turn
    return np.asarray(centred[:, : turn.shape[1]])


def trend_count(basis: Array) -> float:
    """Count the trends that a constant and a ``centred_basis`` amount to.

    A time trend counts nearly 1, a step or a random walk a little less, and noise or a
    season next to nothing.
    """
    shares = (cosine_transforms(basis, 40) ** 2).sum(axis=1)
    return 1 + float(shares @ (1 / (1 + (np.arange(1, len(shares) + 1) / 8) ** 2)))


def against_unit_root(series: Array, basis: Array | None = None) -> Evidence:
    """Compare AR(1) errors with a random walk, for each column regressed on ``basis``.

    The likelihood is the restricted one, of what the regressors and a constant cannot
    explain. It allows for the persistence that fitting them takes out of residuals, so
    one critical value serves all designs.
    """
    nobs = len(series)
    basis = series[:, :0] if basis is None else basis
    wanted = wave_count(nobs) + basis.shape[1]
    waves, slow = (cosine_transforms(columns, wanted) for columns in (series, basis))
    count = len(waves)
    # Regressors with no slow part, such as seasons, must not use up any waves.
    slow, sizes, _ = np.linalg.svd(slow, full_matrices=False)
    slow = slow[:, sizes**2 > 0.05 * count / nobs]
    gaps = np.r_[0.0, np.geomspace(min(2 / nobs, 0.1), 1, _GRID)][:, None]
    sines = 4 * np.sin(np.pi * np.arange(1, count + 1) / (2 * nobs)) ** 2
    weights = gaps**2 + (1 - gaps) * sines
    weighted = slow.T * weights[:, None]
    information, moments = weighted @ slow, weighted @ waves
    explained = (moments * np.linalg.solve(information, moments)).sum(axis=1)
    squares = np.maximum(weights @ waves**2 - explained, 1e-300)
    deviances = (count - slow.shape[1]) * np.log(squares)
    deviances += (np.linalg.slogdet(information)[1] - np.log(weights).sum(1))[:, None]
    is_empty = (squares[-1] <= 1e-20 * (series**2).sum(axis=0) + 1e-300) | (
        count - slow.shape[1] < 3
    )
    ratio = np.where(is_empty, np.inf, deviances[0] - deviances.min(axis=0))
    return Evidence(ratio, 1 - gaps[deviances.argmin(axis=0), 0])
