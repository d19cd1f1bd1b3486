"""P-values for print. One that no replicate reaches is only a bound."""

import math

import numpy as np

from ...common.arrays import Array
from ...inference.distribution import Distribution

_EQUAL_TAILED = ("t", "basic", "percentile")


def at_floor(
    pvalues: Array, distribution: Distribution, rule: str, alternative: str
) -> Array:
    """Mark the p-values that are the least which these replicates can give."""
    pvalues = np.atleast_1d(pvalues)
    if rule == "normal":
        return np.zeros(len(pvalues), dtype=bool)
    if rule == "bca":  # its floor differs by quantity and by side
        ends = (np.full(len(pvalues), end) for end in (-np.inf, np.inf))
        low, high = (distribution.pvalues(end, rule, alternative) for end in ends)
        return ((pvalues == low) | (pvalues == high)) & (pvalues < 1)
    tails = 2 if alternative == "two-sided" and rule in _EQUAL_TAILED else 1
    return is_least(pvalues / tails, int(distribution.kept.sum()))


def is_least(pvalues: Array | float, reps: int) -> Array:
    """Mark the add-one p-values that count the sample alone."""
    return np.asarray(pvalues) * (reps + 1) < 1 + 1e-9


def pvalue_text(value: float, is_bound: bool, digits: int = 3) -> str:
    """Write a p-value. A bound is rounded up, and nothing is written as zero."""
    unit = 10.0**-digits
    if is_bound or value < unit * (1 - 1e-9):
        return f"<{max(math.ceil(value / unit - 1e-9), 1) * unit:.{digits}f}"
    return f"{value:.{digits}f}"


def pvalue_phrase(value: float, replicates: Array | None) -> str:
    """Write the p-value of a test that prints as one line."""
    if replicates is not None and is_least(value, len(replicates)):
        return f"p-value{pvalue_text(value, True, 4).rstrip('0')}"
    return f"p-value={value:.4g}"
