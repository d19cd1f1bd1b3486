"""Imports run downwards only, never in a circle, and few layers know statsmodels."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import statsmodels_tsboot

ROOT = Path(statsmodels_tsboot.__file__).parent
LAYERS = [
    "common", "dates", "numerics", "longrun", "gel", "diagnostics", "estimators",
    "methods", "engine", "inference", "fits", "rows", "models", "nulls",
    "results", "series",
]  # fmt: skip
KNOW_STATSMODELS = {"gel", "fits", "rows", "models", "nulls", "results"}


def imported_names(path):
    """Yield every name that a file imports, even lazily."""
    package = ".".join(path.relative_to(ROOT.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imports_of(layer):
    for path in (ROOT / layer).rglob("*.py"):
        yield from ((path.name, name) for name in imported_names(path))


def test_every_subpackage_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_downwards(layer):
    allowed = {"_version", *LAYERS[: LAYERS.index(layer) + 1]}
    for file, name in imports_of(layer):
        library, _, inside = name.partition(".")
        if library == ROOT.name:
            assert inside.partition(".")[0] in allowed, f"{file} imports {name}"
        elif library == "statsmodels":
            assert layer in KNOW_STATSMODELS, f"{file} imports {name}"


def module_name(path):
    parts = path.relative_to(ROOT.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def test_no_imports_form_a_cycle():
    modules = {module_name(path): path for path in ROOT.rglob("*.py")}
    graph = {
        module: {
            name if name in modules else name.rpartition(".")[0]
            for name in imported_names(path)
            if name.startswith(ROOT.name)
        }
        for module, path in modules.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == set(modules)


@pytest.mark.parametrize("layer", ["methods", "engine"])
def test_estimators_are_asked_what_they_can_do(layer):
    prefix = f"{ROOT.name}.estimators."
    for path in (ROOT / layer).rglob("*.py"):
        names = {n.rpartition(".")[2] for n in imported_names(path) if prefix in n}
        kinds = {name for name in names if not name.endswith("Refitter")}
        for node in ast.walk(ast.parse(path.read_text())):
            text = ast.unparse(node) if isinstance(node, ast.Call | ast.Compare) else ""
            if text.startswith(("isinstance(", "issubclass(", "type(")):
                used = {n.id for n in ast.walk(node) if isinstance(n, ast.Name)}
                assert used.isdisjoint(kinds), f"{path}: {text}"


def test_folders_are_small_enough_to_survey():
    for folder in {path.parent for path in ROOT.rglob("*.py")}:
        assert len(list(folder.glob("[!_]*.py"))) <= 13, folder


def test_only_results_open_results():
    """Others are given ``Parts``, or ask for them with ``parts_of``."""
    private = {"_distribution", "_labels", "_record", "_fit", "_parts"}
    for path in set(ROOT.rglob("*.py")) - {ROOT / "results" / "estimates.py"}:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and node.attr in private:
                assert ast.unparse(node.value) == "self", f"{path}: {node.lineno}"
