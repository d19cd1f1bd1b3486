"""The path of a coefficient or a statistic over lags, dates, quantiles or fits."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import UnsupportedError
from ...common.options import listing, switch
from ...inference.quantities import Linear
from ...inference.simultaneous import simultaneous_bounds
from ..estimates import Estimates, parts_of
from ..tables.columns import Column, line_up, positions, read_columns
from .bands import draw_bands, find_bands, part_of, read_alphas
from .panels import BAND_COLOUR, add_legend, make_panels, plain_text, pyplot

# How statsmodels and projections number the parameters of one series.
_NUMBERED = {
    r"{}\.L(\d+)": "Lag",
    r"L(\d+)\.{}": "Lag",
    r"{}\.shift\((\d+)\)": "Lag",
    r"{}\.h(\d+)": "Horizon",
}
_BOUNDS = ["ci_lower", "ci_upper"]


def plot_path(
    results: Any,
    params: str | Sequence[str] | None = None,
    *,
    at: Sequence[Any] | None = None,
    alpha: float | Sequence[float] = 0.05,
    simultaneous: bool = False,
    xlabel: str | None = None,
    ax: Any = None,
) -> Any:
    """Plot a coefficient over lags, horizons, quantiles or fits, in its bands.

    Parameters
    ----------
    results : results, sequence or dict
        Bootstrap results or ordinary fits. The path runs through the parameters of a
        single one. Of several, it runs through the results, with a panel a parameter.
    params : str or sequence of str, optional
        The parameters, in order; by default, all. For a single result, the name of a
        series stands for its lags or horizons: ``"x"`` finds ``x.L1``, ``L1.x``,
        ``x.shift(1)`` or ``x.h1``, and ``x`` itself as lag 0.
    at : sequence, optional
        Where each point lies: numbers, dates or text. By default they are the lags or
        horizons, a dict's keys, or the quantiles of quantile regressions. Points at
        text are not joined.
    alpha : float or sequence of float
        Each gives a band of level ``1 - alpha``.
    simultaneous : bool
        Whether to add bands that hold for the whole path at once. They need a single
        bootstrap result.
    xlabel : str, optional
    ax : Axes or sequence of Axes, optional
        Where to draw, one for each panel.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    plot_intervals

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> growth = 400 * data["realgdp"].pct_change().dropna()
    >>> boot = sm.tsa.AutoReg(growth.reset_index(drop=True), 4).fit().bootstrap(rng=0)
    >>> figure = tsb.plot_path(boot, "realgdp")
    """
    pyplot()
    is_single = not np.iterable(results)
    if switch(simultaneous, "simultaneous") and not isinstance(results, Estimates):
        raise UnsupportedError(
            "A simultaneous band needs joint replicates of the whole path. Pass a "
            "single bootstrap result, or leave simultaneous out."
        )
    if not is_single and not isinstance(results, Mapping):
        results = list(results)
    read = {a: read_columns(results, None, a) for a in read_alphas(alpha)}
    columns = next(iter(read.values()))
    if is_single:
        chosen, places, label = _along_parameters(columns[0], params)
        titles = [params if isinstance(params, str) else columns[0].response]
        cells = [(0, columns[0].keys[j]) for j in chosen]
    else:
        rows = line_up(columns, params)
        places, label = _along_results(results, columns)
        titles = list(rows.values())
        cells = [(j, key) for key in rows for j in range(len(columns))]

    def bounds(alpha: float, is_simultaneous: bool) -> Array:
        if not is_simultaneous:
            return _gather(read[alpha], cells, _BOUNDS)
        own = parts_of(results).distribution
        path = own.of(Linear(np.eye(len(own.estimate))[chosen]))
        return simultaneous_bounds(path, alpha, results.interval, "two-sided").T

    if at is not None:
        if np.ndim(at) != 1 or len(at) != len(places):
            raise ValueError(
                f"The path has {len(places)} points, so at needs as many; got {at!r}."
            )
        places, label = list(at), ""
    bands = find_bands(bounds, alpha, simultaneous)
    (estimates,) = _gather(columns, cells, ["coef"])
    panels = make_panels(
        titles, ax, size=(6.0, 3.0) if len(titles) == 1 else (3.2, 2.5)
    )
    for j, panel in enumerate(panels):
        x, is_text = _lay_axis(panel, places)
        order = np.argsort(x, kind="stable")
        points = j * len(places) + order
        style = "ko" if is_text else "k-" if len(x) > 30 else "ko-"
        (line,) = panel.plot(x[order], estimates[points], style, ms=4, linewidth=1.2)
        panel.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        keys = draw_bands(panel, x[order], part_of(bands, points), bars=is_text)
        panel.set_xlabel(plain_text(label if xlabel is None else str(xlabel)))
    return add_legend(panels, ax, {"Estimate": line, **keys})


def _gather(
    columns: Sequence[Column], cells: Sequence[tuple[int, Any]], parts: list[str]
) -> Array:
    """Return a row a part; a result without the parameter leaves a gap."""
    tables = [
        dict(zip(column.keys, column.table[parts].to_numpy(), strict=True))
        for column in columns
    ]
    gap = np.full(len(parts), np.nan)
    return np.transpose([tables[j].get(key, gap) for j, key in cells])


def _along_parameters(column: Column, params: Any) -> tuple[list[int], list[Any], str]:
    """Return the positions of a path's parameters, their places and the axis' name."""
    names = list(column.table.index)
    if not isinstance(params, str):
        chosen = positions(params, names)
        return chosen, [names[j] for j in chosen], ""
    for form, label in _NUMBERED.items():
        pattern = re.compile(form.format(re.escape(params)))
        found = {
            j: int(m[1]) for j, n in enumerate(names) if (m := pattern.fullmatch(n))
        }
        if found:
            if params in names and 0 not in found.values():
                found = {names.index(params): 0} | found
            chosen = sorted(found, key=found.__getitem__)
            return chosen, [found[j] for j in chosen], label
    raise ValueError(
        f"No parameters are lags or horizons of {params!r}. List those of the path, "
        f"from {listing(names)}, or pass several results."
    )


def _along_results(results: Any, columns: Sequence[Column]) -> tuple[list[Any], str]:
    """Return the place of each result, and the axis' name."""
    fits = [getattr(column.source, "_fit", column.source) for column in columns]
    quantiles = [getattr(fit, "q", None) for fit in fits]
    places = list(results) if isinstance(results, Mapping) else None
    is_distinct = None not in quantiles and len(set(quantiles)) == len(fits)
    if is_distinct and places in (None, quantiles):
        return quantiles, "Quantile"
    return places or [f"({j + 1})" for j in range(len(fits))], ""


def _lay_axis(panel: Any, places: list[Any]) -> tuple[Array, bool]:
    """Return the points' coordinates, and whether they only stand for text."""
    index = pd.Index(places, tupleize_cols=False)
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if index.dtype.kind in "iu":
        panel.locator_params(axis="x", integer=True)
    if index.dtype.kind in "iufM":
        return index.to_numpy(), False
    labels = [plain_text(str(place)) for place in places]
    is_crowded = len(labels) * max(map(len, labels)) > 30
    slant = {"rotation": 40, "ha": "right"} if is_crowded else {}
    panel.set_xticks(range(len(labels)), labels, **slant)
    panel.set_xlim(-0.5, len(labels) - 0.5)
    return np.arange(len(labels)), True


def draw_break(statistics: pd.Series, critical: float, alpha: float, ax: Any) -> Any:
    """Draw the Wald statistic by date, its maximum and the critical value."""
    panels = make_panels(["Wald statistic of a break after each date"], ax, 1, (7, 2.8))
    panel, index, values = panels[0], statistics.index, statistics.to_numpy()
    places = _date_axis(panel, index)
    best = values.argmax()
    date = str(index[best]).removesuffix(" 00:00:00")
    entries = {
        "Statistic": panel.plot(places, values, "k")[0],
        f"Largest, at {date}": panel.plot(places[best], values[best], "ko")[0],
        f"{100 * alpha:g}% critical value": panel.axhline(critical, color=BAND_COLOUR),
    }
    panel.set_ylim(bottom=0)
    return add_legend(panels, ax, entries)


def draw_regimes(
    series: pd.Series,
    fitted: Array,
    breaks: Array,
    bounds: Array,
    alpha: float,
    ax: Any,
) -> Any:
    """Draw a series, its regimes' fit, and each break's date in its interval."""
    (panel,) = panels = make_panels(
        ["Residuals of the fit without breaks"], ax, 1, (7, 2.8)
    )
    places = _date_axis(panel, series.index)
    entries = {
        "Residuals": panel.plot(places, series.to_numpy(), "0.5", linewidth=0.8)[0],
        "With breaks": panel.plot(places, fitted, "k")[0],
    }
    for at, (first, last) in zip(breaks, bounds, strict=True):
        entries["Break"] = panel.axvline(places[at], color=BAND_COLOUR)
        shade = panel.axvspan(places[first], places[last], color=BAND_COLOUR, alpha=0.2)
        entries[f"{100 * (1 - alpha):g}% interval"] = shade
    return add_legend(panels, ax, entries)


def _date_axis(panel: Any, index: pd.Index) -> Any:
    places = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if places.dtype.kind not in "iufM":  # text, or several levels
        places = np.arange(len(index))
        ticks = places[:: len(places) // 6 + 1]
        panel.set_xticks(ticks, [plain_text(str(label)) for label in index[ticks]])
    return places
