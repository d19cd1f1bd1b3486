"""How results that are not themselves tables show in a notebook."""

from html import escape

import pandas as pd

from .escaping import number
from .layout import WRAPPER, TableLayout

_ROWS_AN_END = 20


def frame_html(title: str, frame: pd.DataFrame) -> str:
    """Write a titled frame, whose labels stay text and whose middle may be left out."""

    def row(label: object, *values: float) -> list[str]:
        parts = label if isinstance(label, tuple) else (label,)
        return [", ".join(map(str, parts)), *(number(value, 4) for value in values)]

    is_long = len(frame) > 2 * _ROWS_AN_END
    ends = [frame.head(_ROWS_AN_END), frame.tail(_ROWS_AN_END)] if is_long else [frame]
    body = [row(*entries) for end in ends for entries in end.itertuples()]
    notes = [f"summary_frame() has all {len(frame)} rows."] * is_long
    if is_long:
        body.insert(_ROWS_AN_END, ["..."] + [""] * frame.shape[1])
    head = [
        [", ".join(str(n) for n in frame.index.names if n), *map(str, frame.columns)]
    ]
    return TableLayout(title, [], head, body, [], notes).html()


def text_html(title: str, text: str) -> str:
    """Write a title and a line below it."""
    return f"{WRAPPER}\n<p><b>{escape(title)}</b><br>{escape(text)}</p>\n</div>"
