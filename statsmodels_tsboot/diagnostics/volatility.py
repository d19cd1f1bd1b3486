"""Volatility that clusters, under which intervals for a variance are too short."""

from collections.abc import Sequence

import numpy as np
from scipy import signal, special

from ..common.arrays import Array
from ..common.errors import Cautions, caution, listed

_MEMORY, _LEVEL = 0.75, 0.015


def volatility_clusters(innovations: Array) -> bool:
    """Tell whether the sizes of a column's recent innovations predict the next one's.

    This is a score test against GARCH. Sizes are replaced by the normal scores of their
    ranks, so that heavy tails neither hide clusters nor pass for them.
    """
    nobs, width = innovations.shape
    sizes = np.abs(innovations - np.median(innovations, axis=0))
    ordered = np.sort(sizes, axis=0)
    ranks = [
        sum(
            np.searchsorted(ordered[:, j], sizes[:, j], side)
            for side in ("left", "right")
        )
        for j in range(width)
    ]
    squares = special.ndtri(0.5 + np.transpose(ranks) / (4 * nobs)) ** 2
    squares -= squares.mean(axis=0)
    recent = signal.lfilter([0, 1], [1, -_MEMORY], squares, axis=0)
    spread = np.maximum(squares.var(axis=0), 1e-300) * np.sqrt(nobs / (1 - _MEMORY**2))
    statistic = ((squares * recent).sum(axis=0) / spread).max()
    return bool(statistic > -special.ndtri(_LEVEL / width))


def check_variances(
    innovations: Array, names: Sequence[str], advice: str = ""
) -> Cautions:
    """Warn of the variance parameters ``names``, if volatility clusters."""
    if not len(names) or not volatility_clusters(innovations):
        return ()
    return caution(
        "volatility",
        "The innovations' volatility clusters, as under GARCH, so intervals for "
        f"{listed(names)} are too short. The other parameters are not affected. "
        f"{advice}To model a series' variance, pass its residuals to arch.arch_model.",
        names,
    )


def check_orthogonal(innovations: Array) -> Cautions:
    """Warn of responses that are scaled by the innovations' covariance."""
    if not volatility_clusters(innovations):
        return ()
    return caution(
        "volatility",
        "The innovations' volatility clusters, as under GARCH, so their covariance is "
        "less certain than resampling shows. Bands for orthogonal responses rest on "
        "it. Method 'auto' widens them, and they may still be too narrow on impact. "
        "Those of irf(orth=False) hold, except in an SVAR, and so do "
        "LocalProjections'.",
    )
