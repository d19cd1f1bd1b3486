"""Structural VARs: least squares for the lags, then maximum likelihood for A and B."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Array, finite_rows
from ...common.batch import Batch
from ...common.errors import Cautions, UnsupportedError, caution
from ...common.labels import Labels
from ...diagnostics.volatility import check_variances
from ...estimators.base import Refit
from ...estimators.dynamics import Forecaster
from ...estimators.equations.residuals import ResidualForm
from ...estimators.nulls import Recursion
from ...estimators.series_refits import SeriesRefitter
from ..dynamic.linear import LinearDynamicModel
from ..dynamic.var import VARAdapter
from .base import FullRefitter, InfluenceModel, products, regression_weights
from .identification import Structure

_ADVICE = (
    "statsmodels' optimizer needs good values of A_guess and B_guess, and its "
    "likelihood can be wrong if B is not triangular."
)


class SVARAdapter(InfluenceModel, LinearDynamicModel):
    """An SVAR. Its parameters are the VAR's, then the free entries of A and of B."""

    is_structural = estimates_innovation_cov = True

    def __init__(self, fit: Any) -> None:
        own = self.reduced_form = VARAdapter(fit)
        self.regression, self.series_names = own.regression, own.series_names
        self._read_innovations()
        given = np.array([fit.A, fit.B], float)
        is_free = np.array([fit.A_mask, fit.B_mask], bool)
        self._structure = Structure(np.where(is_free, np.nan, given))
        names = self.series_names
        places = zip(*self._structure.places, strict=True)
        entries = [f"{'AB'[which]}[{names[i]},{names[j]}]" for which, i, j in places]
        labels = Labels((*own.origin.labels.names, *entries), own.origin.labels.pandas)
        self.origin, self.members = replace(own.origin, labels=labels), {"": own}
        self._free = self._identify(given[is_free])
        self._exact = self._set_estimate(np.append(own.params, given[is_free]), _ADVICE)

    def _identify(self, reported: Array) -> Array:
        """Return the maximum of the likelihood that lies nearest to the fit."""
        structure, width = self._structure, len(self.series_names)
        most = width * (width + 1) // 2
        if len(reported) > most:
            raise ValueError(
                f"The SVAR is not identified: A and B have {len(reported)} free "
                f"entries, and the innovations' covariance determines at most {most}. "
                "Fix more of them."
            )
        # A pattern that fails at one arbitrary point fails at almost all.
        arbitrary = np.random.default_rng(0).uniform(0.5, 2.0, len(reported))
        if not structure.is_identified(arbitrary):
            raise ValueError(
                "The SVAR is not identified: other values of the free entries of A and "
                "B give the same covariance of the innovations, so the rank condition "
                "fails. Fix other entries, or order the series recursively."
            )
        found = structure.solutions(reported, self.innovation_cov)
        if len(found) > 1:
            self.cautions += caution(
                "estimate",
                f"The SVAR is identified only locally: {len(found)} sets of A and B "
                "fit these data equally well, and give different responses. These "
                "results are for the one nearest to the fit. Other values of A_guess "
                "and B_guess lead to the others; a recursive pattern has only one.",
            )
        if len(found):
            return found[0]
        raise ValueError(
            "The SVAR is not identified by these data: no single maximum of its "
            "likelihood was found. Either the fit needs A_guess and B_guess, or no "
            "matrices of this pattern suit the data, and the restrictions must change."
        )

    def estimate(
        self, shocks: Array | None, influence: bool
    ) -> tuple[Batch, Array | None]:
        own, structure = self.regression, self._structure
        shocks = own.errors[None] if shocks is None else shocks
        recursion = Recursion(own.lags.autoregression(own.coefs), own.errors)
        exog = np.repeat(own.exog.T[None], len(shocks), axis=0)
        own.lags.add_to(exog, recursion.changes(shocks))
        design = own.basis.T @ exog
        weights = regression_weights(design)
        steps = weights @ shocks
        errors = shocks.transpose(0, 2, 1) - steps.transpose(0, 2, 1) @ design
        covs = errors @ errors.transpose(0, 2, 1) / own.df_resid
        free = structure.with_signs_of(self._free, structure.maximise(self._free, covs))
        coefs = (own.coefs + own.basis @ steps).reshape(len(shocks), -1)
        flags = {"not converged": ~finite_rows(free)}
        batch = Batch(np.hstack([coefs, free]), None, flags)
        if not influence:
            return batch, None
        squares = products(errors, errors) / own.df_resid
        squares -= squares.mean(axis=2, keepdims=True)
        parts = (
            products(own.basis @ weights, errors),
            structure.sensitivities(free, covs) @ squares,
        )
        return batch, np.concatenate(parts, axis=1)

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        own = self.regression
        refitter = FullRefitter(self, refit, own.errors, len(own.coefs), self._exact)
        refitter.notes = (
            "Each replicate estimates A and B again, and gives each shock the sign "
            "that it has in the fit.",
        )
        return refitter

    def diagnose(self) -> Cautions:
        entries = self.origin.labels.names[self.regression.coefs.size :]
        return self.reduced_form.diagnose() or check_variances(
            self.innovations, entries
        )

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        own = self.reduced_form
        steps = self.to_steps()[:, : len(own.params)] @ own.basis
        forms = own.residual_forms()
        return tuple(replace(f, loadings=f.loadings @ steps.T) for f in forms)

    def impacts(self, params: Array, covs: Array) -> Array:
        return self._structure.impacts(params[:, self.regression.coefs.size :])

    def innovation_covs(self, params: Array) -> Array:
        impacts = self._structure.impacts(params[:, self.regression.coefs.size :])
        return impacts @ impacts.transpose(0, 2, 1)

    def bias(self, replicates: Array) -> Array:
        # A weakly identified entry may have no mean, so only the lags are corrected.
        is_lag = np.arange(len(self.params)) < self.regression.coefs.size
        return super().bias(replicates) * is_lag

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        raise UnsupportedError(
            "Forecasts do not depend on A and B. Fit the VAR with the same lags, and "
            "forecast from its bootstrap."
        )
