"""The replicates of a dynamic model, each with the covariance of its innovations."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.errors import UnsupportedError, warn
from ...estimators.dynamics import DynamicModel, dynamics_of
from ...estimators.series_refits import INNOVATION_COV
from ...inference.distribution import Distribution
from ...models import adapt
from ..parts import Parts


@dataclass(frozen=True)
class DynamicReplicates:
    """The usable replicates, moved so that their true value is the estimate.

    Attributes
    ----------
    has_covs : bool
        Whether ``covs`` vary; if not, each is the original estimate.
    """

    params: Array
    covs: Array
    has_covs: bool

    @classmethod
    def of(cls, model: DynamicModel, distribution: Distribution) -> "DynamicReplicates":
        """Read the replicates that a run has kept."""
        params = model.params + distribution.errors
        covs = model.innovation_covs(params)
        extras = distribution.source.batch.extras
        if covs is None and INNOVATION_COV in extras:
            covs = extras[INNOVATION_COV][distribution.kept]
        if covs is None:
            return cls(
                params, np.tile(model.innovation_cov, (len(params), 1, 1)), False
            )
        return cls(params, covs, True)

    def with_valid_covs(self) -> "DynamicReplicates":
        """Leave out replicates whose covariance is not positive definite."""
        valid = finite_rows(self.covs.reshape(len(self.covs), -1))
        valid[valid] = np.linalg.eigvalsh(self.covs[valid])[:, 0] > 0
        if not valid.all():
            warn(
                f"{(~valid).sum()} of {len(valid)} replicates have a negative "
                "innovation variance, and are left out. Method 'residual' avoids that."
            )
        return DynamicReplicates(self.params[valid], self.covs[valid], self.has_covs)


def dynamic_model(
    boot: Parts,
    what: str,
    models: str = "AutoReg, ARDL, VAR, ARIMA, and SARIMAX with the usual state",
) -> DynamicModel:
    """Return the model behind some results, or say on which ``models`` they work."""
    fit = boot.live_fit(what)
    model = dynamics_of(adapt(fit) if boot.run is None else boot.run.plan.model)
    if model is None:
        raise UnsupportedError(
            f"{what} works on {models}; not on this {boot.record.title}. For other "
            "functions of the parameters, use transform()."
        )
    return model
