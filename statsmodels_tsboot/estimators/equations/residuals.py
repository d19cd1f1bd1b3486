"""Scores as regressors times a residual, which is all that the default method needs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ...common.arrays import Array
from ...numerics.linalg import gram, sandwich, symmetric_roots

_RANK_TOLERANCE = 1e-12
# A variance is at least this share of the mean one, lest a surprise dwarf the rest.
_LEAST_VARIANCE = 0.05
# Known residuals may leave this share of a direction's variance unexplained.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class ResidualForm:
    """One equation's part of the scores, ``design * residuals[:, None] @ loadings``.

    It has n rows and r directions of its own, out of the model's k.

    Attributes
    ----------
    design : ndarray
        n by r, with orthonormal columns.
    residuals : ndarray
        n values, of equal variance as far as the model tells.
    regressors : ndarray
        n by r, with ``design' regressors = I``. Fitting the equation to errors e
        leaves the residuals ``e - regressors @ design' e``.
    loadings : ndarray
        r by k: the model's step for each of the equation's own.
    exog : ndarray, optional
        The regressors as the user wrote them, in which trends and dummies show. It is
        None if they are unknown.
    periods, units : ndarray, optional
        Each row's period, unless the rows are the periods; and in a panel its unit.
    """

    design: Array
    residuals: Array
    regressors: Array
    loadings: Array
    exog: Array | None = None
    periods: Array | None = None
    units: Array | None = None

    def placed(self, periods: Array, units: Array | None = None) -> "ResidualForm":
        """Return the form in a model that gives each row of this one a period."""
        rows = slice(None) if self.periods is None else self.periods
        own = self.units if units is None else units[rows]
        return replace(self, periods=periods[rows], units=own)

    def along(self, axes: Array) -> "ResidualForm":
        """Return the form in a model whose steps keep to some orthonormal axes."""
        kept = self.loadings @ axes
        form = residual_form(self.design @ kept, self.residuals, self.regressors @ kept)
        return replace(form, periods=self.periods, units=self.units)

    def scores(self, nobs: int) -> Array:
        """Return the equation's own scores, summed by period: ``nobs`` by r."""
        rows = self.design * self.residuals[:, None]
        if self.periods is None:
            return rows
        return np.column_stack([np.bincount(self.periods, x, nobs) for x in rows.T])

    def nominal_cov(self) -> Array:
        """Return its share of the steps' covariance, were the rows independent."""
        return gram(self.loadings) * np.mean(self.residuals**2)


def residual_form(
    design: Array,
    residuals: Array,
    regressors: Array,
    exog: Array | None = None,
    variances: Array | None = None,
) -> ResidualForm:
    """Normalise scores ``design * residuals``, with both matrices n by k.

    A step lowers the residuals by ``regressors @ step``. If ``variances`` describe them
    better than a constant does, by the Gaussian likelihood, they are standardized.
    """
    if variances is not None:
        variances = np.maximum(variances, _LEAST_VARIANCE * np.abs(variances).mean())
        gain = np.log(np.mean(residuals**2) / np.mean(residuals**2 / variances))
        if gain > np.log(variances).mean():
            sd = np.sqrt(variances)[:, None]
            design, regressors = design * sd, regressors / sd
            residuals = residuals / sd[:, 0]
    squares, axes = np.linalg.eigh(gram(design))
    is_kept = squares > _RANK_TOLERANCE * max(squares[-1], np.finfo(float).tiny)
    sizes, axes = np.sqrt(squares[is_kept]), axes[:, is_kept]
    design, regressors = design @ (axes / sizes), regressors @ axes
    regressors = regressors @ np.linalg.pinv(design.T @ regressors)
    if np.allclose(regressors, design, 0, 1e-4 / np.sqrt(len(design))):
        regressors = design  # least squares, however the model was written
    return ResidualForm(design, residuals, regressors, (axes * sizes).T, exog)


def own_columns(design: Array, basis: Array) -> Array:
    """Undo ``design = exog @ basis``, up to the columns' scales."""
    sizes = np.linalg.norm(basis, axis=1)
    return np.asarray(
        design @ np.linalg.pinv(basis[sizes > 0] / sizes[sizes > 0, None])
    )


def completed(
    forms: tuple[ResidualForm, ...], scores: Array, basis: Array
) -> tuple[ResidualForm, ...]:
    """Add forms for what these leave of the scores, so that every model has them.

    In each, the residual is the rest of one parameter's influence function, and the
    only regressor a constant.
    """
    nobs, rest, total = len(scores), scores.copy(), gram(scores)
    for form in forms:
        used = np.flatnonzero(form.loadings.any(axis=0))
        rest[:, used] -= form.scores(nobs) @ form.loadings[:, used]
        total += form.nominal_cov()
    rest -= rest.mean(axis=0)
    whitener = symmetric_roots(total)[1]
    shares, axes = np.linalg.eigh(sandwich(whitener, gram(rest)))
    if shares[-1] < _NEGLIGIBLE:
        return forms
    span = rest @ whitener.T @ axes[:, shares >= _NEGLIGIBLE]
    span /= np.linalg.norm(span, axis=0)
    errors = np.sqrt(np.einsum("pk,pk->p", basis @ total, basis))
    influence = span.T @ rest @ basis.T / np.where(errors > 0, errors, np.inf)
    chosen = np.sort(linalg.qr(influence, mode="r", pivoting=True)[1][: span.shape[1]])
    loadings = np.linalg.lstsq(influence[:, chosen], span.T @ rest, rcond=None)[0]
    level = np.full((nobs, 1), nobs**-0.5)
    return forms + tuple(
        ResidualForm(level, span @ own * np.sqrt(nobs), level, row[None])
        for own, row in zip(influence[:, chosen].T, loadings, strict=True)
    )
