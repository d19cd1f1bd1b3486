"""A table laid out as text, HTML or LaTeX."""

import os
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain, zip_longest
from typing import TypeAlias

from ...common.options import switch
from .alignment import Aligner, aligned
from .escaping import latex
from .workbook import write_workbook

Rows: TypeAlias = Sequence[Sequence[str]]

_WIDTH = 78
_CELL = 11
_SPACING = " padding: 0.15em 0.6em; white-space: nowrap;"
_DECIMAL = re.compile(r"-?\d+\.\d+(e[-+]\d+)?")
_RULE = "border-top: 1px solid;"
# The classes stop notebooks from reading dollar signs as mathematics.
WRAPPER = '<div class="tsboot tex2jax_ignore mathjax_ignore">'
# The line of LaTeX's article class, and the width of a digit in each size, in points.
_LINE, _SIZES = (
    345,
    {
        "": 5.0,
        r"\small": 4.7,
        r"\footnotesize": 4.3,
        r"\scriptsize": 4.0,
        r"\tiny": 3.4,
    },
)


@dataclass(frozen=True)
class TableLayout:
    """The cells of a table. The first of each row is its name.

    Attributes
    ----------
    facts : sequence of pairs
        Names and values, printed above the table.
    head, body, foot : sequence of rows
        The body's cells are printed numbers; all others are anybody's text.
    centred : bool
        Whether columns are centred, rather than flush right.
    """

    title: str
    facts: Sequence[tuple[str, str]]
    head: Rows
    body: Rows
    foot: Rows
    notes: Sequence[str]
    centred: bool = False

    def _written(
        self, number: Callable[[Aligner, str], str], words: Callable[[str], str]
    ) -> tuple[Rows, Rows, Rows]:
        """Write the head, body and foot, with each column's numbers lined up."""
        # Counts and words in the foot are centred; its decimals join the body's.
        foot = [[c * bool(_DECIMAL.fullmatch(c)) for c in row] for row in self.foot]
        _, *columns = zip([""] * len(self.head[0]), *self.body, *foot, strict=True)
        written = [aligned(column[1:], number) for column in columns]
        rows = [
            [words(name)]
            + [column[j] or words(c) for column, c in zip(written, cells, strict=True)]
            for j, (name, *cells) in enumerate([*self.body, *self.foot])
        ]
        head = [list(map(words, row)) for row in self.head]
        return head, rows[: len(self.body)], rows[len(self.body) :]

    def text(self) -> str:
        """Lay the table out in a fixed-width font."""
        sections = self._written(Aligner.text, str)
        columns = zip(*chain(*sections), strict=True)
        stub, *widths = (max(map(len, column)) for column in columns)
        widths = [max(width + 2, _CELL) for width in widths]
        stub = stub if self.centred else max(stub, _WIDTH - sum(widths))
        width, align = stub + sum(widths), str.center if self.centred else str.rjust
        lines = [self.title.center(width)] if self.title else []
        if self.facts:
            lines += ["=" * width, *self._fact_lines(width)]
        for rule, rows in zip("=--", sections, strict=True):
            lines += [rule * width] if rows else []
            lines += [
                r[0].ljust(stub) + "".join(map(align, r[1:], widths)) for r in rows
            ]
        lines.append("=" * width)
        for note in self.notes:
            lines += textwrap.wrap(
                note, max(width, 60), subsequent_indent="    ", break_on_hyphens=False
            )
        return "\n".join(line.rstrip() for line in lines)

    def _split_facts(self, room: int) -> tuple[Rows, Sequence[tuple[str, str]]]:
        """Pair off the facts that fit in ``room``, and return the others apart."""
        short = [f for f in self.facts if len(f[0]) + len(f[1]) + 2 <= room]
        half = (len(short) + 1) // 2
        pairs = zip_longest(short[:half], short[half:], fillvalue=("", ""))
        return [(*a, *b) for a, b in pairs], [f for f in self.facts if f not in short]

    def _fact_lines(self, width: int) -> list[str]:
        room = (width - 3) // 2
        pairs, long = self._split_facts(room)

        def cell(name: str, value: str) -> str:
            return f"{name}:{value:>{room - len(name) - 1}}" if name else ""

        lines = [cell(*p[:2]) + cell(*p[2:]).rjust(width - room) for p in pairs]
        return lines + [f"{name}: {value}" for name, value in long]

    def html(self) -> str:
        """Lay the table out in HTML."""
        align = "center" if self.centred else "right"
        head, body, foot = self._written(Aligner.html, escape)

        def row(cells: Sequence[str], tag: str = "td", style: str = "") -> str:
            name = _tagged("th", cells[0], f"text-align: left; {style}")
            rest = (_tagged(tag, c, f"text-align: {align}; {style}") for c in cells[1:])
            return f"<tr>{name}{''.join(rest)}</tr>"

        def section(name: str, rows: Rows, tag: str = "td") -> list[str]:
            lines = [row(r, tag, "" if j else _RULE) for j, r in enumerate(rows)]
            return [f"<{name}>", *lines, f"</{name}>"] if rows else []

        lines = [WRAPPER]
        if self.title:
            lines.append(_element("p", self.title, "font-weight: bold;"))
        if self.facts:
            pairs, long = self._split_facts(_WIDTH // 2)
            lines += [
                "<table>",
                *(f"<tr>{_fact(a, b)}{_fact(c, d)}</tr>" for a, b, c, d in pairs),
                *(f"<tr>{_fact(name, value, 3)}</tr>" for name, value in long),
                "</table>",
            ]
        lines += [
            '<table style="border-collapse: collapse; border-bottom: 1px solid; '
            'font-variant-numeric: tabular-nums;">',
            *section("thead", head, "th"),
            *section("tbody", body),
            *section("tfoot", foot),
            "</table>",
            *(_element("p", n, "font-size: smaller; margin: 0;") for n in self.notes),
        ]
        return "\n".join([*lines, "</div>"])

    def _latex_size(self) -> list[str]:
        """Return the commands, if any, that bring a wide table within the margins."""
        columns = list(zip(*chain(*self._written(Aligner.text, str)), strict=True))
        digits = sum(max(map(len, column)) for column in columns)
        if 0.9 * _SIZES[""] * digits + 12 * len(columns) <= _LINE:
            return []
        fits = (
            s
            for s, width in _SIZES.items()
            if width * digits + 4 * len(columns) <= _LINE
        )
        return [next(fits, r"\tiny") + r"\setlength{\tabcolsep}{2pt}"]

    def latex(
        self,
        booktabs: bool = False,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """Lay the table out in LaTeX, as a float if it has a caption or a label."""
        top, middle, bottom = (
            (r"\toprule", r"\midrule", r"\bottomrule") if booktabs else (r"\hline",) * 3
        )

        def row(cells: Iterable[str]) -> str:
            return " & ".join(cells) + r" \\"

        lines, end = [r"\begin{center}"], r"\end{center}"
        if caption is not None or label is not None:
            caption = self.title if caption is None else caption
            lines, end = [r"\begin{table}[htbp]\centering"], r"\end{table}"
            lines += [rf"\caption{{{latex(caption)}}}"]
            lines += [rf"\label{{{label}}}"] * bool(label) + [r"\medskip"]
        lines += self._latex_size()
        if self.title and self.title != caption:
            lines.append(rf"\textbf{{{latex(self.title)}}}\par\nopagebreak\medskip")
        if self.facts:
            pairs, long = self._split_facts(_WIDTH // 2)
            lines += [r"\begin{tabular}{lrlr}", top]
            lines += [
                row(map(latex, [f"{a}:", b, c and f"{c}:", d])) for a, b, c, d in pairs
            ]
            lines += [
                rf"{latex(name)}: & \multicolumn{{3}}{{r}}{{{latex(value)}}} \\"
                for name, value in long
            ]
            lines.append(r"\end{tabular}\par\nopagebreak\smallskip")
        columns = ("c" if self.centred else "r") * (len(self.head[0]) - 1)
        lines += [rf"\begin{{tabular}}{{l{columns}}}", top]
        for rows in self._written(Aligner.latex, latex):
            lines += [*map(row, rows), middle] if rows else []
        lines[-1] = bottom
        lines.append(r"\end{tabular}\par\nopagebreak\smallskip")
        if self.notes:
            lines.append(r"\begin{minipage}{0.9\linewidth}\footnotesize\raggedright")
            lines += [
                *(rf"{latex(note)}\par" for note in self.notes),
                r"\end{minipage}",
            ]
        return "\n".join([*lines, end])


def _fact(name: str, value: str, span: int = 1) -> str:
    heading = _element("th", name and f"{name}:", "text-align: left;")
    return heading + _element("td", value, "text-align: right;", span)


def _element(tag: str, text: str, style: str, span: int = 1) -> str:
    return _tagged(tag, escape(text), style, span)


def _tagged(tag: str, html: str, style: str, span: int = 1) -> str:
    style = style.strip() + (_SPACING if tag in ("th", "td") else "")
    columns = f' colspan="{span}"' if span > 1 else ""
    return f'<{tag}{columns} style="{style}">{html}</{tag}>'


class Printable(ABC):
    """A table that shows itself in a terminal, a notebook or a paper."""

    @abstractmethod
    def _layout(self) -> TableLayout: ...

    @abstractmethod
    def as_csv(self) -> str:
        """Return the table as comma-separated values, with nothing rounded."""

    def as_text(self) -> str:
        """Return the table as plain text."""
        return self._layout().text()

    def as_html(self) -> str:
        """Return the table as a fragment of HTML."""
        return self._layout().html()

    def as_latex(
        self,
        *,
        booktabs: bool = False,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """Return the table as a fragment of LaTeX.

        Parameters
        ----------
        booktabs : bool
            Whether to use the rules of the booktabs package. Nothing else needs one.
        caption : str, optional
            Plain text, which is escaped. It makes the table a float.
        label : str, optional
            The float's key for ``\\ref``, such as ``"tab:main"``.

        Returns
        -------
        str
        """
        if label is not None and not re.fullmatch(r"[\w:.\- /]+", str(label), re.ASCII):
            raise ValueError(
                f"label may hold letters, digits, spaces and : . - _ /; got {label!r}."
            )
        caption = None if caption is None else str(caption)
        return self._layout().latex(switch(booktabs, "booktabs"), caption, label)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write the table as it prints to an Excel file, which pastes into Word.

        Every cell is text, so no name runs as a formula. This needs openpyxl.

        Parameters
        ----------
        path : str or path-like
            It should end in ``.xlsx``.
        """
        own = self._layout()
        above = [[own.title]] * bool(own.title) + list(map(list, own.facts))
        write_workbook(above, (own.head, own.body, own.foot), own.notes, path)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

    def _repr_latex_(self) -> str:
        return self.as_latex()
