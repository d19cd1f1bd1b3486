"""OLS, WLS, GLS and GLSAR: least squares on the whitened rows."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.regression.linear_model import OLS, WLS

from ...common.arrays import Array
from ...common.errors import Cautions, UnsupportedError, caution
from ...diagnostics.unit_roots import check_regression
from ...estimators.base import FitInfo, Refit, SeriesRefits
from ...estimators.equations.optimum import unsolved_error
from ...estimators.equations.rank import orthonormal_basis
from ...estimators.equations.single_index import IndexModel
from ...estimators.equations.system import Null
from ...estimators.series_refits import SeriesRefitter
from ...fits.reading import describe, flat_params, restrictions
from ...numerics.lags import Lags, find_lags, movable_alone, rebuildable
from .series_refits import Regression, RegressionData, RegressionErrors


class LeastSquares(IndexModel):
    """A linear regression of ``endog`` on ``exog``, whose estimate is ``params``.

    If those are whitened, ``raw`` has them as they were, and ``weights`` the rows'
    weights, unless the whitening mixes rows. ``precision`` is that of the fit's own
    arithmetic.
    """

    is_linear = True

    def __init__(
        self,
        origin: FitInfo,
        params: Array,
        endog: Array,
        exog: Array,
        fixed: Array | None = None,
        *,
        raw: tuple[Array, Array] | None = None,
        weights: Array | None = None,
        precision: float = 1e-16,
    ) -> None:
        self.origin, self.params = origin, params
        self._data, self._raw, self._weights = (endog, exog), raw, weights
        basis = orthonormal_basis(exog, origin.labels.names, fixed)
        design = exog @ basis
        residual = endog - exog @ params
        missed = residual @ design
        self.residual = residual - design @ missed
        self.curvature = np.ones(len(endog))
        size = np.linalg.norm(self.residual)
        if size <= 1e-13 * np.linalg.norm(endog):
            raise ValueError(
                "The regression fits exactly: the dependent variable is constant or a "
                "combination of the regressors, so there is nothing to resample."
            )
        self._set_coordinates(basis, design)
        error = np.abs(missed).max() * np.sqrt(len(endog)) / size
        if error > 1e-7:
            self._repair_estimate(exog, missed, error, precision)

    def _repair_estimate(
        self, exog: Array, missed: Array, error: float, precision: float
    ) -> None:
        """Undo the damage that rounding does in a badly scaled design."""
        if error > 1e-3:
            level = np.linalg.norm(self._data[0]) / self.residual.std()
            condition = np.linalg.cond(exog)
            if condition < 1e9 and precision * condition * level < 1e-3 * error:
                raise unsolved_error(self.origin, error)
            note = (
                "The regressors' scales differ so much that statsmodels' estimates "
                f"were off by {error:.2g} standard errors. These are the exact "
                "least-squares estimates; rescale the data, in double precision, to "
                "make both agree."
            )
            self.cautions += caution("estimate", note)
        self.params = self.params + self.basis @ missed

    def terms(self, change: Array) -> tuple[Array, Array]:
        return self.residual - change, np.broadcast_to(1.0, change.shape)

    @cached_property
    def lags(self) -> Lags:
        """The regressors made from the past of the dependent variable."""
        if self._raw is None:
            return find_lags(*self._data)
        return find_lags(*self._raw)

    @cached_property
    def regression(self) -> Regression:
        """The data and the estimate, as refits on new series need them."""
        (endog, exog), lags, scale = self._data, self.lags, None
        if self._raw is not None and self._weights is not None:
            (endog, exog), scale = self._raw, np.sqrt(self._weights)
        elif self._raw is not None and lags.columns.size:
            # A filter that is the same at all times, as in GLSAR, keeps lags as lags.
            lags = find_lags(endog, exog)
            if not np.isin(self.lags.columns, lags.columns).all():
                raise UnsupportedError(
                    "This GLS whitening mixes the lags of the dependent variable, so "
                    "they cannot be regenerated. Use a block or wild method."
                )
        coefs, names = self.params[:, None], self.origin.labels.names
        lags = self._regenerated(lags, endog, exog)
        return Regression(endog[:, None], exog, coefs, self.basis, lags, names, scale)

    def _regenerated(self, lags: Lags, endog: Array, exog: Array) -> Lags:
        """Return the lags that move with a new series."""
        return rebuildable(lags, endog, exog)

    def diagnose(self) -> Cautions:
        if self._raw is not None and self._weights is None:  # the whitening mixes rows
            return check_regression(*self._data, self.params, self.origin.labels.names)
        data, names = self._raw or self._data, self.origin.labels.names
        return check_regression(*data, self.params, names, lambda: self.lags)

    def under_null(self, matrix: Array, values: Array) -> "LeastSquares":
        rows = matrix @ self.basis
        sizes = np.linalg.norm(rows, axis=1)
        inverse = np.linalg.pinv(rows / sizes[:, None])
        step = inverse @ ((values - matrix @ self.params) / sizes)
        null = copy.copy(self)
        vars(null).pop("regression", None)  # cached, and tied to the old estimate
        null.params = self.params + self.basis @ step
        null.residual = self.residual - self.design @ step
        null.scores = self.design * null.residual[:, None]
        null.leftover = np.zeros_like(step)
        null.null = Null(self, np.eye(len(step)) - inverse @ (rows / sizes[:, None]))
        return null

    def series_refits(self) -> SeriesRefits:
        return {"errors": self.refitter_on_errors, "data": self.refitter_on_data}

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        own = self.regression
        lags = movable_alone(own.lags, own.endog[:, 0], own.exog, own.coefs)
        if lags is own.lags:
            return RegressionErrors(own, refit)
        refitter = RegressionErrors(replace(own, lags=lags), refit)
        refitter.holds_lags = True
        return refitter

    def refitter_on_data(self, refit: Refit | None) -> SeriesRefitter:
        return RegressionData(self.regression, refit)


def from_regression(fit: Any) -> LeastSquares:
    """Adapt the results of OLS, WLS, GLS or GLSAR."""
    endog = np.array(fit.model.wendog, dtype=float).squeeze()
    if endog.ndim > 1:
        raise ValueError(
            f"Expected one dependent variable; got {endog.shape[1]} columns. Fit each "
            "by itself, or convert a text or Boolean outcome to numbers."
        )
    exog = np.array(fit.model.wexog, dtype=float)
    origin = describe(fit, len(exog))
    raw, weights = _before_whitening(fit.model)
    return LeastSquares(
        origin,
        flat_params(fit),
        endog,
        exog,
        restrictions(fit),
        raw=raw,
        weights=weights,
        precision=1e-7 if fit.model.wexog.dtype == np.float32 else 1e-16,
    )


def _before_whitening(model: Any) -> tuple[tuple[Array, Array] | None, Array | None]:
    if isinstance(model, OLS):
        return None, None
    raw = np.array(model.endog, float).squeeze(), np.array(model.exog, float)
    if isinstance(model, WLS):
        return raw, np.broadcast_to(np.array(model.weights, float), len(raw[0]))
    return raw, 1 / model.sigma if np.ndim(model.sigma) == 1 else None
