"""Vector error-correction models, with the cointegration rank taken as known."""

from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tsa.coint_tables import c_sja, c_sjt

from ...common.arrays import Array
from ...common.batch import Batch
from ...common.errors import Cautions, UnsupportedError, caution, listed
from ...common.labels import Labels
from ...estimators.base import Refit
from ...estimators.dynamics import Forecaster
from ...estimators.equations.rank import orthonormal_basis
from ...estimators.equations.residuals import ResidualForm
from ...estimators.nulls import Recursion
from ...estimators.series_refits import INNOVATION_COV, SeriesRefitter
from ...fits.reading import describe
from ...numerics.autoregression import inverse_lag_roots
from ...numerics.lags import Lags
from ...numerics.linalg import gram
from ...numerics.reduced_rank import ErrorCorrection
from ..dynamic.linear import LinearDynamicModel
from ..dynamic.var import check_innovations
from ..regression.series_refits import Regression
from .base import (
    FullRefitter,
    InfluenceModel,
    check_finite,
    products,
    regression_weights,
)

# A relation that is barely significant mixes with the strongest spurious one, and the
# replicates cannot show that. It takes this multiple of the 5% critical value to stop.
_CLEAR_RELATION = 1.5


class VECMAdapter(InfluenceModel, LinearDynamicModel):
    """A VECM. Its parameters are those of a VAR on the relations, and then beta.

    Attributes
    ----------
    system : ErrorCorrection
        The data.
    regression : Regression
        That VAR, with beta held at its estimate.
    """

    has_shocks = True

    def __init__(self, fit: Any) -> None:
        self._rank, self.series_names = fit.coint_rank, tuple(map(str, fit.names))
        terms = fit.deterministic
        self._trend_order = 1 if "l" in terms else 0 if "c" in terms else -1
        self.system = system = _read_system(fit)
        short, levels = _regressor_names(fit, system)
        relations = [f"ec{j + 1}" for j in range(self._rank)]
        names = [f"{y}_{x}" for x in relations + short for y in self.series_names]
        names += [f"{relation}_{x}" for x in levels for relation in relations]
        is_pandas = hasattr(fit.model.data.orig_endog, "columns")
        self.origin = describe(fit, fit.nobs, Labels(tuple(names), is_pandas))
        self.origin = replace(self.origin, intercepts=())
        columns = system.columns()[0].T
        self._check(columns, short + levels)
        blocks = fit.alpha.T, fit.gamma.T, fit.det_coef.T, fit.beta, fit.det_coef_coint
        reported = np.concatenate([np.real(block).ravel() for block in blocks])
        self._exact = self._set_estimate(reported, "Rescale the data, and fit again.")
        self.regression = self._on_relations(columns, relations + short)
        self.innovations = self.regression.errors
        self.innovation_cov = gram(self.innovations) / self.nobs  # as in statsmodels

    def _check(self, columns: Array, names: list[str]) -> None:
        width = len(self.series_names)
        if not 0 <= self._rank <= width:
            raise ValueError(f"coint_rank must be from 0 to {width}; got {self._rank}.")
        if self._rank == 0 and self.system.short.stop == 0:
            raise ValueError(
                "With no relation, lag or deterministic term, this VECM has no "
                "parameter. For rank_test(), which ignores it, set coint_rank=1."
            )
        endog, exog = columns[:, -width:], columns[:, :-width]
        basis = orthonormal_basis(exog, names)
        check_innovations(endog - exog @ basis @ ((exog @ basis).T @ endog), endog)

    def _on_relations(self, columns: Array, names: list[str]) -> Regression:
        system, rank, width = self.system, self._rank, len(self.series_names)
        beta = self._split(self._exact[None])[1][0]
        exog = np.hstack([columns[:, system.levels] @ beta, columns[:, system.short]])
        weights = np.zeros((system.lags + 1, width, len(names)))
        weights[0, :, :rank] = beta[:width]
        for j in range(system.lags):
            block = slice(rank + j * width, rank + (j + 1) * width)
            weights[j : j + 2, :, block] = np.eye(width), -np.eye(width)
        coefs = self._exact[: len(names) * width].reshape(-1, width)
        basis = orthonormal_basis(exog, names)
        lags = Lags(weights, differenced=True)
        return Regression(columns[:, -width:], exog, coefs, basis, lags, tuple(names))

    def _split(self, params: Array) -> tuple[Array, Array, Array]:
        """Return alpha, beta and Gamma."""
        rank, width, levels = self._rank, len(self.series_names), self.system.levels
        size = (rank + levels.start) * width
        coefs = params[:, :size].reshape(len(params), -1, width).transpose(0, 2, 1)
        beta = params[:, size:].reshape(len(params), levels.stop - levels.start, rank)
        return coefs[..., :rank], beta, coefs[..., rank:]

    @staticmethod
    def _join(alpha: Array, beta: Array, gamma: Array) -> Array:
        blocks = alpha.transpose(0, 2, 1), gamma.transpose(0, 2, 1), beta
        return np.hstack([block.reshape(len(beta), block[0].size) for block in blocks])

    def estimate(
        self, shocks: Array | None, influence: bool
    ) -> tuple[Batch, Array | None]:
        changes, rank = None, self._rank
        if shocks is not None:
            recursion = Recursion(self.matrices(self._exact[None])[0], self.innovations)
            changes = recursion.changes(shocks)
        columns = self.system.columns(changes)
        alpha, beta, gamma, errors = self.system.estimate(columns, rank)
        alpha = alpha @ beta[:, :rank].transpose(0, 2, 1)
        beta = beta @ np.linalg.inv(beta[:, :rank])
        beta[:, :rank] = np.eye(rank)
        covs = errors @ errors.transpose(0, 2, 1) / self.nobs
        batch = Batch(self._join(alpha, beta, gamma), extras={INNOVATION_COV: covs})
        if not influence:
            return batch, None
        return batch, self._influence(columns, alpha, beta, errors, covs)

    def _linearised(
        self, columns: Array, alpha: Array, beta: Array, errors: Array, covs: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Return the regressions of a Gauss-Newton step in all the parameters at once.

        They are the rows' weights in the other coefficients and in beta, the first's
        response to beta, and the errors that beta is fitted to.
        """
        rank, levels = self._rank, columns[:, self.system.levels]
        exog = [beta.transpose(0, 2, 1) @ levels, columns[:, self.system.short]]
        known, free = np.concatenate(exog, axis=1), levels[:, rank:]
        weights = regression_weights(known)
        overlap = weights @ free.transpose(0, 2, 1)
        of_beta = regression_weights(free - overlap.transpose(0, 2, 1) @ known)
        loaded = np.linalg.solve(covs, alpha).transpose(0, 2, 1)
        return (
            weights,
            of_beta,
            overlap,
            np.linalg.solve(loaded @ alpha, loaded @ errors),
        )

    def _influence(
        self, columns: Array, alpha: Array, beta: Array, errors: Array, covs: Array
    ) -> Array:
        parts, rank = self._linearised(columns, alpha, beta, errors, covs), self._rank
        weights, of_beta, overlap, pulls = parts
        of_coefs = products(weights, errors) - products(
            overlap @ of_beta, alpha @ pulls
        )
        normalised = np.zeros((len(columns), rank * rank, self.nobs))
        return np.concatenate([of_coefs, normalised, products(of_beta, pulls)], axis=1)

    def refitter_on_errors(self, refit: Refit | None) -> SeriesRefitter:
        width = len(self.regression.coefs)
        refitter = FullRefitter(self, refit, self.innovations, width, self._exact)
        refitter.notes = (
            f"Each replicate estimates the {self._rank} cointegrating relation(s) "
            "again, with the same normalisation. Their number is taken as known.",
        )
        return refitter

    def residual_forms(self) -> tuple[ResidualForm, ...]:
        """Return each series' regression on the relations, and each relation's own."""
        own, steps, size = self.regression, self.to_steps(), self.regression.coefs.size
        design, (rank, width) = own.exog @ own.basis, (self._rank, own.errors.shape[1])
        forms = [
            ResidualForm(
                design, errors, design, (steps[:, j:size:width] @ own.basis).T, own.exog
            )
            for j, errors in enumerate(own.errors.T)
        ]
        alpha, beta, _ = self._split(self._exact[None])
        sample = own.errors.T[None], self.innovation_cov[None]
        parts = self._linearised(self.system.columns(), alpha, beta, *sample)
        _, of_beta, overlap, pulls = (part[0] for part in parts)
        design, root = np.linalg.qr(of_beta.T)
        for j, errors in enumerate(pulls if len(of_beta) else ()):
            moves = steps[:, size + rank * rank + j :: rank]
            moves = moves - steps[:, :size] @ np.kron(overlap, alpha[0, :, j, None])
            forms.append(ResidualForm(design, errors, design, root @ moves.T))
        return tuple(forms)

    def matrices(self, params: Array) -> Array:
        return self.system.autoregression(*self._split(params))

    def innovations_at(self, params: Array) -> Array:
        (alpha, beta, gamma), columns = self._split(params), self.system.columns()[0]
        coefs = np.concatenate([gamma, alpha @ beta.swapaxes(1, 2)], axis=2)
        stop = self.system.levels.stop
        return (columns[stop:] - coefs @ columns[:stop]).swapaxes(1, 2)

    def largest_roots(self, params: Array) -> Array:
        roots = inverse_lag_roots(self.matrices(params))
        order = np.abs(roots - 1).argsort(axis=1)
        others = order[:, len(self.series_names) - self._rank :]
        return np.abs(np.take_along_axis(roots, others, 1)).max(axis=1, initial=0.0)

    def root_bounds(self, params: Array) -> Array:
        return self.largest_roots(params)  # the unit roots must be set aside

    def impact_bias(self) -> Array:
        # statsmodels divides by T, and shock j is what is left after j others.
        df = self.nobs - len(self.regression.coefs) - np.arange(len(self.series_names))
        return np.sqrt(np.maximum(df - 0.5, 0.5) / self.nobs)

    def bias(self, replicates: Array) -> Array:
        # beta has no mean, so it is left alone, and alpha's bias is measured with
        # each beta scaled to the estimate's.
        alpha, beta, gamma = self._split(replicates)
        own_alpha, own_beta, own_gamma = self._split(self.params[None])
        width = len(self.series_names)
        metric = own_beta[0, :width].T @ self.innovation_cov
        scales = np.linalg.solve(metric @ own_beta[0, :width], metric @ beta[:, :width])
        scales = scales.transpose(0, 2, 1)
        of_alpha = ((alpha @ scales).mean(axis=0) - own_alpha) @ np.linalg.inv(scales)
        of_gamma = np.tile(gamma.mean(axis=0) - own_gamma, (len(gamma), 1, 1))
        # The constant and trends make up for the rest, whatever the series' origin.
        system, columns = self.system, self.system.columns()[0]
        lags = slice(system.lags * width)
        moved = of_alpha @ beta.swapaxes(1, 2) @ columns[system.levels]
        moved += of_gamma[..., lags] @ columns[lags]
        of_gamma[..., lags.stop :] = -moved @ np.linalg.pinv(system.outside.T)
        return self._join(of_alpha, np.zeros_like(beta), of_gamma)

    def diagnose(self) -> Cautions:
        rank, system = self._rank, self.system
        trends = len(self.series_names) - rank + 1
        if rank == 0 or trends > 12:  # where statsmodels' tables end
            return ()
        # The tables have no terms inside the relations; each adds at least 4.5.
        shift, gains = 4.5 * system.inside.shape[1], system.gains(system.columns())[0]
        if gains[rank - 1 :].sum() <= c_sjt(trends, self._trend_order)[0] + shift:
            return caution(
                "unit root",
                f"The data do not clearly support {rank} cointegrating relation(s): "
                f"the trace statistic of rank {rank - 1} is below its usual 10% "
                "critical value. If there are fewer, the intervals are unreliable. "
                "Choose coint_rank with rank_test(), which is valid either way.",
            )
        # Reinsel and Ahn's (1992) correction for the coefficients of each equation.
        weakest = gains[rank - 1] * (1 - system.levels.stop / self.nobs)
        bar = _CLEAR_RELATION * (c_sja(trends, self._trend_order)[1] + shift)
        names = self.origin.labels.names[self.regression.coefs.size + rank**2 :]
        if weakest > bar or not names:
            return ()
        return caution(
            "weak relation",
            f"The weakest cointegrating relation is not much stronger than a chance "
            f"one: its eigenvalue statistic is {weakest:.1f}, and {bar:.1f} would set "
            f"it apart. The intervals for {listed(names)} can be too short. The bands "
            "of irf() and rank_test() are still good. Fewer series or lags may help.",
            names,
        )

    def forecaster(self, fit: Any, steps: int, exog: Any, fixed: Any) -> Forecaster:
        raise UnsupportedError(
            "get_forecast() does not cover VECM. Use the fit's own predict(), or "
            "bootstrap a VAR of the stationary differences and relations."
        )


def _read_system(fit: Any) -> ErrorCorrection:
    width, lags = fit.neqs, fit.k_ar - 1
    inside, outside = fit._y_lag1[width:].T, fit._delta_x[lags * width :].T
    arrays = [np.array(values, float) for values in (fit.y_all.T, inside, outside)]
    check_finite(*arrays)
    return ErrorCorrection(arrays[0], lags, *arrays[1:])


def _regressor_names(fit: Any, system: ErrorCorrection) -> tuple[list[str], list[str]]:
    """Name the regressors outside the relations, and those inside."""
    series, terms = list(map(str, fit.names)), fit.deterministic
    outside = ["const"] * ("co" in terms)
    outside += [f"season{j}" for j in range(1, fit.seasons)]
    outside += ["lin_trend"] * ("lo" in terms)
    outside += [f"exog{j + 1}" for j in range(system.outside.shape[1] - len(outside))]
    inside = ["const"] * ("ci" in terms) + ["lin_trend"] * ("li" in terms)
    inside += [
        f"exog_coint{j + 1}" for j in range(system.inside.shape[1] - len(inside))
    ]
    lags = [f"L{j + 1}.{name}" for j in range(system.lags) for name in series]
    return lags + outside, series + inside
