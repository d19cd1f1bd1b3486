"""The README, examples and docstrings. The Sphinx build runs the other pages."""

import doctest
import inspect
import re
import runpy
import sys
from functools import cache
from pathlib import Path

import pytest
from matplotlib import pyplot

import statsmodels_tsboot as tsb
from statsmodels_tsboot.methods import METHODS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
SNIPPETS = runpy.run_path(str(DOCS / "snippets.py"))
PUBLIC = {name: getattr(tsb, name) for name in tsb.__all__ if name != "__version__"}

pytestmark = pytest.mark.filterwarnings(
    "default::statsmodels_tsboot.BootstrapWarning", "ignore:FigureCanvasAgg"
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def read(page):
    return (DOCS / page).read_text("utf-8")


@pytest.mark.parametrize("path", SNIPPETS["KEEPERS"], ids=lambda path: path.name)
def test_a_page_keeps_what_its_snippets_print(path):
    """An optimizer's last digits, and so a p-value's, depend on the machine."""
    page, figures = SNIPPETS["renewed"](path)
    kept, new = (
        re.split(r"(-?\d+\.\d+)", text) for text in (path.read_text("utf-8"), page)
    )
    words = ([piece.split() for piece in own[::2]] for own in (kept, new))
    assert next(words) == next(words), "Run python docs/snippets.py"
    for old, fresh in zip(kept[1::2], new[1::2], strict=True):
        last_digit = 10.0 ** -len(old.partition(".")[2])
        assert float(fresh) == pytest.approx(float(old), rel=0.01, abs=2.5 * last_digit)
    assert "```text" in page and all(file.exists() for file in figures)


def test_a_page_gets_each_snippets_output_warnings_and_figures():
    first = "```python\nimport statsmodels_tsboot as tsb, warnings\nx = 6\n```\n"
    second = (
        "```python\nfrom matplotlib import pyplot\nprint(7 * x)\npyplot.plot([x])\n"
        "warnings.warn('Mind', tsb.BootstrapWarning)\n```\n"
    )
    page = SNIPPETS["with_results"](f"{first}Between\n{second}", "page.md")
    before, after = page.split(second)
    assert "```text" not in before and "![" not in before
    assert "```text\n42\nBootstrapWarning: Mind\n```" in after
    assert after.count("data:image/png") == 1
    with pytest.raises(NameError):
        SNIPPETS["with_results"](second, "page.md")


@pytest.mark.parametrize(
    "script", sorted((DOCS / "examples").glob("*.py")), ids=lambda p: p.name
)
def test_examples_run(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert "Bootstrap" in capsys.readouterr().out


@cache
def docstring_examples():
    finder = doctest.DocTestFinder()
    found = (finder.find(item, name, globs={}) for name, item in PUBLIC.items())
    return {test.name: test for tests in found for test in tests if test.examples}


@pytest.mark.filterwarnings("error::statsmodels_tsboot.BootstrapWarning")
@pytest.mark.parametrize("name", docstring_examples())
def test_docstring_examples_print_what_they_show(name):
    test = docstring_examples()[name]
    assert not any(example.options.get(doctest.SKIP) for example in test.examples)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test).failed


def test_every_function_and_method_has_an_example():
    wanted = {name for name, item in PUBLIC.items() if inspect.isfunction(item)}
    wanted |= {method.__name__ for method in METHODS.values()}
    assert wanted <= set(docstring_examples())


def test_reference_lists_every_public_name():
    pattern = r"^\.\. auto\w+:: (\w+)(?:\(\))?$"
    assert set(re.findall(pattern, read("reference/api.md"), re.M)) == set(PUBLIC)


def test_overview_lists_every_method():
    listed = re.findall(r"^\| `([\w-]+)` \|", read("methods/index.md"), re.M)
    assert set(METHODS) <= set(listed)


def test_listed_warnings_use_the_words_of_the_code():
    sources = (ROOT / "statsmodels_tsboot").rglob("*.py")
    code = "".join(path.read_text("utf-8") for path in sources)
    code = re.sub(r"""["']\n\s+f?["']""", "", code)  # join continued strings
    rows = re.findall(
        r"^\| (?!The warning says)(.+?) \|", read("guide/warnings.md"), re.M
    )
    phrases = [words for row in rows for words in re.split(" … |; or ", row)]
    assert len(rows) > 40
    assert [words for words in phrases if words not in code] == []


def test_model_table_is_that_of_the_code():
    table = runpy.run_path(str(DOCS / "support_table.py"))["table"]()
    assert table in read("reference/models.md")
