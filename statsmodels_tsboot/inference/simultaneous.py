"""Intervals and tests that hold for a whole family of quantities at once."""

import numpy as np

from ..common.arrays import Array
from ..common.options import probability, switch
from .distribution import Distribution
from .intervals import EqualTailed, critical_value, exceedance

# Each function maps t statistics to values that are large under the alternative.
_EVIDENCE = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}


def simultaneous_bounds(
    distribution: Distribution, alpha: float, interval: str, alternative: str
) -> Array:
    """Return bounds from the largest t statistic of each replicate."""
    radii = []
    for sd, ratios in distribution.standardized(interval):
        largest = _EVIDENCE[alternative](ratios).max(axis=1)
        radii.append(np.where(sd > 0, critical_value(largest, alpha), 0.0) * sd)
    radius = np.max(radii, axis=0)
    distribution.check_enough(alpha, bool(np.isinf(radius).any()))
    below = np.inf if alternative == "less" else radius
    above = np.inf if alternative == "greater" else radius
    bounds = [distribution.estimate - below, distribution.estimate + above]
    return distribution.clipped(np.column_stack(bounds))


def stepdown_pvalues(
    distribution: Distribution, null: Array, interval: str, alternative: str
) -> Array:
    """Return p-values that control the family's error rate (Romano and Wolf, 2016)."""
    free, evidence = np.flatnonzero(~distribution.is_fixed), _EVIDENCE[alternative]
    # An adjusted p-value is never below the plain one, whatever the interval rule.
    adjusted = distribution.pvalues(null, interval, alternative)
    for sd, ratios in distribution.standardized(interval):
        observed = evidence((distribution.estimate - null)[free] / sd[free])
        order = np.argsort(observed)
        # Each hypothesis faces the largest statistic among those with less evidence.
        maxima = np.maximum.accumulate(evidence(ratios[:, free[order]]), axis=1)
        pvalues = np.maximum.accumulate(exceedance(maxima, observed[order])[::-1])[::-1]
        adjusted[free[order]] = np.fmax(adjusted[free[order]], pvalues)
    return adjusted


def envelope(curves: Array, alpha: float, simultaneous: bool) -> tuple[Array, Array]:
    """Return lower and upper bounds for curves that have a row a replicate.

    Pointwise bounds are percentiles. Simultaneous ones move those away from the median
    by one factor, until they hold ``1 - alpha`` of the curves whole. So they keep the
    skewness (the directional quantile envelope of Myllymaki and others, 2017).
    """
    lower, upper = EqualTailed(curves).bounds(alpha, "two-sided").T
    if not simultaneous or not np.isfinite(lower).all():
        return lower, upper
    middle = np.median(curves, axis=0)
    gaps = curves - middle
    arms = np.where(gaps > 0, upper - middle, lower - middle)
    reach = np.divide(gaps, arms, out=np.zeros_like(gaps), where=arms != 0)
    stretch = max(float(critical_value(reach.max(axis=1), alpha)), 1.0) - 1
    return lower + stretch * (lower - middle), upper + stretch * (upper - middle)


def band(
    curves: Array, alpha: float, simultaneous: bool, distribution: Distribution
) -> Array:
    """Check a user's request, and return ``envelope`` for curves of any shape."""
    alpha, flat = probability(alpha), curves.reshape(len(curves), -1)
    bounds = np.array(envelope(flat, alpha, switch(simultaneous, "simultaneous")))
    distribution.check_enough(alpha, bool(np.isinf(bounds).any()))
    return bounds.reshape(2, *curves.shape[1:])
