"""Plots of forecasts and of impulse responses, in their bands."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from .panels import SHADE, add_legend, level_text, make_panels, to_edges


def _band(alpha: float, is_simultaneous: bool) -> str:
    return (
        f"{level_text(alpha)} {'simultaneous' if is_simultaneous else 'pointwise'} band"
    )


def draw_responses(tables: dict[bool, pd.DataFrame], alpha: float, ax: Any) -> Any:
    """Draw a panel for each response and impulse; keys say if a band is joint."""
    pointwise = tables[False]
    pairs = list(pointwise.index.droplevel("period").unique())
    titles = [f"{impulse} → {response}" for response, impulse in pairs]
    panels = make_panels(titles, ax, len({impulse for _, impulse in pairs}), (3.0, 2.1))
    entries, length = {}, len(pointwise) // len(pairs)
    for j, panel in enumerate(panels):
        rows, periods = slice(j * length, (j + 1) * length), np.arange(length)
        panel.axhline(0, color="0.6", linewidth=0.8)
        entries["Estimate"] = panel.plot(periods, pointwise.iloc[rows, 0], "k")[0]
        for is_simultaneous, table in tables.items():
            bounds = table[["ci_lower", "ci_upper"]].to_numpy()[rows].T
            style = SHADE | {"alpha": 0.15 if is_simultaneous else 0.35}
            band = panel.fill_between(periods, *to_edges(panel, bounds), **style)
            entries[_band(alpha, is_simultaneous)] = band
        panel.set_xlabel("Period")
        panel.locator_params(axis="x", integer=True, nbins=6)
    return add_legend(panels, ax, entries)


def draw_forecasts(
    history: pd.DataFrame,
    index: pd.Index,
    mean: Array,
    bounds: tuple[Array, Array],
    alpha: float,
    is_simultaneous: bool,
    ax: Any,
) -> Any:
    """Draw a panel a series, with some of its past."""
    panels = make_panels(list(history.columns), ax, 1, (7.0, 2.2))
    history = history.iloc[-max(40, 3 * len(index)) :]
    past, future = (
        i.to_timestamp() if isinstance(i, pd.PeriodIndex) else i
        for i in (history.index, index)
    )
    for j, panel in enumerate(panels):
        entries = {
            "Observed": panel.plot(past, history.iloc[:, j], "k", linewidth=1)[0],
            "Forecast": panel.plot(future, mean[:, j], ".-", color="C1")[0],
            _band(alpha, is_simultaneous): panel.fill_between(
                future, *to_edges(panel, [side[:, j] for side in bounds]), **SHADE
            ),
        }
    return add_legend(panels, ax, entries)
