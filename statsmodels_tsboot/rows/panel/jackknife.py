"""The jackknife over a panel's units, and which dimension serves each parameter."""

import numpy as np
import pandas as pd
from scipy import stats

from ...common.arrays import Array
from ...common.errors import Cautions, caution, listed
from ...common.memory import check_room
from ...estimators.cross_section import CrossSection, Leverage
from ...estimators.equations.residuals import ResidualForm
from ...longrun.covariance import lag_window_sum
from ...numerics.linalg import gram, matvec, sandwich, sandwich_diagonal
from .estimator import FEW_PERIODS, Panel
from .periods import Groups, Periods

# With fewer, Student's t would add over a fifth to intervals that periods can give.
FEWEST_UNITS = 6
# Beyond these, either dimension can stand alone.
_AMPLE_UNITS, _AMPLE_PERIODS = 10, 50
# A hint of common shocks brings in the periods if they show more variance than the
# units do. Otherwise, and for a warning, it takes evidence.
_HINT, _EVIDENCE = 0.1, 0.01


def cross_section(
    panel: Panel, labels: pd.Index, over_time: Panel | None, in_time: Array
) -> CrossSection:
    """Leave out each of the units that ``labels`` gives the rows; add any cautions."""
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    units, basis = Groups(codes), panel.basis
    check_room(
        6 * units.count * basis.shape[1] ** 2,
        f"Method 'auto' with {units.count:,} units and {len(basis):,} parameters",
        "Use coarser units, or the effects of linearmodels' PanelOLS.",
    )
    whole = Periods(panel.rows, units, None)
    # A unit also takes its part of the periods' means with it.
    factor = units.count / (units.count - 1)
    scores, information = factor * whole.scores, factor * whole.information
    leverage = Leverage.of(information)
    steps = matvec(leverage.deletions(information), scores) / np.sqrt(factor)
    forms = panel.rows.residual_forms()
    lent, own = _borrowed(panel, units, forms, leverage, whole.scores)

    high = leverage.with_shares(leverage.shares * leverage.is_high).sum(axis=0) / factor
    on_few = sandwich_diagonal(basis, high) > 0.5 * np.sum(basis**2, axis=1)
    plain = sum((form.nominal_cov() for form in forms), np.zeros_like(lent))
    # A unit's own effect or trend is fitted in the others too, so they lend it nothing.
    is_lent = sandwich_diagonal(basis, lent) > 0.2 * sandwich_diagonal(basis, plain)
    is_lent[list(panel.origin.intercepts)] &= not panel.has_effects
    by_unit = ~on_few | is_lent
    is_short = panel.nobs < FEW_PERIODS
    roots = [] if over_time is None else over_time.check_roots()
    pvalues = np.zeros(len(basis))
    if panel.nobs < _AMPLE_PERIODS or roots:
        pvalues = np.where(in_time, _common_shock_pvalues(panel, units), 1.0)
    is_needed = panel.nobs >= _AMPLE_PERIODS or units.count < _AMPLE_UNITS
    span = np.ceil(np.sqrt(panel.nobs))
    shown = lag_window_sum(panel.scores, 1 - np.arange(span) / span) - gram(steps)
    has_shocks = pvalues < np.where(
        sandwich_diagonal(basis, shown) > 0, _HINT, _EVIDENCE
    )
    by_period = has_shocks | ~by_unit | ((on_few | is_needed) & (not is_short))
    by_period &= in_time

    names = np.array(panel.origin.labels.names)
    on_time = ((pvalues < _EVIDENCE) | ~by_unit) & basis.any(axis=1)
    is_rooted = np.isin(names, [name for found in roots for name in found.parameters])
    is_thin = on_time | (units.count < _AMPLE_UNITS)
    panel.unit_cautions = _few_units(
        names[on_few & is_lent & (~in_time | (panel.nobs < _AMPLE_PERIODS))]
    ) + _neither(names[is_thin & (is_short | is_rooted | ~in_time)], panel, units)
    by_unit |= ~in_time
    return CrossSection(
        distinct,
        steps,
        whole.information,
        lent + own,
        by_unit,
        by_period,
        over_time,
        in_time,
    )


def _borrowed(
    panel: Panel,
    units: Groups,
    forms: tuple[ResidualForm, ...],
    leverage: Leverage,
    scores: Array,
) -> tuple[Array, Array]:
    """Return the covariance along the axes of high leverage, in two parts.

    The first has the other units' residuals in place of the unit's own, as in Conley
    and Taber (2011). The second is what its own show beyond that.
    """
    lent, own = np.zeros((2, *leverage.axes.shape[1:]))
    owners = np.flatnonzero(leverage.is_high.any(axis=1))
    tables = [_by_cell(form, units, panel.periods) for form in forms if len(owners)]
    for unit in owners:
        axes = leverage.axes[unit][:, leverage.is_high[unit]]
        cov = np.zeros((axes.shape[1],) * 2)
        for form, (cells, errors, is_seen) in zip(forms, tables, strict=True):
            is_own = cells // panel.nobs == unit
            weights = np.zeros((panel.nobs, len(cov)))
            rows = form.design[is_own] @ form.loadings @ axes
            np.add.at(weights, cells[is_own] % panel.nobs, rows)
            squares = np.sum(weights**2, axis=1)
            lenders = (is_seen.sum(axis=0) - is_seen[unit]) @ squares
            sums = np.delete(errors, unit, axis=0) @ weights
            cov += gram(sums) * squares.sum() / max(lenders, 1e-300)
        left = 1 - leverage.shares[unit][leverage.is_high[unit]]
        shown = (scores[unit] @ axes) ** 2 / np.where(left > 0.01, left, np.inf)
        lent += sandwich(axes, cov)
        own += sandwich(axes, np.diag(np.maximum(shown - np.diag(cov), 0.0)))
    return lent, own


def _by_cell(form: ResidualForm, units: Groups, periods: Groups) -> tuple[Array, ...]:
    """Return each row's cell; and, units by periods, mean residuals and their marks."""
    rows = slice(None) if form.periods is None else form.periods
    cells, size = (units.codes * periods.count + periods.codes)[rows], periods.count
    counts, sums = (
        np.bincount(cells, x, units.count * size).reshape(-1, size)
        for x in (None, form.residuals)
    )
    return cells, sums / np.maximum(counts, 1), counts > 0


def _common_shock_pvalues(panel: Panel, units: Groups) -> Array:
    """Test whether each parameter's sums by period vary as independent units allow.

    The degrees of freedom are Satterthwaite's, for any dependence within units.
    """
    cells = Groups(
        units.codes * panel.nobs + panel.periods.codes, units.count * panel.nobs
    )
    pvalues = np.ones(len(panel.params))
    for j, weights in enumerate(panel.basis):
        table = (cells.matrix @ (panel.rows.scores @ weights)).reshape(-1, panel.nobs)
        products = gram(table if len(table) > panel.nobs else table.T)
        if total := np.trace(products):
            df = total**2 / np.sum(products**2)
            pvalues[j] = stats.chi2.sf(df * np.sum(table.sum(axis=0) ** 2) / total, df)
    return pvalues


def _few_units(names: Array) -> Cautions:
    text = (
        f"The estimate of {listed(names)} rests on one or two units. Its error is "
        "taken from the other units' residuals, and is too small if those are calmer."
    )
    return caution("few units", text, names) if len(names) else ()


def _neither(names: Array, panel: Panel, units: Groups) -> Cautions:
    text = (
        f"Neither dimension of the panel is long enough for {listed(names)}, whose "
        f"errors may be too small. Its {panel.nobs} periods are too few or too "
        f"persistent, and its {units.count} units are too few or move together. "
        "Period effects take out a shock that all units share."
    )
    return caution("sample", text, names) if len(names) else ()
