"""Plots of replicates, of intervals across results, and of sensitivity."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.options import switch
from ..tables.columns import line_up, read_columns
from .panels import (
    SHADE,
    add_legend,
    level_text,
    make_panels,
    plain_text,
    pyplot,
    to_edges,
)


def _within(panel: Any, bounds: Array) -> Array:
    """Draw an infinite bound at the edge of the panel."""
    if np.isinf(bounds).any():
        panel.set_xlim(panel.get_xlim())  # or the edge would move away from it
    return np.where(np.isinf(bounds), panel.get_xlim(), bounds)


def _draw_interval(panel: Any, bounds: Array, row: int) -> None:
    """End an interval with a cap, or with an arrow where it has no bound."""
    ends, is_open = _within(panel, bounds), np.isinf(bounds)
    style = {"color": f"C{row}", "scalex": False}
    panel.plot(ends, [row, row], "|-", markevery=list(~is_open), **style)
    for side in np.flatnonzero(is_open):
        panel.plot(ends[side], row, "<>"[side], clip_on=False, **style)


def draw_replicates(
    table: pd.DataFrame, replicates: Array, alpha: float, interval: str, axes: Any
) -> Any:
    """Draw a histogram a parameter, with its estimate and interval."""
    panels = make_panels(table.index, axes)
    for panel, row, values in zip(
        panels, table.itertuples(), replicates.T, strict=True
    ):
        bins = int(np.clip(np.sqrt(len(values)), 5, 50))
        if row.std_err == 0:
            values = np.full(
                len(values), row.coef
            )  # or rounding leaves no room for bins
        bars = panel.hist(values, bins, color="C0", zorder=2)[2]
        line = panel.axvline(row.coef, color="black", linewidth=1.2, zorder=3)
        band = panel.axvspan(
            *_within(panel, np.array([row.ci_lower, row.ci_upper])), **SHADE
        )
        panel.locator_params(nbins=4)
    entries = {
        "Replicates": bars[0],
        "Estimate": line,
        f"{level_text(alpha)} interval ({interval})": band,
    }
    return add_legend(panels, axes, entries)


def draw_sensitivity(
    frame: pd.DataFrame, names: list[str], used: float, alpha: float, axes: Any
) -> Any:
    """Draw each parameter's interval against the tuning option."""
    panels, option = make_panels(names, axes), str(frame.index.names[0])
    for panel, name in zip(panels, names, strict=True):
        rows = frame.xs(name, level="term").sort_index()
        bounds = panel.plot(rows[["ci_lower", "ci_upper"]], "o-", color="C1", ms=3)
        line = panel.axhline(rows["coef"].iloc[0], color="black", linewidth=1.2)
        band = to_edges(panel, rows[["ci_lower", "ci_upper"]].to_numpy().T)
        panel.fill_between(rows.index, *band, **SHADE)
        mark = panel.axvline(used, color="0.4", linestyle=":")
        panel.set_xlabel(option.replace("_", " ").capitalize())
        panel.locator_params(axis="x", integer=True, nbins=6)
    entries = {
        "Estimate": line,
        f"{level_text(alpha)} interval": bounds[0],
        "This run": mark,
    }
    return add_legend(panels, axes, entries)


def plot_intervals(
    results: Any,
    *,
    names: Sequence[str] | None = None,
    params: Sequence[str] | None = None,
    alpha: float = 0.05,
    exponentiate: bool = False,
    ax: Any = None,
) -> Any:
    """Plot each coefficient's interval under several methods or models.

    Each coefficient has a panel, and so a scale, of its own.

    Parameters
    ----------
    results : sequence or dict
        Bootstrap results and ordinary statsmodels fits, as in ``summary_table``.
    names : sequence of str, optional
        What to call them; by default, their methods.
    params : sequence of str, optional
        The parameters to show, in order; by default, all.
    alpha : float
        The intervals have level ``1 - alpha``.
    exponentiate : bool
        Whether to show odds or rate ratios, as in ``summary_table``.
    ax : Axes or sequence of Axes, optional
        Where to draw, one for each parameter.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    plot_path, summary_table

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> figure = tsb.plot_intervals({"OLS": fit, "Bootstrap": fit.bootstrap(rng=0)})
    """
    pyplot()
    columns = read_columns(results, names, alpha, switch(exponentiate, "exponentiate"))
    rows = line_up(columns, params)
    labels = [column.name or column.wording.label for column in columns]
    if len(set(labels)) < len(labels):
        labels = [f"({j}) {label}" for j, label in enumerate(labels, start=1)]
    panels = make_panels(list(rows.values()), ax, size=(3.2, 0.7 + 0.3 * len(columns)))
    for panel, key in zip(panels, rows, strict=True):
        entries = {
            j: column.table.iloc[column.keys.index(key)]
            for j, column in enumerate(columns)
            if key in column.keys
        }
        for j, entry in entries.items():
            panel.plot(entry["coef"], j, "o", color=f"C{j}")
            panel.update_datalim([(entry["ci_lower"], j), (entry["ci_upper"], j)])
        panel.autoscale_view()
        for j, entry in entries.items():
            _draw_interval(panel, entry[["ci_lower", "ci_upper"]].to_numpy(), j)
        low, high = panel.get_xlim()
        first = columns[next(iter(entries))]
        null = int(exponentiate and rows[key] not in first.ancillary)
        if low < null < high:
            panel.axvline(null, color="0.5", linestyle=":", zorder=0)
        panel.set_yticks(range(len(labels)), map(plain_text, labels))
        if ax is None and panel.get_subplotspec().colspan.start:
            panel.tick_params(labelleft=False)
        panel.set(ylim=(len(labels) - 0.5, -0.5))
        panel.locator_params(axis="x", nbins=4)
    figure = panels[0].figure
    if ax is None:
        kinds = {column.ratio for column in columns}
        what = "Exponentiated estimates" if exponentiate else "Estimates"
        if exponentiate and len(kinds) == 1 and kinds != {"exp(coef)"}:
            what = f"{kinds.pop()}s".capitalize()
        figure.supxlabel(f"{what} and {level_text(alpha)} intervals", fontsize="medium")
    return figure
