"""Parameters that a few adjacent periods have to themselves."""

import numpy as np
from scipy import linalg

from ..common.arrays import Array, standardize
from ..common.errors import Cautions, caution, listed
from ..numerics.linalg import gram
from .base import FitInfo
from .equations.residuals import ResidualForm
from .equations.system import EquationSystem

# An event is up to this many periods that hold this share of a direction's information.
_LONGEST_EVENT, _EVENT_SHARE = 10, 0.85
_MOST_WINDOWS = 500
# Without residuals a parameter is doubted if a fifth of the sample holds this share.
_TENTHS, _UNSEEN_SHARE = 10, 0.7
# So is one whose information and scores have these first autocorrelations, as they do
# when a regressor has 0.7 and the errors 0.4.
_SLOW_REGRESSOR, _SLOW_SCORES = 0.5, 0.3


def check_few_rows(model: EquationSystem, forms: tuple[ResidualForm, ...]) -> Cautions:
    """Name the parameters whose rows the fit has left with next to no residual."""
    found = [_event_steps(form, model.nobs) for form in forms]
    steps = [own @ form.loadings for (own, _), form in zip(found, forms, strict=True)]
    if not any(map(len, steps)):
        return ()
    names = names_along(np.vstack(steps).T, model.basis, model.origin)
    row = "period" if model.origin.rows else "row"
    is_single = all(is_exact for own, is_exact in found if len(own))
    single = f"a single {row}, which it fits exactly"
    place = single if is_single else f"a few adjacent {row}s"
    return caution(
        "few rows",
        f"The estimate of {listed(names)} rests on {place}. "
        f"Weighting or resampling {row}s cannot see the error that they share, so its "
        "standard error is too small. The others are not affected. Method 'auto' "
        f"takes that error from the other {row}s.",
        names,
    )


def _event_steps(form: ResidualForm, nobs: int) -> tuple[Array, bool]:
    """Return unit steps that rest on one short window; tell if each is one period."""
    design, leverage = form.design, np.einsum("tk,tk->t", form.design, form.design)
    periods = np.arange(nobs) if form.periods is None else form.periods
    leverage, steps, is_exact = np.bincount(periods, leverage, nobs), design[:0], True
    # A panel's event can be most of a short sample, since other units identify it.
    longest = min(_LONGEST_EVENT, nobs // 10 + 2 * (form.units is not None))
    for length, share in ((1, 1 - 1e-8), (max(longest, 1), _EVENT_SHARE)):
        firsts = np.flatnonzero(np.convolve(leverage, np.ones(length), "valid") > share)
        for first in firsts if len(firsts) <= _MOST_WINDOWS else ():
            rows = design[(periods >= first) & (periods < first + length)]
            products = gram(rows if len(rows) > rows.shape[1] else rows.T)
            if np.linalg.norm(products) > share:  # which bounds the largest share
                shares, axes = np.linalg.eigh(gram(rows))
                new = axes[:, shares > share].T
                if np.sum((new @ steps.T) ** 2) < len(new) - 0.5:
                    steps, is_exact = np.vstack([steps, new]), is_exact and length == 1
    return steps, is_exact


def check_unseen_rows(
    model: EquationSystem, forms: tuple[ResidualForm, ...]
) -> Cautions:
    """Name the parameters whose scores the fit has shrunk, and no residuals mend."""
    basis = model.basis
    # A linear model without residuals is a statistic of the data, which fits no rows.
    if model.is_linear or sum(len(form.loadings) for form in forms) >= basis.shape[1]:
        return ()
    known = np.zeros((basis.shape[1],) * 2)
    for form in forms:
        known += form.nominal_cov() + gram(form.scores(model.nobs) @ form.loadings)
    influence = model.influence()
    variances = np.einsum("pk,pk->p", basis @ known, basis)
    unseen = np.flatnonzero(variances < np.sum(influence**2, axis=0) / 2)
    own, axes = basis[unseen], np.arange(basis.shape[1])
    shares = np.zeros((model.nobs, len(own)))
    for j in axes:
        shares += model.row_information(axes, np.full_like(axes, j)) @ own.T * own[:, j]
    tenths = np.unique(np.arange(_TENTHS) * model.nobs // _TENTHS)
    sums = np.abs(np.add.reduceat(shares, tenths))
    is_few = (sums[1:] + sums[:-1]).max(axis=0) > _UNSEEN_SHARE * sums.sum(axis=0)
    names, influence = np.array(model.origin.labels.names)[unseen], influence[:, unseen]
    # A variance's information is its own score again, which marks a turbulent time.
    is_coefficient = _correlations(shares, influence) ** 2 < 0.5
    slow, left = (_correlations(x[1:], x[:-1]) for x in (shares, influence))
    is_slow = (slow > _SLOW_REGRESSOR) & (left > _SLOW_SCORES)
    found: Cautions = ()
    for is_named, why in (
        (is_few, "under a fifth of the rows"),
        (is_slow & ~is_few, "regressors and errors that are both persistent"),
    ):
        if len(own := names[is_named & is_coefficient]):
            found += caution(
                "unseen rows",
                f"The estimate of {listed(own)} rests on {why}, and the fit has taken "
                "much of their scores. This model has no residuals from which to "
                "restore them, so the standard error can be far too small under any "
                "method. The others are not affected. Write the model as a regression, "
                "if you can.",
                own,
            )
    return found


def _correlations(first: Array, second: Array) -> Array:
    """Return that of each column with its partner; zero if either is constant."""
    return np.asarray(np.mean(standardize(first) * standardize(second), axis=0))


def names_along(steps: Array, basis: Array, origin: FitInfo) -> list[str]:
    """Name the parameters that owe much of their variance to the given steps."""
    span = linalg.orth(steps / np.linalg.norm(steps, axis=0), rcond=0.1)
    shares = ((basis @ span) ** 2).sum(axis=1)
    shares /= np.maximum((basis**2).sum(axis=1), np.finfo(float).tiny)
    return np.array(origin.labels.names)[shares >= 0.5 * shares.max()].tolist()
