"""Finding the estimates of a likelihood that lie on the boundary of their range."""

from collections.abc import Callable

import numpy as np

from ...common.arrays import Array

_MOST_STEPS = 20


def find_edges(
    terms: Callable[[Array], Array], params: Array, free: Array, edge: float = 0.03
) -> Array:
    """Mark the free estimates that cannot move ``edge`` standard errors both ways.

    ``terms`` gives each row's log-likelihood. Beyond an edge that is not finite, or
    jumps to a penalty, or stays flat, as when an estimate has run off to infinity.
    """
    base, at_edge = terms(params), np.zeros(len(params), dtype=bool)
    for j in np.flatnonzero(free):
        move = np.zeros(len(params))
        move[j] = 1e-6 * abs(params[j]) or 1e-12
        for _ in range(_MOST_STEPS):
            # Each change is about the length of the move, in standard errors.
            changes = [np.linalg.norm(terms(params + m) - base) for m in (move, -move)]
            smaller, larger = np.sort(np.where(np.isnan(changes), np.inf, changes))
            if larger >= edge:
                at_edge[j] = not larger < 30 * smaller
                break
            move *= min(1.1 * edge / larger, 100) if larger else 100
    return at_edge
