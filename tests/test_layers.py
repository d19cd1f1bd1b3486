"""Imports run downwards only, and few layers know statsmodels."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import statsmodels_tsboot

ROOT = Path(statsmodels_tsboot.__file__).parent
LAYERS = [
    "common", "numerics", "longrun", "gel", "models", "methods", "engine", "inference",
    "results", "series",
]  # fmt: skip
KNOW_STATSMODELS = {"gel", "models", "results"}


def imports_of(layer):
    """Yield each file of a layer with every name that it imports, even lazily."""
    for path in (ROOT / layer).rglob("*.py"):
        package = ".".join(path.relative_to(ROOT.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((path.name, f"{module}.{a.name}") for a in node.names)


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
