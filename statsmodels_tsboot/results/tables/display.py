"""How results that are not themselves tables show in a notebook."""

from html import escape

import pandas as pd

from .layout import WRAPPER

_MOST_ROWS = 60


def frame_html(title: str, frame: pd.DataFrame) -> str:
    """Write a titled frame, whose labels stay text and whose middle may be left out."""
    table = frame.to_html(border=0, max_rows=_MOST_ROWS, float_format="{:.4g}".format)
    heading = f'<p style="font-weight: bold;">{escape(title)}</p>'
    return f"{WRAPPER}\n{heading}\n{table}\n</div>"


def text_html(title: str, text: str) -> str:
    """Write a title and a line below it."""
    return f"{WRAPPER}\n<p><b>{escape(title)}</b><br>{escape(text)}</p>\n</div>"
