"""Bands at several levels, drawn alike around every curve."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.options import probability, switch
from .panels import (
    BAND_COLOUR,
    SIMULTANEOUS_COLOUR,
    add_legend,
    level_text,
    make_panels,
    pyplot,
    to_edges,
)

# Lower and upper bounds, stacked, by alpha and by whether they are simultaneous.
Bands: TypeAlias = dict[tuple[float, bool], Array]

_OPACITY = 0.25
_DASHES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)))


def read_alphas(alpha: Any) -> list[float]:
    """Return one alpha or several, that of the widest band first."""
    values = list(alpha) if np.ndim(alpha) else [alpha]
    if not values:
        raise ValueError("alpha is empty; give one or several, such as [0.32, 0.1].")
    return sorted({probability(value) for value in values})


def find_bands(
    bounds: Callable[[float, bool], Any], alpha: Any, simultaneous: bool
) -> Bands:
    """Evaluate the pointwise bands, and the simultaneous ones if they are wanted."""
    pyplot()
    kinds = [False, True] if switch(simultaneous, "simultaneous") else [False]
    alphas = read_alphas(alpha)
    return {(a, kind): np.asarray(bounds(a, kind)) for kind in kinds for a in alphas}


def part_of(bands: Bands, where: Any) -> Bands:
    """Keep the same columns of each band."""
    return {key: bounds[..., where] for key, bounds in bands.items()}


def draw_bands(
    panel: Any, places: Any, bands: Bands, *, bars: bool = False, steps: bool = False
) -> dict[str, Any]:
    """Shade pointwise bands and outline simultaneous ones; return legend entries."""
    from matplotlib.patches import Patch

    bars = bars or len(places) == 1  # a band over one point has no area
    alphas, entries = sorted({alpha for alpha, _ in bands}), {}
    heights = to_edges(panel, list(bands.values()))
    for (alpha, is_simultaneous), bounds in zip(bands, heights, strict=True):
        depth, kind = (
            alphas.index(alpha),
            ("pointwise", "simultaneous")[is_simultaneous],
        )
        label = f"{level_text(alpha)} {kind} {'interval' if bars else 'band'}"
        if is_simultaneous:
            style: dict[str, Any] = {"color": SIMULTANEOUS_COLOUR, "linewidth": 1}
            if bars:
                style |= {"linestyle": "", "marker": "_", "ms": 10 / (1 + depth)}
            else:
                style["linestyle"] = _DASHES[depth % len(_DASHES)]
                style["drawstyle"] = "steps-post" if steps else "default"
            entries[label] = panel.plot(places, bounds.T, **style)[0]
            continue
        style = {"color": BAND_COLOUR, "alpha": _OPACITY * (1.6 if bars else 1)}
        if bars:
            panel.vlines(places, *bounds, linewidth=6, zorder=1, **style)
        else:
            step = "post" if steps else None
            panel.fill_between(places, *bounds, step=step, linewidth=0, **style)
        # An inner band is seen through those around it, and so must its key be.
        seen = 1 - (1 - style["alpha"]) ** (depth + 1)
        entries[label] = Patch(color=BAND_COLOUR, alpha=seen, linewidth=0)
    return entries


def draw_responses(estimates: pd.Series, bands: Bands, ax: Any, note: str = "") -> Any:
    """Draw a panel for each response and impulse; ``note`` joins the legend."""
    pairs = list(estimates.index.droplevel("period").unique())
    titles = [f"{impulse} → {response}" for response, impulse in pairs]
    across = len({impulse for _, impulse in pairs})
    panels = make_panels(titles, ax, across, (3.0, 2.1))
    length = len(estimates) // len(pairs)
    periods = _places(estimates.index.get_level_values("period")[:length])
    for j, panel in enumerate(panels):
        rows, width = slice(j * length, (j + 1) * length), 1.5 if length < 60 else 0.7
        if pairs[j][1] != "baseline":
            panel.axhline(0, color="0.6", linewidth=0.8)
        (line,) = panel.plot(
            periods, estimates.iloc[rows], "k" if length > 1 else "ko", linewidth=width
        )
        keys = draw_bands(panel, periods, part_of(bands, rows))
        if ax is not None or j >= len(panels) - across:
            panel.set_xlabel("Period")
        if estimates.name == "share":
            panel.set_ylim(-0.03, 1.03)
            if ax is not None or j % across == 0:
                panel.set_ylabel("Share of variance")
        if periods.dtype.kind == "i":
            panel.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1)
        else:
            panel.tick_params(axis="x", labelrotation=45)
    return add_legend(
        panels, ax, {f"Estimate ({note})" if note else "Estimate": line, **keys}
    )


def _places(index: pd.Index) -> pd.Index:
    """Return labels that an axis can show: dates or numbers, or else positions."""
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return index if index.dtype.kind in "Mif" else pd.RangeIndex(len(index))


def draw_forecasts(
    history: pd.DataFrame, index: pd.Index, mean: Array, bands: Bands, ax: Any
) -> Any:
    """Draw a panel a series, with some of its past."""
    panels = make_panels(list(history.columns), ax, 1, (7.0, 2.2))
    history = history.iloc[-max(40, 3 * len(index)) :]
    past, future = _places(history.index), _places(index)
    for j, panel in enumerate(panels):
        (observed,) = panel.plot(past, history.iloc[:, j], "k", linewidth=1)
        (line,) = panel.plot(future, mean[:, j], "k.-", linewidth=1)
        keys = draw_bands(panel, future, part_of(bands, j))
    return add_legend(panels, ax, {"Observed": observed, "Forecast": line, **keys})
