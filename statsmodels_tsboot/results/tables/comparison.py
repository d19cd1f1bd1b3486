"""Several models or methods side by side."""

import textwrap
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...common.options import choose, count, probability
from ..fit_attributes import STATISTICS, read_statistics
from .columns import Column, line_up, positions, read_columns
from .escaping import as_csv, number
from .layout import Printable, TableLayout
from .pvalues import pvalue_text
from .ratios import ratio_note
from .wording import about_columns, join_words, method_notes

_STARS = (0.1, 0.05, 0.01)
_SHOWN = {
    "errors": ["std_err"],
    "intervals": ["ci_lower", "ci_upper"],
    "pvalues": ["pvalue"],
}
_ALIASES = {"se": "errors", "bse": "errors", "ci": "intervals", "p-values": "pvalues"}
_HEADINGS = {
    "nobs": "Observations",
    "rsquared": "R-squared",
    "rsquared_adj": "Adjusted R-squared",
    "prsquared": "Pseudo R-squared",
    "llf": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "hqic": "HQIC",
}
_MARK = "\N{DAGGER}"
# Intervals go on two lines if a table's columns would take more characters than this.
_PAGE = 64


class _Unasked(int):
    """A number of decimals that the user did not ask for, and that may give way."""


_USUAL_DIGITS = _Unasked(4)


def summary_table(
    results: Any,
    *,
    names: Sequence[str] | None = None,
    show: str = "errors",
    alpha: float = 0.05,
    stars: bool | Sequence[float] = True,
    params: Sequence[str] | Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
    statistics: Sequence[str] = ("nobs", "rsquared", "prsquared"),
    digits: int = _USUAL_DIGITS,
    title: str = "",
    exponentiate: bool | Sequence[bool] = False,
) -> "SummaryTable":
    """Put several models or methods side by side, with a note on each method.

    Parameters
    ----------
    results : sequence or dict
        Bootstrap results, live or loaded, and ordinary statsmodels fits. A dict's
        keys name the columns.
    names : sequence of str, optional
        The columns' names; by default, the dependent variables.
    show : {"errors", "intervals", "pvalues"}
        What stands below each estimate.
    alpha : float
        The intervals have level ``1 - alpha``.
    stars : bool or sequence of float
        An estimate gets a star for each level that its p-value does not exceed; True
        stands for 0.1, 0.05 and 0.01. Bootstrap results use their own p-values.
    params : sequence of str or dict, optional
        The parameters to show, in order; by default, all. A dict also labels them.
    labels : dict, optional
        What to print for some parameters or dependent variables, by their names.
    statistics : sequence of str
        Attributes to show at the foot, for the results that have them: ``"nobs"``
        and those that bootstrap results pass on from their fit, such as ``"aic"``.
    digits : int
        The number of decimals. If it is left out, a very small or very large number
        keeps its significant digits instead.
    title : str, optional
    exponentiate : bool or sequence of bool
        Whether to show odds or rate ratios, for all results or for each. See
        ``BootstrapResults.summary_frame``.

    Returns
    -------
    SummaryTable
        With ``as_text``, ``as_html``, ``as_latex``, ``as_csv``, ``to_excel`` and
        ``summary_frame``. A column whose bootstrap gave a warning has a dagger.

    See Also
    --------
    plot_intervals, BootstrapResults.summary

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels_tsboot as tsb
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> fit = sm.formula.ols("unemp.diff() ~ realgdp.pct_change()", data).fit()
    >>> results = {"OLS": fit, "Bootstrap": fit.bootstrap(rng=0)}
    >>> latex = tsb.summary_table(results, show="intervals").as_latex()
    """
    show = choose(show, _SHOWN, "show", _ALIASES)
    if isinstance(stars, bool | np.bool_):
        stars = _STARS if stars else ()
    levels = {probability(x, "Each level of stars") for x in np.ravel(stars).tolist()}
    known = {name.replace("_", "-"): name for name in ("nobs", *STATISTICS)}
    statistics = [statistics] if isinstance(statistics, str) else statistics
    statistics = tuple(known[choose(name, known, "statistic")] for name in statistics)
    columns = read_columns(results, names, alpha, exponentiate)
    rows = line_up(columns, params)
    labels = _read_labels(labels, columns)
    return SummaryTable(
        [replace(c, response=labels.get(c.response, c.response)) for c in columns],
        {key: labels.get(name, name) for key, name in rows.items()},
        [read_statistics(column.source, statistics) for column in columns],
        statistics,
        show,
        alpha,
        sorted(levels, reverse=True),
        digits if digits is _USUAL_DIGITS else count(digits, "digits", minimum=0),
        str(title),
    )


def _read_labels(labels: Any, columns: Sequence[Column]) -> dict[str, str]:
    if labels is not None and not isinstance(labels, Mapping):
        raise TypeError(f"labels must be a dict from names to labels; got {labels!r}.")
    if labels:  # a misspelt name is refused
        positions(
            labels, [name for c in columns for name in (*c.table.index, c.response)]
        )
    return {str(name): str(label) for name, label in (labels or {}).items()}


class SummaryTable(Printable):
    """What ``summary_table`` returns. It prints as text, and as HTML in a notebook."""

    def __init__(
        self,
        columns: Sequence[Column],
        rows: dict[Hashable, str],
        values: Sequence[dict[str, float]],
        statistics: Sequence[str],
        show: str,
        alpha: float,
        levels: Sequence[float],
        digits: int,
        title: str,
    ) -> None:
        self._columns, self._rows, self._title = columns, rows, title
        self._show, self._alpha, self._levels, self._digits = (
            show,
            alpha,
            levels,
            digits,
        )
        self._statistics = {
            _HEADINGS.get(name, name): [own.get(name, np.nan) for own in values]
            for name in statistics
            if any(name in own for own in values)
        }

    def summary_frame(self) -> pd.DataFrame:
        """Return the numbers, unrounded, with a row for each result and parameter."""
        parts = [
            column.table[[key in self._rows for key in column.keys]]
            .rename_axis("term")
            .reset_index()
            .assign(result=column.name or f"({j})", method=column.method)
            for j, column in enumerate(self._columns, start=1)
        ]
        frame = pd.concat(parts, ignore_index=True)
        return frame[["result", "method", *frame.columns[:-2]]]

    def _entries(self) -> Iterator[tuple[str, list[Any]]]:
        """Give each row's name, and its numbers in each result that has them."""
        tables = [
            dict(
                zip(
                    c.keys,
                    c.table.assign(at_floor=c.at_floor).itertuples(),
                    strict=True,
                )
            )
            for c in self._columns
        ]
        for key, name in self._rows.items():
            yield name, [table.get(key) for table in tables]

    def _stars(self, entry: Any) -> str:
        return "*" * sum(entry.pvalue <= level for level in self._levels)

    def _number(self, value: float) -> str:
        if isinstance(self._digits, _Unasked):
            return number(value, self._digits)
        return f"{value:z.{self._digits}f}"

    def _cells(self, entry: Any) -> tuple[str, str]:
        if entry is None:
            return "", ""
        below = ", ".join(
            pvalue_text(entry.pvalue, entry.at_floor, max(self._digits, 3))
            if part == "pvalue"
            else self._number(getattr(entry, part))
            for part in _SHOWN[self._show]
        )
        below = "fixed" if entry.std_err == 0 else below
        below = f"[{below}]" if self._show == "intervals" else f"({below})"
        return self._number(entry.coef) + self._stars(entry), below

    def _head(self) -> list[list[str]]:
        columns, responses = self._columns, [c.response for c in self._columns]
        marks = (_MARK * bool(c.warnings(self._rows)) for c in columns)
        names = [c.name or c.response for c in columns]
        head = [["", *(f"({j}){m}" for j, m in enumerate(marks, 1))], ["", *names]]
        if len(set(responses)) > 1 and responses != names:
            head.append(["Outcome", *responses])
        return head

    def _warning_notes(self) -> list[str]:
        owners: dict[str, list[int]] = {}
        for j, column in enumerate(self._columns, start=1):
            for reason in column.warnings(self._rows):
                owners.setdefault(reason, []).append(j)
        return [
            f"{_MARK} Warning for {join_words([f'({j})' for j in numbers])}: {reason}"
            for reason, numbers in owners.items()
        ]

    def _body(self) -> list[list[str]]:
        body = []
        for name, entries in self._entries():
            above, below = zip(*map(self._cells, entries), strict=True)
            body += [[name, *above], ["", *below]]
        widths = [max(map(len, column)) + 2 for column in zip(*body, strict=True)]
        if self._show != "intervals" or sum(widths[1:]) <= _PAGE:
            return body
        pairs = ([cell.partition(" ")[::2] for cell in row] for row in body[1::2])
        lines = (
            [above, *map(list, zip(*below, strict=True))]
            for above, below in zip(body[::2], pairs, strict=True)
        )
        return [row for rows in lines for row in rows]

    def _kinds(self) -> list[list[str]]:
        return [
            ["Model", *(column.model for column in self._columns)],
            ["Errors", *(column.method for column in self._columns)],
        ]

    def _method_rows(self) -> list[list[str]]:
        """Name the methods where they differ, on as many lines as keep them narrow."""
        labels = [column.wording.label for column in self._columns]
        if len(set(labels)) == 1:
            return []
        room = 16 if len(labels) < 5 else 10
        lines = (textwrap.wrap(label, room, break_long_words=False) for label in labels)
        return [list(row) for row in zip_longest(["Inference"], *lines, fillvalue="")]

    def _ratio_notes(self) -> list[str]:
        owners: dict[str, list[int]] = {}
        for j, c in enumerate(self._columns, start=1):
            if c.ratio:
                names = dict(zip(c.table.index, c.keys, strict=True))
                shown = [
                    self._rows[names[n]] for n in c.ancillary if names[n] in self._rows
                ]
                owners.setdefault(ratio_note(c.ratio, shown), []).append(j)
        total = len(self._columns)
        return [about_columns(js, total, note) for note, js in owners.items()]

    def _star_note(self) -> str:
        marks = (f"{x:g} ({'*' * j})" for j, x in enumerate(self._levels, start=1))
        return f"Stars mark p-values of at most {', '.join(marks)}." * bool(
            self._levels
        )

    def _layout(self) -> TableLayout:
        foot = [self._kinds()[0], *self._method_rows()] + [
            [name, *map(self._statistic, values)]
            for name, values in self._statistics.items()
        ]
        legend = {
            "errors": "Standard errors in parentheses.",
            "intervals": f"{100 * (1 - self._alpha):g}% intervals in brackets.",
            "pvalues": "P-values in parentheses.",
        }[self._show]
        notes = [f"{legend} {self._star_note()}".strip(), *self._ratio_notes()]
        notes += method_notes([column.wording for column in self._columns])
        return TableLayout(
            self._title,
            [],
            self._head(),
            self._body(),
            foot,
            notes + self._warning_notes(),
            centred=True,
        )

    def _statistic(self, value: float) -> str:
        if np.isnan(value):
            return ""
        return f"{value:.0f}" if value % 1 == 0 else self._number(value)

    def as_csv(self) -> str:
        """Return the table as comma-separated values, with nothing rounded.

        Stars and bounds have rows of their own, since a spreadsheet would take
        ``(0.5)`` for a negative number.
        """
        labels = (column.name or f"({j + 1})" for j, column in enumerate(self._columns))
        rows: list[list[Any]] = [["term", "statistic", *labels]]
        for name, entries in self._entries():
            for part in ("coef", *_SHOWN[self._show]):
                rows.append([name, part, *(getattr(e, part, "") for e in entries)])
            if self._levels:
                rows.append(
                    [name, "stars", *(self._stars(e) if e else "" for e in entries)]
                )
        responses = ["Dep. Variable", *(column.response for column in self._columns)]
        rows += [["", *row] for row in (responses, *self._kinds())]
        rows += [["", name, *values] for name, values in self._statistics.items()]
        rows.append(
            ["", "Note", *(method_notes([c.wording])[0] for c in self._columns)]
        )
        rows += [["", note] for note in self._ratio_notes() + self._warning_notes()]
        level = f"Intervals have level {1 - self._alpha:g}." * (
            self._show == "intervals"
        )
        rows += [["", text] for text in (self._title, level, self._star_note()) if text]
        return as_csv(rows)
