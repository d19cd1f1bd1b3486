"""Keeps users' text as text in LaTeX and CSV, and writes numbers for print."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

_LATEX = {
    **{mark: rf"\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\le$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\ge$",
    "\N{DAGGER}": r"$^\dagger$",
    "\N{INCREMENT}": r"$\Delta$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
    "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon "
    "Phi Psi Omega"
)
for _letter in _GREEK.split():
    _case = "SMALL" if _letter.islower() else "CAPITAL"
    _name = f"GREEK {_case} LETTER {_letter.upper().replace('MBDA', 'MDA')}"
    _LATEX[unicodedata.lookup(_name)] = rf"$\{_letter}$"


def latex(text: str) -> str:
    """Return LaTeX that prints ``text``, and needs no package."""
    text = "".join(_LATEX.get(mark, mark) for mark in " ".join(text.split()))
    text = re.sub(r"-(?=-)", "-{}", text)  # not a dash
    # At the start of a row, these would be read as arguments of the line break.
    return "{}" + text if text.startswith(("[", "*")) else text


def latex_number(text: str) -> str:
    """Set a printed number, with its brackets and stars, in mathematics."""
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text)
    text = text.replace("inf", r"\infty").replace("nan", r"\mathrm{nan}")
    text = text.replace("<", "{<}")
    number = text.rstrip("*")
    stars = text.removeprefix(number)
    return (f"${number}$" if number else "") + (f"$^{{{stars}}}$" if stars else "")


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Write rows of text and numbers, padded to one width, with nothing rounded."""
    rows = list(rows)
    width, output = max(map(len, rows)), io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [*map(_csv_cell, row), *[""] * (width - len(row))] for row in rows
    )
    return output.getvalue()


def _csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    value = re.sub(r"\r\n?", "\n", value)
    # A spreadsheet would run these as formulas; the apostrophe marks them as text.
    is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    is_number = re.fullmatch(r"-\d+(\.\d+)?(e[-+]\d+)?", value)
    return f"'{value}" if is_formula and not is_number else value


def number(value: float, digits: int) -> str:
    """Write ``digits`` decimals, or significant digits where those would hide it."""
    if value == 0 or 10.0 ** min(1 - digits, -1) <= abs(value) < 1e6:
        return f"{value:.{digits}f}"
    return f"{value:#.{max(digits - 1, 2) if abs(value) < 1 else 4}g}"
