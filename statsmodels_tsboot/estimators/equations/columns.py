"""An equation laid out by period, with a column for each series of residuals."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ...numerics.linalg import gram
from .base import Equations
from .residuals import ResidualForm

# Up to this many periods times columns, new errors for a panel take under a second.
_PANEL_ENTRIES = 2**13


@dataclass(frozen=True)
class Columns:
    """A ``ResidualForm`` over its own n periods, with m columns and r directions.

    A panel's columns are the principal components of its units' residuals. New errors
    mix dates and never units, so they stay in that span, and m is at most n.

    Attributes
    ----------
    residuals : ndarray
        n by m.
    design, regressors : ndarray
        n by m by r.
    information : ndarray or None
        n by r by r, for a panel, whose design need not lie in that span.
    effects : ndarray or None
        m by m: the projector on the columns' means that absorbed effects have taken.
    """

    periods: Array
    residuals: Array
    design: Array
    regressors: Array
    exog: Array | None
    df: float
    information: Array | None = None
    effects: Array | None = None

    @classmethod
    def of(cls, form: ResidualForm) -> "Columns":
        """Lay out a form."""
        if form.units is not None:
            return _of_panel(form)
        size, width = form.design.shape
        rows = slice(None) if form.periods is None else np.argsort(form.periods)
        periods = np.arange(size) if form.periods is None else form.periods[rows]
        design, exog = form.design[rows, None], form.exog
        is_same = form.regressors is form.design
        regressors = design if is_same else form.regressors[rows, None]
        exog = None if exog is None else exog[rows]
        residuals, df = form.residuals[rows, None], max(size - width, 1)
        return cls(periods, residuals, design, regressors, exog, df)

    def on_grid(self, values: Array, nobs: int, axis: int = 0) -> Array:
        """Spread the periods on ``axis`` over all the model's, with zeros between."""
        if len(self.periods) == nobs:
            return values
        whole = np.zeros((*values.shape[:axis], nobs, *values.shape[axis + 1 :]))
        whole[(slice(None),) * axis + (self.periods,)] = values
        return whole


def _of_panel(form: ResidualForm) -> Columns:
    assert form.periods is not None and form.units is not None
    periods, places = np.unique(form.periods, return_inverse=True)
    units, width = form.units, len(form.loadings)
    table = np.zeros((len(periods), units.max() + 1))
    np.add.at(table, (places, units), form.residuals)
    _, sizes, axes = np.linalg.svd(table, full_matrices=False)
    axes = axes[sizes > 1e-6 * sizes[0]]
    members = np.split(np.argsort(places), np.cumsum(np.bincount(places))[:-1])

    def compressed(rows: Array) -> Array:
        return np.array([axes[:, units[at]] @ rows[at] for at in members])

    residuals, design = table @ axes.T, compressed(form.design)
    is_same = form.regressors is form.design
    regressors = design if is_same else compressed(form.regressors)
    effects = None
    if np.abs(residuals.mean(axis=0)).max() < 1e-6 * residuals.std():
        levels = design.sum(axis=0) / np.sqrt(len(periods))
        shares, directions = np.linalg.eigh(levels @ levels.T)
        effects = gram(directions[:, shares < 1e-6].T)
    df = max(len(periods) - width / len(axes) - (effects is not None), 1)
    if len(axes) == 1 and np.allclose(gram(design[:, 0]), np.eye(width)):
        exog = None if form.exog is None else compressed(form.exog)[:, 0]
        return Columns(periods, residuals, design, regressors, exog, df, None, effects)
    information = np.array([form.design[at].T @ form.regressors[at] for at in members])
    return Columns(
        periods, residuals, design, regressors, None, df, information, effects
    )


def affordable_forms(model: Equations) -> tuple[ResidualForm, ...]:
    """Leave out a large panel's residuals, unless some parameter rests on few periods.

    Its scores by period then tell as much, at a small part of the cost.
    """
    forms = model.residual_forms()
    return tuple(
        form
        for form in forms
        if form.units is None
        or model.nobs * min(model.nobs, form.units.max() + 1) <= _PANEL_ENTRIES
        or _rests_on_few(form, model.nobs)
    )


def _rests_on_few(form: ResidualForm, nobs: int) -> bool:
    assert form.periods is not None
    tenths = form.periods * 10 // nobs
    grams = np.array([gram(form.design.compress(tenths == j, 0)) for j in range(10)])
    return bool(np.linalg.eigvalsh(grams)[:, -1].max() > 1 / 3)
