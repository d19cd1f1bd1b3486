"""GLSAR, whose rho may be held only if the regressors ignore past errors."""

from typing import Any

import numpy as np
from scipy import stats
from statsmodels.tsa.tsatools import lagmat

from ...common.arrays import Array
from ...common.errors import Cautions, caution
from ...estimators.base import Refit, SeriesRefits
from ...estimators.equations.rank import orthonormal_basis
from ...estimators.series_refits import SeriesRefitter
from ...fits.agreement import imbalance
from ...numerics.lags import Lags
from .least_squares import LeastSquares, from_regression

# If rho causes more than this share of a slope's variance, the pair is far from linear.
_CONFOUNDED = 0.4
_ARDL = "Fit an ARDL model instead, with one more lag of each series for each rho."
_JOINT = (
    "The regressors depend on past errors, as a lag of the dependent variable does, so "
    "the replicates allow for the error in rho, to first order."
)


class JointGLSAR(LeastSquares):
    """The Gauss-Newton regression for the slopes and rho, with rho partialled out."""

    def __init__(self, held: LeastSquares, exog: Array) -> None:
        design = exog @ orthonormal_basis(exog, held.origin.labels.names)
        residual = held.residual - design @ (held.residual @ design)
        super().__init__(held.origin, held.params, exog @ held.params + residual, exog)
        self.lags = Lags.plain([], exog.shape[1])
        self._held, self.notes = held, (_JOINT,)
        self.members = {"": held}

    def diagnose(self) -> Cautions:
        return self._held.diagnose()  # whose data are the user's

    def series_refits(self) -> SeriesRefits:
        return {"errors": self.refitter_on_errors}

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        refitter = super().refitter_on_errors(refit)
        refitter.notes = ("All regressors stay fixed.",)
        return refitter


def _has_feedback(model: LeastSquares) -> bool:
    """Test whether the whitened regressors move with the last two innovations."""
    past = lagmat(model.residual, 2)
    products = (model.design[:, :, None] * past[:, None]).reshape(model.nobs, -1)
    return bool(stats.chi2.sf(imbalance(products) ** 2, products.shape[1]) < 1e-3)


def from_glsar(fit: Any) -> LeastSquares:
    """Adapt a GLSAR fit, with the error of rho wherever that reaches the slopes."""
    model, held = fit.model, from_regression(fit)
    if not np.any(model.rho):
        return held
    errors = np.asarray(model.endog, float).ravel() - model.exog @ held.params
    past = np.linalg.qr(lagmat(errors - errors.mean(), model.order, trim="both"))[0]
    # The largest share of a combination's variance that the error in rho causes.
    share = np.linalg.norm(past.T @ held.design, 2) ** 2
    if not held.lags.columns.size and (share < 0.05 or not _has_feedback(held)):
        return held
    if share > 0.9 and held.nobs * (1 - share) < 10:
        raise ValueError(
            "The data cannot tell rho from the slopes, since past errors are nearly a "
            f"combination of the regressors. {_ARDL}"
        )
    exog = np.asarray(model.wexog, dtype=float)
    joint = JointGLSAR(held, exog - past @ (past.T @ exog))
    # The step in the slopes that estimating rho to the end would still take.
    distance = np.abs(held.residual @ joint.design).max() / held.residual.std()
    if distance > 0.5:
        message = (
            "The regressors depend on past errors, so the estimates are biased unless "
            "rho is known or iterated to the end, which would move them by about "
            f"{distance:.2g} standard errors. Use iterative_fit(maxiter=1000, "
            "rtol=1e-8), or put the lags into an ARDL model."
        )
    elif share > _CONFOUNDED:
        message = (
            "The data can hardly tell rho from the slopes. The replicates allow for "
            f"its error to first order only, so intervals can be too short. {_ARDL}"
        )
    else:
        return joint
    joint.cautions += caution("estimate", message)
    return joint
