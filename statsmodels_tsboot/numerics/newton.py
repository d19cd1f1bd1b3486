"""Newton's and Broyden's methods for a whole batch of estimating equations.

Unknowns are steps from the original estimate, in coordinates where the full
sample's information (minus the Jacobian of the summed scores) is the identity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..common.arrays import Array, finite_rows
from .linalg import matvec

# (steps, replicates' numbers) -> the gradients, and the information if it is known.
Evaluate: TypeAlias = Callable[[Array, Array], tuple[Array, Array | None]]
Invert: TypeAlias = Callable[[Array], Array]

_MOST_ITERATIONS = 60
_MOST_HALVINGS = 12


@dataclass
class Solution:
    """Roots of a batch of equations; a failed one is a row of NaN.

    ``bread`` is the inverse information at each root, and ``singular`` marks the
    failures where there was none. ``scores`` replaces the model's ``scores_at``
    where the solver has also re-estimated a nuisance parameter.
    """

    steps: Array
    bread: Array
    singular: Array
    scores: Callable[[], Array] | None = None

    def flags(self) -> dict[str, Array]:
        """Give the reason for each failure."""
        failed = ~finite_rows(self.steps)
        singular = failed & self.singular
        return {"singular": singular, "not converged": failed & ~singular}


def fixed_steps(
    evaluate: Evaluate, gradient: Array, information: Array, invert: Invert, count: int
) -> Solution:
    """Take ``count`` undamped Newton steps."""
    bread = invert(information)
    steps = matvec(bread, gradient)
    for _ in range(count - 1):
        alive = np.flatnonzero(finite_rows(steps))
        gradient, new_information = evaluate(steps[alive], alive)
        assert new_information is not None
        bread[alive] = invert(new_information)
        steps[alive] += matvec(bread[alive], gradient)
    return Solution(steps, bread, np.isnan(bread[:, 0, 0]))


def find_roots(
    evaluate: Evaluate,
    gradient: Array,
    information: Array,
    invert: Invert,
    tolerance: float,
) -> Solution:
    """Iterate from zero, where ``gradient`` and ``information`` hold, to each root.

    Where ``evaluate`` gives no information, Broyden's update stands in for it.
    """
    size, width = gradient.shape
    roots = np.full((size, width), np.nan)
    breads = np.full((size, width, width), np.nan)
    singular = np.zeros(size, dtype=bool)
    active, at = np.arange(size), np.zeros((size, width))
    for _ in range(_MOST_ITERATIONS):
        bread = invert(information)
        is_flat = singular[active] = np.isnan(bread[:, 0, 0])
        bread[is_flat] = np.eye(width)  # a scoring step may reach firmer ground
        step = matvec(bread, gradient)
        length = np.linalg.norm(step, axis=1)
        done = (length < tolerance) & ~is_flat
        roots[active[done]], breads[active[done]] = (at + step)[done], bread[done]
        going = length >= tolerance
        if not going.any():
            break
        active, at, step, bread = active[going], at[going], step[going], bread[going]
        # A step must shrink the next one (Deuflhard's test); a scoring step need not.
        limit = np.where(is_flat, np.inf, length)[going]
        new_gradient, new_information = _damp(evaluate, active, at, step, bread, limit)
        if new_information is None:
            new_information = _broyden(
                information[going], step, gradient[going] - new_gradient
            )
        at, gradient, information = at + step, new_gradient, new_information
    return Solution(roots, breads, singular)


def _damp(
    evaluate: Evaluate,
    active: Array,
    at: Array,
    step: Array,
    bread: Array,
    limit: Array,
) -> tuple[Array, Array | None]:
    """Halve, in place, the steps that overshoot; evaluate where they all land."""
    gradient, information = evaluate(at + step, active)
    retry = np.arange(len(active))
    for _ in range(_MOST_HALVINGS):
        following = np.linalg.norm(matvec(bread[retry], gradient[retry]), axis=1)
        retry = retry[~(following < limit[retry])]
        if not retry.size:
            break
        step[retry] /= 2
        gradient[retry], nearer = evaluate(at[retry] + step[retry], active[retry])
        if information is not None:
            information[retry] = nearer
    return gradient, information


def _broyden(information: Array, step: Array, fall: Array) -> Array:
    surprise = (fall - matvec(information, step)) / (step**2).sum(axis=1, keepdims=True)
    return information + surprise[:, :, None] * step[:, None, :]
