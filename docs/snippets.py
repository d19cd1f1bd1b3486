"""Runs each page's snippets, and shows what they print and draw.

The blocks marked ``python`` on a page share their variables; ``py`` marks one that is
not run. The README and the task pages keep their output and figures, and the tests
check them. As a Sphinx extension, this adds those of the other pages.

    python docs/snippets.py                        # renew the output that pages keep
    python docs/snippets.py docs/guide/panels.md   # print what that page's snippets do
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
# A snippet, with the output and the figures that its page keeps after it.
KEPT = re.compile(
    SNIPPET.pattern + r"(\n```text\n.*?^```\n)?((?:\n!\[[^\n]*\n)*)", re.S | re.M
)
KEEPERS = [README, DOCS / "getting-started.md", *sorted(DOCS.glob("tasks/*.md"))]
RUN_BY_TESTS = {"development/extending", "getting-started", "tasks"}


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


def renewed(path):
    """Return a page with new output after each snippet, and its figures by path.

    The page itself gives each figure its caption and its file.
    """
    page, figures = path.read_text("utf-8"), {}
    remaining = results(page, path.name)

    def renew(snippet):
        printed, pictures = next(remaining)
        files = re.findall(r"\]\((.+)\)\n", snippet[3])
        figures.update(
            zip((path.parent / name for name in files), pictures, strict=True)
        )
        output = f"\n```text\n{printed}```\n" if printed else ""
        return f"```python\n{snippet[1]}```\n{output}{snippet[3]}"

    return KEPT.sub(renew, page), figures


def setup(app):
    def read(app, name, source):
        if RUN_BY_TESTS.isdisjoint([name, name.partition("/")[0]]):
            source[0] = with_results(source[0], str(app.env.doc2path(name)))

    app.connect("source-read", read)
    return {"parallel_read_safe": True}


if __name__ == "__main__":
    for name in sys.argv[1:]:
        for printed, pictures in results(Path(name).read_text("utf-8"), name):
            print(printed + "[figure]\n" * len(pictures), end="")
    for path in [] if sys.argv[1:] else KEEPERS:
        page, figures = renewed(path)
        path.write_text(page, "utf-8")
        for file, picture in figures.items():
            file.write_bytes(picture)
