"""How much results would change with another seed."""

import numpy as np
from scipy import stats

from ..common.arrays import Array
from ..common.errors import BootstrapWarning
from ..common.silence import silenced
from ..inference.distribution import Distribution

_EQUAL_TAILED = ("t", "basic", "percentile", "bca")


def relative_error(replicates: Array) -> Array:
    """Return the coefficient of variation of each column's standard deviation."""
    centred = replicates - replicates.mean(axis=0)
    spread = np.sqrt((centred**2).mean(axis=0))
    squares = (centred / np.where(spread > 0, spread, 1.0)) ** 2
    kurtosis = (squares**2).mean(axis=0)  # a fourth power is far slower
    return np.sqrt(np.maximum(kurtosis - 1, 0.0) / (4 * len(replicates)))


def relative_bse_error(distribution: Distribution) -> Array:
    """Return the coefficient of variation, over seeds, of each standard error."""
    relative = relative_error(distribution.replicates[distribution.kept])
    if distribution.error_rule is None:
        return relative
    # It is the length of an interval, so it varies as the bounds do.
    bounds = bound_error(distribution, 0.05, distribution.error_rule, relative)
    with np.errstate(all="ignore"):
        implied = bounds.mean(axis=1) / (stats.norm.isf(0.025) * distribution.sd)
    return np.where(np.isfinite(implied), implied, relative)


def pvalue_error(pvalues: Array, size: int, interval: str, relative: Array) -> Array:
    """Return the standard deviation over seeds of two-sided p-values."""
    z = stats.norm.isf(np.clip(pvalues, 1e-300, 1.0) / 2)
    density = stats.norm.pdf(z)
    if interval == "normal":
        return 2 * density * z * relative
    if interval not in _EQUAL_TAILED:
        return np.sqrt(pvalues * (1 - pvalues) / size)
    variance = pvalues * (2 - pvalues)  # of twice the share in one tail
    if interval == "bca":
        # The bias correction, a share below the median, is noisy too and enters twice.
        ratio = density / stats.norm.pdf(0)
        variance = variance + 4 * ratio * (ratio - pvalues)
    return np.sqrt(variance / size)


def bound_error(
    distribution: Distribution, alpha: float, interval: str, relative: Array
) -> Array:
    """Return how far bounds move when their level moves by its own error."""
    size, levels = int(distribution.kept.sum()), np.full(len(relative), alpha)
    step = min(2 * np.sqrt(alpha * (1 - alpha) / size), alpha / 2, (1 - alpha) / 2)
    # A warning would be about levels that nobody chose.
    with silenced(BootstrapWarning), np.errstate(invalid="ignore"):
        inner, outer = (
            distribution.bounds(level, interval, "two-sided")
            for level in (alpha + step, alpha - step)
        )
        slopes = np.abs(outer - inner) / (2 * step)
    errors = slopes * pvalue_error(levels, size, interval, relative)[:, None]
    errors[np.isnan(errors)] = np.inf
    errors[distribution.is_fixed] = 0.0
    return errors
