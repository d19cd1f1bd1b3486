"""Results for all of a fit's parameters, from a run that partialled some out."""

import numpy as np

from ..common.arrays import Array
from ..estimators.base import Absorbed
from ..inference.quantities import Linear
from .bootstrap_results import BootstrapResults
from .estimates import parts_of


class _Embedded(Linear):
    """The kept parameters in their places, among the estimates of the others."""

    def __init__(self, absorbed: Absorbed) -> None:
        places = np.flatnonzero(absorbed.is_kept)
        super().__init__((np.arange(len(absorbed.params))[:, None] == places) * 1.0)
        self._others = np.where(absorbed.is_kept, 0.0, absorbed.params)

    def values(self, points: Array) -> Array:
        return super().values(points) + self._others


def with_absorbed(
    results: BootstrapResults, absorbed: Absorbed | None
) -> BootstrapResults:
    """Show absorbed parameters as fixed, so that the others keep their positions."""
    if absorbed is None:
        return results
    own = parts_of(results)
    distribution = own.distribution.of(_Embedded(absorbed))
    return type(results)(distribution, absorbed.labels, own.record, own.fit)
