"""Every snippet and example of the manual runs."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import statsmodels_tsboot as tsb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SNIPPET = re.compile(r"^```python\n(.*?)^```", re.S | re.M)

pytestmark = pytest.mark.filterwarnings(
    "default::statsmodels_tsboot.BootstrapWarning", "ignore:FigureCanvasAgg"
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if SNIPPET.search(p.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_snippets_run(page):
    code = "\n".join(SNIPPET.findall(page.read_text("utf-8")))
    exec(compile(code, page.name, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs" / "examples").glob("*.py")), ids=lambda p: p.name
)
def test_examples_run(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert "Bootstrap" in capsys.readouterr().out


def test_reference_lists_every_public_name():
    listed = re.findall(
        r"^\.\. auto\w+:: (\w+)(?:\(\))?$",
        (ROOT / "docs/reference/api.md").read_text(),
        re.M,
    )
    assert set(listed) == set(tsb.__all__) - {"__version__"}


def test_model_table_is_that_of_the_code():
    table = runpy.run_path(str(ROOT / "docs" / "support_table.py"))["table"]()
    assert table in (ROOT / "docs/reference/models.md").read_text("utf-8")
