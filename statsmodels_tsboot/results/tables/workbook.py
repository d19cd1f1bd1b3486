"""A table as an Excel workbook, in which every cell is text."""

import os
import re
from collections.abc import Sequence
from itertools import accumulate

# A workbook cannot hold these.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_workbook(
    above: Sequence[Sequence[str]],
    sections: Sequence[Sequence[Sequence[str]]],
    notes: Sequence[str],
    path: str | os.PathLike[str],
) -> None:
    """Write the sections of a table between rules, with rows above and notes below."""
    try:
        from openpyxl import Workbook, styles
    except ImportError:
        raise ImportError(
            "to_excel() needs openpyxl, which the extra 'excel' installs: "
            'pip install "statsmodels_tsboot[excel]".'
        ) from None
    book, rule = Workbook(), styles.Side(style="thin")
    sheet, table = book.active, [row for rows in sections for row in rows]
    for i, row in enumerate([*above, *table, *([note] for note in notes)], 1):
        for j, text in enumerate(row, 1):
            cell = sheet.cell(i, j, _CONTROL.sub(" ", text))
            # Otherwise a name could run as a formula, and (0.5) turn into -0.5.
            cell.data_type, cell.number_format = "s", "@"
            cell.alignment = styles.Alignment("center" if j > 1 else "left")
    for place in accumulate(map(len, sections), initial=0):
        for cell in sheet[len(above) + place + 1]:
            cell.border = styles.Border(top=rule)
    for cell, texts in zip(sheet[1], zip(*table, strict=True), strict=False):
        sheet.column_dimensions[cell.column_letter].width = max(map(len, texts)) + 3
    book.save(os.path.expanduser(path))
