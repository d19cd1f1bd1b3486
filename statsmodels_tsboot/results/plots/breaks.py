"""The plot of a break test."""

from typing import Any

import numpy as np
import pandas as pd

from .panels import BAND_COLOUR, add_legend, make_panels, plain_text


def draw_break(statistics: pd.Series, critical: float, alpha: float, ax: Any) -> Any:
    """Draw the Wald statistic by date, its maximum and the critical value."""
    panels = make_panels(["Wald statistic of a break after each date"], ax, 1, (7, 2.8))
    panel, index, values = panels[0], statistics.index, statistics.to_numpy()
    places = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if places.dtype.kind not in "iufM":  # text, or several levels
        places = np.arange(len(index))
        ticks = places[:: len(places) // 6 + 1]
        panel.set_xticks(ticks, [plain_text(str(label)) for label in index[ticks]])
    best = values.argmax()
    date = str(index[best]).removesuffix(" 00:00:00")
    entries = {
        "Statistic": panel.plot(places, values, "k")[0],
        f"Largest, at {date}": panel.plot(places[best], values[best], "ko")[0],
        f"{100 * alpha:g}% critical value": panel.axhline(critical, color=BAND_COLOUR),
    }
    panel.set_ylim(bottom=0)
    return add_legend(panels, ax, entries)
