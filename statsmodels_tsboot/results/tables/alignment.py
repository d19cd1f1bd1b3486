"""Pads the printed numbers of a column, so that their decimal points line up."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from html import escape

from .escaping import latex_number

# What precedes the point, the decimals, and any exponent, bracket or stars.
_NUMBER = re.compile(r"([(\[]?[-<]?\d+)(\.\d*)?((?:e[-+]\d+)?[),\]]?\**)")
_BOX = '<span style="display: inline-block; text-align: {}; min-width: {}ch;">{}</span>'
_GLYPHS = re.compile(r"e[-+]\d+|.")


class Aligner:
    """Writes the cells of one column, of which ``numbers`` are to line up."""

    def __init__(self, numbers: Sequence[str]) -> None:
        self._parts = {
            match[0]: match.groups("")
            for match in map(_NUMBER.fullmatch, numbers)
            if match
        }
        self._widths, self._room = [0, 0], [Counter[str](), Counter[str]()]
        for whole, decimals, rest in self._parts.values():
            for j, side in enumerate((whole, decimals + rest)):
                self._widths[j] = max(self._widths[j], len(side))
                self._room[j] |= _glyphs(side)

    def text(self, cell: str) -> str:
        """Pad with spaces."""
        if cell not in self._parts:
            return cell
        whole, decimals, rest = self._parts[cell]
        return whole.rjust(self._widths[0]) + (decimals + rest).ljust(self._widths[1])

    def html(self, cell: str) -> str:
        """Set the digits flush against a box that fills the room to their right."""
        if cell not in self._parts:
            return escape(cell)
        whole, decimals, rest = self._parts[cell]
        room = self._widths[1] - len(decimals)
        digits = escape(whole + decimals) + _BOX.format("left", room, rest) * (room > 0)
        return _BOX.format("right", sum(self._widths), digits)

    def latex(self, cell: str) -> str:
        """Pad with phantoms of the glyphs that other cells have."""
        if cell not in self._parts:
            return latex_number(cell)
        whole, decimals, rest = self._parts[cell]
        left, right = (
            _phantom(room - _glyphs(side))
            for room, side in zip(self._room, (whole, decimals + rest), strict=True)
        )
        return left + latex_number(cell) + right


def aligned(cells: Sequence[str], write: Callable[[Aligner, str], str]) -> list[str]:
    """Write a column. Lower bounds line up among themselves, as do upper ones."""
    parts = [cell.split() for cell in cells]
    single = Aligner(cells)
    sides = [Aligner([pair[j] for pair in parts if len(pair) == 2]) for j in (0, 1)]
    return [
        " ".join(map(write, sides if len(part) == 2 else [single], part))
        for part in parts
    ]


def _glyphs(text: str) -> Counter[str]:
    """Count glyphs; all digits are as wide as a zero."""
    return Counter(
        glyph if len(glyph) > 1 else re.sub(r"\d", "0", glyph)
        for glyph in _GLYPHS.findall(text)
    )


def _phantom(glyphs: Counter[str]) -> str:
    # A sign comes first and stars last, or LaTeX would space them as operators.
    order = sorted(
        glyphs.elements(), key=lambda g: (g != "-", g == "*", g == ",", len(g))
    )
    return rf"\phantom{{{latex_number(''.join(order))}}}" if order else ""
