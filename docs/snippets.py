"""A Sphinx extension that runs each page's snippets and shows what they print and draw.

The blocks marked ``python`` on a page share their variables; ``py`` marks one that is
not run. Outside the build:

    python docs/snippets.py docs/tasks/panel.md   # print what that page's snippets do
    python docs/snippets.py                       # renew the README's output and figure
"""

import base64
import contextlib
import io
import re
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import matplotlib
from matplotlib import pyplot

from statsmodels_tsboot import BootstrapWarning

DOCS = Path(__file__).resolve().parent
README = DOCS.parent / "README.md"
SNIPPET = re.compile(r"^```python\n(.*?)^```\n", re.S | re.M)
OUTPUT = re.compile(r"^```text\n(.*?)^```\n", re.S | re.M)
RUN_BY_TESTS = {"development/extending"}


def run(code, names):
    """Run code in an empty folder; return what it prints, and its figures as PNG."""
    printed, shown = io.StringIO(), set()

    def show(message, *_):
        if str(message) not in shown:
            shown.add(str(message))
            print(textwrap.fill(f"BootstrapWarning: {message}", 80), file=printed)

    matplotlib.use("Agg")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(io.StringIO()),  # progress bars
        warnings.catch_warnings(action="ignore"),
    ):
        warnings.simplefilter("always", BootstrapWarning)
        warnings.filterwarnings("error", "", RuntimeWarning, "statsmodels_tsboot")
        warnings.showwarning = show
        exec(code, names)
    pictures = []
    for number in pyplot.get_fignums():
        picture = io.BytesIO()
        pyplot.figure(number).savefig(picture, format="png", dpi=100)
        pictures.append(picture.getvalue())
    pyplot.close("all")
    lines = printed.getvalue().splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines), pictures


def results(page, name):
    """Yield the output and figures of each snippet of a page."""
    names = {"__name__": "__main__"}
    for snippet in SNIPPET.finditer(page):
        above = "\n" * page.count("\n", 0, snippet.start(1))  # for true line numbers
        yield run(compile(above + snippet[1], name, "exec"), names)


def with_results(page, name):
    """Return a page in which each snippet is followed by its output and figures."""
    remaining = results(page, name)

    def extend(snippet):
        printed, pictures = next(remaining)
        parts = [snippet[0], f"```text\n{printed}```\n" if printed else ""]
        for picture in pictures:
            data = base64.b64encode(picture).decode()
            parts.append(f"![The code's figure](data:image/png;base64,{data})\n")
        return "\n".join(parts)

    return SNIPPET.sub(extend, page)


def setup(app):
    def read(app, name, source):
        if name not in RUN_BY_TESTS:
            source[0] = with_results(source[0], str(app.env.doc2path(name)))

    app.connect("source-read", read)
    return {"parallel_read_safe": True}


if __name__ == "__main__":
    for name in sys.argv[1:]:
        for printed, pictures in results(Path(name).read_text("utf-8"), name):
            print(printed + "[figure]\n" * len(pictures), end="")
    if not sys.argv[1:]:
        page = README.read_text("utf-8")
        [(printed, [picture])] = results(page, README.name)
        README.write_text(
            OUTPUT.sub(lambda _: f"```text\n{printed}```\n", page), "utf-8"
        )
        (DOCS / "intervals.png").write_bytes(picture)
