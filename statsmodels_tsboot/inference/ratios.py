"""Confidence sets for ratios whose denominator may be near zero (Fieller, 1954)."""

import numpy as np

from ..common.arrays import Array
from .simultaneous import envelope


def ratio_bounds(numerators: Array, denominators: Array, alpha: float) -> Array:
    """Return the lower and upper ends of each set, from replicates by ratios.

    A value r is in a set if zero lies between the percentiles of ``N* - r D*``, which
    needs no division. Where D* keeps its sign, that is the percentile interval of the
    ratio. Where it often does not, the set is unbounded.
    """
    size, signs = len(denominators), np.sign(denominators)
    if signs.sum() < 0:
        return ratio_bounds(-numerators, -denominators, alpha)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = numerators / denominators[:, None]
    order, tail = ratios.argsort(axis=0), np.floor((size + 1) * alpha / 2 + 1e-9)
    ratios, against = np.take_along_axis(ratios, order, 0), np.sum(signs <= 0)
    bounds = np.tile([[-np.inf], [np.inf]], ratios.shape[1])
    if against < tail:
        # How many replicates of N* - r D* are negative, once r has passed each ratio.
        passed, columns = (
            against + signs[order].cumsum(axis=0),
            np.arange(len(bounds.T)),
        )
        first = (passed >= tail).argmax(axis=0)
        last = size - 1 - (passed - signs[order] <= size - tail)[::-1].argmax(axis=0)
        bounds = ratios[[first, last], columns]
    is_fixed = (numerators == ratios[0] * denominators[:, None]).all(axis=0)
    return np.where(is_fixed, ratios[0], bounds)


def simultaneous_ratio_bounds(
    numerators: Array, denominators: Array, estimates: Array, alpha: float
) -> Array:
    """Spread the replicates as far as one band for all the ``N* - r D*`` needs."""
    gaps = numerators - estimates * denominators[:, None]
    each, whole = (
        np.ptp(envelope(gaps, alpha, joint), axis=0).sum() for joint in (False, True)
    )
    stretch = whole / each - 1 if 0 < each < np.inf else 0.0
    both = np.column_stack([denominators, numerators])
    both += stretch * (both - both.mean(axis=0))
    return ratio_bounds(both[:, 1:], both[:, 0], alpha)
