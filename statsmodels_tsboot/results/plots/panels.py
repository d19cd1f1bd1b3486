"""The grid of panels, the legend and the labels that plots share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

_MOST_PANELS = 36
BAND_COLOUR, SIMULTANEOUS_COLOUR = "C1", "C0"
SHADE = {"color": BAND_COLOUR, "alpha": 0.2, "linewidth": 0}


def plain_text(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def check_panels(number: int, axes: Any) -> None:
    """Refuse a plot that cannot be drawn, before any work is spent on it."""
    pyplot()
    if axes is not None and np.size(axes) < number:
        raise ValueError(
            f"The plot has {number} panels, but ax holds {np.size(axes)}. Pass an Axes "
            "for each parameter, or choose some with params."
        )
    if axes is None and number > _MOST_PANELS:
        raise ValueError(
            f"{number} panels are too many to read. Choose up to {_MOST_PANELS} "
            "parameters with params."
        )


def make_panels(
    names: Sequence[str],
    axes: Any,
    across: int | None = None,
    size: tuple[float, float] = (3.2, 2.5),
) -> list[Any]:
    """Return an Axes for each name, with that title; ``size`` is a panel's inches."""
    check_panels(len(names), axes)
    if axes is None:
        across = across or (2 if len(names) == 4 else min(len(names), 3))
        down = math.ceil(len(names) / across)
        inches = max(size[0] * across, 5.0), max(size[1] * down, 2.5) + 0.6
        figure = pyplot().figure(figsize=inches, layout="constrained")
        axes = [figure.add_subplot(down, across, j + 1) for j in range(len(names))]
    panels = list(np.ravel(axes)[: len(names)])
    for panel, name in zip(panels, names, strict=True):
        panel.set_title(plain_text(name), fontsize="medium")
    return panels


def add_legend(panels: list[Any], axes: Any, entries: dict[str, Any]) -> Any:
    """Add one legend, and return the figure."""
    figure = panels[0].figure
    legend = list(entries.values()), list(map(plain_text, entries))
    style = {"frameon": False, "fontsize": "small"}
    if axes is None:
        fitting = int(figure.get_figwidth() / (0.5 + 0.072 * max(map(len, entries))))
        across = math.ceil(len(entries) / math.ceil(len(entries) / max(fitting, 1)))
        figure.legend(*legend, loc="outside lower center", ncols=across, **style)
    else:
        panels[0].legend(*legend, **style)
    return figure


def level_text(alpha: float) -> str:
    """Write a confidence level as a percentage."""
    return f"{100 * (1 - alpha):g}%"


def pyplot() -> Any:
    """Return ``matplotlib.pyplot``, or say how to install it."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "Plots need matplotlib, which the extra 'plot' installs: "
            'pip install "statsmodels_tsboot[plot]".'
        ) from None
    return pyplot


def to_edges(panel: Any, heights: Any) -> Any:
    """Move infinite bounds to the panel's edges; matplotlib would draw no band."""
    heights = np.asarray(heights)
    if not np.isinf(heights).any():
        return heights
    finite = heights[np.isfinite(heights)]
    panel.update_datalim(np.column_stack([finite, finite]), updatex=False)
    panel.autoscale_view(scalex=False)
    return np.clip(heights, *panel.set_ylim(panel.get_ylim()))
