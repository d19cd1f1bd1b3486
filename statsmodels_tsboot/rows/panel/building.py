"""From the equations of a panel's rows to those of its periods."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Array
from ...common.errors import caution, listed
from ...estimators.equations.base import Equations
from ...estimators.equations.single_index import IndexModel
from .effects import UnitDummies, absorb, period_parameters_of
from .estimator import Panel
from .periods import Groups
from .within import Within

# Beyond this many units their dummies are absorbed: work grows with the cube of it.
_MOST_UNITS = 60


@dataclass(frozen=True)
class Design:
    """The regressors of a panel's rows, before any weighting or demeaning.

    Attributes
    ----------
    exog : ndarray, optional
    weights : ndarray or float
        The rows' weights in least squares.
    effects : Groups, optional
        The units whose means were taken out of the data before the fit.
    keeps_mean : bool
        Whether the data's overall means were then put back, for a constant.
    is_periodic : ndarray, optional
        The ``period_parameters``, which demeaning hides.
    level_scores : ndarray, optional
        The rows' influence on a constant, where demeaning has cancelled it.
    """

    exog: Array | None = None
    weights: Array | float = 1.0
    effects: Groups | None = None
    keeps_mean: bool = False
    is_periodic: Array | None = None
    level_scores: Array | None = None


def build_panel(
    rows: Equations,
    design: Design,
    periods: Groups,
    units: Groups,
    times: Array | None,
    absorbs: bool,
) -> Panel:
    """Sum equations by period. With ``absorbs``, dummies that cannot be drawn go."""
    panel, effects = Panel(rows, periods, times), design.effects
    is_periodic = design.is_periodic
    if is_periodic is None:
        is_periodic = period_parameters_of(panel)
    is_effect = np.zeros_like(is_periodic)
    dummies = None if design.exog is None else UnitDummies.find(design.exog, periods)
    if dummies is not None:
        is_effect = _coefficients_of(dummies.columns, design, rows)
        is_effect[list(rows.origin.intercepts)] = True
    is_absorbed = is_periodic.copy()
    if dummies is not None and not _can_be_drawn(
        dummies, periods, is_periodic, is_effect
    ):
        is_absorbed |= is_effect
        effects = dummies.units
    if absorbs and is_absorbed.any():
        rows = _without(rows, is_absorbed, is_periodic)
        panel = Panel(rows, periods, times)
    if (
        absorbs
        and effects is not None
        and isinstance(rows, IndexModel)
        and rows.is_linear
    ):
        roots = np.sqrt(np.broadcast_to(design.weights, rows.nobs))
        panel = Within(rows, periods, times, effects, roots, design.keeps_mean)
    if absorbs and design.level_scores is not None:
        _restore_level(panel, design.level_scores)
    is_dummy = (is_effect | is_periodic)[~(is_absorbed & absorbs)]
    nuisance = {*rows.origin.intercepts, *np.flatnonzero(is_dummy).tolist()}
    panel.origin = replace(panel.origin, intercepts=tuple(sorted(nuisance)))
    panel.has_effects = dummies is not None or effects is not None
    panel.units = effects or (units if dummies is None else dummies.units)
    panel.notes = (
        f"The {rows.nobs} rows fall into {periods.count} periods, which are drawn "
        "whole; block lengths and bandwidths count periods.",
    )
    return panel


def _coefficients_of(columns: Array, design: Design, rows: Equations) -> Array:
    """Mark the parameters of some regressors, in each equation if there are several."""
    assert design.exog is not None
    size, width = len(rows.params), design.exog.shape[1]
    places = np.arange(size)
    if rows.origin.labels.grid is not None:
        places %= width
    elif rows.origin.labels.names[0].startswith("inflate_"):
        places -= sum(name.startswith("inflate_") for name in rows.origin.labels.names)
    return np.isin(places, columns)


def _can_be_drawn(
    dummies: UnitDummies, periods: Groups, is_periodic: Array, is_effect: Array
) -> bool:
    """Tell whether the periods are enough to give each unit's effect an error."""
    units = dummies.units
    return bool(
        units.count <= _MOST_UNITS
        and units.sizes.min() >= periods.count / 2
        and (is_periodic & is_effect).sum() <= 1
    )


def _without(rows: Equations, is_absorbed: Array, is_periodic: Array) -> Equations:
    names = np.array(rows.origin.labels.names)
    if not rows.basis[~is_absorbed].any():
        raise ValueError(
            "Every parameter is the effect of one period or one unit, and drawing "
            "periods can give none of them an error. Add a regressor."
        )
    rows = absorb(rows, is_absorbed)
    reason = "each rests on a single period"
    if (is_absorbed & ~is_periodic).any():
        reason = "these effects are too many, or rest on too few periods"
    # A dummy that the user wrote matters more than a formula's many levels.
    shown = sorted(names[is_absorbed], key=lambda name: "[" in name)
    rows.cautions += caution(
        "no error",
        f"There are no standard errors for {listed(shown)}: "
        f"{reason}. They are partialled out and shown as fixed. The other parameters "
        "are not affected.",
        shown,
    )
    return rows


def _restore_level(panel: Panel, influence: Array) -> None:
    is_level = np.isin(range(len(panel.params)), panel.origin.intercepts)
    if panel.basis[is_level].any():
        direction = np.linalg.lstsq(panel.basis, is_level.astype(float), rcond=None)[0]
        sums = panel.periods.matrix @ influence
        panel.scores = panel.scores + np.outer(sums - sums.mean(), direction)
