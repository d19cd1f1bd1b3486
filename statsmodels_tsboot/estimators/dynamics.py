"""What a linear dynamic model offers besides estimates: responses and forecasts."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import Cautions
from ..diagnostics.persistence import check_errors
from ..diagnostics.unit_roots import Estimate, check_circle
from .base import Estimator, Refit
from .series_refits import SeriesRefitter


class Forecaster(ABC):
    """Forecasts from the end of the observed sample, under any parameters."""

    @abstractmethod
    def moments(self, params: Array, covs: Array) -> tuple[Array, Array]:
        """Return means and error variances: replicates by steps by series.

        ``covs`` has the covariance of each replicate's innovations.
        """

    @abstractmethod
    def errors(self, shocks: Array) -> Array:
        """Return the forecast errors that future innovations cause at the estimate."""


class DynamicModel(Estimator):
    """A model that explains series by their own past and by innovations.

    Methods take parameters with a row a replicate.

    Attributes
    ----------
    series_names : tuple of str
        The names of the series.
    innovations : ndarray
        Their estimates, rows by series.
    innovation_cov : ndarray
        Their covariance.
    has_quick_paths : bool
        Whether a thousand refits on generated series take seconds.
    is_regression : bool
        Whether its equations are linear, so that a refit knows no more than they do.
    is_structural : bool
        Whether the parameters identify the shocks, so that responses are to those.
    """

    has_quick_paths = is_regression = True
    is_structural = False
    series_names: tuple[str, ...]
    innovations: Array
    innovation_cov: Array

    @abstractmethod
    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        """See the estimator as a function of its innovations."""

    @abstractmethod
    def largest_roots(self, params: Array) -> Array:
        """Return the largest autoregressive root, those of differencing aside."""

    def root_bounds(self, params: Array) -> Array:
        """Return numbers on the same side of one as ``largest_roots``, more quickly."""
        return self.largest_roots(params)

    @abstractmethod
    def responses(
        self, params: Array, periods: int, impacts: Array | None = None
    ) -> Array:
        """Return replicates by 0 to ``periods`` by series by shocks.

        The shocks are a unit of each innovation, or the columns of ``impacts``.
        """

    @abstractmethod
    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        """Prepare to forecast, given the future of the regressors."""

    def innovation_covs(self, params: Array) -> Array | None:
        """Return the innovations' covariances, if they are among the parameters."""
        return None

    def impacts(self, params: Array, covs: Array) -> Array:
        """Return the innovations that each orthogonal shock causes, as columns."""
        return np.linalg.cholesky(covs)

    def impact_bias(self) -> Array | None:
        """Return the share of each orthogonal shock's size that the fit keeps."""
        return None

    def bias(self, replicates: Array) -> Array:
        """Return the bias that responses are corrected for; or one a replicate."""
        return replicates.mean(axis=0) - self.params

    def diagnose(self) -> Cautions:
        """Check what any dynamic model shows: its largest root and its innovations."""
        names, errors = self.origin.labels.names, self.innovations
        estimate = Estimate(self.params, names, self.influence)
        return check_circle(self.largest_roots, estimate, self.nobs) or check_errors(
            errors, errors[:, :0], names
        )

    def flag(self, params: Array) -> dict[str, Array]:
        return {"explosive": self.root_bounds(params) >= 1}


def dynamics_of(model: Estimator) -> DynamicModel | None:
    """Return the part of an estimator that explains series by their past, if any."""
    return model if isinstance(model, DynamicModel) else None
