"""From the equations of a panel's rows to those of its periods."""

import copy
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import caution, listed
from ...estimators.equations.base import Equations
from ...estimators.equations.single_index import IndexModel
from .effects import UnitDummies, absorb, period_parameters_of
from .estimator import FEW_PERIODS, Panel
from .jackknife import FEWEST_UNITS, cross_section
from .periods import Groups, Periods
from .within import Within

# Beyond this many units their dummies are absorbed: work grows with the cube of it.
_MOST_UNITS = 60
FEWEST_PERIODS = 4
# What a method draws: nothing, as ``cov_hac``; periods; or units too.
Draws: TypeAlias = Literal["", "periods", "units"]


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


class Units(NamedTuple):
    """Each row's unit, as well as can be told, and any ``clusters`` that were declared.

    A unit has one row a period, where a cluster may have several.
    """

    groups: Groups
    labels: pd.Index
    is_known: bool
    is_labelled: bool
    clusters: pd.Index | None = None


def build_panel(
    rows: Equations,
    design: Design,
    periods: Groups,
    units: Units,
    times: Array | None,
    draws: Draws,
) -> Panel:
    """Sum equations by period, without the dummies that the method cannot draw."""
    is_periodic, is_effect = design.is_periodic, np.zeros(len(rows.params), bool)
    if is_periodic is None:
        is_periodic = period_parameters_of(Periods(rows, periods, times))
    dummies = None
    if design.exog is not None:
        known = units.groups if units.is_labelled else None
        dummies = UnitDummies.find(design.exog, periods, known)
    clusters = _clusters(units, dummies) if draws == "units" else None
    if clusters is None:
        check_periods(periods)
    is_unseen, effects = is_effect.copy(), design.effects
    if dummies is not None:
        is_effect = _coefficients_of(dummies.columns, design, rows)
        is_effect[list(rows.origin.intercepts)] = True
        # Few periods give them poor errors, which only predictions would be worth.
        is_short = clusters is not None and periods.count < FEW_PERIODS
        is_short &= bool(is_periodic.any()) or periods.count < FEWEST_PERIODS
        if is_short or not _can_be_drawn(dummies, periods, is_periodic, is_effect):
            is_unseen, effects = is_effect, dummies.units

    def panel_without(is_absorbed: Array) -> Panel:
        own = _without(rows, is_absorbed, is_periodic) if is_absorbed.any() else rows
        panel = Panel(own, periods, times)
        if (
            draws
            and effects is not None
            and isinstance(own, IndexModel)
            and own.is_linear
        ):
            roots = np.sqrt(np.broadcast_to(design.weights, own.nobs))
            panel = Within(own, periods, times, effects, roots, design.keeps_mean)
        if draws and design.level_scores is not None:
            _restore_level(panel, design.level_scores)
        is_dummy = (is_effect | is_periodic)[~is_absorbed]
        nuisance = {*own.origin.intercepts, *np.flatnonzero(is_dummy).tolist()}
        panel.origin = replace(panel.origin, intercepts=tuple(sorted(nuisance)))
        panel.has_effects = dummies is not None or effects is not None
        panel.units = effects or (units.groups if dummies is None else dummies.units)
        panel.notes = (
            f"The {own.nobs} rows fall into {periods.count} periods, which are drawn "
            "whole; block lengths and bandwidths count periods.",
        )
        return panel

    not_timed = (is_unseen | is_periodic) & bool(draws)
    if clusters is None:
        return panel_without(not_timed)
    is_absorbed = is_unseen
    if is_periodic.any():
        is_absorbed = is_unseen | (
            is_periodic & _are_period_effects(design, rows, periods)
        )
    panel, over_time = panel_without(is_absorbed), None
    if periods.count >= FEWEST_PERIODS and rows.basis[~not_timed].any():
        is_same = np.array_equal(is_absorbed, not_timed)
        over_time = copy.copy(panel) if is_same else panel_without(not_timed)
    in_time = ~not_timed[~is_absorbed] & (over_time is not None)
    panel.cross_section = cross_section(panel, clusters, over_time, in_time)
    panel.notes *= bool(panel.cross_section.by_period.any())
    return panel


def check_periods(periods: Groups) -> None:
    """Refuse a sample that is too short for any inference over time."""
    if periods.count < FEWEST_PERIODS:
        raise ValueError(
            f"There are too few periods: the time has {periods.count}, and inference "
            f"over time needs at least {FEWEST_PERIODS}. With {FEWEST_UNITS} or more "
            "independent units, use bootstrap's default method, with unit=."
        )


def _clusters(units: Units, dummies: UnitDummies | None) -> pd.Index | None:
    """Return each row's label, if enough units are known for a jackknife."""
    labels = units.clusters
    if labels is None and units.is_known:
        labels = units.labels
    elif labels is None and dummies is not None:
        labels = pd.Index(dummies.units.codes)
    if labels is None or labels.nunique() < FEWEST_UNITS:
        return None
    if labels is units.labels:
        return labels
    # Fits in a joint run match their units by label, so mere codes give way to names.
    pairs = pd.factorize(labels)[0] * units.groups.count + units.groups.codes
    is_same = len(pd.unique(pairs)) == units.groups.count == labels.nunique()
    return (
        units.labels
        if is_same and (units.is_labelled or units.clusters is None)
        else labels
    )


def _are_period_effects(design: Design, rows: Equations, periods: Groups) -> Array:
    """Mark the parameters of regressors that are the same for all units in a period."""
    if design.exog is None:
        return np.ones(len(rows.params), dtype=bool)
    firsts = np.unique(periods.codes, return_index=True)[1]
    is_common = (design.exog == design.exog[firsts][periods.codes]).all(axis=0)
    return _coefficients_of(np.flatnonzero(is_common), design, rows)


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
