"""The long-run coefficients of a distributed-lag model."""

from typing import Any

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError, caution
from ...common.labels import Labels
from ...inference.distribution import Distribution
from ...inference.quantities import Linear, Quantity
from ...models.dynamic.distributed_lags import long_run_weights
from ..parts import Parts


class _Ratios(Quantity):
    """``sums @ params / (offset - lags @ params)``."""

    def __init__(self, sums: Array, lags: Array, offset: float) -> None:
        self.sums, self.lags, self.offset = sums, lags, offset

    def values(self, points: Array) -> Array:
        return points @ self.sums.T / (self.offset - points @ self.lags)[:, None]

    def jacobians(self, points: Array) -> Array:
        slopes = self.sums + self.values(points)[..., None] * self.lags
        return slopes / (self.offset - points @ self.lags)[:, None, None]


def distributed_lag_model(boot: Parts, what: str) -> Any:
    """Return the statsmodels model behind some results, if it has distributed lags."""
    model = boot.live_fit(what).model
    if not isinstance(model, AutoReg):
        raise UnsupportedError(
            f"{what} works on ARDL, UECM and AutoReg; not on this "
            f"{boot.record.title}. For other functions of the parameters, use "
            "transform()."
        )
    return model


def long_run_effects(boot: Parts) -> tuple[Distribution, Labels, Cautions]:
    """Return the long-run coefficients' distribution, labels and cautions."""
    model = distributed_lag_model(boot, "long_run_effects()")
    sums, lags, offset = long_run_weights(model)
    if not sums:
        raise ValueError("The model has no regressor, constant or trend to have one.")
    cautions: Cautions = ()
    own, persistence = boot.distribution, boot.distribution.of(Linear(lags[None]))
    # An estimate of a unit root is typically 1.6 standard errors below it.
    if offset - persistence.estimate[0] <= 2 * persistence.sd[0]:
        cautions = caution(
            "unit root",
            "The data do not show that the dependent variable returns to a long-run "
            "level: the coefficients of its lags sum to within two standard errors of "
            "one, or to more. The long-run effects may not exist, and their intervals "
            "are unreliable. Test for a long-run relation with bounds_test().",
        )
    ratios = _Ratios(np.array(list(sums.values())), lags, offset)
    return own.of(ratios), Labels(tuple(sums), boot.labels.pandas), cautions
