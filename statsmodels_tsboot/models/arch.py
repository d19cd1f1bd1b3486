"""Fits of arch's univariate models. arch is never imported: the user has done so."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from ..common.arrays import Array
from ..common.errors import UnsupportedError, caution
from ..common.labels import Labels
from ..estimators.base import STOPPED, FitInfo
from ..estimators.equations.numeric_scores import ScoreModel
from ..estimators.equations.optimum import check_optimum
from ..estimators.equations.residuals import ResidualForm, residual_form
from ..rows.time.rows import Rows
from .mle.boundary import find_edges
from .mle.generic import GenericLikelihood

_REMEDY = (
    "arch's optimizer needs a variance near one: fit again with rescale=True in "
    "arch_model, or on returns in percent."
)


def is_arch(fit: Any) -> bool:
    """Tell whether these are results of one of arch's univariate models."""
    return any(
        kind.__module__ == "arch.univariate.base" and "Result" in kind.__name__
        for kind in type(fit).__mro__
    )


class ArchAdapter(GenericLikelihood):
    """Any mean, volatility and law, through the model's own log-likelihood terms."""

    # An EGARCH likelihood has a kink at each row, which wide differences average out.
    spacing = 0.05

    def __init__(self, fit: Any) -> None:
        _check_estimated(fit)
        self._model = model = copy.deepcopy(fit.model)
        params, names = fit.params.to_numpy(float, copy=True), tuple(fit.params.index)
        residuals = np.asarray(model.resids(model.starting_values()))
        self._backcast = (
            model.volatility.backcast(residuals)
            if model._backcast is None
            else model._backcast
        )
        self._variance_bounds = model.volatility.variance_bounds(residuals)
        index = (
            fit.resid.index[fit.fit_start : fit.fit_stop]
            if isinstance(fit.resid, pd.Series)
            else None
        )
        self.labelled_rows = Rows(len(residuals), index, is_static=False)
        self.declared = getattr(model, "_fit_regressors", None)
        self.origin = FitInfo(
            model.volatility.name,
            str(fit._dep_name),
            Labels(tuple(map(str, names)), True, names),
            len(residuals),
            intercepts=(0,) * bool(getattr(model, "constant", False)),
            remedy=STOPPED + _REMEDY,
        )
        self.params, self._residuals = (
            params,
            np.array(fit.resid)[fit.fit_start : fit.fit_stop],
        )
        self._read_limits(params, residuals)
        if fit.scale != 1:
            self.notes = (f"As in the fit, the data are multiplied by {fit.scale:g}.",)
        at_edge = find_edges(
            self._terms_within, params, np.ones(len(params), bool), 3 * self.spacing
        )
        ScoreModel.__init__(
            self, self.origin, params, self._hold_edges(at_edge, at_edge)
        )

    def _read_limits(self, params: Array, residuals: Array) -> None:
        """Find each parameter's own range, and whether a sum is at its limit."""
        model = self._model
        parts = [
            own.constraints() for own in (model, model.volatility, model.distribution)
        ]
        widths = [
            own.num_params for own in (model, model.volatility, model.distribution)
        ]
        matrix = linalg.block_diag(
            *(
                np.reshape(a, (len(b), k))
                for (a, b), k in zip(parts, widths, strict=True)
            )
        )
        least = np.concatenate([b for _, b in parts])
        is_single = np.count_nonzero(matrix, axis=1) == 1
        self._limits = np.tile([-np.inf, np.inf], (len(params), 1))
        for row, bound in zip(matrix[is_single], least[is_single], strict=True):
            self._limits[np.abs(row).argmax(), int(row.sum() < 0)] = bound / row.sum()
        self._searched = np.array(
            [
                *model.bounds(),
                *model.volatility.bounds(residuals),
                *model.distribution.bounds(residuals),
            ],
            float,
        ).reshape(-1, 2)
        ranges = {
            name: (low, high)
            for name, (low, high) in zip(
                self.origin.labels.names, self._limits.tolist(), strict=True
            )
            if np.isfinite([low, high]).any()
        }
        self.origin = replace(self.origin, ranges=ranges)
        is_binding = ~is_single & (matrix @ params - least < 1e-4)
        self._bound = np.array(self.origin.labels.names)[matrix[is_binding].any(axis=0)]

    def _loglikeobs(self, params: Array) -> Array:
        variances = np.zeros(len(self._variance_bounds))
        return -self._model._loglikelihood(
            params, variances, self._backcast, self._variance_bounds, True
        )

    def _terms_within(self, params: Array) -> Array:
        """Return the terms, or NaN where the fit's search could not have gone."""
        lower, upper = (
            np.maximum(self._limits[:, 0], self._searched[:, 0]),
            np.minimum(self._limits[:, 1], self._searched[:, 1]),
        )
        lower, upper = np.minimum(lower, self.params), np.maximum(upper, self.params)
        is_inside = ((lower <= params) & (params <= upper)).all()
        return self._loglikeobs(params) if is_inside else np.full(self.nobs, np.nan)

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        """Return the mean's regression, weighted by the volatility and by the law.

        Its residual is the derivative of the log density of the standardized error.
        """
        model, exog = self._model, self.declared
        if exog is None or not exog.size:
            return ()
        variances = np.zeros(self.nobs)
        model._loglikelihood(
            self.params, variances, self._backcast, self._variance_bounds
        )
        sizes, shape = np.sqrt(variances), model._parse_parameters(self.params)[2]
        below, above = (
            model.distribution.loglikelihood(
                shape, self._residuals + h * sizes, variances, True
            )
            for h in (-1e-4, 1e-4)
        )
        pulls = (below - above) / 2e-4
        design = exog * (pulls.std() / sizes)[:, None] @ self.basis[: exog.shape[1]]
        return (residual_form(design, pulls / pulls.std(), design, None),)

    def _check_smooth(self, ratios: Array) -> None:
        """arch's likelihoods are smooth enough for the ``spacing``."""

    def _check_root(self) -> None:
        if not len(self._bound):
            return check_optimum(self, self.leftover)
        # The likelihood goes on past this limit, so the errors keep their meaning.
        self.cautions += caution(
            "boundary",
            f"The estimates of {', '.join(self._bound)} are at a limit on their sum, "
            "as when volatility has a persistence of one. Their intervals are centred "
            "on that limit, and are as wide as they would be without it.",
            self._bound,
        )


def _check_estimated(fit: Any) -> None:
    if not hasattr(fit, "convergence_flag"):
        raise UnsupportedError(
            "These parameters were set by fix(), not estimated, so they have no error. "
            "Call the model's fit()."
        )
    if not len(fit.params):
        raise ValueError("This model has no parameter to bootstrap.")
    if fit.convergence_flag:
        raise ValueError(
            f"The fit did not converge, so a bootstrap cannot repeat it. {_REMEDY}"
        )
