"""Fits of generalised empirical likelihood."""

from typing import Any

import numpy as np

from ...fits.checks import check_converged
from ...gel.estimation import Statistics
from ...longrun.bandwidth import autocovariances
from ...numerics.linalg import inverse_root
from .base import MomentModel
from .gmm import locate
from .weight_matrix import MomentCovariance, WeightMatrixRule


class GELAdapter(MomentModel):
    """A GEL fit, which to first order is GMM with efficient weights."""

    def __init__(self, fit: Any) -> None:
        check_converged(fit)
        self._criterion = fit._criterion
        origin, chart = locate(fit, fit.model._conditions())
        statistics = Statistics.at(chart, self._criterion)
        super().__init__(origin, chart, inverse_root(statistics.spread))
        self.j_statistic = statistics.j

    def read_weight_rule(self) -> WeightMatrixRule:
        window, lag_weights = self._criterion.window, np.ones(1)
        if window is not None:
            lag_weights = autocovariances(window, len(window) - 1)
        spread = MomentCovariance(lag_weights / lag_weights[0])
        return WeightMatrixRule(self.root, None, spread, 1, criterion=self._criterion)
